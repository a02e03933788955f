"""Chains that move at most one level at a time, held as sparse blocks.

Their generator is block-tridiagonal: book/chapters/multiserver.ipynb#the-shape-of-the-matrix.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from queueing._results import Result
from queueing._tables import Rows
from queueing._types import Floats

T = TypeVar("T")
#: A flow this far below the largest, or below `_UNDERFLOW` itself, may have been decided by underflow.
_TOO_FAINT, _UNDERFLOW = 1e-200, 1e-300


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
        The residual after each sweep. Aggregation gives a stand-in until it is close: the largest change in the
        logarithm of any state's share of its level.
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

    def _table(self) -> tuple[Rows, dict[str, Floats]]:
        names = self._names or [range(size) for size in self._sizes]
        rows = [(level, state) for level, states in enumerate(names) for state in states]
        return Rows(("level", "state"), rows), {"probability": self.vector}


class ByDirection(NamedTuple, Generic[T]):
    """Something for each level's moves up, for its moves down, and for its moves within the level."""

    up: list[T]
    down: list[T]
    within: list[T]


@dataclass(frozen=True, eq=False)
class Blocks:
    """An irreducible chain. `factors[k] * up[k]` leads from level k to k + 1, and `down[k]` from k + 1 to k.

    `within[k]`, if given, has the rates inside level k and an empty diagonal. One block may stand in many places.

    A model sets `has_one_well` if its own structure rules out a second well within the levels (see `_wells`): if
    every state soon leads to the same few, whatever the rates. The solvers then spare themselves the search for one.
    """

    up: list[sparse.csr_array]
    down: list[sparse.csr_array]
    within: list[sparse.csr_array] | None
    factors: Floats
    has_one_well: bool = False

    @cached_property
    def sizes(self) -> list[int]:
        if self.within is not None:
            return [block.shape[0] for block in self.within]
        return [block.shape[0] for block in self.up] + [self.down[-1].shape[0]]

    @cached_property
    def totals(self) -> ByDirection[Floats]:
        """Level by level, each state's total rate in each direction. The rates up are before their factor."""

        def row_sums(block: sparse.csr_array) -> Floats:
            return np.asarray(block.sum(axis=1))

        return ByDirection(
            up=[*_once_each(row_sums, self.up), np.zeros(self.sizes[-1])],
            down=[np.zeros(self.sizes[0]), *_once_each(row_sums, self.down)],
            within=_once_each(row_sums, self.within) if self.within else [np.zeros(1)] * len(self.sizes),
        )

    @cached_property
    def transposed(self) -> ByDirection[sparse.csr_array]:
        """The blocks as [to][from]. SciPy finds `transposed @ vector` much sooner than `vector @ block`."""
        return ByDirection(*(_once_each(_transpose, blocks) for blocks in (self.up, self.down, self.within or [])))

    def leaving(self) -> list[Floats]:
        """Level by level, each state's total rate."""
        factors = [*self.factors, 0]
        return [factor * up + down + within for factor, up, down, within in zip(factors, *self.totals, strict=True)]

    def generator(self) -> sparse.csr_array:
        """The whole matrix, put together from one strip of rows for each level."""
        starts = np.append(0, np.cumsum(self.sizes))
        strips = []
        for k, leaving in enumerate(self.leaving()):
            diagonal = sparse.diags_array(-leaving, format="csr")
            blocks = [diagonal + self.within[k] if self.within else diagonal]
            if k > 0:
                blocks.insert(0, self.down[k - 1])
            if k < len(self.up):
                blocks.append(self.factors[k] * self.up[k])
            strip = sparse.hstack(blocks, format="csr")
            first_column = int(starts[max(k - 1, 0)])
            entries = strip.data, strip.indices + first_column, strip.indptr
            strips.append(sparse.csr_array(entries, shape=(self.sizes[k], starts[-1])))
        return sparse.vstack(strips, format="csr")

    def rates(self) -> sparse.csr_array:
        """The generator without its diagonal."""
        generator = self.generator()
        return generator - sparse.diags_array(generator.diagonal())

    def solution(self, levels: list[Floats], residuals: list[float]) -> LevelSolution:
        """The result for these levels. `residuals` has one for each sweep, and none after a direct method."""
        vector = np.concatenate(levels)
        residual = residuals[-1] if residuals else self._residual(levels)
        return LevelSolution(vector / vector.sum(), len(residuals), residual, np.array(residuals), self.sizes)

    def _residual(self, levels: list[Floats]) -> float:
        into = self.transposed
        inflow = [np.zeros(size) for size in self.sizes]
        for k, within in enumerate(into.within):
            inflow[k] += within @ levels[k]
        for k, (up, down) in enumerate(zip(into.up, into.down, strict=True)):
            inflow[k + 1] += self.factors[k] * (up @ levels[k])
            inflow[k] += down @ levels[k + 1]
        return imbalance(np.concatenate(inflow), np.concatenate(levels) * np.concatenate(self.leaving()))


def imbalance(inflow: Floats, outflow: Floats) -> float:
    """The largest relative difference, leaving out flows so small that underflow decides them."""
    smallest_compared = _TOO_FAINT * outflow.max() + _UNDERFLOW
    return float(np.max(np.abs(inflow - outflow) / np.maximum(outflow, smallest_compared)))


def _once_each(function: Callable[[sparse.csr_array], T], blocks: list[sparse.csr_array]) -> list[T]:
    """Map over blocks, working on a repeated one only once."""
    distinct = {id(block): block for block in blocks}
    results = {key: function(block) for key, block in distinct.items()}
    return [results[id(block)] for block in blocks]


def _transpose(block: sparse.csr_array) -> sparse.csr_array:
    """By rows and with 32-bit indices, which is the layout whose product with a vector is quickest."""
    rows = block.T.tocsr()
    rows.indices = rows.indices.astype(np.int32, copy=False)
    rows.indptr = rows.indptr.astype(np.int32, copy=False)
    return rows
