"""Chains whose every step goes one level up or one level down, and their solution in floating point."""

from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy import sparse

from queueing._progress import progress
from queueing._types import Array, Floats, Integers
from queueing.errors import ConvergenceError
from queueing.markov._stationary import birth_death

_AIM = 1e-15
_TOLERANCE = 1e-12
_MOST_SWEEPS = 20_000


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


def solve_ladder(chain: Ladder, parameter: float) -> tuple[Floats, int, float]:
    """The stationary vector, the number of sweeps, and the largest relative imbalance at any state.

    Gauss–Seidel runs on the distribution *within* each level. The flow across a cut between two levels
    balances, which gives the levels' masses outright. Nothing is subtracted and nothing depends on the
    scale of the parameter, so tiny probabilities keep their relative accuracy.
    """
    sizes, top = chain.sizes, len(chain.sizes) - 1
    rising, falling = chain.totals()
    from_below = [_inflow(steps, sizes[k + 1], sizes[k]) for k, steps in enumerate(chain.up)]
    from_above = [_inflow(steps, sizes[k], sizes[k + 1]) for k, steps in enumerate(chain.down)]
    fall, rise = (1.0, parameter) if parameter <= 1 else (1 / parameter, 1.0)
    leaving = [fall * down + rise * up for up, down in zip(rising, falling, strict=True)]
    within = [np.full(size, 1 / size) for size in sizes]

    def balanced(k: int) -> Floats:
        """The distribution on level k that its neighbours' present distributions call for."""
        inflow = from_below[k - 1] @ within[k - 1]
        inflow *= fall * (within[k] * falling[k]).sum() / inflow.sum()
        if k < top:
            returning = from_above[k] @ within[k + 1]
            inflow += returning * (rise * (within[k] * rising[k]).sum() / returning.sum())
        return np.asarray(inflow / leaving[k])

    wide = [k for k, size in enumerate(sizes) if size > 1]
    previous = np.inf
    for sweeps in progress(count(1), "sweeps"):
        change = 0.0
        for k in wide + wide[-2:0:-1]:
            update = balanced(k)
            update /= update.sum()
            change = max(change, np.abs(within[k] / update - 1).max())
            within[k] = update
        if change <= _AIM or previous <= change <= _TOLERANCE / 10 or sweeps == _MOST_SWEEPS:
            break
        previous = change
    residual = float(np.max([np.abs(within[k] / balanced(k) - 1).max() for k in wide], initial=0.0))
    if not residual <= _TOLERANCE:
        raise ConvergenceError(f"the residual is {residual:.1e} after {sweeps} sweeps; it must be {_TOLERANCE}")

    upward = np.array([rise * (within[k] * rising[k]).sum() for k in range(top)])
    downward = np.array([fall * (within[k] * falling[k]).sum() for k in range(1, top + 1)])
    masses = birth_death(upward, downward)
    return np.concatenate([mass * part for mass, part in zip(masses, within, strict=True)]), sweeps, residual


def _inflow(steps: Steps, targets: int, sources: int) -> sparse.csr_array:
    return sparse.csr_array((steps.rate, (steps.target, steps.source)), shape=(targets, sources))
