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
EXACT_STATES = Limit(2000, "states in a `MarkovChain` of Fractions or symbols", remedy="use floats")
_EXACT_WORK = "the entries that elimination changes, or the products in taking the steps"
FRACTION_WORK = Limit(10**6, "operations on Fractions in a `MarkovChain`", remedy="use floats", counted_as=_EXACT_WORK)
SYMBOL_WORK = Limit(
    10_000,
    "operations on symbols in a `MarkovChain`",
    remedy="use numbers for some of the symbols",
    counted_as=f"symbols² × {_EXACT_WORK}",
)
EXACT_DIGITS = Limit(
    20_000,
    "digits in an exact probability after `t` steps",
    remedy="use floats",
    counted_as="steps × the digits of the common denominator",
)
SYMBOL_STEPS = Limit(50, "steps of a `MarkovChain` with symbols", remedy="use numbers")
EXPONENTIAL_STATES = Limit(3, "states in a continuous-time `distribution` with symbols", remedy="use numbers")
LARGE_CHAIN_STEPS = Limit(
    TICKS.most,
    "steps or ticks in the `distribution` of a chain too large to square",
    remedy="use a shorter time, or stationary_distribution()",
    counted_as="`t`, or the highest total rate × `t`; squaring takes up to about 2,000 states",
)
LARGE_CHAIN_WORK = Limit(
    TICKS_WORK.most,
    "operations in the `distribution` of a chain too large to square",
    remedy=LARGE_CHAIN_STEPS.remedy,
    counted_as="steps or ticks × the moves within reach",
)
DISTRIBUTION_MEMORY = Limit(
    10**8, "probabilities in a `distribution`", remedy="use fewer times", counted_as="times × states"
)
HITTING_MEMORY = Limit(
    10**8,
    "numbers to store for hitting times or probabilities",
    remedy="use fewer states, since an iteration would lose the digits of small answers",
    counted_as=ELIMINATION_MEMORY.counted_as,
)
WIDE_HITTING_WORK = Limit(
    5 * 10**7,
    "operations for hitting a target, in a chain that takes more jumps to do so than floats can follow",
    remedy="use fewer states, or nearer targets",
    counted_as="the moves that elimination reads or makes, counted as it goes",
)
