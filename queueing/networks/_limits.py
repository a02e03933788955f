"""The largest networks that each method takes, and the estimates of work that are held against them."""

import math
from itertools import pairwise

from queueing._arithmetic import Arithmetic
from queueing._limits import Limit
from queueing.networks._closed import Station

ROUTING = Limit(
    2000,
    "pairs of a class and a station that one `routing` links",
    remedy="use visits=",
    counted_as="in an open network, the outside is one more",
)
EXACT_ROUTING = Limit(
    100, "pairs of a class and a station that one `routing` links, with Fractions or symbols", remedy="use visits="
)
COUNT = Limit(10**7, "customers in a state, or in `up_to`", remedy="use a smaller count")

_USE_SCHWEITZER = 'use the approximation method="schweitzer"'
LATTICE_POINTS = Limit(
    10**7,
    "points in the population lattice",
    remedy=_USE_SCHWEITZER,
    counted_as="(N₀ + 1)(N₁ + 1)…, for closed chains of N₀, N₁, … customers",
)
LATTICE_ENTRIES = Limit(
    10**8, "entries in the population lattice", remedy=_USE_SCHWEITZER, counted_as="points × chains"
)
OPERATIONS = Limit(
    2 * 10**10,
    "operations over the population lattice",
    remedy=_USE_SCHWEITZER,
    counted_as="about points × chains × (2 × stations + servers)",
)
DECIMAL_OPERATIONS = Limit(
    10**8, "operations over the population lattice, with speeds too uneven for floats", remedy="use simulate()"
)
FRACTION_OPERATIONS = Limit(10**6, "operations over the population lattice, with Fractions", remedy="use floats")
SYMBOL_OPERATIONS = Limit(2 * 10**4, "operations over the population lattice, with symbols", remedy="use floats")

_USE_CONVOLUTION = 'use method="convolution"'
STATES = Limit(10**6, 'states, or customers, for method="enumerate"', remedy=_USE_CONVOLUTION)
EXACT_STATES = Limit(
    10**4, 'states, or customers, for method="enumerate" with Fractions or symbols', remedy=_USE_CONVOLUTION
)

_USE_FEWER_TERMS = "use math.inf for servers that are as good as unlimited, and up_to= for a long distribution"
OPEN_OPERATIONS = Limit(
    2 * 10**7,
    "operations at a station with open classes",
    remedy=_USE_FEWER_TERMS,
    counted_as="servers × (12 + the lesser of servers and closed customers); "
    "for `marginal`, its entries × (21 + closed customers), which allows about 10⁶ entries",
)
EXACT_OPEN_OPERATIONS = Limit(
    2 * 10**5, "operations at a station with open classes, with Fractions or symbols", remedy=_USE_FEWER_TERMS
)

_USE_FIXED_POINT = 'use the approximation method="fixed-point"'
CIRCUITS = Limit(10**6, "circuits on a link of a `LossNetwork`", remedy="use larger units of capacity")
LOSS_TERMS = Limit(
    3 * 10**7,
    "terms in the exact sum of a `LossNetwork`",
    remedy=_USE_FIXED_POINT,
    counted_as="vectors of busy circuits, or vectors of calls × links, whichever are fewer; "
    "on a single link, circuits × routes",
)
LOSS_OPERATIONS = Limit(
    2 * 10**9,
    "operations in the exact sum of a `LossNetwork`",
    remedy=_USE_FIXED_POINT,
    counted_as="vectors of busy circuits × the sum over the routes of the most calls that fit",
)

# Work that is not a multiplication is charged as some number of them.
_MVA_STEP_CHARGE = 5000  #: for NumPy's calls in one step of mean value analysis
_SPEED_CHARGE = 10  #: for setting up each speed of a station with open classes
_ENTRY_CHARGE = 20  #: for turning each entry of its distribution into a result
LONGEST_OPEN_MARGINAL = OPEN_OPERATIONS.most // _ENTRY_CHARGE


def check_convolution(numbers: Arithmetic, stations: list[Station], populations: list[int]) -> None:
    """Refuse a network that is too large to convolve in scaled floats, or in Fractions or symbols."""
    delay_weights = _delay_weights(stations)
    if numbers.in_floats and delay_weights > 0:
        delay_weights = min(delay_weights, _delay_weights_in_floats(stations, populations))
    _check_lattice(numbers, stations, populations, _convolution_work(stations, populations, delay_weights))


