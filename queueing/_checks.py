"""Turn arguments into plain values, or raise a ModelError that names the argument."""

import math
import reprlib
import sys
from collections.abc import Iterable, Mapping, Sequence, Set
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np

from queueing._types import Number
from queueing.errors import ModelError


def refusal(name: str, value: object, need: str) -> ModelError:
    """The error for one bad argument."""
    plain = value.item() if isinstance(value, np.generic) else value
    return ModelError(f"{name} is {reprlib.repr(plain)}; it must be {need}")


def is_symbolic(value: object) -> bool:
    """Whether this is a SymPy expression, found without importing SymPy."""
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.Expr)


def _as_float(value: Any) -> float:
    """The value as a float, or NaN if it is not a real number in a float's range."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not (isinstance(value, Real | Decimal) or is_symbolic(value)):
        return math.nan
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def real(name: str, value: object, *, positive: bool = False) -> float:
    """A finite float that is not negative."""
    result = _as_float(value)
    if not math.isfinite(result) or result < 0 or (positive and result == 0):
        raise refusal(name, value, "a finite number " + ("above 0" if positive else "of at least 0"))
    return result + 0.0  # -0.0 becomes 0.0


def number(name: str, value: Any, *, positive: bool = False) -> Number:
    """Like `real`, but a Fraction or a SymPy expression keeps its type."""
    if isinstance(value, Fraction) and (value > 0 or (value == 0 and not positive)):
        return value
    if is_symbolic(value) and not value.is_Float:
        if value.is_number:
            real(name, value, positive=positive)
        elif (value.is_positive if positive else value.is_nonnegative) is False:
            raise refusal(name, value, "an expression that can be " + ("above 0" if positive else "0 or more"))
        return value
    return real(name, value, positive=positive)


def count(name: str, value: Any, *, minimum: int = 0) -> int:
    """A whole number, which may be written 3.0 or numpy.int64(3)."""
    result = _as_float(value)
    if not result.is_integer() or result < minimum:
        raise refusal(name, value, f"a whole number of at least {minimum}")
    return int(value)


def items(name: str, value: Any) -> list[Any]:
    """The entries of a list, tuple, range, array or pandas object."""
    if hasattr(value, "to_numpy"):
        value = value.to_numpy()
    ordered = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | Set)
    if not ordered or getattr(value, "ndim", 1) == 0:
        raise refusal(name, value, "a list, tuple or array")
    return list(value)


def choice(name: str, value: object, options: Sequence[str]) -> str:
    """One of a few words."""
    if not isinstance(value, str) or value not in options:
        raise refusal(name, value, "one of " + ", ".join(map(repr, options)))
    return value
