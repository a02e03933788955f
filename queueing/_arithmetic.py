"""One set of formulas for three kinds of number.

A model lifts its parameters into a field, computes there with + − × ÷, and brings the answers back as the
kind of number that came in. Floats are lifted to 80-digit decimals, whose exponents cannot overflow.
"""

import decimal
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from queueing._checks import is_symbolic
from queueing._types import Array, Number
from queueing.errors import ModelError

_CONTEXT = decimal.Context(prec=80, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
#: A float load this close to 1 may be 1 with rounding in its inputs, as 0.3 / (3 × 0.1) is.
ROUNDING = 1e-14


@contextmanager
def wide_decimals() -> Iterator[None]:
    """The context in which lifted floats must be used. It also works as a decorator."""
    with decimal.localcontext(_CONTEXT):
        yield


class Arithmetic:
    """SymPy if any of the values is a SymPy expression, else Fractions if any is one, else floats."""

    def __init__(self, values: Iterable[Number]) -> None:
        exact = [value for value in values if not isinstance(value, float | int)]
        self.rounded = not exact
        self.symbolic = any(map(is_symbolic, exact))
        if self.symbolic:
            import sympy

            self._field = sympy.construct_domain([_expression(value) for value in exact], field=True)[0]

    def lift(self, value: Number) -> Any:
        """The value as an element of the field. Among exact numbers, a float means the decimal it prints as."""
        if self.rounded:
            return _decimal(value)
        return self._field.from_sympy(_expression(value)) if self.symbolic else _fraction(value)

    def lift_all(self, values: Any) -> Array:
        return np.asarray(np.frompyfunc(self.lift, 1, 1)(np.asarray(values, dtype=object)), dtype=object)

    def lower(self, value: Any, exponent: Any = 0) -> Number:
        """The value times e^exponent, as a float, a Fraction or an expression. With e^x there is no Fraction."""
        if self.symbolic:
            import sympy

            plain, power = (self._field.to_sympy(self._field.convert(part)) for part in (value, exponent))
            return plain * sympy.exp(power)
        if not self.rounded and exponent == 0:
            return Fraction(value)
        result = float(_decimal(value) * _decimal(exponent).exp() if exponent else value)
        if math.isinf(result):
            raise ModelError(f"a result is {_decimal(value):.3e}, past the range of a float; use another unit of time")
        return result

    def lower_all(self, values: Array) -> Array:
        lowered = np.asarray(np.frompyfunc(self.lower, 1, 1)(values))
        return lowered.astype(float if self.rounded else object)

    def logarithm(self, value: Any, exponent: Any = 0) -> Number:
        """The logarithm of the value times e^exponent, as an expression or a float."""
        if self.symbolic:
            import sympy

            return sympy.log(self.lower(value)) + self.lower(exponent)
        return float(_decimal(value).ln() + _decimal(exponent))

    def estimate(self, value: Any) -> float:
        """The value as a float, or NaN if it depends on a symbol, so that every comparison fails."""
        if not self.symbolic:
            return float(_decimal(value))
        expression = self.lower(value)
        return float(expression) if expression.is_number else math.nan

    def show(self, value: Any) -> str:
        """The value for an error message."""
        return str(self.lower(value)) if self.symbolic else f"{self.estimate(value):.9g}"

    def saturates(self, load: Any) -> bool:
        """Whether the load is known to be 1 or more."""
        if self.symbolic:
            return bool(self.lower(load - 1).is_nonnegative)
        return bool(1 - load <= (Decimal(ROUNDING) if self.rounded else 0))


def _fraction(value: Number) -> Fraction:
    return Fraction(repr(value)) if isinstance(value, float) else Fraction(value)


def _decimal(value: Any) -> Decimal:
    return Decimal(value.numerator) / value.denominator if isinstance(value, Fraction) else Decimal(value)


def _expression(value: Number) -> Number:
    import sympy

    if not is_symbolic(value):
        return sympy.Rational(_fraction(value))
    return sympy.nsimplify(value, rational=True) if value.has(sympy.Float) else value
