"""The determinants C(n) of the series, as sharp balls, in three ways."""

import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from flint import arb, arb_mat, ctx

from queueing.errors import ConvergenceError
from queueing.tandem._paths import scaled_determinant

_SHARP = 56  # bits
_MOST_BITS = 2**16
_TRIES = 2  # at each precision, since another thread may have spoilt the first
_LOW_DEGREE = 4
_LOCK = threading.RLock()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Ask for a working precision.

    FLINT has one for the whole process. The lock keeps our own threads in turn, but any other thread may change it
    at any moment. A ball still holds its true value then, so it is enough to look at the radius of each result.
    """
    with _LOCK:
        before, ctx.prec = ctx.prec, bits
        try:
            yield
        finally:
            if ctx.prec == bits:  # otherwise another thread has chosen its own, which must stay
                ctx.prec = before


class Determinants(dict[int, Any]):
    """C(n) by n, computed when first asked for. They cancel badly, so `bits` is doubled until each is sharp."""

    def __init__(self, start: Sequence[int], end: Sequence[int], method: str) -> None:
        #: The factorial in each entry is that of n plus this.
        self._gaps = [[m - k for m in accumulate(start, initial=0)] for k in accumulate(end, initial=0)]
        self._degree = sum(i * (m - 1) for i, m in enumerate(start, start=1))
        self._method = "polynomial" if method == "auto" and self._degree <= _LOW_DEGREE else method
        self._reciprocals, self.bits = _Reciprocals(), 128
        if start == end:
            # There is one way for nothing to happen. A probability near 1 needs this exactly, for its logarithm.
            self[0] = arb(1)

    def __missing__(self, n: int) -> Any:
        while True:
            for _ in range(_TRIES):
                with precision(self.bits):
                    value = self._evaluate(n)
                if value.rel_accuracy_bits() >= _SHARP:
                    self[n] = value
                    return value
                self._reciprocals.clear()  # they may be what made it blunt
            if self.bits >= _MOST_BITS:
                raise ConvergenceError(
                    f"a determinant's residual still hides its value after {self.bits} bits; "
                    "if another thread sets flint.ctx.prec, run it in another process"
                )
            self.bits *= 2

    def _evaluate(self, n: int) -> Any:
        if self._method == "polynomial":
            return self._by_polynomial(n)
        entries = [self._reciprocals[n + gap] for row in self._gaps for gap in row]
        return (_by_permutations if self._method == "bessel" else _by_elimination)(len(self._gaps), entries)

    def _by_polynomial(self, n: int) -> Any:
        """With its rows scaled to integers, C is a polynomial in n. If its degree is low, a few values give all."""
        first, differences = self._differences
        value = sum(math.comb(n - first, j) * difference for j, difference in enumerate(differences))
        return math.prod([self._reciprocals[n + row[-1]] for row in self._gaps], start=value)

    @cached_property
    def _differences(self) -> tuple[int, list[int]]:
        """The first n for which the scaling makes sense, and the forward differences of the polynomial there."""
        first, differences = max(0, -self._gaps[-1][-1]), []
        values = [
            scaled_determinant([[first + n + gap for gap in row] for row in self._gaps])
            for n in range(self._degree + 1)
        ]
        while values:
            differences.append(values[0])
            values = [b - a for a, b in pairwise(values)]
        return first, differences


class _Reciprocals(dict[int, Any]):
    """1 / k!, which is 0 for negative k, at the precision in force when it is first asked for."""

    def __missing__(self, k: int) -> Any:
        self[k] = 1 / arb.fac_ui(k) if k >= 0 else arb(0)
        return self[k]


def _by_elimination(size: int, entries: list[Any]) -> Any:
    if size <= 10:
        return arb_mat(size, size, entries).det()
    # On a larger matrix FLINT uses a method that loses precision unless the rows are of one scale.
    diagonal = entries[:: size + 1]
    return arb_mat(size, size, [entry / diagonal[i // size] for i, entry in enumerate(entries)]).det() * math.prod(
        diagonal
    )


def _by_permutations(size: int, entries: list[Any]) -> Any:
    """One term of each of the (r + 1)! lattice Bessel functions, added up with their signs.

    Permutations that begin alike share the product of their first factors.
    """
    matrix, total = np.array(entries, dtype=object).reshape(size, size), arb(0)
    for first in range(size):
        products = {frozenset([first]): np.array([matrix[0, first] * (-1) ** first], dtype=object)}
        for row in matrix[1:]:
            longer: dict[frozenset[int], list[Any]] = {}
            for used, values in products.items():
                for place, column in enumerate(sorted(set(range(size)) - used)):
                    longer.setdefault(used | {column}, []).append(values * (row[column] * (-1) ** place))
            products = {used: np.concatenate(parts) for used, parts in longer.items()}
        total += products.popitem()[1].sum()
    return total
