"""The first-passage matrix G of a chain that goes down by at most one level at a step."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import shortest_path

from queueing import _checks
from queueing._labels import Axis, Labels
from queueing._progress import progress
from queueing._results import Result
from queueing._tables import Rows, make_table
from queueing._types import Array, Floats
from queueing.errors import ConvergenceError
from queueing.markov._elimination import time_before_exit
from queueing.markov._inputs import read_blocks
from queueing.markov._stationary import closed_classes, steady_state_of_steps
from queueing.markov._wells import steps_to_reach

if TYPE_CHECKING:
    import pandas

_MOST_SUBSTITUTIONS = 200_000
_MOST_NEWTON_STEPS = 100
_MOST_QUICK_STEPS = 150
#: The phases count as nearly falling into classes if going round them takes this many steps for each phase.
_SLOW_MIXING = 1e4
#: An entry has settled when it changes by this share at most, and that has not fallen for so many steps.
_SETTLED, _PATIENCE = 1e-13, 10
#: Rounding that is magnified more than this leaves fewer than nine digits.
MOST_MAGNIFICATION = 1e7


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
    _phases: Labels = field(default=(), repr=False, kw_only=True)

    def to_frame(self) -> "pandas.DataFrame":
        """The matrix, with the phases as the labels of its rows and its columns."""
        phases = self._phases or range(len(self.matrix))
        table = make_table(Rows.of({"phase": phases}), {str(j): column for j, column in enumerate(self.matrix.T)})
        return table.set_axis(table.index.rename(None), axis="columns")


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
    phases = Axis("phase")
    checked = read_blocks("blocks", blocks, phases)
    result = find_passage(checked, method, _checks.real("tolerance", tolerance, positive=True))
    return replace(result, _phases=phases.names(checked.shape[1]))


def find_passage(blocks: Floats, method: str = "auto", tolerance: float = 1e-14) -> PassageResult:
    blocks = _without_traps(_without_idle_steps(blocks))
    recurrent, mixes_slowly = _survey_phases(blocks)
    steps = 0
    if method == "auto" and recurrent and not mixes_slowly:
        matrix, steps = _from_stochastic_start(blocks, tolerance)
        if matrix is not None and (residual := _residual(blocks, matrix)) <= tolerance:
            return PassageResult(matrix, steps, residual)
    if method == "substitution":
        found = _by_substitution(blocks, tolerance)
    else:
        found = _by_newton(blocks, tolerance, steps, recurrent)
    # If some class of phases is seldom left, a matrix far from G can have a tiny residual.
    if mixes_slowly and recurrent:
        return _polished(blocks, found)
    if mixes_slowly:
        _require_well_conditioned(blocks, found)
    return found


def _survey_phases(blocks: Floats) -> tuple[bool, bool]:
    """Whether the phases have one closed class, with no drift upward; and whether some group of them is seldom left."""
    phases, rises = blocks.sum(axis=0), np.arange(len(blocks)) @ blocks.sum(axis=2) - 1
    moves = phases - np.diag(phases.diagonal())
    classes = [np.arange(len(phases))] if phases.all() else closed_classes(sparse.csr_array(moves))
    shares = [steady_state_of_steps(moves[np.ix_(members, members)] + np.eye(len(members))) for members in classes]
    likeliest = [members[np.argmax(share)] for members, share in zip(classes, shares, strict=True)]
    mixes_slowly = steps_to_reach(moves, np.ones(len(moves)), likeliest) > _SLOW_MIXING * len(moves)
    has_trap = not phases.any(axis=1).all()
    return bool(len(classes) == 1 and not has_trap and shares[0] @ rises[classes[0]] <= 1e-15), mixes_slowly


def _next_stochastic(blocks: Floats, matrix: Floats) -> Floats:
    """One step of G ← (I − Σ A_k G^(k−1))⁻¹ A_0, with the sum over k ≥ 1, for a stochastic G."""
    return np.asarray(time_before_exit(horner(blocks[1:], matrix), blocks[0].sum(axis=1)) @ blocks[0])


def _polished(blocks: Floats, found: PassageResult) -> PassageResult:
    """Go on with steps that keep tiny entries accurate, until each has settled relative to its own size."""
    matrix, least_change, steps_since_least = found.matrix, np.inf, 0
    for steps in progress(range(1, _MOST_SUBSTITUTIONS + 1), "iterations"):
        before, matrix = matrix, _next_stochastic(blocks, matrix)
        change = np.max(np.abs(matrix - before) / (matrix + 1e-200))
        least_change, steps_since_least = (
            (change, 0) if change < least_change else (least_change, steps_since_least + 1)
        )
        if change <= _SETTLED and steps_since_least >= _PATIENCE:
            return PassageResult(matrix, found.iterations + steps, _residual(blocks, matrix))
    raise ConvergenceError(
        f"the residual is small, but entries of G still change by {change:.1e} of their size after {steps} iterations: "
        "the phases nearly fall into classes, one of which has no drift; solve each class alone"
    )


def _require_well_conditioned(blocks: Floats, found: PassageResult) -> None:
    """A Newton step turns a residual into an error, so its size for a residual of 1 is the magnification."""
    slopes = partial_sums(blocks, found.matrix)[1:]
    possible = _reachable(blocks)
    magnification = np.abs(_newton_step(slopes, found.matrix, possible.astype(float))[possible]).max()
    if not magnification <= MOST_MAGNIFICATION:
        raise ConvergenceError(
            f"the residual is {found.residual:.1e}, but the error may be {magnification:.1e} times as large: the "
            "phases nearly fall into classes, and the chain drifts upward in some; solve each class alone"
        )


def _reachable(blocks: Floats) -> Array:
    """Whether each phase can ever lead to each other."""
    return np.asarray(np.isfinite(shortest_path(blocks.any(axis=0), unweighted=True)))


def _without_idle_steps(blocks: Floats) -> Floats:
    """Steps that change nothing do not affect G, and if they are most steps they would hide its error."""
    blocks = blocks.copy()
    np.fill_diagonal(blocks[1], 0)
    moving = blocks.sum(axis=(0, 2))
    blocks /= np.where(moving > 0, moving, 1)[:, None]
    return blocks


def _without_traps(blocks: Floats) -> Floats:
    """End the chain in any phase from which no path leads to the level below.

    That phase's row of G is 0 either way. But a chain that is trapped makes every method's matrix singular.
    """
    possible = np.sign(blocks[0])  # 1 for each entry of G that is known not to be 0
    while (trapped := ~possible.any(axis=1)).any():
        reached = np.sign(blocks[-1])
        for block in blocks[-2::-1]:
            reached = np.sign(reached @ possible + block)
        if np.array_equal(reached, possible):
            return np.where(trapped[:, None], 0, blocks)
        possible = reached
    return blocks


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
    exits = blocks[0].sum(axis=1) + blocks[2:].sum(axis=(0, 2))
    exits[~blocks.any(axis=(0, 2))] = 1  # the chain ends there
    with np.errstate(all="ignore"):
        scaled = time_before_exit(blocks[1], exits) @ blocks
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
    matrix, change = np.eye(blocks.shape[1]), np.inf
    for steps in progress(range(1, _MOST_QUICK_STEPS + 1), "iterations"):
        with np.errstate(all="ignore"):
            before, matrix = matrix, _next_stochastic(blocks, matrix)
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
    # Between classes of phases that never meet, the equation does not fix G, and rounding could grow unchecked.
    reachable = _reachable(blocks)
    for steps in progress(range(_MOST_NEWTON_STEPS + 1), "Newton steps"):
        sums = partial_sums(blocks, matrix)
        residual = float(np.abs(sums[0] - matrix).max())
        # Near zero drift the error is far above the residual, so go on for as long as it helps.
        still_improving = 1e-16 < residual < previous / 2
        if residual <= tolerance and not still_improving:
            stochastic = matrix / np.maximum(matrix.sum(axis=1, keepdims=True), 0.5)
            if recurrent and _residual(blocks, stochastic) <= tolerance:
                matrix = stochastic
            return PassageResult(matrix, steps_before + steps, _residual(blocks, matrix))
        if not np.isfinite(residual):
            break
        improved = matrix + _newton_step(sums[1:], matrix, sums[0] - matrix)
        matrix, previous = np.where(reachable, np.maximum(improved, 0), 0), residual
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
        try:
            result[:, i] = np.linalg.solve(np.eye(size) - operator, column)
        except np.linalg.LinAlgError:  # as it can be with several classes of phases; the next residual will judge
            result[:, i] = np.linalg.solve((1 + 1e-15) * np.eye(size) - operator, column)
    return np.asarray((result @ basis.conj().T).real)
