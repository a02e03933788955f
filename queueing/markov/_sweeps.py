"""Iterations for block-tridiagonal chains. Both stop on the residual, never on a small step.

A small residual is not enough. If the chain has two wells (see `_wells`), every state balances almost perfectly
however the probability is split between them, and the iteration keeps the split that it started with. So unless the
model rules that out, we shake the answer at random, and accept it only if a second run comes back to it.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from queueing._progress import progress
from queueing._types import Floats
from queueing.errors import ConvergenceError
from queueing.markov._blocks import Blocks, LevelSolution, imbalance, once_each
from queueing.markov._elimination import birth_death

MOST_SWEEPS = 3000
_PATIENCE = 100
_MOST_PLAIN_SWEEPS = 20_000
#: A residual below this cannot be told from rounding.
_ROUNDING = 1e-16
#: The least share of its level that aggregation gives a state, in the first run and in the second. An answer that
#: depends on this floor then fails to come back.
_FLOOR, _SECOND_FLOOR = 1e-250, 1e-220
#: The two runs may differ by this many times the tolerance, but the bound stays within the range below.
_ALLOWANCE, _ALLOWED_RANGE = 1000, (1e-9, 1e-6)
#: The shake is this many times the difference allowed, so that a well which keeps any of it stands out.
_SHAKE = 1e6
#: Probabilities are compared relative to their size, down to this.
_SMALLEST_COMPARED = 1e-150


def _required_residual(chain: Blocks, tolerance: float) -> float:
    """A slow process shows in the residual only in proportion to its rate, so stiff chains need a smaller one."""
    falling = np.concatenate(chain.totals[1])
    return min(tolerance, max(tolerance, 1e-8) * falling[falling > 0].min() / falling.max())


def _failure(residuals: list[float], required: float) -> ConvergenceError:
    return ConvergenceError(
        f"the residual is {residuals[-1]:.1e} after {len(residuals)} sweeps; it must be {required:.0e}; "
        'use method="elimination" if the chain is small enough'
    )


def solve_by_gauss_seidel(chain: Blocks, tolerance: float) -> LevelSolution:
    """From the uniform vector, balance each level in turn against its neighbours' latest values."""
    run = partial(_gauss_seidel, chain)
    uniform = [np.full(size, 1 / sum(chain.sizes)) for size in chain.sizes]
    return _confirmed(chain, run, run, uniform, tolerance)


def solve_by_aggregation(chain: Blocks, tolerance: float, most_sweeps: int = MOST_SWEEPS) -> LevelSolution:
    """Gauss–Seidel on the distribution *within* each level, with Anderson's acceleration.

    The flow across a cut between two levels balances, which gives the levels' masses outright. That removes the
    slow drift of probability from level to level that holds up plain Gauss–Seidel. The mixing works on
    logarithms, so every probability stays positive and tiny ones keep their relative accuracy.
    """
    first, second = (partial(_aggregation, chain, floor, most_sweeps) for floor in (_FLOOR, _SECOND_FLOOR))
    return _confirmed(chain, first, second, [np.full(size, 1 / size) for size in chain.sizes], tolerance)


#: One run of an iteration, from these levels until the residual is this small.
_Run = Callable[[list[Floats], float], LevelSolution]


def _confirmed(chain: Blocks, run: _Run, rerun: _Run, start: list[Floats], tolerance: float) -> LevelSolution:
    """Run, shake the answer, and run again. If the two answers differ, go on to a smaller residual."""
    required, allowed = _required_residual(chain, tolerance), float(np.clip(_ALLOWANCE * tolerance, *_ALLOWED_RANGE))
    if required <= _ROUNDING:
        raise ConvergenceError(
            f"the residual would have to be {required:.0e}, which is below rounding: the tolerance is too small, or "
            'the rates downward too far apart; use method="elimination" if the chain is small enough'
        )
    random, residuals = np.random.default_rng(0), np.zeros(0)
    while True:
        solution = run(start, required)
        residuals = np.append(residuals, solution.residuals)
        difference = _cut_imbalance(chain, solution.levels)
        if not chain.has_one_well:
            # 1 / U has an infinite mean. Milder noise would average out over a large well, and leave its mass alone.
            size = min(_SHAKE * allowed, 1)
            shaken = [part * (1 + size / (1 - random.random(len(part)))) for part in solution.levels]
            other = rerun(shaken, required).vector
            difference = max(difference, np.max(np.abs(other - solution.vector) / (other + _SMALLEST_COMPARED)))
        if difference <= allowed:
            return replace(solution, iterations=len(residuals), residuals=residuals)
        start, required = solution.levels, required / 100
        if required <= _ROUNDING:
            raise ConvergenceError(
                f"the residual is {residuals[-1]:.1e} after {len(residuals)} sweeps, but the answer is still in doubt "
                f"by {difference:.1e}: the chain nearly falls into parts, between which an iteration moves too little "
                'probability; use method="elimination" if the chain is small enough'
            )


