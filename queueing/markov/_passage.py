"""The first-passage matrix G of a chain that goes down by at most one level at a step."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import linalg

from queueing import _checks
from queueing._progress import progress
from queueing._results import Result
from queueing._types import Floats
from queueing.errors import ConvergenceError, ModelError
from queueing.markov._elimination import time_before_exit
from queueing.markov._inputs import read_blocks
from queueing.markov._stationary import steady_state_of_steps

_MOST_SUBSTITUTIONS = 200_000
_MOST_NEWTON_STEPS = 100
_MOST_QUICK_STEPS = 150


@dataclass(frozen=True, repr=False, eq=False)
class PassageResult(Result):
    """The matrix G, and how it was found.

    Attributes
    ----------
    matrix
        Entry [i, j] is the probability that, from phase i, the level below is first reached in phase j.
    iterations
        The steps taken.
    residual
        The largest entry, in size, of G − Σ A_k G^k.
    """

    matrix: Floats
    iterations: int
    residual: float = field(repr=False)


def g_matrix(blocks: Any, method: str = "auto", *, tolerance: float = 1e-14) -> PassageResult:
    """The least non-negative solution of G = Σ A_k G^k, where block A_k moves the chain up by k − 1 levels.

    Parameters
    ----------
    blocks
        Square matrices whose sum is stochastic. G is stochastic too, unless the chain drifts upward.
    method
        "substitution" is (4.4) of Rego and Szpankowski, which is slow near zero drift. "newton" is Newton's method
        from 0. "auto" iterates G ← (I − Σ A_k G^(k−1))⁻¹ A_0 from a stochastic start, which removes the slow
        mode, and turns to Newton's method if the phases mix slowly or the chain drifts upward.
    tolerance
        The residual at which to stop. With a drift of exactly 0 the error can be its square root, if the method is
        "substitution" or the phases fall into several classes.

    Examples
    --------
    >>> g_matrix([[[0.2]], [[0.3]], [[0.5]]]).matrix.round(12).tolist()
    [[0.4]]
    """
    _checks.choice("method", method, ["auto", "substitution", "newton"])
    return find_passage(read_blocks("blocks", blocks), method, _checks.real("tolerance", tolerance, positive=True))


def find_passage(blocks: Floats, method: str = "auto", tolerance: float = 1e-14) -> PassageResult:
    # Steps that change nothing do not affect G, and if they are most steps they would hide its error.
    blocks = blocks.copy()
    np.fill_diagonal(blocks[1], 0)
    moving = blocks.sum(axis=(0, 2))
    blocks[1] += np.diag(moving == 0)
    blocks /= np.where(moving > 0, moving, 1)[:, None]
    if method == "substitution":
        return _by_substitution(blocks, tolerance)
    try:
        recurrent = mean_rise(blocks.sum(axis=0), np.arange(len(blocks)) @ blocks.sum(axis=2)) <= 1 + 1e-15
    except ModelError:  # several classes of phases, each with its own drift
        recurrent = False
    steps = 0
    if recurrent and method == "auto":
        matrix, steps = _from_stochastic_start(blocks, tolerance)
        if matrix is not None and (residual := _residual(blocks, matrix)) <= tolerance:
            return PassageResult(matrix, steps, residual)
    return _by_newton(blocks, tolerance, steps, recurrent)


def mean_rise(phases: Floats, rises: Floats) -> float:
    """The mean of `rises` over the steady state of the stochastic matrix `phases`."""
    return float(steady_state_of_steps(phases) @ rises)


def horner(blocks: Floats, matrix: Floats) -> Floats:
    """Σ blocks[k] @ matrix^k."""
    total = blocks[-1]
    for block in blocks[-2::-1]:
        total = total @ matrix + block
    return np.asarray(total)


def partial_sums(blocks: Floats, matrix: Floats) -> Floats:
    """For each i, Σ blocks[k] @ matrix^(k − i) over k ≥ i."""
    sums = blocks.copy()
    for i in range(len(blocks) - 2, -1, -1):
        sums[i] += sums[i + 1] @ matrix
    return sums


def _residual(blocks: Floats, matrix: Floats) -> float:
    return float(np.abs(horner(blocks, matrix) - matrix).max())


def _failure(residual: float, steps: int, tolerance: float) -> ConvergenceError:
    return ConvergenceError(f"the residual is {residual:.1e} after {steps} iterations; it must be {tolerance:.0e}")


def _by_substitution(blocks: Floats, tolerance: float) -> PassageResult:
    if not blocks[0].any():
        return PassageResult(blocks[0], 0, 0.0)
    with np.errstate(all="ignore"):
        scaled = time_before_exit(blocks[1], blocks[0].sum(axis=1) + blocks[2:].sum(axis=(0, 2))) @ blocks
    scaled[1], matrix = 0, scaled[0]
    for steps in progress(range(1, _MOST_SUBSTITUTIONS + 1), "substitutions"):
        matrix, before = horner(scaled, matrix), matrix
        if not np.abs(matrix - before).max() > tolerance:
            if (residual := _residual(blocks, matrix)) <= tolerance:
                return PassageResult(matrix, steps, residual)
            if np.isnan(residual):
                break
    raise _failure(_residual(blocks, matrix), steps, tolerance)


def _from_stochastic_start(blocks: Floats, tolerance: float) -> tuple[Floats | None, int]:
    """Every iterate is stochastic. Gives up, with None, once it is clear that Newton's method will be quicker."""
    matrix, exits, change = np.eye(blocks.shape[1]), blocks[0].sum(axis=1), np.inf
    for steps in progress(range(1, _MOST_QUICK_STEPS + 1), "iterations"):
        with np.errstate(all="ignore"):
            before, matrix = matrix, time_before_exit(horner(blocks[1:], matrix), exits) @ blocks[0]
        previous, change = change, np.abs(matrix - before).max()
        if change <= tolerance * max(1 - change / previous, 0.05):  # the steps still to come add up
            return matrix / matrix.sum(axis=1, keepdims=True), steps
        if np.isnan(change) or (
            steps >= 8 and change * min(change / previous, 1) ** (_MOST_QUICK_STEPS - steps) > tolerance
        ):
            break
    return None, steps


