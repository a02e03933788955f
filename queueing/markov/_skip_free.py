"""The steady state of a chain of M/G/1 type: it may rise by any number of levels at a step, but falls by one."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.special import comb, stirling2

from queueing import _checks
from queueing._arithmetic import ROUNDING
from queueing._labels import Axis, Orders, names_in
from queueing._progress import progress
from queueing._results import Result, StaysFrozen, assign, freeze
from queueing._tables import Rows
from queueing._types import Floats
from queueing.errors import ConvergenceError, ModelError, TooLargeError, UnstableError
from queueing.markov._elimination import time_before_exit
from queueing.markov._inputs import read_blocks
from queueing.markov._passage import MOST_MAGNIFICATION, find_passage, horner, mean_rise, partial_sums
from queueing.markov._stationary import steady_state_of_steps

_TAIL = 1e-17
_MOST_LEVELS = 2_000_000
_MOST_ENTRIES = 2 * 10**8
_MOST_WORK = 5 * 10**11
_MOST_SWEEP_WORK = 3 * 10**10


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SkipFreeChain(StaysFrozen):
    """A discrete-time chain of M/G/1 type.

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

    blocks: Any
    boundary: Any = None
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
        total, slope = taylor_coefficients(self.blocks, 2)
        try:
            return mean_rise(total, slope.sum(axis=1)) - 1
        except ModelError as error:
            raise ModelError(f"blocks must have one drift, but for the phases of their sum {error}") from None

    def solve(self, method: str = "auto") -> "SkipFreeSolution":
        """Find the steady state.

        Parameters
        ----------
        method
            How to list the levels. "auto" is "ramaswami", a recursion that never subtracts. "gauss-seidel" is
            (4.8) of Rego and Szpankowski, run until less than 1e-10 of the probability is missing.
        """
        _checks.choice("method", method, ["auto", "ramaswami", "gauss-seidel"])
        if (drift := self.drift) >= -ROUNDING:
            raise UnstableError(f"the chain's drift is {drift:.9g}, a load of {1 + drift:.9g}; it must be below 0")
        solution = solve_skip_free(self.blocks, self.boundary)
        assign(solution, _index=Rows.of({"phase": names_in(self._labels, self.blocks.shape[1])}))
        if method == "gauss-seidel":
            levels, sweeps, missing = _by_gauss_seidel(self.blocks, self.boundary, solution.levels)
            assign(solution, levels=levels, iterations=sweeps, residual=missing)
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
    _net_flow: Floats = field(repr=False)
    _blocks: Floats = field(repr=False)
    _boundary: Floats = field(repr=False)
    _most_levels: float = field(repr=False)
    _index: Rows = field(default=Rows(), repr=False, kw_only=True)

    @cached_property
    def levels(self) -> Floats:
        """The probabilities [level][phase], until about 1e-17 is left, by Ramaswami's recursion."""
        size, mean = len(self.level_zero), self.moment(1) / max(self.above_zero.sum(), 1e-300)
        limit = min(_MOST_LEVELS, _MOST_ENTRIES // size, _MOST_WORK // self._blocks.size)
        if min(40 * mean, self._most_levels) > limit:
            raise TooLargeError(
                f"the distribution has about {40 * mean:.1e} levels; the limit is {limit:,}; use the means"
            )
        sums, first = (
            partial_sums(self._blocks, self.passage),
            self.level_zero @ partial_sums(self._boundary, self.passage),
        )
        stay, reach = time_before_exit(sums[1], self._blocks[0].sum(axis=1)), len(sums) - 2
        rising, levels = sums[:1:-1].reshape(-1, size), np.zeros((reach + 64, size))
        masses = [1.0]
        for i in progress(range(1, limit + 1), "levels", total=round(40 * mean)):
            if i + reach == len(levels):
                levels = np.vstack([levels, np.zeros_like(levels)])
            # Level i is stored in row i + reach, so that the window of the levels below never runs off the start.
            levels[i + reach] = (levels[i : i + reach].ravel() @ rising + (first[i] if i < len(first) else 0)) @ stay
            masses.append(levels[i + reach].sum())
            if i >= self._most_levels or (i >= len(first) and max(masses[-reach - 1 :]) * mean <= _TAIL):
                levels[reach] = self.level_zero
                kept = max(int(np.count_nonzero(np.cumsum(masses[::-1]) > _TAIL / 10)), 2)
                return freeze(levels[reach : reach + kept].copy())  # type: ignore[no-any-return]
        raise TooLargeError(f"the distribution has more levels than the limit, {limit:,}; use the means")

    def moment(self, order: int) -> float:
        """The mean of the level to this power, from the generating function. No tail is cut."""
        if (order := _checks.count("order", order, minimum=1)) > 20:
            raise TooLargeError(f"order is {order}; the limit is 20; use levels")
        # Sum k is the mean of C(level − 1, k) over the levels above 0.
        sums = _above_level_zero(self.level_zero, self._blocks, self._boundary, self.passage, order + 1).sum(axis=1)
        return float(
            sum(stirling2(order + 1, k + 1, exact=True) * math.factorial(k) * sums[k] for k in range(order + 1))
        )


def taylor_coefficients(blocks: Floats, count: int) -> Floats:
    """The first coefficients of Σ blocks[k] z^k in powers of z − 1."""
    return np.tensordot(comb(np.arange(len(blocks)), np.arange(count)[:, None]), blocks, 1)


def _above_level_zero(level_zero: Floats, blocks: Floats, boundary: Floats, passage: Floats, count: int) -> Floats:
    """The first Taylor coefficients at 1 of X(z) = Σ x_(n+1) z^n, where x_n is the vector of level n.

    Ramaswami's recursion, summed over the levels, says X(z) (I − Ā(z)) = x_0 B̄(z), where Ā(z) and B̄(z) have the
    partial sums of the blocks from A_1 and B_1 on as coefficients. All of their terms are positive.
    """
    moves = blocks.copy()
    np.fill_diagonal(moves[1], 0)  # steps that change nothing would only cancel against I
    ahead = taylor_coefficients(partial_sums(moves, passage)[1:], count)
    first = level_zero @ taylor_coefficients(partial_sums(boundary, passage)[1:], count)
    visits = _visits_above(moves, ahead[0])
    found = np.zeros_like(first)
    for n in range(count):
        found[n] = (first[n] + sum(found[i] @ ahead[n - i] for i in range(n))) @ visits
    return found


def _visits_above(moves: Floats, ahead: Floats) -> Floats:
    """(I − Ā(1))⁻¹. It magnifies the rounding in G by about 1 / |drift|, as any method must. Far more is refused."""
    moving = moves.sum(axis=(0, 2))
    visits = np.linalg.inv(np.diag(moving) - ahead)
    total, slope = taylor_coefficients(moves / moving[:, None], 2)
    magnification, drift = (np.abs(visits) @ moving).max(), mean_rise(total, slope.sum(axis=1)) - 1
    if not magnification * abs(drift) <= MOST_MAGNIFICATION:
        raise ConvergenceError(
            f"the residual of G would be magnified {magnification:.1e} times: the chain climbs for that many steps "
            "in phases that it seldom leaves; solve a chain with finitely many levels, by BlockTridiagonal"
        )
    return np.asarray(np.maximum(visits, 0))


def binomial_moments(level_zero: Floats, net_flow: Floats, blocks: Floats, boundary: Floats) -> tuple[Floats, Floats]:
    """The same coefficients, and the sum of each, from the Taylor coefficients of A(z) and B(z). There is one fewer.

    This serves where the blocks themselves cannot all be listed, and it needs phases that mix well. It solves
    X(z) (z I − A(z)) = x_0 (B(z) − I). At z = 1 the matrix is singular, so one column of each equation is replaced
    by the row sums of the next. `net_flow` is x_0 (B(1) − I), found without cancellation. In light traffic the
    entries of a later coefficient are mostly rounding, so its sum is taken from that replaced equation.
    """
    series, right = -blocks, level_zero @ boundary
    series[0], right[0] = _identity_less(blocks[0]), net_flow
    series[1] += np.eye(len(level_zero))
    spare, matrix = int(np.argmax(level_zero)), series[0].copy()
    matrix[:, spare] = series[1].sum(axis=1)
    found, sums = np.zeros((len(blocks) - 1, len(level_zero))), np.zeros(len(blocks) - 1)
    for n in range(len(found)):
        known = right[n] - sum(found[i] @ series[n - i] for i in range(n))
        known[spare] = (right[n + 1] - sum(found[i] @ series[n + 1 - i] for i in range(n))).sum()
        found[n] = np.linalg.solve(matrix.T, known)
        sums[n] = known[spare] + found[n] @ blocks[1].sum(axis=1)
    return found, sums


def _identity_less(stochastic: Floats) -> Floats:
    """I − P, with each diagonal entry summed from its row, since 1 − P[i, i] could cancel."""
    moves = stochastic - np.diag(stochastic.diagonal())
    return np.asarray(np.diag(moves.sum(axis=1)) - moves)


def solve_skip_free(
    blocks: Floats, boundary: Floats, series: tuple[Floats, Floats] | None = None, most_levels: float = math.inf
) -> SkipFreeSolution:
    """Watched only on level 0, the chain moves by Σ B_k G^k, whose steady state is the boundary vector.

    If the last blocks lump a long tail, `series` has the true Taylor coefficients, and only `most_levels` are listed.
    """
    passage = find_passage(blocks)
    returning = horner(boundary[1:], passage.matrix)
    shape = steady_state_of_steps(boundary[0] + returning @ passage.matrix)
    net_flow = shape @ boundary[1:].sum(axis=0) - shape @ returning @ passage.matrix
    if series is None:
        [above] = _above_level_zero(shape, blocks, boundary, passage.matrix, 1)
    else:
        above = np.maximum(binomial_moments(shape, net_flow, series[0][:2], series[1][:2])[0][0], 0)
    total = 1 + above.sum()
    settled = passage.matrix, passage.iterations, passage.residual
    return SkipFreeSolution(shape / total, above / total, *settled, net_flow / total, blocks, boundary, most_levels)


def solve_with_ceiling(blocks: Floats, boundary: Floats, top: int) -> Floats:
    """The probabilities [level][phase] when a step that would pass level `top` ends there. Nothing cancels."""
    size, exits, reach = blocks.shape[1], blocks[0].sum(axis=1), max(len(blocks), len(boundary))

    def into(level: int, *, or_above: bool) -> Floats:
        """The blocks into this level from each of the `reach` levels at or below it, the lowest first."""
        column = np.zeros((min(reach, level + 1), size, size))
        for row, source in zip(column, range(level + 1 - len(column), level + 1), strict=True):
            steps, k = (blocks, level - source + 1) if source else (boundary, level)
            row += steps[k : None if or_above else k + 1].sum(axis=0)
        return column

    column, ahead = into(top, or_above=True), []
    for level in progress(range(top, 0, -1), "levels"):
        ahead.append(column[:-1] @ time_before_exit(column[-1], exits))
        column = into(level - 1, or_above=False)
        column[-len(ahead[-1]) :] += ahead[-1] @ blocks[0]
    if not np.isfinite(column).all():
        raise ModelError("the load is so high that a step down is rarer than a float can express")
    levels, logs = np.zeros((top + 1, size)), np.zeros(top + 1)
    levels[0] = steady_state_of_steps(column[0])
    for level in range(1, top + 1):  # each level has its own scale, since an overloaded chain spans a huge range
        step = ahead.pop()
        below = slice(level - len(step), level)
        logs[level] = logs[below].max()
        part = (levels[below] * np.exp2(logs[below] - logs[level])[:, None]).ravel() @ step.reshape(-1, size)
        exponent = math.frexp(part.sum())[1]
        levels[level], logs[level] = np.ldexp(part, -exponent), logs[level] + exponent
    levels *= np.exp2(logs - logs.max())[:, None]
    return np.asarray(levels / levels.sum())


def _by_gauss_seidel(blocks: Floats, boundary: Floats, known: Floats) -> tuple[Floats, int, float]:
    """Given levels 0 and 1, sweep the others. The iterates rise to the answer, so what is missing is the error."""
    count, size = known.shape[0] - 2, known.shape[1]
    if count <= 0:
        return known, 0, 0.0
    if (entries := count * blocks.size) > _MOST_ENTRIES // 10:
        raise TooLargeError(f'a sweep has {entries:,} terms; the limit is {_MOST_ENTRIES // 10:,}; use method="auto"')
    given = np.zeros((count, size))
    for row, steps in zip(known[:2], (boundary, blocks), strict=True):
        given[: max(len(steps) - 2, 0)] += row @ steps[2 : count + 2]
    rising = sum(sparse.kron(sparse.eye_array(count, k=-k), block.T) for k, block in enumerate(blocks[1 : count + 1]))
    sweep = splu(sparse.csc_array(sparse.eye_array(given.size) - rising), permc_spec="NATURAL", diag_pivot_thresh=0)
    levels = np.zeros((count + 1, size))
    for sweeps in progress(range(1, 1 + min(10**6, _MOST_SWEEP_WORK // entries)), "sweeps"):
        levels[:-1] = sweep.solve((given + levels[1:] @ blocks[0]).ravel()).reshape(count, size)
        if (missing := abs(known[2:].sum() - levels.sum())) <= 1e-10:
            return np.vstack([known[:2], levels[:-1]]), sweeps, float(missing)
    raise ConvergenceError(f'the residual is {missing:.1e} after {sweeps} sweeps; it must be 1e-10; use method="auto"')
