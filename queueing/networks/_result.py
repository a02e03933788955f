"""The steady state of a network, put together from its open stations and its closed chains."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from queueing import _checks
from queueing._arithmetic import wide_decimals
from queueing._results import Result
from queueing._tables import Rows
from queueing._types import Array, Number
from queueing.errors import ModelError, TooLargeError
from queueing.networks._closed import Solution, Station
from queueing.networks._convolution import marginal_by_convolution, solve_by_convolution
from queueing.networks._enumeration import solve_by_enumeration, station_weight
from queueing.networks._layout import Layout
from queueing.networks._mva import solve_by_mva, solve_by_schweitzer
from queueing.networks._names import Names, Reader
from queueing.networks._open import OpenStation
from queueing.networks._traffic import Chain

_SOLVERS = {
    "auto": solve_by_convolution,
    "convolution": solve_by_convolution,
    "enumerate": solve_by_enumeration,
    "mva": solve_by_mva,
    "schweitzer": solve_by_schweitzer,
}
_NEGLIGIBLE = 1e-20
_MOST_COUNTED = 10**7


@dataclass(frozen=True, repr=False, eq=False)
class NetworkResult(Result):
    """The steady state of a `Network`. The arrays are shaped like its service rates, with 0 where nobody goes.

    Attributes
    ----------
    throughput
        Services completed per unit of time.
    utilization
        Throughput times mean service time, per server. At a station with `speeds` it is divided by the highest
        speed; at a delay station it is the mean number present.
    mean_customers
        The mean number present, waiting or in service.
    mean_response_time
        The mean time per visit.
    log_normalizing_constant
        ln G, for demands equal to visits times mean service times. With `routing`, the first station that a
        closed chain visits has one visit. None for Schweitzer's approximation.
    iterations, residual
        For Schweitzer's approximation, the count and the last relative change. Otherwise 0.
    """

    throughput: Array
    utilization: Array
    mean_customers: Array
    mean_response_time: Array
    log_normalizing_constant: Number
    iterations: int = field(repr=False)
    residual: float = field(repr=False)
    _solved: "_Solved" = field(repr=False)

    @property
    def _index(self) -> Rows:
        return self._solved.layout.names.rows()

    @wide_decimals()
    def marginal(self, station: Hashable, up_to: int | None = None) -> Array:
        """The probabilities of 0, 1, 2, ... customers at a station, given by name or position, all classes together.

        The array runs to `up_to` if that is given. Otherwise it runs to the whole population or, where open
        classes come, until less than 1e-18 is left.
        """
        position = self._solved.layout.names.find("station", station)
        return self._solved.marginal(position, None if up_to is None else read_count("up_to", up_to))

    @wide_decimals()
    def probability(self, state: Any) -> Number:
        """The probability of a state: the number present, shaped like the service rates."""
        return self._solved.probability(read_state(state, self._solved.layout.names))


def read_state(state: Any, names: Names) -> Array:
    """A state as counts [class][station]."""
    reader, shape = Reader(names), names.shape
    counts = _checks.array("state", reader.plain("state", state, reader.axes, missing=0), read_count, names.axes)
    if counts.shape != shape:
        raise ModelError(f"state has shape {counts.shape}; it must have the shape of the service rates, {shape}")
    return np.atleast_2d(counts)


def read_count(name: str, value: Any) -> int:
    if (result := _checks.count(name, value)) > _MOST_COUNTED:
        raise TooLargeError(f"{name} is {result:,}; the limit is {_MOST_COUNTED:,}; use a smaller count")
    return result


def solve_layout(layout: Layout, method: str) -> NetworkResult:
    solved, numbers = _solve(layout, method), layout.numbers
    throughput, customers = solved.throughputs_and_means()
    response = customers / np.where(throughput != 0, throughput, 1)
    constant = None if solved.constant is None else numbers.logarithm(solved.constant, solved.exponent)
    return NetworkResult(
        throughput=numbers.to_result_array(throughput).reshape(layout.shape),
        utilization=_utilization(layout, throughput * layout.times).reshape(layout.shape),
        mean_customers=numbers.to_result_array(customers).reshape(layout.shape),
        mean_response_time=numbers.to_result_array(response).reshape(layout.shape),
        log_normalizing_constant=constant,
        iterations=solved.solution.iterations,
        residual=solved.solution.residual,
        _solved=solved,
    )


def _utilization(layout: Layout, work: Array) -> Array:
    """The work done per unit of time, over each station's highest speed."""
    numbers, utilization = layout.numbers, layout.numbers.to_result_array(work)
    for i, speeds in enumerate(layout.speeds):
        if speeds is None:
            continue
        if isinstance(speeds, range):
            utilization[:, i] = numbers.to_result_array(work[:, i] / speeds[-1])
        elif not any(math.isnan(numbers.estimate(value)) for value in speeds):
            utilization[:, i] = numbers.to_result_array(work[:, i] / max(speeds, key=numbers.estimate))
        else:  # which speed is the highest depends on a symbol
            import sympy

            utilization[:, i] = utilization[:, i] / sympy.Max(*map(numbers.to_result, speeds))
    return utilization


