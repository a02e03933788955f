"""Single stations: birth–death queues, Erlang's formulas and M/G/1."""

import math
from dataclasses import dataclass, field
from typing import Any

from queueing import _checks
from queueing._arithmetic import Arithmetic, wide_decimals
from queueing._results import Result, assign
from queueing._types import Number
from queueing.distributions._reading import read_duration
from queueing.errors import ModelError, TooLargeError, UnstableError

__all__ = ["MG1", "MMc", "MMcResult", "StationResult", "erlang_b", "erlang_c"]

_MOST_LISTED = 2_000_000
_MOST_EXACT = 5_000
_MOST_SYMBOLIC = 200
_MOST_CAPACITY = 10**15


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

    _chain: "_BirthDeath" = field(repr=False)

    @wide_decimals()
    def probability(self, n: int) -> Number:
        """The fraction of time with exactly `n` customers present. With unlimited servers, never a Fraction."""
        return self._chain.probability(_checks.count("n", n))


@dataclass(frozen=True, kw_only=True)
class MMc:
    """Poisson arrivals at exponential servers, served in order of arrival.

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
    def _require_steady_state(self) -> None:
        numbers = Arithmetic([self.arrival_rate, self.service_rate])
        if self.servers < min(self.capacity, self.population) == math.inf:
            _require_stable(
                numbers, numbers.to_working(self.arrival_rate) / numbers.to_working(self.service_rate) / self.servers
            )

    @wide_decimals()
    def solve(self) -> MMcResult:
        """Find the steady state. With symbols it holds wherever the queue is stable."""
        self._require_steady_state()
        chain = _BirthDeath(self)
        numbers, service_time = chain.numbers, 1 / chain.numbers.to_working(self.service_rate)
        busy, waiting, delayed, lost = chain.means()
        wait = waiting / busy * service_time if busy != 0 else 0
        measures = {
            "throughput": busy / service_time,
            "utilization": busy / self.servers if self.servers < math.inf else busy,
            "mean_customers": busy + waiting,
            "mean_waiting_time": wait,
            "mean_response_time": wait + service_time,
            "waiting_probability": delayed,
            "loss_probability": lost,
        }
        return MMcResult(**{name: numbers.to_result(value) for name, value in measures.items()}, _chain=chain)


class _BirthDeath:
    """The weights of M/M/c's states: listed one by one while the rates change, then a geometric series."""

    @wide_decimals()
    def __init__(self, model: MMc) -> None:
        self.model, self.numbers = model, Arithmetic([model.arrival_rate, model.service_rate])
        self.load = self.numbers.to_working(model.arrival_rate) / self.numbers.to_working(model.service_rate)
        self.top = min(model.capacity, model.population)
        self.poisson = min(self.top, model.servers) == math.inf
        self.listed = int(
            0 if self.poisson else self.top if model.population < math.inf else min(model.servers, self.top)
        )
        self._check_size(self.listed, 0 if self.top == math.inf else self.top)
        self.weights = [self.numbers.to_working(1)]
        for n in range(self.listed):
            self.weights.append(self.weights[-1] * self.load * self._sources(n) / min(n + 1, model.servers))
        # Past the listed states: the total weight short of the top, the weighted queue, and the top's weight.
        last, room = self.weights[-1], 0 if self.poisson else self.top - self.listed
        ratio = self.load / model.servers if room else 0
        if room == 0:
            self.short, self.queue, self.full = 0, 0, last
        elif ratio == 1:
            self.short, self.queue, self.full = last * room, last * (room * (room + 1) // 2), last
        elif room == math.inf:
            self.short, self.queue, self.full = last / (1 - ratio), last * ratio / (1 - ratio) ** 2, 0
        else:
            self.full = last * ratio**room
            self.short = (last - self.full) / (1 - ratio)
            self.queue = ratio * (self.short - room * self.full) / (1 - ratio)
        self.total = sum(self.weights[:-1]) + self.short + self.full

    def __reduce__(self) -> tuple[Any, ...]:
        return _BirthDeath, (self.model,)  # SymPy's field elements do not pickle

    def _sources(self, n: float) -> int:
        return 1 if self.model.population == math.inf else int(self.model.population - n)

    def _check_size(self, listed: int, power: float) -> None:
        if self.numbers.in_floats:
            limits, advice = (_MOST_LISTED, _MOST_CAPACITY), "use math.inf for what is as good as unlimited"
        else:
            limits, advice = (_MOST_SYMBOLIC if self.numbers.in_symbols else _MOST_EXACT,) * 2, "use floats"
        for size, limit in zip((listed, power), limits, strict=True):
            if size > limit:
                raise TooLargeError(f"the station's states run to {size:,}; the limit is {limit:,}; {advice}")

    def means(self) -> tuple[Any, ...]:
        """The mean numbers in service and waiting, and the chances of a wait and of a loss."""
        if self.poisson:
            return self.load, 0, 0, 0
        servers, below = self.model.servers, list(enumerate(self.weights[:-1]))
        beyond = self.short + self.full
        busy = sum(min(n, servers) * weight for n, weight in below) + min(self.listed, servers) * beyond
        waiting = sum(max(n - servers, 0) * weight for n, weight in below) + max(self.listed - servers, 0) * beyond
        # Arrivals see each state in proportion to its weight times its number of idle sources.
        admitted = sum(self._sources(n) * weight for n, weight in below) + self.short
        delayed = sum(self._sources(n) * weight for n, weight in below if n >= servers) + self.short
        lost = self._sources(self.top) * self.full
        chances = (delayed / admitted, lost / (admitted + lost)) if admitted != 0 else (0, 0)
        return busy / self.total, (waiting + self.queue) / self.total, *chances

    def probability(self, n: int) -> Number:
        if n > self.top:
            return self.numbers.to_result(0)
        self._check_size(n if self.poisson else 0, n)
        if self.poisson:
            return self.numbers.to_result(math.prod(self.load / k for k in range(1, n + 1)), -self.load)
        if n <= self.listed:
            return self.numbers.to_result(self.weights[n] / self.total)
        return self.numbers.to_result(
            self.weights[-1] * (self.load / self.model.servers) ** (n - self.listed) / self.total
        )


@dataclass(frozen=True, kw_only=True)
class MG1:
    """Poisson arrivals at one server with any service distribution, served in order of arrival.

    >>> from queueing import Erlang
    >>> MG1(arrival_rate=0.5, service=Erlang(phases=2, mean=1)).solve().mean_waiting_time
    0.75
    """

    arrival_rate: float
    service: Any

    def __post_init__(self) -> None:
        assign(self, arrival_rate=_checks.real("arrival_rate", self.arrival_rate))
        assign(self, service=read_duration("service", self.service))

    @wide_decimals()
    def _require_steady_state(self) -> None:
        numbers = Arithmetic([])
        _require_stable(numbers, numbers.to_working(self.arrival_rate) * numbers.to_working(self.service.mean))
        if self.arrival_rate > 0 and not math.isfinite(self.service.variance):
            raise ModelError(
                f"service has variance {self.service.variance}; it must be finite, or the mean wait is not"
            )

    @wide_decimals()
    def solve(self) -> StationResult:
        """Pollaczek and Khinchine's formula: the mean wait is λ E[S²] / (2 (1 − ρ))."""
        self._require_steady_state()
        numbers = Arithmetic([])
        rate, mean = numbers.to_working(self.arrival_rate), numbers.to_working(self.service.mean)
        variance = numbers.to_working(self.service.variance) if rate else 0  # with no arrivals it may be infinite
        load = rate * mean
        wait = rate * (variance + mean**2) / (2 * (1 - load))
        return StationResult(*map(numbers.to_result, (rate, load, rate * (wait + mean), wait, wait + mean, load, 0)))


def erlang_b(*, servers: int, offered_load: float) -> float:
    """The probability that an arrival finds every server busy in an M/G/c/c queue, which has no room to wait.

    The offered load is the arrival rate times the mean service time.

    >>> round(erlang_b(servers=4, offered_load=4), 5)
    0.31068
    """
    servers, load = _checks.count("servers", servers), _checks.real("offered_load", offered_load)
    if servers == 0:
        return 1.0
    return float(MMc(arrival_rate=load, service_rate=1, servers=servers, capacity=servers).solve().loss_probability)


def erlang_c(*, servers: int, offered_load: float) -> float:
    """The probability that an arrival must wait in an M/M/c queue.

    >>> round(erlang_c(servers=500, offered_load=487), 5)
    0.44647
    """
    servers, load = _checks.count("servers", servers, minimum=1), _checks.real("offered_load", offered_load)
    return float(MMc(arrival_rate=load, service_rate=1, servers=servers).solve().waiting_probability)


def _require_stable(numbers: Arithmetic, load: Any) -> None:
    if numbers.saturates(load):
        raise UnstableError(f"the station's load per server is {numbers.show(load)}; it must be below 1")
