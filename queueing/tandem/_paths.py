"""Kreweras's count of lattice paths, and the counts of events that take a line from one state to another."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

from flint import fmpz_mat

from queueing import _checks
from queueing._labels import Axis, align
from queueing.errors import TooLargeError

_MOST_WORK = 10**10


def lattice_path_count(*, start: Any, end: Any) -> int:
    """The number of paths that raise one coordinate by 1 at a time and keep x[0] ≥ x[1] ≥ ... throughout.

    By Kreweras's theorem this is (Σ (end − start))! times the determinant of 1 / (end[i] − start[j] − i + j)!,
    where the reciprocal of a negative factorial is 0. Scaling each row by one factorial makes it all integers.

    >>> [lattice_path_count(start=[0, 0], end=[n, n]) for n in range(1, 6)]
    [1, 2, 5, 14, 42]
    """
    coordinates = Axis("coordinate")
    start, end = align("start", start, coordinates), align("end", end, coordinates)
    first = _checks.each("start", start, _checks.integer)
    last = _checks.matching("end", end, _checks.integer, len(first), "coordinate of start")
    steps = [b - a for a, b in zip(first, last, strict=True)]
    if min(steps) < 0 or any(x < y for point in (first, last) for x, y in pairwise(point)):
        return 0
    size, reach = len(first), last[0] - first[-1] + len(first)
    if (work := size**4 * reach + size**2 * reach**2 // 100) > _MOST_WORK:
        raise TooLargeError(
            f"the count needs {_checks.magnitude(work)} operations; the limit is {_MOST_WORK:,}; use shorter paths"
        )
    gaps = [[b - a - i + j for j, a in enumerate(first)] for i, b in enumerate(last)]
    return math.factorial(sum(steps)) * scaled_determinant(gaps) // math.prod(math.factorial(row[-1]) for row in gaps)


def scaled_determinant(gaps: Sequence[Sequence[int]]) -> int:
    """The determinant of 1 / gaps[i][j]!, with each row multiplied by the factorial of its last and largest gap."""
    return int(fmpz_mat([[math.perm(row[-1], row[-1] - gap) for gap in row] for row in gaps]).det())


def possible_arrivals(
    rates: Sequence[float], start: Sequence[int], end: Sequence[int]
) -> tuple[list[int], float, float]:
    """The services at each node beyond the number of arrivals, and the least and most arrivals that are possible.

    The lists begin with the arrivals themselves. If the least exceeds the most, `end` cannot be reached.
    """
    surplus = list(accumulate((m - k for m, k in zip(start, end, strict=True)), initial=0))
    most = min((-extra for extra, rate in zip(surplus, rates, strict=True) if rate == 0), default=math.inf)
    return surplus, -min(surplus), most