def _by_newton(blocks: Floats, tolerance: float, steps_before: int, recurrent: bool) -> PassageResult:
    matrix, previous = np.zeros_like(blocks[0]), np.inf
    for steps in progress(range(_MOST_NEWTON_STEPS + 1), "Newton steps"):
        sums = partial_sums(blocks, matrix)
        residual = float(np.abs(sums[0] - matrix).max())
        # Near zero drift the error is far above the residual, so go on for as long as it helps.
        if residual <= tolerance and not 1e-16 < residual < previous / 2:
            stochastic = matrix / np.maximum(matrix.sum(axis=1, keepdims=True), 0.5)
            if recurrent and _residual(blocks, stochastic) <= tolerance:
                matrix = stochastic
            return PassageResult(matrix, steps_before + steps, _residual(blocks, matrix))
        try:
            matrix, previous = np.maximum(matrix + _newton_step(sums[1:], matrix, sums[0] - matrix), 0), residual
        except np.linalg.LinAlgError:
            break
    raise _failure(residual, steps_before + steps, tolerance)


def _newton_step(slopes: Floats, matrix: Floats, right: Floats) -> Floats:
    """Solve H − Σ slopes[j] H G^j = right. In a basis where G is triangular, that goes one column at a time."""
    triangle, basis = linalg.schur(matrix, output="complex")
    count, size = len(slopes), len(matrix)
    stacked, side_by_side = slopes.reshape(count, -1), np.hstack(list(slopes))
    powers = np.empty((count, size, size), dtype=complex)
    powers[0] = np.eye(size)
    for j in range(1, count):
        powers[j] = powers[j - 1] @ triangle
    result = right @ basis
    for i in range(size):
        known, scalars = (powers[:, :i, i] @ result[:, :i].T).ravel(), powers[:, i, i]
        operator = (scalars.real.copy() @ stacked + 1j * (scalars.imag.copy() @ stacked)).reshape(size, size)
        column = result[:, i] + side_by_side @ known.real.copy() + 1j * (side_by_side @ known.imag.copy())
        result[:, i] = np.linalg.solve(np.eye(size) - operator, column)
    return np.asarray((result @ basis.conj().T).real)
