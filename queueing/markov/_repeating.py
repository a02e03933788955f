"""Chains whose last pair of blocks repeats for ever (quasi-birth–death processes), solved with no truncation."""

from typing import NamedTuple

import numpy as np

from queueing._progress import progress
from queueing._types import Floats
from queueing.errors import ConvergenceError
from queueing.markov._blocks import Blocks, solve_by_elimination
from queueing.markov._elimination import time_before_exit

_MOST_DOUBLINGS = 200


class RepeatingSolution(NamedTuple):
    """The listed levels, up to K, and what lies beyond them."""

    levels: list[Floats]
    tail: Floats  #: the sum of the levels past K
    tail_moment: Floats  #: the same with level K + n counted n times
    ahead: Floats  #: the matrix R, which takes a level from K on to the next
    iterations: int
    residual: float


def solve_repeating(chain: Blocks) -> RepeatingSolution:
    """The chain must drift downward, and have no moves within a level."""
    up, down = chain.factors[-1] * chain.up[-1].toarray(), chain.down[-1].toarray()
    rising, falling = up.sum(axis=1), down.sum(axis=1)
    passage, iterations, residual = _first_passage(up, down)
    levels = solve_by_elimination(chain, up @ passage).levels
    ahead = up @ time_before_exit(up @ passage, falling)

    # The balance equations past K, summed with weights 1, n and n², give the tail without inverting I − R,
    # which is nearly singular if any phase is slow. One column is redundant; the drift takes its place.
    phases = up + down
    np.fill_diagonal(phases, 0)
    phases -= np.diag(phases.sum(axis=1))
    spare = int(np.argmax(-np.diag(phases) * levels[-1]))
    phases[:, spare] = falling - rising

    def solve(right: Floats, drift: float) -> Floats:
        right[spare] = drift
        return np.maximum(np.linalg.solve(phases.T, right), 0)

    entering = levels[-1] @ up
    tail = solve(entering @ passage - entering, entering.sum())
    moment = solve(tail @ (down - up) - entering, (tail @ (rising + falling) + entering.sum()) / 2)
    total = 1 + tail.sum()
    return RepeatingSolution(
        [part / total for part in levels], tail / total, moment / total, ahead, iterations, residual
    )


def _first_passage(up: Floats, down: Floats) -> tuple[Floats, int, float]:
    """The phase in which the level below is first reached, by logarithmic reduction.

    Watch the chain only on every second level, then every fourth, and so on. The residual is the probability
    of climbing past the last of those distances before coming down.
    """
    totals = (up + down).sum(axis=1)[:, None]
    up, down = up / totals, down / totals
    passage, climbed = down.copy(), up
    for iterations in progress(range(1, _MOST_DOUBLINGS + 1), "doublings"):
        twice_up, twice_down = up @ up, down @ down
        stay = time_before_exit(up @ down + down @ up, (twice_up + twice_down).sum(axis=1))
        up, down = stay @ twice_up, stay @ twice_down
        passage += climbed @ down
        climbed = climbed @ up
        if (residual := float(climbed.sum(axis=1).max())) <= 1e-20:
            return passage, iterations, residual
    raise ConvergenceError(f"the residual is {residual:.1e} after {iterations} doublings; it must be 1e-20")
