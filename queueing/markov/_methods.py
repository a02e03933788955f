"""The choice of a method for a block-tridiagonal chain."""

from contextlib import suppress

import numpy as np

from queueing._types import Floats
from queueing.errors import ConvergenceError, ModelError
from queueing.markov import _limits
from queueing.markov._aggregation import solve_by_aggregation
from queueing.markov._blocks import Blocks, LevelSolution
from queueing.markov._gauss_seidel import solve_by_gauss_seidel
from queueing.markov._level_elimination import solve_by_elimination

METHODS = ["auto", "elimination", "aggregation", "gauss-seidel"]


def solve_blocks(chain: Blocks, method: str = "auto", tolerance: float = 1e-12) -> LevelSolution:
    if method == "gauss-seidel":
        return solve_by_gauss_seidel(chain, tolerance)
    if method == "aggregation":
        return solve_by_aggregation(chain, tolerance)
    memory = sum(size**2 for size in chain.sizes)
    work = sum(size**3 for size in chain.sizes)
    if method == "auto":
        if not (_limits.ELIMINATION_MEMORY.allows(memory) and _limits.ELIMINATION_WORK.allows(work)):
            return solve_by_aggregation(chain, tolerance)
        if memory > 1e8 or work > 3e10:
            with suppress(ConvergenceError):
                return solve_by_aggregation(chain, tolerance, most_sweeps=200)
    _limits.ELIMINATION_MEMORY.check(memory)
    _limits.ELIMINATION_WORK.check(work)
    solution = solve_by_elimination(chain)
    require_finite(solution.vector)
    return solution


def require_finite(vector: Floats) -> None:
    if not np.isfinite(vector).all():
        raise ModelError("the rates are too far apart: a passage between states is rarer than a float can express")
