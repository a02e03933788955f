"""Chains that move at most one level at a time, held as sparse blocks, and their direct solution."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from queueing._progress import progress
from queueing._results import Result
from queueing._tables import Rows
from queueing._types import Floats
from queueing.errors import TooLargeError
from queueing.markov._elimination import (
    birth_death,
    eliminate_unchecked,
    remove_states,
    restore_states,
    time_before_exit,
    wide_weights,
)
from queueing.markov._wells import SAFE, underflow_is_harmless
from queueing.markov._wide import Wide, concatenate

#: A level's rates are products of three matrices. If all their entries are above this, none underflows.
_FAR_FROM_UNDERFLOW = 1e-100
_MOST_WIDE_WORK = 10**11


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
    _names: Sequence[Sequence[Hashable]] = field(default=(), repr=False, kw_only=True)

    @property
    def levels(self) -> list[Floats]:
        """The vector, cut into its levels."""
        return np.split(self.vector, np.cumsum(self._sizes)[:-1])

    def _table(self) -> tuple[Rows, dict[str, Any]]:
        names = self._names or [range(size) for size in self._sizes]
        rows = [(level, state) for level, states in enumerate(names) for state in states]
        return Rows(("level", "state"), rows), {"probability": self.vector}


@dataclass(frozen=True, eq=False)
class Blocks:
    """An irreducible chain. `factors[k] * up[k]` leads from level k to k + 1, and `down[k]` from k + 1 to k.

    `within[k]`, if given, has the rates inside level k and an empty diagonal. One block may stand in many places.

    A model sets `has_one_well` if its own structure rules out a second well within the levels (see `_wells`): if
    every state soon leads to the same few, whatever the rates. The solvers then spare themselves the search for one.
    """

    up: list[Any]
    down: list[Any]
    within: list[Any] | None
    factors: Floats
    has_one_well: bool = False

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

    def rates(self) -> sparse.csr_array:
        """The generator without its diagonal."""
        generator = self.generator()
        return generator - sparse.diags_array(generator.diagonal())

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
    """Censor the levels out from the top down, then build the vector from the bottom up.

    `returning` has the rates at which the chain leaves the top level for unlisted ones and comes back.
    """
    with np.errstate(all="ignore"):
        levels, met_tiny_numbers = _eliminate_in_floats(chain, returning)
        vector = np.concatenate(levels)
        is_right = np.isfinite(vector).all() and not met_tiny_numbers
        if not is_right and (returning is not None or not underflow_is_harmless(chain.rates(), vector)):
            levels = _eliminate_widely(chain, returning)
        return chain.solution(levels, [])


def _eliminate_in_floats(chain: Blocks, returning: Floats | None) -> tuple[list[Floats], bool]:
    """The levels, and whether a number within a level came so near to underflow that a well could have been lost.

    The levels' own masses are no danger, since `birth_death` carries them through any valley.
    """
    top, falling = len(chain.sizes) - 1, chain.totals[1]
    rates = np.zeros((chain.sizes[top],) * 2) if returning is None else returning.copy()
    times = []  # for each level, the time in each state before the chain next goes down
    censored = []  # the smallest rate of each level, when the chain is not watched above it
    for k in progress(range(top, -1, -1), "levels"):
        if chain.within:
            rates += chain.within[k].toarray()
        if not chain.has_one_well:
            censored.append(_smallest_positive([rates]))
        if k:
            times.append(time_before_exit(rates, falling[k]))
            rates = chain.factors[k - 1] * (chain.up[k - 1] @ times[-1] @ chain.down[k - 1])
    parts, ratios = [eliminate_unchecked(rates)], []
    for factor, up, time in zip(chain.factors, chain.up, reversed(times), strict=True):
        inflow = parts[-1] @ up
        part = inflow / inflow.sum() @ time
        ratios.append(factor * inflow.sum() * part.sum())
        parts.append(part / part.sum())
    masses = birth_death(np.array(ratios), np.ones(top))
    levels = [mass * part for mass, part in zip(masses, parts, strict=True)]
    if chain.has_one_well:
        return levels, False
    given = [chain.factors, *(block.data for block in chain.up + chain.down)]
    smallest = min(*censored, _smallest_positive([*given, *times, *parts]))
    some_vanished = min(ratios) < SAFE or not all(part.all() for part in parts)
    return levels, some_vanished or smallest < _FAR_FROM_UNDERFLOW


def _smallest_positive(arrays: list[Floats]) -> float:
    return float(min(np.min(array, where=array > 0, initial=1) for array in arrays))


def _eliminate_widely(chain: Blocks, returning: Floats | None) -> list[Floats]:
    """The same in wide numbers, a state at a time. Removing a level changes only the level below it."""
    sizes, top = chain.sizes, len(chain.sizes) - 1
    if (work := sum(size**3 for size in sizes)) > _MOST_WIDE_WORK:
        raise TooLargeError(
            f"the chain's probabilities span more than a float can, and elimination in wider numbers would take "
            f"{work:.1e} steps; the limit is {_MOST_WIDE_WORK:.0e}; use fewer states on a level"
        )

    def within(k: int) -> Floats:
        return chain.within[k].toarray() if chain.within else np.zeros((sizes[k], sizes[k]))

    censored, columns = Wide.of(within(top) + (0 if returning is None else returning)), []
    for k in progress(range(top, 0, -1), "levels"):
        lower, upper = slice(sizes[k - 1]), slice(sizes[k - 1], None)
        pair = Wide.of(np.zeros((sizes[k - 1] + sizes[k],) * 2))
        pair[lower, lower], pair[upper, upper] = Wide.of(within(k - 1)), censored
        pair[lower, upper] = Wide.of(chain.up[k - 1].toarray()) * Wide.of(chain.factors[k - 1 : k])
        pair[upper, lower] = Wide.of(chain.down[k - 1].toarray())
        remove_states(pair, keep=sizes[k - 1])
        censored = pair[lower, lower]
        columns.append(pair[:, upper])
    levels = [wide_weights(censored)]
    for k, removed in enumerate(reversed(columns)):
        levels.append(restore_states(levels[-1], removed)[sizes[k] :])
    return np.split(concatenate(levels).shares(), np.cumsum(sizes)[:-1])
