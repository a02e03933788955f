"""What `solve()` returns for a single station."""

from __future__ import annotations

from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from queueing import _checks
from queueing._arithmetic import wide_decimals
from queueing._results import Result
from queueing._types import Floats, Number
from queueing.distributions._time import TimeDistribution, at_times
from queueing.errors import ModelError
from queueing.stations._chain import Chain
from queueing.stations._delays import Delays, NoDelays

_NOT_SOLVED = NoDelays("this result does not come from solve(), so it has no distributions")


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
        The mean time from arrival until service first starts, and until it ends. Giving up ends both.
    waiting_probability
        The fraction of admitted customers who must wait.
    loss_probability
        The fraction of arrivals who find no room.
    mean_queue_length
        The mean number who are waiting for their service to start.
    """

    throughput: Number
    utilization: Number
    mean_customers: Number
    mean_waiting_time: Number
    mean_response_time: Number
    waiting_probability: Number
    loss_probability: Number
    mean_queue_length: Number = field(default=None, kw_only=True)
    _delays: Delays | NoDelays = field(default=_NOT_SOLVED, kw_only=True, repr=False)

    @property
    def waiting_time(self) -> TimeDistribution:
        """The distribution of the wait, in floats, if customers are served in order of arrival."""
        delays = self._known_delays()
        return TimeDistribution(float(self.mean_waiting_time), delays.waiting_tail, delays.error)

    @property
    def response_time(self) -> TimeDistribution:
        """The same for the time from arriving to leaving."""
        delays = self._known_delays()
        mean = float(self.mean_response_time)
        return TimeDistribution(mean, delays.response_tail, delays.error, delays.longest_response)

    def service_level(self, t: ArrayLike) -> float | Floats:
        """The share of the admitted customers whose service starts within t. Those who give up are not among them."""
        delays = self._known_delays()
        return at_times(delays.service_level, t, before_zero=0.0, at_infinity=delays.ever_served())

    def _known_delays(self) -> Delays:
        if isinstance(self._delays, NoDelays):
            raise ModelError(self._delays.reason)
        return self._delays


@dataclass(frozen=True, repr=False, eq=False)
class MMcResult(StationResult):
    """A `StationResult` that also gives the distribution of the number present.

    Attributes
    ----------
    abandonment_probability
        The fraction of admitted customers who give up.
    """

    _chain: Chain = field(repr=False)
    abandonment_probability: Number = field(default=0.0, kw_only=True)

    @wide_decimals()
    def probability(self, n: int) -> Number:
        """The fraction of time with exactly `n` customers present. With unlimited servers, never a Fraction."""
        return self._chain.probability(_checks.count("n", n))
