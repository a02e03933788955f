"""The largest single stations that are solved."""

import math

from queueing._arithmetic import Arithmetic
from queueing._limits import Limit
from queueing._types import Floats
from queueing.markov._limits import TICKS, TICKS_WORK

_USE_INFINITY = "use an MMc with math.inf for what is as good as unlimited"
_ANY_FINITE_SIZE = "the lesser of a finite capacity and population, or else the servers; for `probability(n)`, n"

#: `MMc` keeps a decimal of 80 digits for each state.
LISTED_STATES = Limit(
    2_000_000,
    "customers at a station whose states are taken one by one",
    remedy=_USE_INFINITY,
    counted_as="the servers of `MMc`, or a finite population, up to the capacity; with impatience, the line too",
)
#: The ratio of two floats is below 1e632, so its power is below 1e(632 × 10¹⁵). A decimal's exponent reaches 10¹⁸.
HIGHEST_STATE = Limit(
    10**15,
    "customers at a station",
    remedy=_USE_INFINITY,
    counted_as="a finite capacity of `MMc`; for `probability(n)`, n",
)
#: An exact weight gets longer with each customer, whether it is listed or found as a power.
STATES_IN_FRACTIONS = Limit(
    5_000, "customers at a station with Fractions for rates", remedy="use floats", counted_as=_ANY_FINITE_SIZE
)
STATES_IN_SYMBOLS = Limit(
    200, "customers at a station with symbols for rates", remedy="use floats", counted_as=_ANY_FINITE_SIZE
)
PLACES = Limit(
    2_000_000,
    "places in the line that have a chance of being filled",
    remedy="use a higher abandonment_rate, a smaller capacity, or simulate()",
    counted_as="for an `MMc` with impatience, or the distributions of one with a capacity; "
    "in overload, about (arrival rate − servers × service rate) ÷ abandonment rate",
)
ERLANG_SERVERS = Limit(
    10**9, "servers in `erlang_b`, `erlang_c` or `fewest_servers`", remedy="use the square-root staffing rule"
)

_USE_ALLEN_CUNNEEN = 'use the approximation method="allen-cunneen", or simulate()'
GMC_SERVERS = Limit(100_000, "servers in a `GGc` whose times are not both exponential", remedy=_USE_ALLEN_CUNNEEN)
GMC_TERMS = Limit(
    5 * 10**8,
    "terms for a `GGc` with exponential service",
    remedy=_USE_ALLEN_CUNNEEN,
    counted_as="servers × the distinct times between arrivals; a continuous law counts as about 3,000",
)
PHASE_TYPE_WIDTH = Limit(
    2000,
    "states on a level of a phase-type `GGc`",
    remedy="use fewer phases, or " + _USE_ALLEN_CUNNEEN.removeprefix("use "),
    counted_as="a × binomial(c + s − 1, s − 1), for c servers, a phases of arrival and s of service",
)
PHASE_TYPE_ENTRIES = Limit(
    15 * 10**7,
    "numbers to store for a phase-type `GGc`",
    remedy=PHASE_TYPE_WIDTH.remedy,
    counted_as="the sum of the squares of the levels' sizes; enough for 481 servers if both times have two phases",
)
TAIL_PHASES = Limit(
    700,
    "phases in the distribution of a wait",
    remedy="use the means, or simulate()",
    counted_as="for a phase-type `GGc`, the states on a level ÷ the phases of arrival",
)
DENSITY_PHASES = Limit(
    100,
    'phases of a `PhaseType` under "sjf", "srpt" or "fb"',
    remedy="use Erlang, or a gamma law of SciPy's, with the same moments",
)
DAY_CUSTOMERS = Limit(
    10**7,
    "customers in the day of a `TimeVaryingMMc`",
    remedy="use fewer periods at a time",
    counted_as="start + the sum of arrival rate × period; the limits on uniformization apply to each period too",
)


def check_phase_type_chain(arrival_phases: int, service_phases: int, servers: int) -> None:
    GMC_SERVERS.check(servers, argument="servers")
    PHASE_TYPE_WIDTH.check(arrival_phases * service_phases, at_least=True)

    def width(busy: int) -> int:
        return arrival_phases * math.comb(busy + service_phases - 1, busy)

    PHASE_TYPE_WIDTH.check(width(servers))
    PHASE_TYPE_ENTRIES.check(sum(width(busy) ** 2 for busy in range(servers + 1)))


def check_day(start: int, arrivals: Floats, most_served: Floats, *, patient: bool) -> None:
    """Refuse a day before it is begun, from each period's mean arrivals and the most that its staff can serve.

    A period has a tick for each arrival, and each tick goes through three rates and a sum for every state.
    """
    DAY_CUSTOMERS.check(start + arrivals.sum())
    TICKS.check(arrivals.max(), at_least=True, remedy="use shorter periods")
    backlog = float(start)
    for arriving, served in zip(arrivals.tolist(), most_served.tolist(), strict=True):
        after = max(backlog + arriving - served, 0) if patient else 0
        TICKS_WORK.check(4 * arriving * max(backlog, after), at_least=True, remedy="use more servers, or simulate()")
        backlog = after


def check_listed_states(numbers: Arithmetic, last: int) -> None:
    """Refuse to go through too many states one by one."""
    limit = numbers.choose(floats=LISTED_STATES, fractions=STATES_IN_FRACTIONS, symbols=STATES_IN_SYMBOLS)
    limit.check(last)


def check_highest_state(numbers: Arithmetic, state: float) -> None:
    """Refuse a state whose weight would be too high a power of the load."""
    limit = numbers.choose(floats=HIGHEST_STATE, fractions=STATES_IN_FRACTIONS, symbols=STATES_IN_SYMBOLS)
    limit.check(state)
