"""A chapter's record of what its source printed and what we computed. Every row is checked as it is added."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import sympy

from queueing.display._text import table


def agrees(printed: str, computed: Any) -> bool:
    """Whether values round to the printed ones, which are separated by spaces.

    >>> agrees("0.3368 3.1e-1", [32 / 95, 0.31068]), agrees("0.3369", 32 / 95)
    (True, False)
    """
    words, values = printed.split(), _listed(computed)
    return len(words) == len(values) and all(
        abs(Decimal(word) - Decimal(float(value))) <= Decimal("0.5000001").scaleb(_exponent(word))
        for word, value in zip(words, values, strict=True)
    )


class Replication:
    """The replication table. A printed value is a string of digits, as for `agrees`, or a SymPy value."""

    def __init__(self) -> None:
        self._rows: dict[str, list[Any]] = {}

    def same(self, item: str, printed: Any, computed: Any, *, chosen: str = "") -> None:
        """Record a value that reproduces. Raises AssertionError if it does not."""
        self.claim(item, *_beside(printed, computed), holds=_equal(printed, computed), chosen=chosen)

    def differs(self, item: str, printed: Any, computed: Any, *, why: str, chosen: str = "") -> None:
        """Record a value that does not reproduce. Raises AssertionError if it does after all."""
        shown = _beside(printed, computed)
        self.erratum(item, *shown, shown_by=not _equal(printed, computed), why=why, chosen=chosen)

    def claim(self, item: str, printed: Any, computed: Any, *, holds: bool, chosen: str = "") -> None:
        """Record a statement or figure that reproduces, given the outcome of its check."""
        self._add(item, printed, computed, holds, "reproduced", chosen)

    def redrawn(self, item: str, computed: Any, *, holds: bool, chosen: str = "") -> None:
        """Record a figure that is lost from the source, so that there is nothing to compare ours with."""
        self._add(item, "lost from the copy we used", computed, holds, "redrawn", chosen)

    def erratum(self, item: str, printed: Any, computed: Any, *, shown_by: bool, why: str, chosen: str = "") -> None:
        """Record a statement that needs correcting, given the outcome of the check that shows it."""
        self._add(item, printed, computed, shown_by, f"differs: {why}", chosen)

    def _add(self, item: str, printed: Any, computed: Any, checked: bool, verdict: str, chosen: str) -> None:
        if not checked:
            raise AssertionError(f"{item}: printed {printed}, computed {computed}; {verdict!r} is not borne out")
        self._rows[item] = [item, printed, computed, verdict + (f". We chose {chosen}" if chosen else "")]

    def _repr_markdown_(self) -> str:
        return table(["Item", "Printed", "Computed", "Verdict"], self._rows.values()).source

    __repr__ = _repr_markdown_


def _listed(computed: Any) -> list[Any]:
    return list(computed) if isinstance(computed, Iterable) else [computed]


def _exponent(word: str) -> int:
    return int(Decimal(word).as_tuple().exponent)


def _equal(printed: Any, computed: Any) -> bool:
    if isinstance(printed, str):
        return agrees(printed, computed)
    difference = sympy.simplify(printed - computed)
    return bool(difference.is_zero_matrix if isinstance(difference, sympy.MatrixBase) else difference == 0)


def _beside(printed: Any, computed: Any) -> tuple[Any, Any]:
    """Both sides for the table, ours rounded as the printed one is. A long list shows its ends."""
    if not isinstance(printed, str):
        return printed, computed
    words = printed.split()
    ours = [
        f"{float(value):.{len(Decimal(word).as_tuple().digits) - 1}e}"
        if "e" in word.lower()
        else f"{float(value):.{-_exponent(word)}f}"
        for word, value in zip(words, _listed(computed), strict=True)
    ]
    if len(", ".join(words)) > 40 and len(words) > 3:
        return tuple(f"{side[0]}, …, {side[-1]} ({len(side)} values)" for side in (words, ours))  # type: ignore[return-value]
    return ", ".join(words), ", ".join(ours)
