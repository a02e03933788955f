"""When may an iteration on a block-tridiagonal chain stop? On the residual, never on a small step.

But a small residual is not enough. If the chain has two wells (see `_wells`), every state balances almost perfectly
however the probability is split between them, and the iteration keeps the split that it started with. So unless the
model rules that out, we shake the answer at random, and accept it only if a second run comes back to it.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from queueing._types import Floats
from queueing.errors import ConvergenceError
from queueing.markov._blocks import Blocks, LevelSolution, imbalance

#: One run of an iteration, from these levels until the residual is this small.
Run: TypeAlias = Callable[[list[Floats], float], LevelSolution]

#: A residual below this cannot be told from rounding.
_ROUNDING = 1e-16
#: However slow a process is, we ask for no more than this relative accuracy in it, or the tolerance if that is larger.
_SLOW_PROCESS_ACCURACY = 1e-8
#: The two runs may differ by this many times the tolerance, but the bound stays within the range below.
_ALLOWANCE, _ALLOWED_RANGE = 1000, (1e-9, 1e-6)
#: The shake is this many times the difference allowed, so that a well which keeps any of it stands out.
_SHAKE = 1e6
#: If the runs differ, the next pair goes to a residual this many times smaller.
_TIGHTENING = 100
#: Probabilities are compared relative to their size, down to this.
_SMALLEST_COMPARED = 1e-150


def confirmed(chain: Blocks, run: Run, rerun: Run, start: list[Floats], tolerance: float) -> LevelSolution:
    """Run, shake the answer, and run again. If the two answers differ, go on to a smaller residual."""
    required = _required_residual(chain, tolerance)
    allowed = float(np.clip(_ALLOWANCE * tolerance, *_ALLOWED_RANGE))
    random = np.random.default_rng(0)
    residuals = np.zeros(0)
    while required > _ROUNDING:
        solution = run(start, required)
        residuals = np.append(residuals, solution.residuals)
        doubt = _cut_imbalance(chain, solution.levels)
        if not chain.has_one_well:
            other = rerun(_shaken(solution.levels, min(_SHAKE * allowed, 1), random), required).vector
            doubt = max(doubt, np.max(np.abs(other - solution.vector) / (other + _SMALLEST_COMPARED)))
        if doubt <= allowed:
            return replace(solution, iterations=len(residuals), residuals=residuals)
        start = solution.levels
        required /= _TIGHTENING
    raise ConvergenceError(
        f"the residual is {residuals[-1]:.1e} after {len(residuals)} sweeps, but the answer is still in doubt "
        f"by {doubt:.1e}: the chain nearly falls into parts, between which an iteration moves too little "
        'probability; use method="elimination" if the chain is small enough'
    )


def _required_residual(chain: Blocks, tolerance: float) -> float:
    """A slow process shows in the residual only in proportion to its rate, so stiff chains need a smaller one."""
    falling = np.concatenate(chain.totals.down)
    slowest_over_fastest = float(falling[falling > 0].min() / falling.max())
    required = min(tolerance, max(tolerance, _SLOW_PROCESS_ACCURACY) * slowest_over_fastest)
    if required <= _ROUNDING:
        raise ConvergenceError(
            f"the residual would have to be {required:.0e}, which is below rounding: the tolerance is too small, or "
            'the rates downward too far apart; use method="elimination" if the chain is small enough'
        )
    return required


def _shaken(levels: list[Floats], size: float, random: np.random.Generator) -> list[Floats]:
    """Each probability times 1 + size / U, for a uniform U.

    1 / U has an infinite mean. Milder noise would average out over a large well, and leave its mass alone.
    """
    return [level * (1 + size / (1 - random.random(len(level)))) for level in levels]


def _cut_imbalance(chain: Blocks, levels: list[Floats]) -> float:
    """The largest relative difference between the flows up and down across a cut. It shows wells along the levels."""
    cuts = range(len(levels) - 1)
    upward = chain.factors * [levels[k] @ chain.totals.up[k] for k in cuts]
    downward = np.array([levels[k + 1] @ chain.totals.down[k + 1] for k in cuts])
    is_visible = np.array([level.sum() > _SMALLEST_COMPARED for level in levels])
    compared = is_visible[:-1] & is_visible[1:]
    return imbalance(upward[compared], downward[compared]) if compared.any() else 0.0


def not_converged(residuals: list[float], required: float) -> ConvergenceError:
    return ConvergenceError(
        f"the residual is {residuals[-1]:.1e} after {len(residuals)} sweeps; it must be {required:.0e}; "
        'use method="elimination" if the chain is small enough'
    )
