"""The longest series and the largest truncated chains that are begun, and how their sizes are foreseen."""

import math
from collections.abc import Sequence

import numpy as np

from queueing._limits import Limit
from queueing._types import Integers
from queueing.markov._limits import TICKS_WORK
from queueing.tandem._passage import Passage

CUSTOMERS = Limit(10**9, "customers at a node", remedy="use fewer")
DETERMINANT_PRODUCTS = Limit(
    2 * 10**8,
    "products in the determinant series",
    remedy="use fewer nodes or a shorter time",
    counted_as=(
        "terms × ((r + 1)³ + 300), where r nodes whose rates have the geometric mean g take about "
        "4 + 18 √(g t / (r + 1)) terms; this allows 100 nodes at rate × time 1,000"
    ),
)
BESSEL_NODES = Limit(9, "nodes in the Bessel form", remedy='use method="auto"')
BESSEL_PRODUCTS = Limit(
    2 * 10**8, "products in the Bessel form", remedy='use method="auto"', counted_as="terms × (r + 1)!"
)
TRUNCATED_STATES = Limit(
    6_000_000,
    "states in the truncated chain",
    remedy="use a larger tolerance, or simulate_transient()",
    counted_as=(
        "the chain of `survival_probability` or `transition_probability` grows until it is accurate enough, so its "
        "final size is not known at the start"
    ),
)
#: The codes of `_box` are 64-bit integers, and one is added to another.
UNCAPPED_STATES = Limit(
    2**62 - 1,
    "combinations of queue lengths in the truncated chain, before their total is capped",
    remedy="use fewer nodes, or simulate_transient()",
    counted_as="the product over the nodes of the lengths that are followed",
)
TRUNCATED_PRODUCTS = Limit(
    TICKS_WORK.most,  # uniformization's own limit, but looked at before the chain is built
    "products in following the truncated chain",
    remedy="use a larger tolerance, or simulate_transient()",
    counted_as="states × (r + 2) × ticks, where there are somewhat more ticks than total rate × time",
)
PATH_OPERATIONS = Limit(
    10**10,
    "operations in `lattice_path_count`",
    remedy="use shorter paths",
    counted_as="c⁴ × length + c² × length² / 100, for c coordinates and the length end[0] − start[−1] + c",
)

#: Against n, the terms follow a bell curve. That falls to 1e-17 of its height 9 standard deviations to either side.
_DEVIATIONS_SUMMED = 18
#: The terms that are summed however narrow the curve is.
_FEWEST_TERMS = 4
#: An allowance, in products, for the work on a term besides its determinant.
_PRODUCTS_BESIDES = 300


def check_series(passage: Passage, method: str, t: float) -> None:
    """Refuse a series that would take too long to sum at time t."""
    size = len(passage.rates)
    # Term n is roughly (gt)^(n size) / n!^size: a Poisson curve of variance gt, narrowed by the power.
    variance = passage.geometric_mean_rate() * t / size
    terms = _FEWEST_TERMS + _DEVIATIONS_SUMMED * math.sqrt(variance)
    if method == "bessel":
        BESSEL_PRODUCTS.check(terms * math.factorial(size))
    else:
        DETERMINANT_PRODUCTS.check(terms * (size**3 + _PRODUCTS_BESIDES))


def check_path_count(start: Sequence[int], end: Sequence[int]) -> None:
    """Refuse a count whose determinant, or whose factorials, would take too long."""
    size = len(start)
    length = end[0] - start[-1] + size
    PATH_OPERATIONS.check(size**4 * length + size**2 * length**2 // 100)


def check_box(sides: Integers, room: int, ticks: int) -> None:
    """Refuse a `_box.Box` that is too large to build, or to follow for this many ticks."""
    TRUNCATED_STATES.check(sides.max(), at_least=True)
    UNCAPPED_STATES.check(math.prod(sides.tolist()))
    states = _count_states(sides, room)
    TRUNCATED_STATES.check(states)
    TRUNCATED_PRODUCTS.check(states * (len(sides) + 2) * ticks)


def _count_states(sides: Integers, room: int) -> int:
    """How many vectors have 0 ≤ x_i < sides[i] and Σ x_i ≤ room, found without listing them.

    >>> _count_states(np.array([2, 3]), room=2)  # all six but (1, 2)
    5
    """
    ways = np.zeros(min(room, int(sides.sum())) + 1, dtype=int)  # by the total of the entries so far
    ways[0] = 1
    for side in sides:
        # The next entry adds 0, ..., side − 1. So each new count is the sum of `side` neighbouring old ones.
        ways = np.cumsum(ways)
        ways[side:] = ways[side:] - ways[:-side]
    return int(ways.sum())
