"""Type names shared by the whole package."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

#: A float, a Fraction or a SymPy expression. SymPy has no type information, so this cannot be narrower.
Number: TypeAlias = Any
Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.integer[Any]]
#: An array of floats, or an object array of exact numbers.
Array: TypeAlias = NDArray[Any]
