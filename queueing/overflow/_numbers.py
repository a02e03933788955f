"""Exact functions of the load, and how a solver's answer becomes the kind of number that the user gave."""

from dataclasses import dataclass
from fractions import Fraction

from flint import fmpq

from queueing._checks import is_symbolic
from queueing._types import Expression, Flint, Number, WorkingNumber


@dataclass(frozen=True)
class RationalFunction:
    """A quotient of two polynomials in the load, each a FLINT `fmpz_poly`."""

    numerator: Flint
    denominator: Flint

    def __add__(self, other: "RationalFunction") -> "RationalFunction":
        if self.denominator == other.denominator:
            return RationalFunction(self.numerator + other.numerator, self.denominator)
        numerator = self.numerator * other.denominator + other.numerator * self.denominator
        return RationalFunction(numerator, self.denominator * other.denominator)

    def __mul__(self, other: "RationalFunction | Fraction") -> "RationalFunction":
        return RationalFunction(self.numerator * other.numerator, self.denominator * other.denominator)

    def in_lowest_terms(self) -> "RationalFunction":
        """With no common factor, not even a number, and with the denominator's highest coefficient positive."""
        common_factor = self.numerator.gcd(self.denominator)
        if self.denominator.leading_coefficient() < 0:
            common_factor = -common_factor
        return RationalFunction(self.numerator // common_factor, self.denominator // common_factor)

    def at(self, load: float | Fraction) -> Fraction:
        """The exact value at one load."""
        point = fmpq(*load.as_integer_ratio())
        value = self.numerator(point) / self.denominator(point)
        return Fraction(int(value.numerator), int(value.denominator))


class LikeLoad:
    """Turns floats, Fractions and rational functions into numbers of the same kind as the load.

    >>> from flint import fmpz_poly
    >>> from sympy import Symbol
    >>> loss = RationalFunction(fmpz_poly([0, 2]), fmpz_poly([2, 2]))
    >>> [LikeLoad(load).convert(loss) for load in (3.0, Fraction(3), Symbol("rho"))]
    [0.75, Fraction(3, 4), rho/(rho + 1)]
    """

    def __init__(self, load: Number) -> None:
        self._load = load
        # On a small graph SymPy takes longer to build the polynomials than we take to find them. The measures share a
        # denominator, and on a ring each node's loss is the whole loss, so each polynomial is built only once.
        self._built: dict[tuple[int, ...], Expression] = {}

    def convert(self, value: WorkingNumber) -> Number:
        if is_symbolic(self._load):
            return self._as_expression(value)
        if isinstance(value, RationalFunction):
            value = value.at(self._load)
        return type(self._load)(value)

    def _as_expression(self, value: Fraction | RationalFunction) -> Expression:
        import sympy

        if isinstance(value, Fraction):
            return sympy.Rational(value.numerator, value.denominator)
        value = value.in_lowest_terms()
        return self._polynomial(value.numerator) / self._polynomial(value.denominator)

    def _polynomial(self, polynomial: Flint) -> Expression:
        import sympy

        coefficients = tuple(map(int, polynomial.coeffs()))
        if coefficients not in self._built:
            terms = [sympy.Integer(c) * self._load**power for power, c in enumerate(coefficients) if c != 0]
            # The order does not affect the sum. Newest first is quicker on a long one, as SymPy caches recent work.
            self._built[coefficients] = sympy.Add(*reversed(terms))
        return self._built[coefficients]
