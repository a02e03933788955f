"""Turn arguments into plain values, or raise a ModelError that names the argument.

Every check is called as `check(name, value)`, so that `each` and `array` can apply one to all the entries of a list.
The value has the type `object`, since a user may give anything.
"""

import math
import reprlib
import sys
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence, Set, Sized
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import NamedTuple, SupportsInt, TypeGuard, TypeVar, cast

import numpy as np
from scipy import sparse

from queueing._types import Array, Booleans, Expression, Floats, Number
from queueing.errors import ModelError

T = TypeVar("T")
#: How far from 1 rounding, even in single precision, can take a sum of probabilities.
SUM_TOLERANCE = 2e-7


def refusal(name: str, value: object, need: str) -> ModelError:
    """The error for one bad argument."""
    plain = value.item() if isinstance(value, np.generic) else value
    return ModelError(f"{name} is {reprlib.repr(plain)}; it must be {need}")


def is_symbolic(value: object) -> TypeGuard[Expression]:
    """Whether this is a SymPy expression, found without importing SymPy."""
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.Expr)


def _as_float(value: object) -> float:
    """The value as a float, or NaN if it is not a real number in a float's range."""
    if type(value) is float:  # the usual cases first, since the tests below are slow
        return value
    if type(value) is int and abs(value) < 2**53:
        return float(value)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool):
        return math.nan
    if isinstance(value, Real | Decimal) or is_symbolic(value):
        try:
            return float(value)
        except (TypeError, ValueError, OverflowError):
            return math.nan
    return math.nan


def _as_int(whole_number: object) -> int:
    """From the value itself, since its float may have lost digits."""
    return int(cast(SupportsInt, whole_number))


def real(name: str, value: object, *, positive: bool = False) -> float:
    """A finite float that is not negative."""
    result = _as_float(value)
    if not math.isfinite(result) or result < 0 or (positive and result == 0):
        raise refusal(name, value, "a finite number " + ("above 0" if positive else "of at least 0"))
    return result + 0.0  # -0.0 becomes 0.0


def positive(name: str, value: object) -> float:
    """A finite float above 0."""
    return real(name, value, positive=True)


def signed(name: str, value: object) -> float:
    """A finite float of either sign."""
    if not math.isfinite(result := _as_float(value)):
        raise refusal(name, value, "a finite number")
    return result


def probabilities(name: str, value: object) -> tuple[float, ...]:
    """Floats that sum to 1. A sum that is off by rounding is put right."""
    entries = each(name, value, real)
    if abs((total := math.fsum(entries)) - 1) > SUM_TOLERANCE:
        raise ModelError(f"the entries of {name} sum to {total:.9g}; they must sum to 1")
    return tuple(entry / total for entry in entries)


def summing_hint(matrix: Floats | sparse.csr_array, total: float) -> str:
    """What was probably meant by a square matrix whose rows do not sum to `total`, to end an error with."""
    row_sums, column_sums = matrix.sum(axis=1), matrix.sum(axis=0)
    rounding = 10 * SUM_TOLERANCE * abs(matrix).sum(axis=0)
    if np.all(np.abs(column_sums - total) <= rounding):
        return f"; its columns do sum to {total}, so it looks transposed: a row holds the moves *from* one state"
    if total == 1 and np.allclose(row_sums, 100, rtol=1e-3):
        return "; these look like percentages: divide by 100"
    return ""


def number(name: str, value: object, *, positive: bool = False) -> Number:
    """Like `real`, but a Fraction or a SymPy expression keeps its type."""
    if isinstance(value, Fraction) and (value > 0 or (value == 0 and not positive)):
        return value
    if is_symbolic(value) and not value.is_Float:
        if value.is_number:
            real(name, value, positive=positive)
        elif positive and value.is_positive is False:  # None means that it depends on the symbols
            raise refusal(name, value, "an expression that can be above 0")
        elif not positive and value.is_nonnegative is False:
            raise refusal(name, value, "an expression that can be 0 or more")
        return value
    return real(name, value, positive=positive)


def count(name: str, value: object, *, minimum: int = 0) -> int:
    """A whole number, which may be written 3.0 or numpy.int64(3)."""
    result = _as_float(value)
    if not result.is_integer() or result < minimum:
        raise refusal(name, value, f"a whole number of at least {minimum}")
    return _as_int(value)


def items(name: str, value: object) -> list[object]:
    """The entries of a list, tuple, range, array or pandas object."""
    if hasattr(value, "to_numpy"):
        value = value.to_numpy()
    if is_listing(value) and not isinstance(value, Mapping | Set):
        return list(value)
    raise refusal(name, value, "a list, tuple or array")


def choice(name: str, value: object, options: Sequence[str]) -> str:
    """One of a few words."""
    if not isinstance(value, str) or value not in options:
        raise refusal(name, value, "one of " + ", ".join(map(repr, options)))
    return value


def integer(name: str, value: object) -> int:
    """A whole number of either sign."""
    if not _as_float(value).is_integer():
        raise refusal(name, value, "a whole number")
    return _as_int(value)


def count_or_unlimited(name: str, value: object, *, minimum: int = 0) -> float:
    """An int as from `count`, or math.inf."""
    result = _as_float(value)
    if result == math.inf:
        return math.inf
    if not result.is_integer() or result < minimum:
        raise refusal(name, value, f"a whole number of at least {minimum}, or math.inf")
    return _as_int(value)


def index(name: str, value: object, size: int, of: str) -> int:
    """The number of one of `size` stations, classes or the like."""
    result = _as_float(value)
    if not (result.is_integer() and 0 <= result < size):
        raise refusal(name, value, f"a {of}'s number, from 0 to {size - 1}")
    return int(result)