def _cut_imbalance(chain: Blocks, levels: list[Floats]) -> float:
    """The largest relative difference between the flows up and down across a cut. It shows wells along the levels."""
    rising, falling, _ = chain.totals
    upward = chain.factors * [part @ rates for part, rates in zip(levels[:-1], rising, strict=False)]
    downward = np.array([part @ rates for part, rates in zip(levels[1:], falling[1:], strict=True)])
    is_visible = np.array([part.sum() > _SMALLEST_COMPARED for part in levels])
    compared = is_visible[:-1] & is_visible[1:]
    return imbalance(upward[compared], downward[compared]) if compared.any() else 0.0


def _gauss_seidel(chain: Blocks, start: list[Floats], required: float) -> LevelSolution:
    top, leaving, levels = len(chain.sizes) - 1, chain.leaving(), list(start)
    ups, downs = (once_each(_transposed, blocks) for blocks in (chain.up, chain.down))
    try:
        solvers = [
            splu(sparse.csc_array(sparse.diags_array(total) - chain.within[k].T)).solve if chain.within else None
            for k, total in enumerate(leaving)
        ]
    except RuntimeError:  # the matrix is singular
        raise ConvergenceError(
            'a level is left so seldom that no residual can show it; use method="elimination" or "aggregation"'
        ) from None
    from_above = [down @ part for down, part in zip(downs, levels[1:], strict=True)] + [np.zeros(chain.sizes[top])]
    totals, residuals = np.concatenate(leaving), []
    for _ in progress(range(_MOST_PLAIN_SWEEPS), "sweeps"):
        for k, solver in enumerate(solvers):
            inflow = from_above[k] + (chain.factors[k - 1] * (ups[k - 1] @ levels[k - 1]) if k else 0)
            levels[k] = solver(inflow) if solver else inflow / leaving[k]
        # Each level balanced when it was updated, so all that is amiss is the change in its flow from above.
        used = np.concatenate(from_above)
        from_above[:top] = [down @ part for down, part in zip(downs, levels[1:], strict=True)]
        outflow = np.concatenate(levels) * totals
        residuals.append(imbalance(outflow + (np.concatenate(from_above) - used), outflow))
        if residuals[-1] <= required:
            return chain.solution(levels, residuals)
    raise _failure(residuals, required)


def _aggregation(chain: Blocks, floor: float, most_sweeps: int, start: list[Floats], required: float) -> LevelSolution:
    sweep = _Sweep(chain, floor)
    vector = np.maximum(np.concatenate([_shares(part + np.finfo(float).tiny) for part in start]), floor)
    mixer, residuals = _Anderson(len(vector)), []
    for _ in progress(range(most_sweeps), "sweeps"):
        image = sweep(vector)
        step = np.log(image / vector)
        residuals.append(float(np.abs(step).max()))
        if residuals[-1] <= required:
            residuals[-1] = sweep.residual(image)
            if residuals[-1] <= required:
                return chain.solution(sweep.weighted(image), residuals)
        # Mixing assumes small steps. If they are still large after many sweeps, it is the mixing that holds them up.
        vector = mixer(image, step, largest_step=1 if len(residuals) < _PATIENCE else 0.01)
    raise _failure(residuals, required)


