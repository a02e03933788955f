"""A chain's distribution at given times, in floats: a step at a time if that is quicker, and else by squaring.

Neither way subtracts, and neither leaves out a chance that a float could hold, so tiny probabilities keep their digits.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from queueing._progress import progress
from queueing._types import Floats, Integers
from queueing.markov import _limits, _structure
from queueing.markov._squaring import Squares, after_steps_by_squaring
from queueing.markov._transient import ticks_needed, uniformize

#: The chance of the ticks that are left out. It is about the smallest that a float holds with all its digits.
_TAIL = 1e-308
#: `Squares` drops paths with many moves in one of its steps. Past this many ticks, no state depends on those.
_FEW_TICKS = 10_000
#: The most numbers in all the squares of a matrix, which is 1.6 GB.
_MOST_IN_SQUARES = 2 * 10**8
#: One entry of a sparse product takes as long as this many multiplications in a dense one, ...
_DENSE_SPEED = 20
#: ... and Python's overhead on a step as long as this many entries.
_OVERHEAD = 5000
#: In moves. A shorter distance is seldom out of reach, and a chain of that length is cheap anyway.
_FIRST_RADIUS = 500


def after_steps(transitions: sparse.csr_array, initial: Floats, steps: Sequence[int]) -> Floats:
    """A row p(0) Pⁿ for each number of steps n."""
    most = max(steps, default=0)
    near = _within_reach(transitions, initial, most)
    transitions, vector = transitions[near][:, near], initial[near]
    rows = np.zeros((len(steps), len(initial)))
    if most > _FEW_TICKS and _should_square(transitions, most):
        rows[:, near] = after_steps_by_squaring(transitions.toarray(), vector, steps)
        return rows

    _require_steppable(transitions, most)
    step, taken = sparse.csr_array(transitions.T), 0
    for row in sorted(range(len(steps)), key=steps.__getitem__):
        for _ in progress(range(steps[row] - taken), "steps"):
            vector = step @ vector
        rows[row, near], taken = vector, steps[row]
    return rows


def after_times(rates: sparse.csr_array, initial: Floats, times: Floats) -> Floats:
    """A row p(0) e^(Qt) for each time t. `rates` is Q without its diagonal.

    The fastest state sets the number of ticks, and it may lie far beyond any that the chain will visit. So we first
    stop the chain at some distance from its start. If it has no chance of getting that far, nothing has changed.
    """
    distance, leaving = _structure.distances(rates, np.flatnonzero(initial)), rates.sum(axis=1)
    radius = _FIRST_RADIUS
    while 2 * leaving[distance < radius].max() < leaving[np.isfinite(distance)].max():
        stopped = sparse.csr_array(sparse.diags_array((distance < radius).astype(float)) @ rates)
        stopped.eliminate_zeros()
        rows = _after_times(stopped, initial, times)
        if np.all(rows[:, distance == radius].sum(axis=1) <= _TAIL):
            return rows
        radius *= 2
    return _after_times(rates, initial, times)


def _after_times(rates: sparse.csr_array, initial: Floats, times: Floats) -> Floats:
    reached = _within_reach(rates, initial, math.inf)
    rates, start = rates[reached][:, reached], initial[reached]
    leaving = rates.sum(axis=1)
    highest_rate = leaving.max() or 1.0
    with np.errstate(over="ignore"):
        ticks = np.minimum(highest_rate * times, np.finfo(float).max)

    rows = np.zeros((len(times), len(initial)))
    is_squared = ticks > _FEW_TICKS
    if is_squared.any() and _should_square(rates, float(ticks.max())):
        rows[np.ix_(is_squared, reached)] = Squares(rates.toarray()).distribution(start, times[is_squared])
    else:
        is_squared[:] = False
    if not is_squared.all():
        means = ticks[~is_squared]
        _limits.LARGE_CHAIN_STEPS.check(means.max())
        most = ticks_needed(means.max(), _TAIL)
        near = _within_reach(rates, start, most)
        one_tick = sparse.csr_array(rates + sparse.diags_array(highest_rate - leaving))[near][:, near] / highest_rate
        _require_steppable(one_tick, means.max())
        rows[np.ix_(~is_squared, reached[near])] = uniformize(sparse.csr_array(one_tick.T), start[near], means, _TAIL)
    return rows


def _within_reach(moves: sparse.csr_array, initial: Floats, steps: float) -> Integers:
    """The states that the chain can come to in so many steps. In a long line they may be few."""
    return np.flatnonzero(_structure.distances(moves, np.flatnonzero(initial)) <= min(steps, len(initial)))


def _should_square(moves: sparse.csr_array, steps: float) -> bool:
    """Whether the squares fit in memory, and are quicker than the steps or the only way."""
    states, squarings = moves.shape[0], math.log2(steps)
    if states**2 * squarings > _MOST_IN_SQUARES:
        return False
    if not (_limits.LARGE_CHAIN_STEPS.allows(steps) and _limits.LARGE_CHAIN_WORK.allows(steps * moves.nnz)):
        return True
    return bool(states**3 * squarings / _DENSE_SPEED < steps * (moves.nnz + _OVERHEAD))


def _require_steppable(moves: sparse.csr_array, steps: float) -> None:
    _limits.LARGE_CHAIN_STEPS.check(steps)
    _limits.LARGE_CHAIN_WORK.check(steps * moves.nnz)
