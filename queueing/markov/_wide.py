"""Non-negative numbers with a float's digits and a range of about 1e±160,000,000.

A chain can have two likely regions with a valley of probability 1e-400 between them. In floats the valley rounds to
0, and so does whatever is computed from it. Here every number keeps its own exponent, as a separate integer.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from queueing._types import Floats, Index, Integers

#: The exponent of 0. It is below any other, and a few of them still add up within an int32.
_EXPONENT_OF_ZERO = np.int32(-(2**29))


@dataclass(frozen=True)
class Wide:
    """An array of the numbers fraction × 2^exponent, which broadcasts and is indexed like any other."""

    fractions: Floats
    exponents: NDArray[np.int32]

    @classmethod
    def of(cls, values: Floats, exponents: NDArray[np.int32] | int = 0) -> "Wide":
        """The numbers values × 2^exponents."""
        fractions, own_exponents = np.frexp(values)
        return cls(fractions, np.where(fractions == 0, _EXPONENT_OF_ZERO, own_exponents + exponents))

    def __getitem__(self, index: Index) -> "Wide":
        return Wide(self.fractions[index], self.exponents[index])

    def __setitem__(self, index: Index, value: "Wide") -> None:
        self.fractions[index], self.exponents[index] = value.fractions, value.exponents

    def __mul__(self, other: "Wide") -> "Wide":
        return Wide.of(self.fractions * other.fractions, self.exponents + other.exponents)

    def __truediv__(self, other: "Wide") -> "Wide":
        return Wide.of(self.fractions / other.fractions, self.exponents - other.exponents)

    def __add__(self, other: "Wide") -> "Wide":
        larger = np.maximum(self.exponents, other.exponents)
        return Wide.of(self._in_units_of(larger) + other._in_units_of(larger), larger)

    def sum(self) -> "Wide":
        largest = self.exponents.max()
        return Wide.of(self._in_units_of(largest).sum(), largest)

    def sums_by(self, groups: Integers, count: int) -> "Wide":
        """For each of the groups 0, ..., count − 1, the sum of the numbers that belong to it."""
        largest = np.full(count, _EXPONENT_OF_ZERO)
        np.maximum.at(largest, groups, self.exponents)
        return Wide.of(np.bincount(groups, self._in_units_of(largest[groups]), count).astype(float), largest)

    def floats(self) -> Floats:
        """The nearest floats, which may be 0 or inf."""
        with np.errstate(over="ignore"):
            return np.asarray(np.ldexp(self.fractions, self.exponents))

    def shares(self) -> Floats:
        """The numbers over their sum, as floats, in which a tiny one rounds to 0."""
        values = self._in_units_of(self.exponents.max())
        return np.asarray(values / values.sum())

    def running_products(self) -> "Wide":
        """The products of the first 1, 2, 3, ... numbers."""
        # Take a power of 2 out of each fraction, so that every running product stays near 1. The fractions
        # 0.5, 0.5, 0.5 become 1, 1, 1, and 2^-1, 2^-2 and 2^-3 go to the exponents of their products.
        taken_so_far = np.round(np.cumsum(np.log2(np.where(self.fractions > 0, self.fractions, 1)))).astype(np.int32)
        products = np.cumprod(np.ldexp(self.fractions, -np.diff(taken_so_far, prepend=np.int32(0))), dtype=np.float64)
        exponents = np.cumsum(self.exponents, dtype=np.int64) + taken_so_far
        return Wide.of(products, np.clip(exponents, _EXPONENT_OF_ZERO, -_EXPONENT_OF_ZERO).astype(np.int32))

    def _in_units_of(self, exponents: NDArray[np.int32]) -> Floats:
        return np.asarray(np.ldexp(self.fractions, self.exponents - exponents))


def concatenate(parts: list[Wide]) -> Wide:
    return Wide(np.hstack([part.fractions for part in parts]), np.hstack([part.exponents for part in parts]))
