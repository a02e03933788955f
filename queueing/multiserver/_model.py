"""The closed two-node model of multiserver jobs, and its open limit."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from queueing import _checks
from queueing._arithmetic import ROUNDING
from queueing._labels import Axis, Orders, align
from queueing._results import assign
from queueing.errors import ModelError, TooLargeError, UnstableError
from queueing.markov._blocks import Blocks
from queueing.markov._methods import METHODS, solve_blocks
from queueing.markov._repeating import solve_repeating
from queueing.markov._stationary import steady_state_of_steps
from queueing.multiserver._mixes import MOST_STATES, count_states, require_size
from queueing.multiserver._result import MultiserverResult, measures
from queueing.multiserver._transitions import MOST_RATES, Transitions

_MOST_SERVERS = 1_000_000
_MOST_LEVELS = 100_000
_MOST_OPEN_WIDTH = 2500
_MOST_OPEN_ENTRIES = 300_000_000


@dataclass(frozen=True, kw_only=True)
class MultiserverJobs:
    """Jobs that each hold several servers at once, served strictly in order of arrival.

    The jobs circulate between the *primary* node, where they queue for servers, and a *secondary* node that
    stands for the rest of the world. A job draws its class afresh on each arrival. A small job never passes a
    blocked one. All times are exponential.

    Parameters
    ----------
    servers
        The servers at the primary node.
    customers
        The jobs in circulation. math.inf, with `source_servers=1`, is the open queue with Poisson arrivals.
    needs, probabilities, service_rates
        For each class: the servers that a job holds, the class's share of arrivals, and its rate of completion.
    source_rate, source_servers
        The rate of each server of the secondary node, and their number, which may be math.inf.

    Examples
    --------
    >>> model = MultiserverJobs(servers=15, customers=20, needs=[1, 4, 7], probabilities=[0.7, 0.2, 0.1],
    ...                         service_rates=[1, 0.5, 0.25], source_rate=10)
    >>> round(model.solve().throughput, 6), round(model.saturation_throughput(), 6)
    (2.632721, 2.632721)
    """

    servers: int
    customers: float
    needs: Any
    probabilities: Any
    service_rates: Any
    source_rate: float
    source_servers: float = math.inf
    _labels: Orders = field(default=(), repr=False, compare=False)

    def __post_init__(self) -> None:
        servers, positive = _checks.count("servers", self.servers, minimum=1), partial(_checks.real, positive=True)
        if servers > _MOST_SERVERS:
            raise TooLargeError(f"servers is {servers:,}; the limit is {_MOST_SERVERS:,}; use larger units of need")
        classes = Axis("class", self._labels)
        given = {
            name: align(name, getattr(self, name), classes) for name in ("needs", "probabilities", "service_rates")
        }
        names = classes.first
        needs = _checks.each("needs", given["needs"], partial(_checks.count, minimum=1), names)
        for r, need in enumerate(needs):
            if need > servers:
                raise _checks.refusal(_checks.entry_name("needs", r, names), need, f"at most servers, {servers}")
        chances = _checks.matching("probabilities", given["probabilities"], _checks.real, len(needs), "need", names)
        assign(
            self,
            servers=servers,
            customers=_checks.count_or_unlimited("customers", self.customers, minimum=1),
            needs=needs,
            probabilities=_checks.probabilities("probabilities", chances),
            service_rates=_checks.matching(
                "service_rates", given["service_rates"], positive, len(needs), "need", names
            ),
            _labels=classes.orders,
            source_rate=positive("source_rate", self.source_rate),
            source_servers=_checks.count_or_unlimited("source_servers", self.source_servers, minimum=1),
        )
        if self.customers == self.source_servers == math.inf:
            raise ModelError("customers and source_servers are both unlimited; the open queue needs source_servers=1")

    def solve(self, method: str = "auto") -> MultiserverResult:
        """Find the steady state.

        Parameters
        ----------
        method
            As for `markov.BlockTridiagonal`; "gauss-seidel" is the report's. The open queue is solved by
            logarithmic reduction, with no truncation, and takes only "auto".
        """
        if self.customers < math.inf:
            _checks.choice("method", method, METHODS)
            transitions = self._transitions(int(self.customers))
            return measures(self, transitions, solve_blocks(self._blocks(transitions), method))
        _checks.choice("method, for the open queue,", method, ["auto"])
        _, width = count_states(self.servers, self._classes()[0], self._saturated)
        require_size(width, _MOST_OPEN_WIDTH, "states on a level of the open queue")
        require_size(self._saturated * width**2, _MOST_OPEN_ENTRIES, "numbers to store for the open queue")
        self._require_steady_state(solving=True)
        transitions = self._transitions(self._saturated)
        return measures(self, transitions, solve_repeating(self._blocks(transitions)))

    def generator(self) -> sparse.csr_array:
        """The transition rate matrix, whose rows sum to 0, with the states in the order of `states()`."""
        blocks = self._blocks(self._closed_transitions())
        require_size(sum(block.nnz for block in blocks.up + blocks.down), MOST_RATES, "rates")
        return blocks.generator()

    def states(self) -> np.ndarray:
        """One row per state: the jobs at the secondary node, then the jobs of each class in service.

        The rows are in the report's order: by jobs at the primary node, then from many in service to few.
        """
        transitions, rows = self._closed_transitions(), []
        for j in range(transitions.top + 1):
            mixes = transitions.mixes.counts[transitions.level(j)]
            rows.append(np.zeros((len(mixes), 1 + len(self.needs)), dtype=np.int32))
            rows[-1][:, 0], rows[-1][:, 1 + np.flatnonzero(self.probabilities)] = transitions.top - j, mixes
        return np.concatenate(rows)

    def saturation_throughput(self, customers: float = math.inf) -> float:
        """The throughput when the queue is never empty, which is the most that the open queue can take.

        This is the single-node model of Fletcher, Perros and Stewart, in which a finished job rejoins the queue
        at once. Give `customers` for that model with so few jobs that the queue can run out.
        """
        top = int(min(_checks.count_or_unlimited("customers", customers, minimum=1), self._saturated))
        blocks = self._transitions(top).blocks(np.ones(top))
        chances = steady_state_of_steps(blocks.down[-1] @ blocks.up[-1])
        return float(chances @ blocks.totals[1][-1])

    def _require_steady_state(self, *, solving: bool = False) -> None:
        if self.customers < math.inf:
            return
        arrivals = self.source_rate * self.source_servers
        try:
            most = self.saturation_throughput()
        except TooLargeError:
            if solving:
                raise
            # A simulation may go ahead, unless even servers that are never idle could not keep up.
            needs, chances, rates = self._classes()
            most = self.servers / (needs * chances / rates).sum()
        if arrivals >= most * (1 - ROUNDING):
            raise UnstableError(
                f"the primary node has load {arrivals / most:.9g}: jobs arrive at rate {arrivals:.9g}, "
                f"which must be below the saturation throughput, {most:.9g}"
            )

    def _classes(self) -> tuple[np.ndarray, ...]:
        """The needs, probabilities and rates of the classes that occur."""
        occurs = np.flatnonzero(self.probabilities)
        return tuple(np.array(column)[occurs] for column in (self.needs, self.probabilities, self.service_rates))

    @property
    def _saturated(self) -> int:
        """The first level on which somebody must be waiting. From there on the blocks repeat."""
        return self.servers // int(self._classes()[0].min()) + 1

    def _closed_transitions(self) -> Transitions:
        if self.customers == math.inf:
            raise ModelError("customers is inf, so the states have no end; they can be listed for a finite number")
        return self._transitions(int(self.customers))

    def _transitions(self, top: int) -> Transitions:
        needs, chances, rates = self._classes()
        require_size(top, _MOST_LEVELS, "levels")
        require_size(count_states(self.servers, needs, top)[0], MOST_STATES, "states")
        return Transitions(self.servers, needs, chances, rates, top)

    def _arrival_rates(self, levels: int) -> np.ndarray:
        return np.asarray(self.source_rate * np.minimum(self.customers - np.arange(levels), self.source_servers))

    def _blocks(self, transitions: Transitions) -> Blocks:
        return transitions.blocks(self._arrival_rates(transitions.top))
