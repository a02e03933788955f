"""A chain of M/G/1 type with a top level, at which any step that would pass it ends.

This is the elimination of `_elimination`, a level at a time. Once the levels above k are removed, the chain can leave
level k only for level k − 1, by the block A_0. So removing level k in its turn changes only the blocks that lead
*into* level k − 1, and we need hold only one column of the matrix at a time.
"""

import math

import numpy as np

from queueing._progress import progress
from queueing._types import Floats
from queueing.errors import ModelError
from queueing.markov._elimination import time_before_exit
from queueing.markov._stationary import steady_state_of_steps


def solve_with_ceiling(blocks: Floats, boundary: Floats, top: int) -> Floats:
    """The probabilities [level][phase] of the levels 0, ..., `top`."""
    going_down = blocks[0].sum(axis=1)
    # The blocks that lead into the present top level: from each level below it that is within reach, and from itself.
    column = np.array([steps.sum(axis=0) for steps in _steps_to_at_least(top, blocks, boundary)])
    visits = []  # for each level from the top down: the visits to it that follow one step from each level below
    for level in progress(range(top, 0, -1), "levels"):
        from_below, within = column[:-1], column[-1]
        visits.append(from_below @ time_before_exit(within, going_down))
        column = _column_into(level - 1, blocks, boundary)
        column[-len(from_below) :] += visits[-1] @ blocks[0]  # the ways into level − 1 that go through this level
    if not np.isfinite(column).all():
        raise ModelError("the load is so high that a step down is rarer than a float can express")
    return _built_upward(steady_state_of_steps(column[0]), visits[::-1])


def _steps_to_at_least(level: int, blocks: Floats, boundary: Floats) -> list[Floats]:
    """From each level at or below this one and within reach, the lowest first: its blocks to this level and higher."""
    reach = max(len(blocks), len(boundary))
    sources = range(max(level + 1 - reach, 0), level + 1)
    return [boundary[level:] if source == 0 else blocks[level - source + 1 :] for source in sources]


def _column_into(level: int, blocks: Floats, boundary: Floats) -> Floats:
    """From the same levels, the one block that leads to exactly this level."""
    nothing = np.zeros_like(blocks[0])
    return np.array([steps[0] if len(steps) else nothing for steps in _steps_to_at_least(level, blocks, boundary)])


def _built_upward(level_zero: Floats, visits: list[Floats]) -> Floats:
    """Each level is the sum, over the levels below it, of their vectors times their visits to it.

    An overloaded chain spans more than a float can. So level k is held as scaled[k] × 2^exponents[k].
    """
    size = len(level_zero)
    scaled = np.zeros((len(visits) + 1, size))
    exponents = np.zeros(len(visits) + 1)
    scaled[0] = level_zero
    for level, from_below in enumerate(visits, start=1):
        below = slice(level - len(from_below), level)
        unit = exponents[below].max()
        in_that_unit = scaled[below] * np.exp2(exponents[below] - unit)[:, None]
        vector = in_that_unit.ravel() @ from_below.reshape(-1, size)
        _, exponent = math.frexp(vector.sum())
        scaled[level] = np.ldexp(vector, -exponent)
        exponents[level] = unit + exponent
    levels = scaled * np.exp2(exponents - exponents.max())[:, None]
    return np.asarray(levels / levels.sum())