def _solve(layout: Layout, method: str) -> "_Solved":
    """Arrivals that depend on the population are a closed chain with one more station, the outside world."""
    factors = layout.arrival_speeds
    if len(factors) == 1 or not layout.traffic.open_classes:
        return _Solved(layout, method, 0)
    if method == "schweitzer":
        raise ModelError('method is "schweitzer", which does not take arrival_speeds; use method="auto", or simulate()')
    if factors[-1] == 0:
        return _Solved(layout, method, len(factors) - 1)
    if not layout.numbers.in_floats:
        raise ModelError("arrival_speeds does not end in 0; with Fractions or symbols it must; use floats")
    # Past every listed speed the tail only falls. Double the cap until its upper half holds nothing a float can show.
    listed = len(factors) + sum(len(speeds or ()) for speeds in layout.speeds)
    cap = 2 * listed + 64
    while True:
        solved = _Solved(layout, method, cap)
        outside = solved.solution.marginals[len(solved.stations) - 1]
        if outside[: cap // 2].sum() < _NEGLIGIBLE and outside[0] <= outside[1]:
            return solved
        cap *= 2


class _Solved:
    """A network as closed chains among stations that open classes slow down. `cap` closes the open classes too."""

    @wide_decimals()
    def __init__(self, layout: Layout, method: str, cap: int) -> None:
        numbers, traffic = layout.numbers, layout.traffic
        self.layout, self.method, self.cap = layout, method, cap
        self.chains = [*traffic.chains, *([Chain(traffic.open_classes, cap)] if cap else [])]
        self.open_classes = [] if cap else traffic.open_classes
        self.populations = [chain.customers for chain in self.chains]
        customers = sum(self.populations)
        self.open_demands = layout.demands(self.open_classes) * layout.arrival_speeds[0]
        self.open = [
            OpenStation(numbers, a, speeds, customers)
            for a, speeds in zip(self.open_demands, layout.speeds, strict=True)
        ]
        self.demands = np.array([layout.demands(chain.classes) for chain in self.chains], dtype=object)
        self.demands = self.demands.reshape(len(self.chains), len(self.open)).T
        #: The place among `stations` of each station that a closed chain visits.
        self.place = {i: k for k, i in enumerate(np.flatnonzero((self.demands != 0).any(axis=1)).tolist())}
        self.stations = [Station(self.demands[i], self.open[i].speeds) for i in self.place]
        self.constant = math.prod(station.constant for station in self.open)
        self.exponent = sum(station.exponent for station in self.open)
        if cap:
            rates = [self._arrival_speed(cap - outside) for outside in range(1, cap + 1)]
            self.stations.append(
                Station(numbers.to_working_array([0] * len(traffic.chains) + [1]), rates, is_outside=True)
            )
            self.constant *= math.prod(rates)
        if self.chains:
            self.solution = _SOLVERS[method](numbers, self.stations, self.populations)
        else:
            self.solution = Solution(np.array([]), np.array([]), {}, 1)
        self.constant = None if self.solution.constant is None else self.constant * self.solution.constant

    def __reduce_ex__(self, protocol: Any) -> Any:
        if self.layout.numbers.in_symbols:  # as for the layout
            return _Solved, (self.layout, self.method, self.cap)
        return super().__reduce_ex__(protocol)

    def _arrival_speed(self, present: int) -> Any:
        return self.layout.arrival_speeds[min(present, len(self.layout.arrival_speeds) - 1)]

    def throughputs_and_means(self) -> tuple[Array, Array]:
        """By class and station. Within a chain, a class's share of a station's customers is its share of the work."""
        layout, solution = self.layout, self.solution
        flows, work = layout.traffic.flows, layout.traffic.flows * layout.times
        throughput, customers = flows * 0, flows * 0
        for c, chain in enumerate(self.chains):
            throughput[chain.classes] = flows[chain.classes] * solution.throughputs[c]
            for i, k in self.place.items():
                if self.demands[i, c] != 0:
                    customers[chain.classes, i] = work[chain.classes, i] * (solution.means[k, c] / self.demands[i, c])
        factor = layout.arrival_speeds[0]
        throughput[self.open_classes] = flows[self.open_classes] * factor
        for i in np.flatnonzero(self.open_demands != 0).tolist():
            k = self.place.get(i, -1)
            mean = self.open[i].mean(solution.means[k].sum() if k >= 0 else 0, solution.marginals.get(k))
            customers[self.open_classes, i] = work[self.open_classes, i] * (factor * mean / self.open_demands[i])
        return throughput, customers

    def _require_exact(self) -> None:
        if self.constant is None:
            raise ModelError('method is "schweitzer", which gives means only; use method="convolution"')

    def marginal(self, i: int, up_to: int | None) -> Array:
        self._require_exact()
        numbers, k = self.layout.numbers, self.place.get(i)
        if k is None:
            closed = numbers.to_working_array([1])
        elif k in self.solution.marginals:
            closed = self.solution.marginals[k]
        else:
            closed = marginal_by_convolution(numbers, self.stations, self.populations, k)
        if self.open_demands[i] != 0:
            return self.open[i].marginal(closed, up_to)
        length = 1 + (sum(self.populations) if up_to is None else up_to)
        return numbers.to_result_array(np.append(closed, np.zeros(length, dtype=object))[:length])

    def probability(self, counts: Array) -> Number:
        self._require_exact()
        layout = self.layout
        traffic, totals = layout.traffic, counts.sum(axis=1)
        arrived = totals[traffic.open_classes].sum()
        full = all(totals[chain.classes].sum() == chain.customers for chain in traffic.chains)
        if not full or totals.sum() != arrived + sum(chain.customers for chain in traffic.chains):
            return layout.numbers.to_result(0)
        work = traffic.flows * layout.times
        weight = math.prod(station_weight(work[:, i], counts[:, i], speeds) for i, speeds in enumerate(layout.speeds))
        weight *= math.prod(map(self._arrival_speed, range(arrived)))
        return layout.numbers.to_result(weight / self.constant, -self.exponent)
