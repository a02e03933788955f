"""A chapter's record of what its source printed and what we computed. Every row is checked as it is added."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple, TypeAlias

import sympy

from queueing._types import Expression, Number
from queueing.display._text import table

#: Numbers as a source prints them, with spaces between, or a formula.
Printed: TypeAlias = str | Expression
#: A value for each printed number, or a formula.
Computed: TypeAlias = Number | Iterable[Number]

#: Rounding moves a number by at most half a unit of its last digit. The excess lets a tie go either way, although
#: its float lies a little to one side.
_HALF_A_UNIT = Decimal("0.5000001")
# A list that passes both of these is shown by its ends, to keep the table narrow.
_CHARACTERS_SHOWN = 40
_VALUES_SHOWN = 3
_UNCONFIRMED = "not confirmed with these numbers"


def agrees(printed: str, computed: Computed) -> bool:
    """Whether values round to the printed ones, which are separated by spaces.

    >>> agrees("0.3368 3.1e-1", [32 / 95, 0.31068]), agrees("0.3369", 32 / 95)
    (True, False)
    """
    words = printed.split()
    values = _listed(computed)
    if len(words) != len(values):
        return False
    return all(_rounds_to(word, value) for word, value in zip(words, values, strict=True))


def _rounds_to(word: str, value: Number) -> bool:
    error = abs(Decimal(word) - Decimal(float(value)))
    return error <= _HALF_A_UNIT.scaleb(_last_place(word))


def _last_place(word: str) -> int:
    """The power of ten of a number's last digit.

    >>> _last_place("0.340"), _last_place("3.1e-1"), _last_place("46")
    (-3, -2, 0)
    """
    return int(Decimal(word).as_tuple().exponent)


def _listed(computed: Computed) -> list[Number]:
    return list(computed) if isinstance(computed, Iterable) else [computed]


class _Row(NamedTuple):
    item: str
    printed: object
    computed: object
    verdict: str


class Replication:
    """The replication table. A printed value is a string of digits, as for `agrees`, or a SymPy value.

    `same` and `differs` compare the two values themselves. The other methods are told the outcome of a check, and
    show whatever they are given as `table` would. `chosen` says what we had to choose because the source does not.

    A row whose verdict is not borne out raises AssertionError. With `strict=False` the table says so instead, and
    `unconfirmed` lists the row. That lets a reader run a chapter with numbers other than its source's.

    >>> record = Replication(strict=False)
    >>> record.same("Example 1", "0.25", 1 / 3)
    >>> record.unconfirmed
    ['Example 1']
    """

    def __init__(self, *, strict: bool = True) -> None:
        self._strict = strict
        self._rows: dict[str, _Row] = {}  # by item, so that a cell that is run twice adds its row once

    def same(self, item: str, printed: Printed, computed: Computed, *, chosen: str = "") -> None:
        """Record a value that reproduces."""
        theirs, ours = _as_shown(printed, computed)
        self.claim(item, theirs, ours, holds=_equal(printed, computed), chosen=chosen)

    def differs(self, item: str, printed: Printed, computed: Computed, *, why: str, chosen: str = "") -> None:
        """Record a value that does not reproduce."""
        theirs, ours = _as_shown(printed, computed)
        is_different = _are_as_many(printed, computed) and not _equal(printed, computed)
        self.erratum(item, theirs, ours, shown_by=is_different, why=why, chosen=chosen)

    def claim(self, item: str, printed: object, computed: object, *, holds: bool, chosen: str = "") -> None:
        """Record a statement or figure that reproduces, given the outcome of its check."""
        self._add(_Row(item, printed, computed, "reproduced"), holds, chosen)

    def redrawn(self, item: str, computed: object, *, holds: bool, chosen: str = "") -> None:
        """Record a figure that is lost from the source, so that there is nothing to compare ours with."""
        self._add(_Row(item, "lost from the copy we used", computed, "redrawn"), holds, chosen)

    def erratum(
        self, item: str, printed: object, computed: object, *, shown_by: bool, why: str, chosen: str = ""
    ) -> None:
        """Record a statement that needs correcting, given the outcome of the check that shows it."""
        self._add(_Row(item, printed, computed, f"differs: {why}"), shown_by, chosen)

    def _add(self, row: _Row, is_borne_out: bool, chosen: str) -> None:
        if self._strict and not is_borne_out:
            raise AssertionError(
                f"{row.item}: printed {row.printed}, computed {row.computed}; {row.verdict!r} is not borne out"
            )
        if not is_borne_out:
            row = row._replace(verdict=_UNCONFIRMED)
        elif chosen:
            row = row._replace(verdict=f"{row.verdict}. We chose {chosen}")
        self._rows[row.item] = row

    @property
    def unconfirmed(self) -> list[str]:
        """The items whose verdicts were not borne out."""
        return [row.item for row in self._rows.values() if row.verdict == _UNCONFIRMED]

    def _repr_markdown_(self) -> str:
        return table(["Item", "Printed", "Computed", "Verdict"], self._rows.values()).source

    __repr__ = _repr_markdown_


def _are_as_many(printed: Printed, computed: Computed) -> bool:
    return not isinstance(printed, str) or len(printed.split()) == len(_listed(computed))


def _equal(printed: Printed, computed: Computed) -> bool:
    if isinstance(printed, str):
        return agrees(printed, computed)
    difference = sympy.simplify(printed - computed)
    if isinstance(difference, sympy.MatrixBase):
        return bool(difference.is_zero_matrix)
    return bool(difference == 0)


def _as_shown(printed: Printed, computed: Computed) -> tuple[object, object]:
    """Both sides for the table, ours rounded as the printed one is."""
    if not isinstance(printed, str):
        return printed, computed
    if not _are_as_many(printed, computed):
        return printed, "another number of values"
    theirs = printed.split()
    ours = [_written_like(word, value) for word, value in zip(theirs, _listed(computed), strict=True)]
    if len(", ".join(theirs)) > _CHARACTERS_SHOWN and len(theirs) > _VALUES_SHOWN:
        return _ends(theirs), _ends(ours)
    return ", ".join(theirs), ", ".join(ours)


def _written_like(word: str, value: Number) -> str:
    """The value in the notation of a printed number, and to as many places.

    >>> _written_like("0.340", 1 / 3), _written_like("3.1e-1", 1 / 3)
    ('0.333', '3.3e-01')
    """
    if "e" in word.lower():
        digits = len(Decimal(word).as_tuple().digits)
        return f"{float(value):.{digits - 1}e}"
    places = -_last_place(word)
    return f"{float(value):.{places}f}"


def _ends(words: Sequence[str]) -> str:
    return f"{words[0]}, …, {words[-1]} ({len(words)} values)"
