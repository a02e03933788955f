"""Exact stationary vectors of a ladder chain with integer rates: at one rational point, or as polynomials.

Up to a common factor, the stationary vector on level k is x^k (q[k, 0] + q[k, 1] x + ...), where x is the
parameter. Equating powers of x in the balance equations gives

    A[k] q[k, s] = B[k] q[k - 1, s] - C[k] q[k, s - 1] + D[k] q[k + 1, s - 1]        (k >= 1)

with A and C the diagonal matrices of total rates down and up, and B and D the rates in from below and above.
So the polynomial of level 0, the *seed*, determines all the others.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_poly, fmpz_mat
from flint.utils.flint_exceptions import DomainError

from queueing._progress import progress
from queueing._types import Array
from queueing.errors import ConvergenceError
from queueing.markov._ladder import Ladder, Steps


def solve_at(chain: Ladder, parameter: Fraction) -> list[int]:
    """Integers proportional to the stationary vector at a rational value of the parameter."""
    starts, size = chain.starts, sum(chain.sizes)
    balance = fmpz_mat(size, size)
    for k, (up, down) in enumerate(zip(chain.up, chain.down, strict=True)):
        low, high = starts[k], starts[k + 1]
        for steps, here, there, factor in (
            (up, low, high, parameter.numerator),
            (down, high, low, parameter.denominator),
        ):
            for source, target, rate in zip(*(column.tolist() for column in steps), strict=True):
                balance[there + target, here + source] += factor * rate
                balance[here + source, here + source] -= factor * rate
    # One balance equation is redundant. In its place, state 0 gets weight 1.
    for state in range(size):
        balance[0, state] = int(state == 0)
    weights, _ = balance.solve(fmpz_mat(size, 1, [1] + [0] * (size - 1))).numer_denom()
    return [int(weight) for weight in weights.entries()]


def degree_bound(chain: Ladder) -> int:
    """No polynomial q[k] needs a higher degree than the number of states less the number of levels."""
    return sum(chain.sizes) - len(chain.sizes)


def seed_by_elimination(chain: Ladder) -> list[int]:
    """The seed, from the linear equations which say that the recurrence stops at the degree bound.

    The recurrence does not depend on s, so the response to the seed 1, shifted, is the response to x^s.
    """
    degree = degree_bound(chain)
    responses = [
        [fmpq(entry, scale) for level in levels for entry in level.entries()]
        for levels, scale in _coefficients(chain, [1] + [0] * (degree + 1))
    ]
    # Column s is the contribution of the seed's coefficient s to q[:, degree + 1], which must vanish.
    reduced, rank = fmpq_mat(responses[:0:-1]).transpose().rref()
    # Any polynomial multiple of a solution is one too. The first free column gives the lowest degree.
    free = next((s for s in range(rank) if reduced[s, s] == 0), rank)
    return [int(c) for c in fmpq_poly([*(-reduced[s, free] for s in range(free)), 1]).numer().coeffs()]


def weighted_polynomials(chain: Ladder, seed: Sequence[int], weights: Array) -> list[Any]:
    """For each row of integer weights, the weighted sum of the unnormalized stationary vector (fmpq_poly).

    The recurrence runs in exact integers until it yields nothing but zeros. At that point the polynomials
    satisfy every balance equation identically, which proves the seed right, however it was found.
    """
    starts, degree = chain.starts, degree_bound(chain)
    parts = [fmpz_mat(part.tolist()) for part in np.split(weights, starts[1:-1], axis=1)]
    sums = [[fmpq(0)] * (starts[-1] + 1) for _ in weights]
    padded = [*seed, *[0] * (degree + 2 - len(seed))]
    for s, (levels, scale) in enumerate(_coefficients(chain, padded)):
        if s >= len(seed) and all(level.is_zero() for level in levels):
            return [fmpq_poly(row) for row in sums]
        for k, (part, level) in enumerate(zip(parts, levels, strict=True)):
            for row, value in zip(sums, (part * level).entries(), strict=True):
                row[k + s] += fmpq(value, scale)
    raise ConvergenceError(f"the polynomials leave a residual in the balance equations after {degree + 1} terms")


def _coefficients(chain: Ladder, seed: Sequence[int]) -> Iterator[tuple[list[Any], int]]:
    """For s = 0, 1, ...: the integer vectors scale * q[k, s] of every level k, and that scale."""
    sizes, top = chain.sizes, len(chain.sizes) - 1
    rising, falling = chain.totals()
    blocks = []
    for k in range(1, top + 1):
        divisor = math.lcm(*falling[k])
        rows, states = divisor // falling[k], np.arange(sizes[k])
        terms = [(k - 1, chain.up[k - 1])]
        if k < top:
            terms += [(k, Steps(states, states, -rising[k])), (k + 1, chain.down[k])]
        blocks.append((divisor, [(j, _dense(steps, rows, sizes[j])) for j, steps in terms]))

    levels, scale = [fmpz_mat(size, 1) for size in sizes], 1
    for coefficient in progress(seed, "exact coefficients"):
        levels[0] = fmpz_mat([[coefficient * scale]])
        for k, (divisor, products) in enumerate(blocks, start=1):
            first, *others = (block * levels[j] for j, block in products)
            total = sum(others, first)
            try:
                levels[k] = total / divisor
            except DomainError:  # not divisible: enlarge the common denominator
                levels, scale = [level * divisor for level in levels], scale * divisor
                levels[k] = total
        yield levels, scale


def _dense(steps: Steps, row_factors: Array, columns: int) -> Any:
    block = fmpz_mat(len(row_factors), columns)
    for source, target, rate in zip(*(column.tolist() for column in steps), strict=True):
        block[target, source] += rate * row_factors[target]
    return block
