"""The steady state of a chain of M/G/1 type: it may rise by any number of levels at a step, but falls by one.

book/chapters/token_ring.ipynb#the-steady-state derives the method. First find the matrix G. Watched only on
level 0, the chain moves by the matrix B̄_0 = Σ B_k G^k, so π_0 is a multiple of that matrix's stationary vector.
`_level_moments` then sums all the other levels, which fixes the multiple, and `_level_lists` lists them on request.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.special import stirling2

from queueing import _checks
from queueing._arithmetic import ROUNDING
from queueing._labels import Axis, Orders, names_in
from queueing._results import Result, StaysFrozen, assign, read_only
from queueing._tables import Rows
from queueing._types import Floats, ListOf, MatrixLike
from queueing.errors import ModelError, UnstableError
from queueing.markov import _limits
from queueing.markov._g_matrix import find_passage
from queueing.markov._inputs import read_blocks
from queueing.markov._level_lists import by_gauss_seidel, by_ramaswami
from queueing.markov._level_moments import TaylorSeries, drift_of, moments_from_blocks, moments_from_series
from queueing.markov._polynomials import horner
from queueing.markov._stationary import steady_state_of_steps


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SkipFreeChain(StaysFrozen):
    """A discrete-time chain of M/G/1 type, as in book/chapters/token_ring.ipynb#the-whole-chain.

    Parameters
    ----------
    blocks
        A_0, A_1, ...: from a level above 0, block A_k leads k − 1 levels up.
    boundary
        B_0, B_1, ...: from level 0, block B_k leads to level k. By default the same as `blocks`.

    Examples
    --------
    >>> chain = SkipFreeChain(blocks=[[[0.75]], [[0.0]], [[0.25]]])
    >>> chain.drift, round(chain.solve().moment(1), 12)
    (-0.5, 1.0)
    """

    blocks: ListOf[MatrixLike]
    boundary: ListOf[MatrixLike] | None = None
    _labels: Orders = field(default=(), repr=False)

    def __post_init__(self) -> None:
        phases = Axis("phase", self._labels)
        blocks = read_blocks("blocks", self.blocks, phases)
        boundary = blocks if self.boundary is None else read_blocks("boundary", self.boundary, phases)
        if boundary.shape[1] != blocks.shape[1]:
            raise ModelError(f"boundary has {boundary.shape[1]} phases; it must have {blocks.shape[1]}, as blocks has")
        assign(self, blocks=blocks, boundary=boundary, _labels=phases.orders)

    @property
    def drift(self) -> float:
        """The mean change of level in one step, far from level 0. A steady state needs it to be negative."""
        try:
            return drift_of(np.asarray(self.blocks))
        except ModelError as error:
            raise ModelError(f"blocks must have one drift, but for the phases of their sum {error}") from None

    def solve(self, method: str = "auto") -> SkipFreeSolution:
        """Find the steady state, as in book/chapters/token_ring.ipynb#the-steady-state.

        Parameters
        ----------
        method
            How to list the levels. "auto" is "ramaswami", a recursion that never subtracts. "gauss-seidel" is
            (4.8) of Rego and Szpankowski, run until less than 1e-10 of the probability is missing.
        """
        _checks.choice("method", method, ["auto", "ramaswami", "gauss-seidel"])
        if (drift := self.drift) >= -ROUNDING:
            raise UnstableError(f"the chain's drift is {drift:.9g}, a load of {1 + drift:.9g}; it must be below 0")
        blocks, boundary = np.asarray(self.blocks), np.asarray(self.boundary)
        phases = Rows.of({"phase": names_in(self._labels, blocks.shape[1])})
        solution = replace(solve_skip_free(blocks, boundary), _index=phases)
        if method == "gauss-seidel":
            swept = by_gauss_seidel(blocks, boundary, solution.levels)
            assign(solution, levels=swept.levels, iterations=swept.sweeps, residual=swept.missing)
        return solution


@dataclass(frozen=True, repr=False, eq=False)
class SkipFreeSolution(Result):
    """The steady state of a `SkipFreeChain`.

    Attributes
    ----------
    level_zero, above_zero
        The probability of each phase on level 0, and on all the other levels together.
    passage
        The matrix G.
    iterations, residual
        Those of G or, for Gauss–Seidel, the sweeps and the probability that is missing.
    """

    level_zero: Floats
    above_zero: Floats
    passage: Floats = field(repr=False)
    iterations: int = field(repr=False)
    residual: float = field(repr=False)
    _net_flow: Floats = field(repr=False)  #: π_0 (B(1) − I), for `moments_from_series`
    _blocks: Floats = field(repr=False)
    _boundary: Floats = field(repr=False)
    _most_levels: float = field(repr=False)
    _index: Rows = field(default=Rows(), repr=False, kw_only=True)

    @cached_property
    def levels(self) -> Floats:
        """The probabilities [level][phase], until about 1e-17 is left, by Ramaswami's recursion."""
        above = self.above_zero.sum()
        mean_level = self.moment(1) / above if above > 0 else 0.0
        return read_only(
            by_ramaswami(self.level_zero, self._blocks, self._boundary, self.passage, mean_level, self._most_levels)
        )

    def moment(self, order: int) -> float:
        """The mean of the level to this power, from the generating function. No tail is cut."""
        order = _checks.count("order", order, minimum=1)
        _limits.MOMENT_ORDER.check(order, argument="order")
        coefficients = moments_from_blocks(self.level_zero, self._blocks, self._boundary, self.passage, order + 1)
        # These sum to the means of C(level − 1, k). With Stirling's numbers S, n^r = Σ S(r+1, k+1) k! C(n−1, k).
        weights = [stirling2(order + 1, k + 1, exact=True) * math.factorial(k) for k in range(order + 1)]
        return float(sum(weight * row.sum() for weight, row in zip(weights, coefficients, strict=True)))


def solve_skip_free(
    blocks: Floats, boundary: Floats, series: TaylorSeries | None = None, most_levels: float = math.inf
) -> SkipFreeSolution:
    """The steady state of checked blocks that drift downward.

    If the last blocks lump a long tail, give the true `series` for the sums, and the `most_levels` that may be listed.
    """
    passage = find_passage(blocks.copy())
    up_and_back = horner(boundary[1:], passage.matrix) @ passage.matrix  # from level 0 to level 0, by way of others
    level_zero = steady_state_of_steps(boundary[0] + up_and_back)
    # π_0 (B(1) − I), with π_0 = π_0 (B_0 + up_and_back) put in, so that the large term B_0 drops out.
    net_flow = level_zero @ boundary[1:].sum(axis=0) - level_zero @ up_and_back
    if series is None:
        [above_zero] = moments_from_blocks(level_zero, blocks, boundary, passage.matrix, 1)
    else:
        above_zero = np.maximum(moments_from_series(level_zero, net_flow, series).coefficients[0], 0)
    total = 1 + above_zero.sum()
    return SkipFreeSolution(
        level_zero=level_zero / total,
        above_zero=above_zero / total,
        passage=passage.matrix,
        iterations=passage.steps,
        residual=passage.residual,
        _net_flow=net_flow / total,
        _blocks=blocks,
        _boundary=boundary,
        _most_levels=most_levels,
    )
