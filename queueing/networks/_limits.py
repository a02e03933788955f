"""The largest networks that each method takes."""

from queueing._limits import Limit

ROUTING = Limit(2000, "pairs of a class and a station that one `routing` links", remedy="use visits=")
EXACT_ROUTING = Limit(
    100, "pairs of a class and a station that one `routing` links, with Fractions or symbols", remedy="use visits="
)
COUNT = Limit(10**7, "customers in a state, or in `up_to`", remedy="use a smaller count")
