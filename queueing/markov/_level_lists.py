"""List the levels of a chain of M/G/1 type one by one: book/chapters/token_ring.ipynb#the-steady-state."""

from itertools import count
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from queueing._progress import progress
from queueing._types import Floats
from queueing.errors import ConvergenceError
from queueing.markov import _limits
from queueing.markov._elimination import time_before_exit
from queueing.markov._polynomials import partial_sums

#: The list ends when about this much probability is left.
_TAIL = 1e-17
#: A geometric tail takes this many times its mean to fall to `_TAIL`, since e^−40 is 4e-18.
_MEANS_IN_THE_LIST = 40
#: Gauss–Seidel stops when no more than this much probability is missing.
_MISSING = 1e-10
_MOST_SWEEPS = 10**6
_MOST_TERMS_IN_ALL_SWEEPS = 3 * 10**10


def by_ramaswami(
    level_zero: Floats, blocks: Floats, boundary: Floats, passage: Floats, mean_level: float, most_levels: float
) -> Floats:
    """The probabilities [level][phase], by Ramaswami's recursion, in which every term is positive:

        π_i = (π_0 B̄_i + Σ π_k Ā_(i−k+1)) (I − Ā_1)⁻¹,    with the sum over k = 1, ..., i − 1.

    `mean_level` is the mean when above level 0, which tells how slowly the tail falls.
    """
    size = len(level_zero)
    expected = min(_MEANS_IN_THE_LIST * mean_level, most_levels)
    _require_listable(expected, blocks)
    a_hat = partial_sums(blocks, passage)
    from_level_zero = level_zero @ partial_sums(boundary, passage)
    inverse = time_before_exit(a_hat[1], blocks[0].sum(axis=1))
    # Only the `reach` levels just below can jump to level i. Stack their matrices, the farthest first, so that the
    # sum over k is one product. Level i is kept in row i + reach, so that rows of zeros stand for those below level 1.
    reach = len(a_hat) - 2
    stacked = a_hat[:1:-1].reshape(-1, size)
    rows = np.zeros((reach + 1, size))
    masses = [1.0]  # of each level; level 0 is always kept
    for i in progress(count(1), "levels", total=round(expected)):
        _require_listable(i, blocks)
        if i + reach == len(rows):
            rows = np.vstack([rows, np.zeros_like(rows)])
        inflow = rows[i : i + reach].ravel() @ stacked
        if i < len(from_level_zero):
            inflow += from_level_zero[i]
        rows[i + reach] = inflow @ inverse
        masses.append(rows[i + reach].sum())
        # A geometric tail holds about `mean_level` times its first term. Some levels may be empty, so look at several.
        tail_is_negligible = i >= len(from_level_zero) and max(masses[-reach - 1 :]) * mean_level <= _TAIL
        if tail_is_negligible or i >= most_levels:
            break
    rows[reach] = level_zero
    kept = max(int(np.count_nonzero(np.cumsum(masses[::-1]) > _TAIL / 10)), 2)
    return rows[reach : reach + kept].copy()


def _require_listable(levels: float, blocks: Floats) -> None:
    _limits.LEVELS.check(levels)
    _limits.LEVELS_MEMORY.check(levels * blocks.shape[1])
    _limits.LEVELS_WORK.check(levels * blocks.size)


class Swept(NamedTuple):
    levels: Floats
    sweeps: int
    missing: float


def by_gauss_seidel(blocks: Floats, boundary: Floats, known: Floats) -> Swept:
    """The report's (4.8): given π_0 and π_1, sweep the other levels from the bottom up, starting from 0.

        π_k ← (π_0 B_k + Σ π_j A_(k+1−j) + π_(k+1) A_0) (I − A_1)⁻¹,    with the sum over j = 1, ..., k − 1.

    The iterates rise to the answer, so the probability that is still missing is their error. From the `known` levels
    we take only the first two, and the number and total probability of the rest.
    """
    unknown, size = len(known) - 2, known.shape[1]
    if unknown <= 0:
        return Swept(known, 0, 0.0)
    terms = unknown * blocks.size
    _limits.SWEEP_TERMS.check(terms)
    from_known = np.zeros((unknown, size))
    for level, steps in ((known[0], boundary), (known[1], blocks)):
        inflows = level @ steps[2 : unknown + 2]  # into levels 2, 3, ...
        from_known[: len(inflows)] += inflows
    # All the moves that do not go down form a block-triangular matrix, so one solve with it is a whole sweep.
    not_down = sum(
        sparse.kron(sparse.eye_array(unknown, k=-rise), block.T) for rise, block in enumerate(blocks[1 : unknown + 1])
    )
    matrix = sparse.csc_array(sparse.eye_array(unknown * size) - not_down)
    sweep = splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0).solve

    levels = np.zeros((unknown + 1, size))  # the extra one at the top stays 0
    most_sweeps = min(_MOST_SWEEPS, _MOST_TERMS_IN_ALL_SWEEPS // terms)
    for sweeps in progress(range(1, most_sweeps + 1), "sweeps"):
        from_above = levels[1:] @ blocks[0]
        levels[:-1] = sweep((from_known + from_above).ravel()).reshape(unknown, size)
        missing = float(abs(known[2:].sum() - levels.sum()))
        if missing <= _MISSING:
            return Swept(np.vstack([known[:2], levels[:-1]]), sweeps, missing)
    raise ConvergenceError(
        f'the residual is {missing:.1e} after {sweeps} sweeps; it must be {_MISSING}; use method="auto"'
    )
