"""What `solve()` returns for a single station."""

from __future__ import annotations

from dataclasses import dataclass, field

from queueing import _checks
from queueing._arithmetic import wide_decimals
from queueing._results import Result
from queueing._types import Number
from queueing.stations._chain import Chain


@dataclass(frozen=True, repr=False, eq=False)
class StationResult(Result):
    """The steady state of one station. Times are those of the customers who are admitted.

    Attributes
    ----------
    throughput
        Services completed per unit of time.
    utilization
        The fraction of time that a server is busy. With unlimited servers, the mean number that are busy.
    mean_customers
        The mean number present, waiting or in service.
    mean_waiting_time, mean_response_time
        The mean time from arrival until service starts, and until it ends.
    waiting_probability
        The fraction of admitted customers who must wait.
    loss_probability
        The fraction of arrivals who find no room.
    """

    throughput: Number
    utilization: Number
    mean_customers: Number
    mean_waiting_time: Number
    mean_response_time: Number
    waiting_probability: Number
    loss_probability: Number


@dataclass(frozen=True, repr=False, eq=False)
class MMcResult(StationResult):
    """A `StationResult` that also gives the distribution of the number present."""

    _chain: Chain = field(repr=False)

    @wide_decimals()
    def probability(self, n: int) -> Number:
        """The fraction of time with exactly `n` customers present. With unlimited servers, never a Fraction."""
        return self._chain.probability(_checks.count("n", n))
