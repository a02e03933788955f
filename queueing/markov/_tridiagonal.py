"""The block-tridiagonal chain as users give it: its blocks, lined up and checked."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from queueing import _checks
from queueing._labels import Axis, Labels, Orders, align, is_table, names_in
from queueing._results import assign
from queueing._types import ListOf, MatrixLike
from queueing.errors import ModelError
from queueing.markov._blocks import Blocks, LevelSolution
from queueing.markov._inputs import read_rates
from queueing.markov._methods import METHODS, solve_blocks
from queueing.markov._stationary import closed_class, steady_state


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BlockTridiagonal:
    """A continuous-time chain whose states fall into levels, and which moves at most one level at a time.

    book/chapters/multiserver.ipynb#the-shape-of-the-matrix has an example.

    Parameters
    ----------
    up, down
        Lists of dense or sparse blocks of rates. `up[k]` leads from level k to k + 1, and `down[k]` from level
        k + 1 to k. A block that is repeated is stored once.
    within
        The rates inside each level, if there are any. Their diagonals are ignored. In all three arguments, a block
        may be a DataFrame, whose labels name the states of its levels.

    Examples
    --------
    >>> BlockTridiagonal(up=[[[1, 1]]], down=[[[2], [4]]]).solve().vector.round(4).tolist()
    [0.5714, 0.2857, 0.1429]
    """

    up: ListOf[MatrixLike]
    down: ListOf[MatrixLike]
    within: ListOf[MatrixLike] | None = None
    _labels: tuple[Orders, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        reader = _BlockReader(self._labels)
        up = reader.read("up", self.up, source=0, target=1)
        down = reader.read("down", self.down, source=1, target=0)
        within = None if self.within is None else reader.read("within", self.within, source=0, target=0)
        if not up or len(down) != len(up) or (within is not None and len(within) != len(up) + 1):
            counts = f"{len(up)}, {len(down)} and {len(within or ())}"
            raise ModelError(f"up, down and within have {counts} blocks; n + 1 levels need n ≥ 1, n, and n + 1 or none")
        assign(self, up=tuple(up), down=tuple(down), within=None if within is None else tuple(within))
        _require_matching_shapes(self._chain)
        assign(self, _labels=tuple(reader.level(k).orders for k in range(len(up) + 1)))
        self._freeze_blocks()

    def __setstate__(self, state: dict[str, object]) -> None:
        assign(self, **state)
        self._freeze_blocks()

    @cached_property
    def _chain(self) -> Blocks:
        within = None if self.within is None else list(self.within)
        return Blocks(list(self.up), list(self.down), within, np.ones(len(self.up)))

    def _freeze_blocks(self) -> None:
        for block in (*self._chain.up, *self._chain.down, *(self._chain.within or ())):
            block.sum_duplicates()
            block.data.flags.writeable = False

    def generator(self) -> sparse.csr_array:
        """The whole generator, whose rows sum to 0."""
        return self._chain.generator()

    def solve(self, method: str = "auto", *, tolerance: float = 1e-12) -> LevelSolution:
        """Find the steady state.

        Parameters
        ----------
        method
            "elimination" is direct and free of cancellation, so stiff rates do it no harm. "aggregation" iterates
            within the levels and balances their masses exactly. "auto" chooses between these two by cost.
            "gauss-seidel" is the plain block iteration, which is slow when there are many levels, and may
            oscillate. If some states are left for good, the choice has no effect.
        tolerance
            The residual at which an iteration stops. It is tightened for stiff rates, and until a second run from
            another start gives the same answer.
        """
        _checks.choice("method", method, METHODS)
        tolerance = _checks.positive("tolerance", tolerance)
        chain = replace(self._chain)  # a copy, so that the model does not keep what the solver works out from it
        rates = read_rates("generator", self.generator(), square=True)
        if len(closed_class(rates)) == rates.shape[0]:
            solution = solve_blocks(chain, method, tolerance)
        else:  # some states are left for good, so the levels' flows need not balance one by one
            solution = chain.solution(np.split(steady_state(rates), np.cumsum(chain.sizes)[:-1]), [])
        names = [names_in(orders, size) for orders, size in zip(self._labels, chain.sizes, strict=True)]
        return replace(solution, _names=names)


def _require_matching_shapes(chain: Blocks) -> None:
    for k, (lower, upper) in enumerate(pairwise(chain.sizes)):
        for name, block, needed in (("up", chain.up[k], (lower, upper)), ("down", chain.down[k], (upper, lower))):
            if block.shape != needed:
                message = f"{name}[{k}] has shape {block.shape}; it must have shape {needed}"
                if block.shape == needed[::-1]:
                    message += "; a row holds the moves *from* one state, so it looks transposed"
                raise ModelError(message)


class _Level(Axis):
    """The states of one level. Levels with the same labels share one order, as a table's rows and columns do."""

    def __init__(self, inherited: Orders, shared: dict[frozenset[Hashable], Labels]) -> None:
        super().__init__("state", inherited)
        self._shared = shared

    def positions(self, name: str, labels: Labels) -> list[int]:
        if len(set(labels)) == len(labels):
            self.register(name, self._shared.setdefault(frozenset(labels), labels))
        return super().positions(name, labels)


class _BlockReader:
    """Lines each block up with its two levels, and checks it. A block that is repeated is stored once."""

    def __init__(self, inherited: tuple[Orders, ...]) -> None:
        self._shared = {frozenset(labels): labels for orders in inherited for labels in orders}
        self._levels = {k: _Level(orders, self._shared) for k, orders in enumerate(inherited)}

    def level(self, k: int) -> _Level:
        if k not in self._levels:
            self._levels[k] = _Level((), self._shared)
        return self._levels[k]

    def read(self, name: str, value: object, *, source: int, target: int) -> list[sparse.csr_array]:
        """The blocks of one argument. Block k leads from level k + `source` to level k + `target`."""
        given = _checks.items(name, value)
        checked: dict[int, sparse.csr_array] = {}
        for k, block in enumerate(given):
            if id(block) in checked and not is_table(block):
                continue
            aligned = align(f"{name}[{k}]", block, self.level(k + source), self.level(k + target))
            if id(block) not in checked:
                checked[id(block)] = read_rates(f"{name}[{k}]", aligned, square=source == target)
        return [checked[id(block)] for block in given]
