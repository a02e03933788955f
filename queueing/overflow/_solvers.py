"""Four ways to find the steady state of one connected graph, and the choice between them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import ClassVar

import numpy as np
from flint import fmpz_mat
from scipy import sparse

from queueing._checks import is_symbolic
from queueing._limits import Limit
from queueing._types import Integers, Number, WorkingNumber
from queueing.markov._aggregation import solve_by_aggregation
from queueing.markov._blocks import Blocks
from queueing.overflow import _limits
from queueing.overflow._blocks import ExactBlocks, exact_blocks
from queueing.overflow._classes import Classes
from queueing.overflow._modular import level_zero_by_primes
from queueing.overflow._numbers import RationalFunction
from queueing.overflow._rates import Moves, Rates, float_rates, whole_rates
from queueing.overflow._six_steps import level_zero_by_elimination, proved_sums

#: The imbalance of flow at which the iteration may stop: some fifty rounding errors of a float.
_TOLERANCE = 1e-14


class Solver(ABC):
    """The steady state of the classes of one connected graph, which is found when the solver is built."""

    limit: ClassVar[Limit]  #: the most classes that it takes on
    iterations = 0
    residual = 0.0

    @abstractmethod
    def __init__(self, classes: Classes, load: Number) -> None: ...

    @abstractmethod
    def means(self, quantities: Sequence[Integers]) -> list[WorkingNumber]:
        """The mean of each quantity, given its value in every class: floats, Fractions or rational functions."""


def choose_solver(method: str, load: Number) -> type[Solver]:
    """The solver for a checked method and load."""
    if method == "six-step":
        return SixStepSolver
    if isinstance(load, float):
        return FloatSolver
    if is_symbolic(load) and not load.is_Rational:
        return ModularSolver
    return FractionSolver


class FloatSolver(Solver):
    """Iterates on the equations (13) of book/chapters/overflow.ipynb#four-blocks.

    A sweep solves each level's equation in turn, with the two levels beside it held as they are. Only the proportions
    within a level are kept. The levels' totals then follow as in a birth–death chain: see `markov._aggregation`.
    """

    limit = _limits.FLOAT_CLASSES

    def __init__(self, classes: Classes, load: Number) -> None:
        solution = solve_by_aggregation(float_blocks(float_rates(classes), float(load)), tolerance=_TOLERANCE)
        self._probabilities = solution.vector
        self.iterations = solution.iterations
        self.residual = solution.residual

    def means(self, quantities: Sequence[Integers]) -> list[float]:
        return [float((self._probabilities * quantity).sum()) for quantity in quantities]


class FractionSolver(Solver):
    """Solves the same equations at one load, in whole numbers."""

    limit = _limits.FRACTION_CLASSES

    def __init__(self, classes: Classes, load: Number) -> None:
        self.limit.check(len(classes))
        weights = weights_at(exact_blocks(whole_rates(classes)), Fraction(load))
        self._weights = np.array(weights, dtype=object)

    def means(self, quantities: Sequence[Integers]) -> list[Fraction]:
        total = self._weights.sum()
        return [Fraction(self._weights @ quantity.astype(object), total) for quantity in quantities]


class PolynomialSolver(Solver):
    """Finds means as functions of the load, so it does not use the load's value. Its two kinds find Q_0 differently."""

    def __init__(self, classes: Classes, load: Number) -> None:
        self.limit.check(len(classes))
        self._blocks = exact_blocks(whole_rates(classes))
        self._level_zero = self._find_level_zero()

    @abstractmethod
    def _find_level_zero(self) -> list[int]: ...

    def means(self, quantities: Sequence[Integers]) -> list[RationalFunction]:
        """Step 6 of book/chapters/overflow.ipynb#the-six-steps: divide by Z."""
        ones = np.ones_like(quantities[0])
        Z, *sums = proved_sums(self._blocks, self._level_zero, np.array([ones, *quantities]))
        return [RationalFunction(weighted_sum, Z) for weighted_sum in sums]


class SixStepSolver(PolynomialSolver):
    limit = _limits.SIX_STEP_CLASSES

    def _find_level_zero(self) -> list[int]:
        return level_zero_by_elimination(self._blocks)


class ModularSolver(PolynomialSolver):
    limit = _limits.SYMBOLIC_CLASSES

    def _find_level_zero(self) -> list[int]:
        return level_zero_by_primes(self._blocks)


def float_blocks(rates: Rates, load: float) -> Blocks:
    """The chain as `queueing.markov` takes it. No move stays within a level, and the load multiplies every block up.

    Every busy node ends its service at rate 1, so the chain cannot be trapped for long in either of two separate sets
    of states. In the words of `markov._wells`, it has one *well*.
    """

    def as_matrix(moves: Moves, from_level: int, to_level: int) -> sparse.csr_array:
        shape = (rates.sizes[from_level], rates.sizes[to_level])
        return sparse.csr_array((moves.rates, (moves.sources, moves.targets)), shape=shape)

    up = [as_matrix(moves, k, k + 1) for k, moves in enumerate(rates.up)]
    down = [as_matrix(moves, k + 1, k) for k, moves in enumerate(rates.down)]
    return Blocks(up, down, within=None, factors=np.full(len(up), load), has_one_well=True)


def weights_at(blocks: ExactBlocks, load: Fraction) -> list[int]:
    """Whole numbers in proportion to the classes' probabilities, from (13) times the load's denominator.

    >>> from queueing.overflow._blocks import ring_blocks
    >>> weights = weights_at(ring_blocks(2), Fraction(1))
    >>> [str(Fraction(weight, sum(weights))) for weight in weights]
    ['1/5', '2/5', '2/5']
    """
    arrival, service = load.as_integer_ratio()
    starts = blocks.starts
    size = starts[-1]
    equations = fmpz_mat(size, size)
    for k in range(1, blocks.top + 1):
        for i, (down, up) in enumerate(zip(blocks.A[k], blocks.C[k], strict=True), start=starts[k]):
            equations[i, i] = -(service * down + arrival * up)
        for (row, column), rate in blocks.B[k].items():
            equations[starts[k] + row, starts[k - 1] + column] = arrival * rate
        for (row, column), rate in blocks.D[k].items():
            equations[starts[k] + row, starts[k + 1] + column] = service * rate

    # The equation of level 0 follows from the others. In its place, we set that level's unknown to 1.
    equations[0, 0] = 1
    right_side = fmpz_mat(size, 1)
    right_side[0, 0] = 1
    unknowns, _ = equations.solve(right_side).numer_denom()
    return [int(unknown) * factor for unknown, factor in zip(unknowns.entries(), blocks.column_factors, strict=True)]
