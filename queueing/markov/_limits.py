"""The largest chains that each method takes."""

from queueing._limits import Limit

ELIMINATION_MEMORY = Limit(
    3 * 10**8,
    'numbers to store for method="elimination"',
    remedy='use method="auto"',
    counted_as="the sum of the squares of the levels' sizes",
)
ELIMINATION_WORK = Limit(
    3 * 10**12,
    'operations for method="elimination"',
    remedy='use method="auto"',
    counted_as="the sum of the cubes of the levels' sizes",
)
WIDE_ELIMINATION_WORK = Limit(
    10**11,
    "operations for elimination, in a chain whose probabilities span more than a float can",
    remedy="use fewer states on a level",
    counted_as=ELIMINATION_WORK.counted_as,
)
TICKS = Limit(
    2_000_000, "ticks of uniformization", remedy="use a shorter time", counted_as="the highest total rate × time"
)
TICKS_WORK = Limit(
    5 * 10**10,
    "operations in uniformization",
    remedy="use fewer or shorter times",
    counted_as="ticks × (rates + times × states)",
)
TICKS_MEMORY = Limit(
    10**8,
    "numbers to store in uniformization",
    remedy=TICKS_WORK.remedy,
    counted_as="times × (ticks + states)",
)
LEVELS = Limit(2_000_000, "levels to list, in `levels` or a token ring's `queue_at_scan`", remedy="use the means")
LEVELS_MEMORY = Limit(
    2 * 10**8, "probabilities in the list of levels", remedy=LEVELS.remedy, counted_as="levels × phases"
)
LEVELS_WORK = Limit(
    5 * 10**11, "operations in listing the levels", remedy=LEVELS.remedy, counted_as="levels × blocks × phases²"
)
SWEEP_TERMS = Limit(
    2 * 10**7,
    'terms in one sweep of a `SkipFreeChain` with method="gauss-seidel"',
    remedy='use method="auto"',
    counted_as=LEVELS_WORK.counted_as,
)
MOMENT_ORDER = Limit(20, "moments of the level, up to `order`", remedy="use levels")