def check_convolution_in_decimals(stations: list[Station], populations: list[int]) -> None:
    """Refuse a network that floats could not hold, if it is too large for decimals."""
    work = _points(populations) * _convolution_work(stations, populations, _delay_weights(stations))
    if not DECIMAL_OPERATIONS.allows(work):
        raise DECIMAL_OPERATIONS.error(work, remedy=_remedy_in_floats(stations))


def check_mva(numbers: Arithmetic, stations: list[Station], populations: list[int]) -> None:
    """At each point, each chain needs a mean at every station, and a whole distribution where the speed varies."""
    varying = sum(station.varies for station in stations)
    work = len(populations) * (len(stations) + varying * sum(populations))
    if numbers.in_floats and len(populations) == 1:  # every point is then a step of its own
        work += _MVA_STEP_CHARGE
    _check_lattice(numbers, stations, populations, work)


def check_enumeration(numbers: Arithmetic, states: int, populations: list[int]) -> None:
    """Customers count too: a lone station has one state, but its weight takes a step for each of them."""
    limit = STATES if numbers.in_floats else EXACT_STATES
    limit.check(max(states, sum(populations)))


def check_open_station(numbers: Arithmetic, speeds: int, divisions: int) -> None:
    """Each division goes once through the speeds."""
    limit = OPEN_OPERATIONS if numbers.in_floats else EXACT_OPEN_OPERATIONS
    limit.check(speeds * (divisions + _SPEED_CHARGE))


def check_open_marginal(numbers: Arithmetic, entries: float, most_closed: int) -> None:
    """Each entry is a sum over the number of closed customers present."""
    limit = OPEN_OPERATIONS if numbers.in_floats else EXACT_OPEN_OPERATIONS
    limit.check(entries * (most_closed + 1 + _ENTRY_CHARGE))


def _points(populations: list[int]) -> int:
    return math.prod(population + 1 for population in populations)


def _check_lattice(numbers: Arithmetic, stations: list[Station], populations: list[int], work_per_point: float) -> None:
    def check(limit: Limit, size: float) -> None:
        if not limit.allows(size):
            raise limit.error(size, remedy=_remedy_in_floats(stations) if numbers.in_floats else "use floats")

    points = _points(populations)
    operations = numbers.choose(floats=OPERATIONS, fractions=FRACTION_OPERATIONS, symbols=SYMBOL_OPERATIONS)
    check(LATTICE_POINTS, points)
    check(LATTICE_ENTRIES, points * len(populations))
    check(operations, points * work_per_point)


def _remedy_in_floats(stations: list[Station]) -> str:
    """Advice that names only what will take this network."""
    if any(station.is_outside for station in stations):
        return "use arrival_speeds that end in 0 at a smaller population, or simulate()"
    if any(later < earlier for station in stations for earlier, later in pairwise(station.speeds or ())):
        return "use simulate(), since the approximation does not take speeds that fall"
    return _USE_SCHWEITZER


def _convolution_work(stations: list[Station], populations: list[int], delay_weights: float) -> float:
    """About how many multiplications convolution takes at each point of the lattice.

    For each chain, a station takes one of Buzen's steps to add it and one for its means. Adding a station whose speed
    varies also takes a term for each speed, and each of k such stations is added 1 + log₂ k times. The outside is
    added first, which needs no sum, but finding its distribution means adding the other stations once more.
    """
    lengths = [len(station.speeds or ()) for station in stations if station.varies and not station.is_outside]
    work: float = 2 * len(stations)
    if lengths:
        work += sum(lengths) * (1 + math.log2(len(lengths)))
    if stations[-1].is_outside:
        work += sum(lengths) + delay_weights
    return len(populations) * work


def _delay_weights(stations: list[Station]) -> float:
    """The terms that the delay stations add to each sum. They add none if they come first, as without an outside."""
    if stations[-1].is_outside and any(station.is_delay for station in stations):
        return len(stations[-1].speeds or ())
    return 0


def _delay_weights_in_floats(stations: list[Station], populations: list[int]) -> float:
    """How many of those terms do not underflow. The weights are Poisson, and this takes the most their mean can be.

    For any mean, a Poisson probability is below the smallest float from 40 standard deviations and 200 above it.
    """
    open_demand = sum(station.demands[-1] for station in stations if station.is_delay)
    fastest_arrivals = max(stations[-1].speeds or ())
    mean = float(open_demand * fastest_arrivals) + sum(populations[:-1])
    return mean + 40 * math.sqrt(mean) + 200
