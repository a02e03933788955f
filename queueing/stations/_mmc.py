"""The M/M/c queue: its arguments, and the step from its chain to its measures."""

from __future__ import annotations

import math
from dataclasses import dataclass

from queueing import _checks
from queueing._arithmetic import Arithmetic, wide_decimals
from queueing._results import assign
from queueing._types import Number
from queueing.stations._birth_death import chain_of
from queueing.stations._chain import Station
from queueing.stations._results import MMcResult
from queueing.stations._stability import require_stable


@dataclass(frozen=True, kw_only=True)
class MMc:
    """Poisson arrivals at exponential servers, served in order of arrival.

    The number present is a birth–death chain: see book/primer/birth_death.ipynb#one-formula.

    Parameters
    ----------
    arrival_rate, service_rate
        Floats, Fractions or SymPy expressions. With a finite population, `arrival_rate` is per idle customer.
    servers
        A count, or math.inf.
    capacity
        The most customers present, those in service included. An arrival who finds no room is lost.
    population
        How many customers there are in all.

    Examples
    --------
    >>> round(MMc(arrival_rate=3, service_rate=2, servers=2).solve().mean_waiting_time, 6)
    0.642857
    """

    arrival_rate: Number
    service_rate: Number
    servers: float = 1
    capacity: float = math.inf
    population: float = math.inf

    def __post_init__(self) -> None:
        assign(
            self,
            arrival_rate=_checks.number("arrival_rate", self.arrival_rate),
            service_rate=_checks.number("service_rate", self.service_rate, positive=True),
            servers=_checks.count_or_unlimited("servers", self.servers, minimum=1),
            capacity=_checks.count_or_unlimited("capacity", self.capacity, minimum=1),
            population=_checks.count_or_unlimited("population", self.population),
        )
        if self.capacity < self.servers < math.inf:
            raise _checks.refusal("capacity", self.capacity, f"at least servers, {self.servers}: it includes them")

    @wide_decimals()
    def solve(self) -> MMcResult:
        """Find the steady state. With symbols it holds wherever the queue is stable.

        The chain gives the mean numbers in service and in line, and Little's law turns them into the throughput and
        the mean wait. See book/primer/birth_death.ipynb#one-formula.
        """
        self._require_steady_state()
        chain = chain_of(Station(self.arrival_rate, self.service_rate, self.servers, self.capacity, self.population))
        numbers = chain.numbers
        averages = chain.averages()

        service_time = 1 / numbers.to_working(self.service_rate)
        throughput = averages.in_service / service_time
        waiting_time = averages.in_line / throughput if throughput != 0 else 0
        utilization = averages.in_service / self.servers if self.servers < math.inf else averages.in_service
        return MMcResult(
            throughput=numbers.to_result(throughput),
            utilization=numbers.to_result(utilization),
            mean_customers=numbers.to_result(averages.in_service + averages.in_line),
            mean_waiting_time=numbers.to_result(waiting_time),
            mean_response_time=numbers.to_result(waiting_time + service_time),
            waiting_probability=numbers.to_result(averages.waiting_probability),
            loss_probability=numbers.to_result(averages.loss_probability),
            _chain=chain,
        )

    @wide_decimals()
    def _require_steady_state(self) -> None:
        """Only a line that can grow without limit can fail to settle."""
        if self.capacity < math.inf or self.population < math.inf or self.servers == math.inf:
            return
        numbers = Arithmetic([self.arrival_rate, self.service_rate])
        offered_load = numbers.to_working(self.arrival_rate) / numbers.to_working(self.service_rate)
        require_stable(numbers, offered_load / self.servers)