def is_listing(value: object) -> TypeGuard[Iterable[object]]:
    """Whether this holds several values, as opposed to being one."""
    if type(value) is list or type(value) is tuple:
        return True
    return isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0


def entry_name(name: str, i: int, labels: Sequence[Hashable] = ()) -> str:
    """How an error speaks of entry i: by its label, if it has one."""
    label = labels[i] if i < len(labels) else i
    return f"{name}[{label!r}]"


def each(name: str, value: object, check: Callable[[str, object], T], labels: Sequence[Hashable] = ()) -> tuple[T, ...]:
    """The checked entries of a list that is not empty."""
    entries = items(name, value)
    if not entries:
        raise ModelError(f"{name} is empty; it must have at least one entry")
    return tuple(check(entry_name(name, i, labels), entry) for i, entry in enumerate(entries))


def matching(
    name: str, value: object, check: Callable[[str, object], T], size: int, per: str, labels: Sequence[Hashable] = ()
) -> tuple[T, ...]:
    """The checked entries of a list that must have one entry per station, class or the like."""
    entries = each(name, value, check, labels)
    if len(entries) != size:
        raise ModelError(f"{name} has length {len(entries)}; it must have {size} entries, one per {per}")
    return entries


class Range(NamedTuple):
    """Which floats `reals` lets through. None lets NaN through."""

    allows: Callable[[Floats], Booleans]
    need: str


AT_LEAST_ZERO = Range(lambda x: (x >= 0) & (x < math.inf), "a finite number of at least 0")
ABOVE_ZERO = Range(lambda x: (x > 0) & (x < math.inf), "a finite number above 0")
PROBABILITY = Range(lambda x: (x >= 0) & (x <= 1), "a share, from 0 to 1")
ANY_NUMBER = Range(lambda x: ~np.isnan(x), "a number")


def reals(name: str, value: object, within: Range = AT_LEAST_ZERO) -> Floats:
    """A number, or any array or column of them, as new floats. A numeric array is checked all at once."""
    plain = value.to_numpy() if hasattr(value, "to_numpy") else value
    if isinstance(plain, np.ndarray | np.generic) and plain.dtype.kind in "mM":
        raise ModelError(f"{name} holds {plain.dtype}; it must hold numbers, as a timedelta divided by its unit is")
    if isinstance(plain, np.ma.MaskedArray) and plain.mask.any():
        raise ModelError(f"{name} has masked entries; leave them out with .compressed(), or fill them in")
    if isinstance(plain, np.ndarray | np.generic) and plain.dtype.kind in "fiu":
        given = np.asarray(plain)
        floats = given.astype(float)
    elif is_listing(plain) and isinstance(plain, Sized) and len(plain) == 0:
        return np.zeros(0)
    else:
        is_flat = isinstance(plain, list | tuple) and all(
            isinstance(entry, float | int | np.generic) for entry in plain
        )
        given = np.array(plain, dtype=object) if is_flat else array(name, plain, lambda _, entry: entry)
        floats = np.array([_as_float(entry) for entry in given.flat]).reshape(given.shape)
    if (is_bad := ~within.allows(floats)).any():
        place = np.unravel_index(np.argmax(is_bad), floats.shape)
        raise refusal(place_name(name, value, place), given[place], within.need)
    return floats


def place_name(name: str, value: object, place: Sequence[SupportsInt]) -> str:
    """How an error speaks of one entry of an array, a Series or a DataFrame."""
    axes = getattr(value, "axes", [()] * len(place))
    for i, labels in zip(map(int, place), axes, strict=True):
        name = f"{name}[{labels[i : i + 1].tolist()[0]!r}]" if len(labels) else f"{name}[{i}]"
    return name


def times(name: str, value: object) -> Floats:
    """A time, or an array of times of any shape, as floats."""
    if not is_listing(value):
        return np.array(real(name, value))
    if isinstance(value, Sized) and len(value) == 0:
        return np.zeros(0)
    return array(name, value, real).astype(float)


def array(
    name: str, value: object, check: Callable[[str, object], object] = number, labels: Sequence[Sequence[Hashable]] = ()
) -> Array:
    """Nested lists as a new object array of checked entries. `labels` has the labels of each axis, for errors."""
    shape, entries = _flattened(name, value, check, labels)
    return np.fromiter(entries, dtype=object).reshape(shape)


def _flattened(
    name: str, value: object, check: Callable[[str, object], object], labels: Sequence[Sequence[Hashable]]
) -> tuple[tuple[int, ...], list[object]]:
    """The shape of nested lists, and their checked entries in one list."""
    value = _as_nested_lists(value)
    if not is_listing(value):
        return (), [check(name, value)]

    def flatten_row(row_name: str, row: object) -> tuple[tuple[int, ...], list[object]]:
        return _flattened(row_name, row, check, labels[1:])

    rows = each(name, value, flatten_row, labels[0] if labels else ())
    first_shape, _ = rows[0]
    entries = []
    for i, (shape, row_entries) in enumerate(rows):
        if shape != first_shape:
            raise ModelError(f"{name}[{i}] has shape {shape}; it must have the shape of {name}[0], {first_shape}")
        entries += row_entries
    return (len(rows), *first_shape), entries


def _as_nested_lists(value: object) -> object:
    """A pandas object, a NumPy array or a SymPy matrix as lists. Anything else is left as it is."""
    if hasattr(value, "to_numpy"):
        value = value.to_numpy()
    if isinstance(value, np.ndarray | np.generic) and value.dtype == np.float32:
        value = value.astype(str).astype(float)  # the decimals that were meant, so that rows still sum to 1
    return value.tolist() if hasattr(value, "tolist") else value
