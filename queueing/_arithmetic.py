"""One set of formulas for three kinds of number: floats, Fractions and SymPy expressions.

A model converts its arguments to *working numbers*, computes with + − × ÷ alone, and converts the answers back:

    the user gives   the formulas work with                   because
    floats           decimals of 80 digits                    their exponents cannot overflow, as 1000! would a float's
    Fractions        Fractions                                they are exact
    symbols          quotients of polynomials, from SymPy     they stay in lowest terms, where expressions would swell
"""

import decimal
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar

import numpy as np

from queueing._checks import is_symbolic
from queueing._types import Array, Expression, Number, WorkingNumber
from queueing.errors import ModelError

T = TypeVar("T")
_CONTEXT = decimal.Context(prec=80, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
#: A float load this close to 1 may be 1 with rounding in its inputs, as 0.3 / (3 × 0.1) is.
ROUNDING = 1e-14


@contextmanager
def wide_decimals() -> Iterator[None]:
    """The context in which working numbers must be used, or decimals have only 28 digits. Also a decorator."""
    with decimal.localcontext(_CONTEXT):
        yield


class Arithmetic:
    """SymPy if any of the values is a SymPy expression, else Fractions if any is one, else floats.

    >>> numbers = Arithmetic([Fraction(1, 3), 0.5])
    >>> numbers.to_result(numbers.to_working(Fraction(1, 3)) + numbers.to_working(0.5))
    Fraction(5, 6)
    """

    def __init__(self, values: Iterable[Number]) -> None:
        exact = [value for value in values if not isinstance(value, float | int)]
        self.in_floats = not exact
        self.in_symbols = any(map(is_symbolic, exact))
        if self.in_symbols:
            import sympy

            self._field, _ = sympy.construct_domain([_expression(value) for value in exact], field=True)

    def choose(self, *, floats: T, fractions: T, symbols: T) -> T:
        """The one of three things, such as size limits, that goes with this kind of number."""
        if self.in_floats:
            return floats
        return symbols if self.in_symbols else fractions

    def to_working(self, value: Number) -> WorkingNumber:
        """The value as a working number. Among exact numbers, a float means the decimal that it prints as."""
        if self.in_floats:
            return _decimal(value)
        if self.in_symbols:
            return self._field.from_sympy(_expression(value))
        return _fraction(value)

    def to_working_array(self, values: Array | Iterable[object]) -> Array:
        """The same for an array or nested lists."""
        convert_each = np.frompyfunc(self.to_working, 1, 1)
        return np.asarray(convert_each(np.asarray(values, dtype=object)), dtype=object)

    def to_result(self, value: WorkingNumber, exponent: WorkingNumber = 0) -> Number:
        """The value times e^exponent, as a float, a Fraction or an expression.

        The exponent is given apart because e^x is no working number. Nor is it a Fraction, so it makes a float of one.
        """
        if self.in_symbols:
            import sympy

            return self._as_expression(value) * sympy.exp(self._as_expression(exponent))
        if not self.in_floats and exponent == 0:
            return Fraction(value)
        result = float(_decimal(value) * _decimal(exponent).exp() if exponent else value)
        if math.isinf(result):
            raise ModelError(f"a result is {_decimal(value):.3e}, past the range of a float; use another unit of time")
        return result

    def to_result_array(self, values: Array) -> Array:
        """The same for an array. Floats come back in an ordinary float array."""
        results = np.asarray(np.frompyfunc(self.to_result, 1, 1)(values))
        return results.astype(float if self.in_floats else object)

    def logarithm(self, value: WorkingNumber, exponent: WorkingNumber = 0) -> Number:
        """The logarithm of the value times e^exponent, as an expression or a float."""
        if self.in_symbols:
            import sympy

            return sympy.log(self._as_expression(value)) + self._as_expression(exponent)
        return float(_decimal(value).ln() + _decimal(exponent))

    def estimate(self, value: WorkingNumber) -> float:
        """The value as a float, or NaN if it depends on a symbol, so that every comparison fails."""
        if not self.in_symbols:
            return float(_decimal(value))
        expression = self._as_expression(value)
        return float(expression) if expression.is_number else math.nan

    def show(self, value: WorkingNumber) -> str:
        """The value for an error message."""
        return str(self._as_expression(value)) if self.in_symbols else f"{self.estimate(value):.9g}"

    def saturates(self, load: WorkingNumber) -> bool:
        """Whether the load is known to be 1 or more."""
        if self.in_symbols:
            return bool(self._as_expression(load - 1).is_nonnegative)
        if self.in_floats:
            return bool(1 - load <= Decimal(ROUNDING))
        return bool(load >= 1)

    def _as_expression(self, value: WorkingNumber) -> Expression:
        return self._field.to_sympy(self._field.convert(value))


def _fraction(value: Number) -> Fraction:
    return Fraction(repr(value)) if isinstance(value, float) else Fraction(value)


def _decimal(value: WorkingNumber) -> Decimal:
    return Decimal(value.numerator) / value.denominator if isinstance(value, Fraction) else Decimal(value)


def _expression(value: Number) -> Expression:
    """The value for SymPy, with every float in it made a fraction."""
    import sympy

    if is_symbolic(value):
        return sympy.nsimplify(value, rational=True) if value.has(sympy.Float) else value
    return sympy.Rational(_fraction(value))
