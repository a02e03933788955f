"""Solve any network by making a closed one of it, since convolution, enumeration and MVA know only closed chains.

There are two ways to be rid of the open classes. If they arrive at a constant rate, the product form is summed over
their numbers, one station at a time. If the rate depends on the population, they become one more closed chain, with
one more station for the outside world.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import SupportsIndex

import numpy as np

from queueing._arithmetic import wide_decimals
from queueing._types import Array, WorkingNumber
from queueing.errors import ModelError
from queueing.networks._arguments import Arguments
from queueing.networks._chains import Chain, find_visitors
from queueing.networks._closed import Solution, Station
from queueing.networks._convolution import solve_by_convolution
from queueing.networks._enumeration import solve_by_enumeration
from queueing.networks._mva import solve_by_mva
from queueing.networks._open import OpenStation
from queueing.networks._scaling import Method, in_moderate_units
from queueing.networks._schweitzer import solve_by_schweitzer
from queueing.networks._traffic import Traffic, find_traffic

METHODS: dict[str, Method] = {
    "auto": solve_by_convolution,
    "enumerate": solve_by_enumeration,
    "convolution": solve_by_convolution,
    "mva": partial(in_moderate_units, solve_by_mva),
    "schweitzer": partial(in_moderate_units, solve_by_schweitzer),
}
#: A probability that is lost in the rounding of a float near 1, with four digits to spare.
_NEGLIGIBLE = 1e-20
#: How far past the listed speeds the first cap goes. It is only a first guess, since a cap that is too low is doubled.
_FIRST_MARGIN = 32


@dataclass(frozen=True, eq=False)
class ClosedNetwork:
    """A closed network that stands for the real one.

    It has only the stations that a chain visits. So i numbers the real stations, and k = `index[i]` those kept.
    """

    chains: list[Chain]
    stations: list[Station]  #: [k]
    index: dict[int, int]

    open_classes: list[int]  #: those that were summed over
    open_demands: Array  #: [i], their total demand
    open_stations: list[OpenStation]  #: [i], each with its sum

    #: The real network's normalizing constant is this one's, times `factor` × e^`exponent`.
    factor: WorkingNumber
    exponent: WorkingNumber

    @property
    def populations(self) -> list[int]:
        return [chain.customers for chain in self.chains]


def sum_over_open_classes(traffic: Traffic, chains: list[Chain], open_classes: list[int]) -> ClosedNetwork:
    """The network that the chains see, once the product form is summed over the numbers of open customers.

    Those numbers need not add up to anything, so the sum splits into one for each station, as it does in
    book/chapters/networks.ipynb#open-networks. `OpenStation` does that sum. What it leaves is a factor of the
    normalizing constant, and a station that looks slower to the chains. For instance, one server with an open demand
    of ρ leaves the factor 1/(1 − ρ), and has the speed 1 − ρ.
    """
    customers = sum(chain.customers for chain in chains)
    open_demands = traffic.total_demands(open_classes) * traffic.arrival_speed(0)
    open_stations = [
        OpenStation(traffic.numbers, demand, speeds, customers)
        for demand, speeds in zip(open_demands, traffic.speeds, strict=True)
    ]

    demands = np.zeros((len(open_stations), len(chains)), dtype=object)
    for c, chain in enumerate(chains):
        demands[:, c] = traffic.total_demands(chain.classes)
    kept = np.flatnonzero((demands != 0).any(axis=1)).tolist()
    return ClosedNetwork(
        chains=chains,
        stations=[Station(demands[i], open_stations[i].speeds) for i in kept],
        index={i: k for k, i in enumerate(kept)},
        open_classes=open_classes,
        open_demands=open_demands,
        open_stations=open_stations,
        factor=math.prod(station.constant for station in open_stations),
        exponent=sum(station.exponent for station in open_stations),
    )


def close_with_outside_world(traffic: Traffic, cap: int) -> ClosedNetwork:
    """The open classes as one more chain, of `cap` customers, who wait at a last station while they are outside.

    With M open customers inside, the product form has the factor h(0) h(1) ... h(M − 1); see
    book/further/network_extensions.ipynb#state-dependent-arrivals. The other cap − M are then outside. Give that
    station the demand 1, and the speed h(cap − n) when it holds n. Its factor is

        1 / (h(cap − 1) h(cap − 2) ... h(M))  =  h(0) h(1) ... h(M − 1) / H,      where H = h(0) h(1) ... h(cap − 1).

    That is the factor we want, but for the constant H. With a cap of 2, say, the outside has the speeds h(1) and h(0).
    Its factors for M = 0, 1, 2 are 1/(h(1) h(0)), 1/h(1) and 1, which H turns into 1, h(0) and h(0) h(1).
    """
    chains = [*traffic.chains, Chain(traffic.open_classes, cap)]
    inside = sum_over_open_classes(traffic, chains, open_classes=[])  # none is left open

    demands = traffic.numbers.to_working_array([0] * len(traffic.chains) + [1])
    speeds = [traffic.arrival_speed(cap - n) for n in range(1, cap + 1)]
    outside = Station(demands, speeds, is_outside=True)
    return replace(inside, stations=[*inside.stations, outside], factor=inside.factor * math.prod(speeds))


class SolvedNetwork:
    """A network's traffic, the closed network that stands for it, and the solution of that by one of `METHODS`."""

    def __init__(self, traffic: Traffic, closed: ClosedNetwork, method: str) -> None:
        self.traffic = traffic
        self.closed = closed
        self.method = method
        if closed.chains:
            self.solution = METHODS[method](traffic.numbers, closed.stations, closed.populations)
        else:  # with no customers there is one state, of weight 1
            self.solution = Solution(throughputs=np.array([]), means=np.array([]), marginals={}, constant=1)

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[object, ...]:
        """Working numbers with symbols do not pickle, so such a network is solved again on arrival."""
        if self.traffic.numbers.in_symbols:
            return _solve_again, (self.traffic.arguments, self.method)
        return super().__reduce_ex__(protocol)


