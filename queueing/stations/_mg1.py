"""The M/G/1 queue, by the Pollaczek–Khinchine formula."""

import math
from dataclasses import dataclass

from queueing import _checks
from queueing._arithmetic import Arithmetic, wide_decimals
from queueing._results import assign
from queueing.distributions._durations import CheckedDuration
from queueing.distributions._reading import DurationLike, read_duration
from queueing.errors import ModelError
from queueing.stations._results import StationResult
from queueing.stations._stability import require_stable


@dataclass(frozen=True, kw_only=True)
class MG1:
    """Poisson arrivals at one server with any service distribution, served in order of arrival.

    >>> from queueing import Erlang
    >>> MG1(arrival_rate=0.5, service=Erlang(phases=2, mean=1)).solve().mean_waiting_time
    0.75
    """

    arrival_rate: float
    service: DurationLike

    def __post_init__(self) -> None:
        assign(
            self,
            arrival_rate=_checks.real("arrival_rate", self.arrival_rate),
            service=read_duration("service", self.service),
        )

    @wide_decimals()
    def solve(self) -> StationResult:
        """Pollaczek and Khinchine's formula: the mean wait is λ E[S²] / (2 (1 − ρ)).

        Here λ is the arrival rate, S a service time and ρ = λ E[S] the load. See book/primer/mg1.ipynb#the-mean-wait.
        """
        self._require_steady_state()
        numbers = Arithmetic([self.arrival_rate])
        arrival_rate = numbers.to_working(self.arrival_rate)
        service_time = numbers.to_working(self._service.mean)
        load = arrival_rate * service_time

        if arrival_rate == 0:  # nobody waits, even if the variance is infinite
            waiting_time = 0
        else:
            second_moment = numbers.to_working(self._service.variance) + service_time**2
            waiting_time = arrival_rate * second_moment / (2 * (1 - load))
        response_time = waiting_time + service_time
        return StationResult(
            throughput=self.arrival_rate,
            utilization=numbers.to_result(load),
            mean_customers=numbers.to_result(arrival_rate * response_time),  # Little's law
            mean_waiting_time=numbers.to_result(waiting_time),
            mean_response_time=numbers.to_result(response_time),
            waiting_probability=numbers.to_result(load),  # by PASTA, the fraction of time that the server is busy
            loss_probability=0.0,
        )

    @wide_decimals()
    def _require_steady_state(self) -> None:
        numbers = Arithmetic([self.arrival_rate])
        load = numbers.to_working(self.arrival_rate) * numbers.to_working(self._service.mean)
        require_stable(numbers, load)
        if self.arrival_rate > 0 and not math.isfinite(self._service.variance):
            raise ModelError(
                f"service has variance {self._service.variance}; it must be finite, or the mean wait is not"
            )

    @property
    def _service(self) -> CheckedDuration:
        """`service`, under the type that it has once it is checked. Reading it a second time changes nothing."""
        return read_duration("service", self.service)
