"""From the stationary vector to the measures of the primary node."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve_triangular

from queueing._labels import names_in
from queueing._progress import progress
from queueing._results import Result, freeze
from queueing._tables import Rows
from queueing._types import Array, Floats, Integers
from queueing.errors import TooLargeError
from queueing.markov._blocks import LevelSolution
from queueing.markov._repeating import RepeatingSolution
from queueing.multiserver._transitions import Transitions

if TYPE_CHECKING:
    from queueing.multiserver._model import MultiserverJobs

_TAIL = 1e-18
_MOST_ENTRIES = 2_000_000


@dataclass(frozen=True, repr=False, eq=False)
class MultiserverResult(Result):
    """The steady state of the primary node of a `MultiserverJobs` model.

    Attributes
    ----------
    throughput
        Jobs completed per unit of time.
    utilization, mean_busy_servers
        The fraction of the servers that are held by jobs, and their number.
    mean_customers
        The mean number of jobs present, waiting or in service.
    mean_waiting_time, mean_response_time
        The mean time from arrival until service starts, and until it ends.
    waiting_time_by_class
        The mean wait of each class. For a class of probability 0, what one such job would meet.
    busy_servers
        The probabilities of 0, 1, ... busy servers.
    state_count
        The number of states, which is math.inf for the open queue.
    iterations, residual
        The sweeps taken (0 for elimination) and the largest relative imbalance at any state. For the open queue,
        the doublings taken and the probability that they leave out.
    """

    throughput: float
    utilization: float
    mean_busy_servers: float
    mean_customers: float
    mean_waiting_time: float
    mean_response_time: float
    waiting_time_by_class: Floats
    state_count: float
    busy_servers: Floats = field(repr=False)
    iterations: int = field(repr=False)
    residual: float = field(repr=False)
    _listed_queue: Floats = field(repr=False)
    _beyond: tuple[RepeatingSolution, Integers] | None = field(repr=False)
    _index: Rows = field(default=Rows(), repr=False, kw_only=True)

    @cached_property
    def queue_length(self) -> Floats:
        """The probabilities of 0, 1, ... jobs waiting. The open queue's array ends when less than 1e-18 is left."""
        if self._beyond is None:
            return self._listed_queue
        solution, waiting = self._beyond
        # Squaring the matrix R finds how far the tail reaches before any of it is listed.
        reach, power = 1, solution.ahead
        while solution.tail @ power.sum(axis=1) > _TAIL:
            reach, power = 2 * reach, power @ power
            if reach > min(_MOST_ENTRIES, 1e11 / power.size):
                raise TooLargeError(
                    f"queue_length would have over {reach // 2:,} entries, its limit here; use the means"
                )
        chances, part = np.append(self._listed_queue, np.zeros(reach)), solution.levels[-1]
        for step in progress(range(1, reach + 1), "queue lengths"):
            part = part @ solution.ahead
            np.add.at(chances, waiting + step, part)
        last = np.count_nonzero(np.cumsum(chances[::-1]) > _TAIL)
        return freeze(chances[: max(last, len(self._listed_queue))])  # type: ignore[no-any-return]


def measures(
    model: "MultiserverJobs", transitions: Transitions, solution: LevelSolution | RepeatingSolution
) -> MultiserverResult:
    mixes, top, levels = transitions.mixes, transitions.top, solution.levels
    arrival_rates = model._arrival_rates(top + 1)
    by_mix, heads, queue = np.zeros(len(mixes)), np.zeros(len(mixes)), np.zeros(top + 1)
    deep = np.zeros(len(mixes))  # by mix, the levels on which no refill can empty the queue
    for j, part in enumerate(levels):
        here = transitions.level(j)
        waiting = j - mixes.jobs[here]
        by_mix[here] += part
        np.add.at(queue, waiting, part)
        # A job reaches the head when it arrives at an empty queue, or when the one before it enters service.
        heads[here] += arrival_rates[j] * part * (waiting == 0)
        if j > transitions.most_jobs + 1:
            deep[here] += part
        elif waiting.any():
            heads += (part[waiting > 0] @ transitions.refill[here[waiting > 0]]) * (mixes.jobs < j - 1)
    lengths = np.arange(top + 1)
    in_line, behind_head = queue @ lengths, queue[1:] @ lengths[:-1]
    beyond = None
    if isinstance(solution, RepeatingSolution):
        beyond = solution, waiting
        by_mix[here] += solution.tail
        deep[here] += solution.tail
        in_line += solution.tail @ waiting + solution.tail_moment.sum()
        behind_head += solution.tail @ (waiting - 1) + solution.tail_moment.sum()
    heads += deep @ transitions.refill

    throughput = by_mix @ transitions.departure.sum(axis=1)
    busy: Array = np.bincount(model.servers - mixes.idle, by_mix, minlength=model.servers + 1)
    mean_busy, present = float(busy @ np.arange(len(busy))), in_line + by_mix @ mixes.jobs
    at_head = {need: heads @ _time_until_room(transitions, need) for need in set(model.needs)}
    return MultiserverResult(
        throughput=throughput,
        utilization=mean_busy / model.servers,
        mean_busy_servers=mean_busy,
        mean_customers=present,
        mean_waiting_time=in_line / throughput,
        mean_response_time=present / throughput,
        waiting_time_by_class=np.array([behind_head + at_head[need] for need in model.needs]) / throughput,
        state_count=math.inf if beyond else sum(map(len, levels)),
        busy_servers=busy,
        iterations=solution.iterations,
        residual=solution.residual,
        _listed_queue=queue,
        _beyond=beyond,
        _index=Rows.of({"class": names_in(model._labels, len(model.needs))}),
    )


def _time_until_room(transitions: Transitions, need: int) -> Floats:
    """From each mix, the mean time until departures alone have freed this many servers."""
    times, short = np.zeros(len(transitions.mixes)), np.flatnonzero(transitions.mixes.idle < need)
    if len(short):
        rates = transitions.departure[short]
        matrix = sparse.csr_array(sparse.diags_array(rates.sum(axis=1)) - rates[:, short])
        times[short] = spsolve_triangular(matrix, np.ones(len(short)), lower=False)
    return times
