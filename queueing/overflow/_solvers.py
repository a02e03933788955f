"""Means over the steady state of one connected graph, in each kind of arithmetic."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cmp_to_key
from itertools import starmap
from typing import Any

import numpy as np
from flint import fmpq, fmpq_poly

from queueing._checks import is_symbolic
from queueing._types import Integers, Number
from queueing.markov._ladder import solve_ladder
from queueing.markov._ladder_exact import seed_by_elimination, solve_at, weighted_polynomials
from queueing.markov._ladder_modular import seed_by_residues
from queueing.overflow._chain import Classes


@dataclass(frozen=True)
class RationalFunction:
    """A quotient of two FLINT polynomials in the load. SymPy's own would take longer than solving the chain."""

    numerator: Any
    denominator: Any

    def __add__(self, other: "RationalFunction") -> "RationalFunction":
        cross = self.numerator * other.denominator + other.numerator * self.denominator
        return RationalFunction(cross, self.denominator * other.denominator)

    def __mul__(self, other: "RationalFunction | Fraction") -> "RationalFunction":
        if isinstance(other, Fraction):
            return RationalFunction(self.numerator * other.numerator, self.denominator * other.denominator)
        return RationalFunction(self.numerator * other.numerator, self.denominator * other.denominator)

    def at(self, load: Number) -> Number:
        """The value as a Fraction, or as a SymPy expression in lowest terms if the load is one."""
        if not is_symbolic(load):
            point = fmpq(*load.as_integer_ratio())
            value = self.numerator(point) / self.denominator(point)
            return Fraction(int(value.p), int(value.q))
        common = self.numerator.gcd(self.denominator)
        top, bottom = self.numerator // common, self.denominator // common
        top, bottom = top.numer() * bottom.denom(), bottom.numer() * top.denom()
        content = top.content().gcd(bottom.content()) * (1 if bottom.leading_coefficient() > 0 else -1)
        above, below = ([int(c // content) for c in side.coeffs()] for side in (top, bottom))
        return _quotient(above, below, load)


def _quotient(top: list[int], bottom: list[int], load: Number) -> Number:
    """The SymPy quotient of two polynomials, given by their coefficients."""
    import sympy

    sides = [[(c, k) for k, c in enumerate(side) if c] for side in (top, bottom)]
    if not load.is_Symbol or min(map(len, sides)) < 2:
        above, below = (sympy.Add(*(c * load**k for c, k in side)) for side in sides)
        return above / below

    # There is nothing to simplify, and SymPy would take longer to find that out than the chain takes to
    # solve. So put the terms in SymPy's own order, and build the very expression that it would.
    def term(c: int, k: int) -> Number:
        return sympy.Mul(c, load**k, evaluate=k == 0 or c == 1)

    order = cmp_to_key(sympy.Basic.compare)
    above, below = (sympy.Add(*sorted(starmap(term, side), key=order), evaluate=False) for side in sides)
    return sympy.Mul(sympy.Pow(below, -1, evaluate=False), above, evaluate=False)


class Solver:
    """The steady state of the classes of one connected graph."""

    iterations = 0
    residual = 0.0

    def means(self, weights: Sequence[Integers]) -> list[Any]:
        """The mean of each of these functions of the class."""
        raise NotImplementedError


class FloatSolver(Solver):
    def __init__(self, classes: Classes, load: float) -> None:
        solution = solve_ladder(classes.ladder(exact=False), load)
        self._vector, self.iterations, self.residual = solution.vector, solution.iterations, solution.residual

    def means(self, weights: Sequence[Integers]) -> list[Any]:
        return [float((self._vector * row).sum()) for row in weights]


class FractionSolver(Solver):
    def __init__(self, classes: Classes, load: Fraction) -> None:
        self._vector = np.array(solve_at(classes.ladder(exact=True), load), dtype=object)

    def means(self, weights: Sequence[Integers]) -> list[Any]:
        total = self._vector.sum()
        return [Fraction(self._vector @ row.astype(object), total) for row in weights]


class PolynomialSolver(Solver):
    def __init__(self, classes: Classes, *, six_steps: bool) -> None:
        self._chain = classes.ladder(exact=True)
        self._seed = (seed_by_elimination if six_steps else seed_by_residues)(self._chain)

    def means(self, weights: Sequence[Integers]) -> list[Any]:
        rows = np.array([np.ones_like(weights[0]), *weights])
        total, *sums = weighted_polynomials(self._chain, self._seed, rows)
        return [RationalFunction(fmpq_poly(part), total) for part in sums]


def like(load: Number, value: Any) -> Number:
    """A solver's value, as the same kind of number as the load."""
    if isinstance(value, RationalFunction):
        value = value.at(load)
    if is_symbolic(load):
        import sympy

        return sympy.sympify(value)
    return type(load)(value)
