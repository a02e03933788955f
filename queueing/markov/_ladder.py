"""Chains whose every step goes one level up or one level down, and their solution in floating point."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from queueing._types import Array, Integers
from queueing.markov._aggregation import solve_by_aggregation
from queueing.markov._blocks import Blocks, LevelSolution


class Steps(NamedTuple):
    """Transitions from one level to the next, with states numbered within their levels. Repeats add up."""

    source: Integers
    target: Integers
    rate: Array


@dataclass(frozen=True)
class Ladder:
    """An irreducible chain with generator `down + parameter * up`.

    Level 0 has one state, and every other state has a step down. `up[k]` leads from level k to k + 1,
    and `down[k]` from level k + 1 to k. Rates are floats, or Python integers for the exact solvers.
    """

    sizes: list[int]
    up: list[Steps]
    down: list[Steps]

    @property
    def starts(self) -> list[int]:
        """Where each level begins when all states are numbered in one run; the last entry is the total."""
        return [0, *np.cumsum(self.sizes).tolist()]

    def totals(self) -> tuple[list[Array], list[Array]]:
        """Level by level, each state's total rate upward (per unit of the parameter) and downward."""
        dtype = self.up[0].rate.dtype
        rising: list[Array] = [np.zeros(size, dtype) for size in self.sizes]
        falling: list[Array] = [np.zeros(size, dtype) for size in self.sizes]
        for k, (up, down) in enumerate(zip(self.up, self.down, strict=True)):
            np.add.at(rising[k], up.source, up.rate)
            np.add.at(falling[k + 1], down.source, down.rate)
        return rising, falling


def solve_ladder(chain: Ladder, parameter: float) -> LevelSolution:
    """The steady state at one value of the parameter, to machine precision."""
    return solve_by_aggregation(as_blocks(chain, parameter), tolerance=1e-14)


def as_blocks(chain: Ladder, parameter: float) -> Blocks:
    """The blocks of a ladder whose steps down all have rates of one size, so that no state is slow to leave."""

    def block(steps: Steps, k: int, j: int) -> sparse.csr_array:
        return sparse.csr_array((steps.rate, (steps.source, steps.target)), shape=(chain.sizes[k], chain.sizes[j]))

    up = [block(steps, k, k + 1) for k, steps in enumerate(chain.up)]
    down = [block(steps, k + 1, k) for k, steps in enumerate(chain.down)]
    return Blocks(up, down, None, np.full(len(up), parameter), has_one_well=True)
