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
#: A chain that may have several wells is eliminated up to these sums of its levels' squared and cubed sizes, which
#: take some seconds. An iteration on it must run twice, and cannot vouch for as many digits.
_CHEAP_MEMORY, _CHEAP_WORK = 10**8, 3 * 10**10


def solve_blocks(chain: Blocks, method: str = "auto", tolerance: float = 1e-12) -> LevelSolution:
    """Solve by one of the `METHODS`. For "auto", iterate if that promises to be quicker, and else eliminate.

    Plain Gauss–Seidel is never chosen: on a very few levels it is as quick as aggregation, and otherwise slower.
    """
    if method == "gauss-seidel":
        return solve_by_gauss_seidel(chain, tolerance)
    memory = sum(size**2 for size in chain.sizes)
    work = sum(size**3 for size in chain.sizes)
    can_eliminate = _limits.ELIMINATION_MEMORY.allows(memory) and _limits.ELIMINATION_WORK.allows(work)
    if method == "aggregation" or (method == "auto" and not can_eliminate):
        return solve_by_aggregation(chain, tolerance)

    if method == "auto":
        worth = _microseconds_to_eliminate(chain, memory, work) / _microseconds_to_sweep(chain)
        is_dear = memory > _CHEAP_MEMORY or work > _CHEAP_WORK
        if is_dear or (chain.has_one_well and _expected_sweeps(chain) < worth):
            with suppress(ConvergenceError):
                return solve_by_aggregation(chain, tolerance, worth)

    _limits.ELIMINATION_MEMORY.check(memory)
    _limits.ELIMINATION_WORK.check(work)
    solution = solve_by_elimination(chain)
    require_finite(solution.vector)
    return solution


# The three estimates below were fitted to multiserver models. Only the ratio of the two times matters, and
# benchmarks/multiserver.py checks the choices that they lead to. The count of sweeps cannot be foreseen closely, so
# where the two methods cost about the same, the default is now and then up to twice as slow as the better one.


def _microseconds_to_eliminate(chain: Blocks, memory: int, work: int) -> float:
    """Python's overhead on each level, the passes over its dense matrices, and their inversion."""
    return 300 + 100 * len(chain.sizes) + memory / 25 + work / 10_000


def _microseconds_to_sweep(chain: Blocks) -> float:
    """Python's overhead on the sweep and on each level that needs one, the passes over vectors, and the rates."""
    levels = sum(1 for size in chain.sizes if size > 1)
    rates: int = sum(block.nnz for block in chain.up + chain.down)
    return 70 + 50 * levels + sum(chain.sizes) / 25 + rates / 2000


def _expected_sweeps(chain: Blocks) -> float:
    """A hopeful count: most chains take more, but a trial that goes badly is soon given up.

    It grows with the number of levels before the blocks repeat, which is how many jobs can be in service.
    """
    if max(chain.sizes) == 1:
        return 1
    return 12 + 0.3 * len({id(block) for block in chain.down})


def require_finite(vector: Floats) -> None:
    if not np.isfinite(vector).all():
        raise ModelError("the rates are too far apart: a passage between states is rarer than a float can express")
