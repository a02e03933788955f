"""What `MultiserverJobs.solve` gives back."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

from queueing._results import Result, read_only
from queueing._tables import Rows
from queueing._types import Floats
from queueing.multiserver._tail import Tail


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
    _listed_queue: Floats = field(repr=False)  #: what the chain's own levels add to `queue_length`
    _beyond: Tail | None = field(repr=False)  #: the open queue's further levels
    _index: Rows = field(default=Rows(), repr=False, kw_only=True)

    @cached_property
    def queue_length(self) -> Floats:
        """The probabilities of 0, 1, ... jobs waiting. The open queue's array ends when less than 1e-18 is left."""
        if self._beyond is None:
            return self._listed_queue
        return read_only(self._beyond.add_to(self._listed_queue))
