"""Kreweras's count of lattice paths, which is Theorem 1 of the chapter."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

from flint import fmpz_mat

from queueing import _checks
from queueing._labels import Axis, align
from queueing._types import ListOf
from queueing.tandem._limits import check_path_count


def lattice_path_count(*, start: ListOf[int], end: ListOf[int]) -> int:
    """The number of paths that raise one coordinate by 1 at a time and keep x[0] ≥ x[1] ≥ ... throughout.

    By Kreweras's theorem, the number of such paths from a to b, which take N = Σ_i (b_i − a_i) steps, is

        N! det [1 / (b_i − a_j − i + j)!],

    where the reciprocal of a negative factorial is 0. See book/chapters/tandem.ipynb#why-a-determinant-counts-paths.

    >>> [lattice_path_count(start=[0, 0], end=[n, n]) for n in range(1, 6)]
    [1, 2, 5, 14, 42]
    """
    coordinates = Axis("coordinate")
    aligned_start = align("start", start, coordinates)
    aligned_end = align("end", end, coordinates)
    first = _checks.each("start", aligned_start, _checks.integer)
    last = _checks.matching("end", aligned_end, _checks.integer, len(first), "coordinate of start")
    return _kreweras(first, last)


def _kreweras(start: Sequence[int], end: Sequence[int]) -> int:
    steps = [b - a for a, b in zip(start, end, strict=True)]
    if min(steps) < 0 or not _is_falling(start) or not _is_falling(end):
        return 0
    check_path_count(start, end)
    distances = [[b - a - i + j for j, a in enumerate(start)] for i, b in enumerate(end)]
    scale = math.prod(math.factorial(row[-1]) for row in distances)
    return math.factorial(sum(steps)) * scaled_determinant(distances) // scale


def _is_falling(point: Sequence[int]) -> bool:
    return all(left >= right for left, right in pairwise(point))


def scaled_determinant(rows: Sequence[Sequence[int]]) -> int:
    """det [1 / rows[i][j]!], after multiplying each row by the factorial of its last number, which is its largest.

    That makes every entry an integer, x! / k! = x (x − 1) ... (k + 1), so the determinant is exact. For a negative k
    the product passes through 0, as it should. Here the entries 1/2!, 1/3! and 1/1!, 1/2! become 3, 1 and 2, 1:

    >>> scaled_determinant([[2, 3], [1, 2]])
    1
    """
    entries = [math.perm(row[-1], row[-1] - k) for row in rows for k in row]
    return int(fmpz_mat(len(rows), len(rows), entries).det())
