"""The largest single stations that are solved."""

from queueing._arithmetic import Arithmetic
from queueing._limits import Limit

_USE_INFINITY = "use an MMc with math.inf for what is as good as unlimited"
_ANY_FINITE_SIZE = "the lesser of a finite capacity and population, or else the servers; for `probability(n)`, n"

#: `MMc` keeps a decimal of 80 digits for each state, and `erlang_b` takes a step for each.
LISTED_STATES = Limit(
    2_000_000,
    "customers at a station whose states are taken one by one",
    remedy=_USE_INFINITY,
    counted_as="the servers of `MMc`, `erlang_b` or `erlang_c`, or a finite population, up to the capacity",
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


def check_listed_states(numbers: Arithmetic, last: int) -> None:
    """Refuse to go through too many states one by one."""
    limit = numbers.choose(floats=LISTED_STATES, fractions=STATES_IN_FRACTIONS, symbols=STATES_IN_SYMBOLS)
    limit.check(last)


def check_highest_state(numbers: Arithmetic, state: float) -> None:
    """Refuse a state whose weight would be too high a power of the load."""
    limit = numbers.choose(floats=HIGHEST_STATE, fractions=STATES_IN_FRACTIONS, symbols=STATES_IN_SYMBOLS)
    limit.check(state)