@wide_decimals()
def solve_network(traffic: Traffic, method: str) -> SolvedNetwork:
    """Make a closed network in whichever way the arrivals call for, and solve it."""
    factors = traffic.arrival_speeds
    if len(factors) == 1 or not traffic.open_classes:
        return SolvedNetwork(traffic, sum_over_open_classes(traffic, traffic.chains, traffic.open_classes), method)
    if method == "schweitzer":
        raise ModelError('method is "schweitzer", which does not take arrival_speeds; use method="auto", or simulate()')
    if factors[-1] == 0:  # arrivals stop at this population, so it is the cap
        return SolvedNetwork(traffic, close_with_outside_world(traffic, cap=len(factors) - 1), method)
    if not traffic.numbers.in_floats:
        raise ModelError("arrival_speeds does not end in 0; with Fractions or symbols it must; use floats")
    return _solve_with_a_high_cap(traffic, method)


def _solve_with_a_high_cap(traffic: Traffic, method: str) -> SolvedNetwork:
    """Arrivals that never stop have no cap. Take one so high that a float cannot show the difference.

    The cap is doubled until the population is hardly ever above half of it, and its distribution is falling at the cap.
    That half lies past every listed speed, since until then a change of speed could make the distribution rise again.
    So could the closed customers, if they can all be caught in a jam. The lists' lengths are added because all the
    stations can be filling at once. This first cap is an estimate of where the last rise lies, and not a bound.
    """
    listed = len(traffic.arrival_speeds) + sum(len(speeds) for speeds in traffic.speeds if speeds is not None)
    cap = 2 * (listed + _open_customers_in_a_jam(traffic) + _FIRST_MARGIN)
    while True:
        closed = close_with_outside_world(traffic, cap)
        solved = SolvedNetwork(traffic, closed, method)
        outside = solved.solution.marginals[len(closed.stations) - 1]  # entry n is the chance that cap − n are inside
        is_rarely_above_half = outside[: cap // 2].sum() < _NEGLIGIBLE
        is_falling = outside[0] <= outside[1]
        if is_rarely_above_half and is_falling:
            return solved
        cap *= 2


def _open_customers_in_a_jam(traffic: Traffic) -> int:
    """About how many open customers gather at the stations whose speed falls, if all the closed ones are there.

    At its last speed, a station with the open load ρ and n closed customers holds (n + 1) ρ / (1 − ρ) open ones on
    average (see `_open`). That state may be far likelier than any with few customers, with a deep valley between.
    """
    closed_classes = [r for chain in traffic.chains for r in chain.classes]
    customers = sum(chain.customers for chain in traffic.chains)
    closed_demands = traffic.total_demands(closed_classes)
    open_demands = traffic.total_demands(traffic.open_classes) * traffic.arrival_speeds[-1]
    gathered = 0
    for i, speeds in enumerate(traffic.speeds):
        is_listed = i in traffic.arguments.speeds.by_position  # the speed of plain servers never falls
        if is_listed and speeds is not None and speeds[-1] < max(speeds) and closed_demands[i] != 0:
            load = open_demands[i] / speeds[-1]
            gathered += math.ceil((customers + 1) * load / (1 - load))
    return gathered


def _solve_again(arguments: Arguments, method: str) -> SolvedNetwork:
    return solve_network(find_traffic(arguments, find_visitors(arguments)), method)
