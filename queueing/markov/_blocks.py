"""Chains that move at most one level at a time, held as sparse blocks, and their direct solution."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from queueing._progress import progress
from queueing._results import Result
from queueing._types import Floats
from queueing.markov._elimination import birth_death, eliminate, time_before_exit


@dataclass(frozen=True, repr=False, eq=False)
class LevelSolution(Result):
    """The steady state of a block-tridiagonal chain.

    Attributes
    ----------
    vector
        The probabilities of all states, level after level.
    iterations
        The sweeps taken; 0 for elimination.
    residual
        The largest imbalance of flow at any state, relative to the flow through that state.
    residuals
        The residual after each sweep.
    """

    vector: Floats
    iterations: int
    residual: float = field(repr=False)
    residuals: Floats = field(repr=False)
    _sizes: list[int] = field(repr=False)

    @property
    def levels(self) -> list[Floats]:
        """The vector, cut into its levels."""
        return np.split(self.vector, np.cumsum(self._sizes)[:-1])


@dataclass(frozen=True, eq=False)
class Blocks:
    """An irreducible chain. `factors[k] * up[k]` leads from level k to k + 1, and `down[k]` from k + 1 to k.

    `within[k]`, if given, has the rates inside level k and an empty diagonal. One block may stand in many places.
    """

    up: list[Any]
    down: list[Any]
    within: list[Any] | None
    factors: Floats

    @cached_property
    def sizes(self) -> list[int]:
        if self.within is not None:
            return [block.shape[0] for block in self.within]
        return [block.shape[0] for block in self.up] + [self.down[-1].shape[0]]

    @cached_property
    def totals(self) -> tuple[list[Floats], list[Floats], list[Floats]]:
        """Level by level, each state's total rate up (before its factor), down, and within the level."""

        def sums(blocks: list[Any]) -> list[Floats]:
            return once_each(lambda block: np.asarray(block.sum(axis=1)), blocks)

        staying = sums(self.within) if self.within else [np.zeros(1)] * len(self.sizes)
        return [*sums(self.up), np.zeros(self.sizes[-1])], [np.zeros(self.sizes[0]), *sums(self.down)], staying

    def leaving(self) -> list[Floats]:
        """Level by level, each state's total rate."""
        return [f * up + down + stay for f, up, down, stay in zip([*self.factors, 0], *self.totals, strict=True)]

    def generator(self) -> sparse.csr_array:
        starts, rows = np.append(0, np.cumsum(self.sizes)), []
        for k, leaving in enumerate(self.leaving()):
            middle = sparse.diags_array(-leaving, format="csr")
            parts = [self.down[k - 1]] if k else []
            parts.append(middle + self.within[k] if self.within else middle)
            parts += [self.up[k] * self.factors[k]] if k < len(self.up) else []
            row = sparse.hstack(parts, format="csr")
            entries = row.data, row.indices + int(starts[max(k - 1, 0)]), row.indptr
            rows.append(sparse.csr_array(entries, shape=(row.shape[0], starts[-1])))
        return sparse.vstack(rows, format="csr")

    def solution(self, levels: list[Floats], residuals: list[float]) -> LevelSolution:
        vector = np.concatenate(levels)
        residual = residuals[-1] if residuals else self._residual(levels)
        return LevelSolution(vector / vector.sum(), len(residuals), residual, np.array(residuals), self.sizes)

    def _residual(self, levels: list[Floats]) -> float:
        inflow = [part @ self.within[k] if self.within else np.zeros(len(part)) for k, part in enumerate(levels)]
        ups, downs = (once_each(lambda block: block.T, blocks) for blocks in (self.up, self.down))
        for k, (up, down) in enumerate(zip(ups, downs, strict=True)):
            inflow[k + 1] += self.factors[k] * (up @ levels[k])
            inflow[k] += down @ levels[k + 1]
        return imbalance(np.concatenate(inflow), np.concatenate(levels) * np.concatenate(self.leaving()))


def once_each(function: Callable[[Any], Any], blocks: list[Any]) -> list[Any]:
    """Map over blocks, working on a repeated one only once."""
    results = {key: function(block) for key, block in {id(block): block for block in blocks}.items()}
    return [results[id(block)] for block in blocks]


def imbalance(inflow: Floats, outflow: Floats) -> float:
    """The largest relative difference, leaving out flows so small that underflow decides them."""
    return float(np.max(np.abs(inflow - outflow) / np.maximum(outflow, 1e-200 * outflow.max() + 1e-300)))


def solve_by_elimination(chain: Blocks, returning: Floats | None = None) -> LevelSolution:
    """Censor the levels out from the top down, then build the vector from the bottom up. Nothing cancels.

    `returning` has the rates at which the chain leaves the top level for unlisted ones and comes back.
    """
    top, falling = len(chain.sizes) - 1, chain.totals[1]
    rates = np.zeros((chain.sizes[top],) * 2) if returning is None else returning.copy()
    times = []  # for each level, the time in each state before the chain next goes down
    for k in progress(range(top, -1, -1), "levels"):
        if chain.within:
            rates += chain.within[k].toarray()
        if k:
            times.append(time_before_exit(rates, falling[k]))
            rates = chain.factors[k - 1] * (chain.up[k - 1] @ times[-1] @ chain.down[k - 1])
    parts, ratios = [eliminate(rates)], []
    for factor, up in zip(chain.factors, chain.up, strict=True):
        inflow = parts[-1] @ up
        part = inflow / inflow.sum() @ times.pop()
        ratios.append(factor * inflow.sum() * part.sum())
        parts.append(part / part.sum())
    masses = birth_death(np.array(ratios), np.ones(top))
    return chain.solution([mass * part for mass, part in zip(masses, parts, strict=True)], [])