class _Sweep:
    """One pass down the levels and one back up. The second reuses the first one's flows from above."""

    def __init__(self, chain: Blocks, floor: float) -> None:
        self.floor = floor
        self.chain, self.top, self.cuts = chain, len(chain.sizes) - 1, np.cumsum(chain.sizes)[:-1]
        self.ups, self.downs, self.withins = (
            once_each(_transposed, blocks) for blocks in (chain.up, chain.down, chain.within or [])
        )
        self.rising, self.falling, staying = chain.totals
        # Each level has its own unit of time, so that a huge factor cannot overflow.
        factors = np.append(chain.factors, 0)
        self.rise, self.fall = np.minimum(factors, 1), 1 / np.maximum(factors, 1)
        self.leaving = [
            rise * up + fall * (down + stay)
            for rise, fall, up, down, stay in zip(self.rise, self.fall, self.rising, self.falling, staying, strict=True)
        ]
        self.several = [k for k, size in enumerate(chain.sizes) if size > 1]

    def _split(self, vector: Floats) -> list[Floats]:
        return [part / part.sum() for part in np.split(vector, self.cuts)]

    def _from_above(self, k: int, parts: list[Floats]) -> Floats:
        return _shares(self.downs[k] @ parts[k + 1]) if k < self.top else np.zeros(1)

    def _balanced(self, k: int, parts: list[Floats], from_above: Floats) -> Floats:
        """What comes back from each neighbour is as much as went there, spread as that neighbour sends it."""
        part = parts[k]
        inflow = from_above * (self.rise[k] * (part * self.rising[k]).sum())
        if k:
            inflow = inflow + _shares(self.ups[k - 1] @ parts[k - 1]) * (self.fall[k] * (part * self.falling[k]).sum())
        if self.withins:
            inflow = inflow + self.fall[k] * (self.withins[k] @ part)
        return np.asarray(np.maximum(inflow / self.leaving[k], self.floor))

    def __call__(self, vector: Floats) -> Floats:
        parts, from_above = self._split(vector), {}
        for k in self.several[::-1] + self.several[1:]:
            if k not in from_above:
                from_above[k] = self._from_above(k, parts)
            balanced = self._balanced(k, parts, from_above[k])
            # Moves within a level are taken from the old values, which could oscillate undamped.
            parts[k] = _shares(0.8 * balanced + 0.2 * parts[k] if self.withins else balanced)
        return np.concatenate(parts)

    def residual(self, vector: Floats) -> float:
        parts = self._split(vector)
        errors = [imbalance(self._balanced(k, parts, self._from_above(k, parts)), parts[k]) for k in self.several]
        return float(np.max(errors, initial=0))

    def weighted(self, vector: Floats) -> list[Floats]:
        parts = self._split(vector)
        upward = np.array([self.rise[k] * (parts[k] * self.rising[k]).sum() for k in range(self.top)])
        downward = np.array([self.fall[k] * (parts[k + 1] * self.falling[k + 1]).sum() for k in range(self.top)])
        return [mass * part for mass, part in zip(birth_death(upward, downward), parts, strict=True)]


def _transposed(block: sparse.csr_array) -> sparse.csr_array:
    """In the layout whose product with a vector is quickest."""
    rows = block.T.tocsr()
    return sparse.csr_array((rows.data, rows.indices.astype(np.int32), rows.indptr.astype(np.int32)), rows.shape)


def _shares(values: Floats) -> Floats:
    return np.asarray(values / values.sum())


class _Anderson:
    """Combine the latest iterates so that their steps cancel as nearly as possible."""

    def __init__(self, size: int) -> None:
        depth = int(np.clip(2e7 // size, 5, 30))
        self.step_changes, self.image_changes = np.empty((depth, size)), np.empty((depth, size))
        self.gram, self.count = np.zeros((depth, depth)), 0
        self.last: tuple[Floats, Floats] | None = None

    def __call__(self, image: Floats, step: Floats, largest_step: float) -> Floats:
        last, self.last = self.last, (image, step)
        if last is None or np.abs(step).max() > largest_step:  # too far out for a linear model
            self.count = 0
            return image
        slot, kept = self.count % len(self.gram), min(self.count + 1, len(self.gram))
        self.count += 1
        change = step - last[1]
        length = np.linalg.norm(change) + 1e-300
        self.step_changes[slot], self.image_changes[slot] = change / length, np.log(image / last[0]) / length
        self.gram[slot, :kept] = self.gram[:kept, slot] = self.step_changes[:kept] @ self.step_changes[slot]
        weights = np.linalg.solve(self.gram[:kept, :kept] + 1e-12 * np.eye(kept), self.step_changes[:kept] @ step)
        correction = weights @ self.image_changes[:kept]
        return np.asarray(image * np.exp(-correction / max(1, np.abs(correction).max() / 2)))
