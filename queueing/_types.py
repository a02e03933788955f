"""Type names shared by the whole package. This is the one module that may write `Any`, and mypy holds us to that."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

# SymPy and FLINT do not tell mypy what their operators return, so their values cannot have a narrower type.
#: A SymPy expression.
Expression: TypeAlias = Any
#: One of FLINT's integers, matrices, polynomials or balls.
Flint: TypeAlias = Any
#: What a formula computes with, whichever kind of number the user gave: a Decimal, a Fraction or an element of one
#: of SymPy's fields. See `_arithmetic`.
WorkingNumber: TypeAlias = Any
#: An array of floats, or an object array of exact numbers, which may be SymPy's.
Array: TypeAlias = NDArray[Any]

#: A number as users give it and get it back. An int counts as a float.
Number: TypeAlias = float | Fraction | Expression
Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.integer]
Booleans: TypeAlias = NDArray[np.bool_]
#: What can stand in the square brackets after an array.
Index: TypeAlias = int | slice | Integers | tuple[int | slice | Integers | None, ...]
#: Nested lists, an array, a DataFrame or a sparse matrix.
MatrixLike: TypeAlias = ArrayLike | sparse.sparray | sparse.spmatrix

_Entry_co = TypeVar("_Entry_co", covariant=True)


class ListOf(Protocol[_Entry_co]):
    """A list, a tuple, a range, a NumPy array or a pandas Series, with entries of this type."""

    def __len__(self) -> int: ...

    def __iter__(self) -> Iterator[_Entry_co]: ...

    def __getitem__(self, index: int, /) -> _Entry_co: ...
