"""Read one column of a trace into a plain array, or raise a ModelError that names the row.

A trace may have millions of rows, so a column is checked as a whole, and not entry by entry as in `_checks`.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date, timedelta, tzinfo
from decimal import Decimal
from numbers import Real
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from queueing import _checks
from queueing._labels import is_series
from queueing._types import Array, Booleans
from queueing.errors import ModelError

if TYPE_CHECKING:
    import pandas

Kind: TypeAlias = Literal["number", "timestamp", "timedelta"]
#: The units in which pandas counts time, from the coarsest.
UNITS = ("s", "ms", "us", "ns")
#: Timestamps and timedeltas are 64-bit counts of a unit, which reach this far on either side of 0.
MOST_TICKS = 2**63 - 1
#: Up to here, a float holds every whole number.
_EXACT_IN_FLOATS = 2**53
_TEXT_HINT = "convert text with pandas.to_datetime, pandas.to_timedelta or pandas.to_numeric"


@dataclass(frozen=True, eq=False)
class Column:
    """One argument of `replay`, in the user's order."""

    name: str
    values: Array  #: once it is read, floats for numbers, and otherwise 64-bit counts of the `unit`
    index: pandas.Index | None = None  #: if it came as a Series
    kind: Kind = "number"
    unit: str = UNITS[0]
    zone: tzinfo | None = None  #: with a zone, timestamps are counted in UTC, where the clocks never change

    def row(self, i: int) -> str:
        """How an error speaks of row i: by its label, if it has one."""
        if self.index is None:
            return f"{self.name}[{i}]"
        [label] = self.index[i : i + 1].tolist()
        return f"{self.name}[{label!r}]" + ("" if self.index.is_unique else f", at position {i},")

    def refuse(self, is_bad: Booleans, need: str) -> None:
        """Raise an error for the first bad row, if there is one."""
        if is_bad.any():
            i = int(is_bad.argmax())
            if self.kind == "number":
                raise _checks.refusal(self.row(i), self.values[i], need)
            raise ModelError(f"{self.row(i)} is {self.values[i].astype(self.dtype)}; it must be {need}")

    @property
    def dtype(self) -> str:
        """NumPy's name for these timestamps or timedeltas."""
        return f"{'datetime64' if self.kind == 'timestamp' else 'timedelta64'}[{self.unit}]"

    def in_unit(self, unit: str) -> Column:
        """The same times, counted in a unit that is at least as fine. NumPy's own conversion overflows in silence."""
        if unit == self.unit:
            return self
        factor = int(np.ones((), f"timedelta64[{self.unit}]") // np.ones((), f"timedelta64[{unit}]"))
        is_lost = np.abs(self.values) > MOST_TICKS // factor
        self.refuse(is_lost, f"within the range of 64 bits in the trace's unit, {unit!r}; use a coarser unit")
        return replace(self, values=self.values * factor, unit=unit)


def read_column(name: str, value: object) -> Column:
    """Finite numbers, timestamps or timedeltas, all of one kind and with none missing."""
    import pandas

    entries = _entries(name, value)
    column = Column(name, np.zeros(0), value.index if is_series(value) else None)
    is_missing = np.asarray(pandas.isna(entries))
    if isinstance(value, np.ma.MaskedArray):
        is_missing |= np.ma.getmaskarray(value)
    if is_missing.any():
        row = column.row(int(is_missing.argmax()))
        raise ModelError(f"{row} is missing (NaN, NaT or None); drop that row, or fill it in")

    if isinstance(entries.dtype, pandas.DatetimeTZDtype):
        column = replace(column, zone=entries.dtype.tz)
        entries = pandas.DatetimeIndex(entries).tz_convert(None)
    column = replace(column, values=np.asarray(entries))
    if column.values.dtype.kind in "iuf":
        return _read_numbers(column)
    if column.values.dtype.kind in "mM":
        return _read_ticks(column)
    return _read_objects(replace(column, values=column.values.astype(object, copy=False)))


def _entries(name: str, value: object) -> Array | pandas.Series | pandas.Index:
    """An array or a pandas object as it is. A list becomes an array of objects, so that NumPy converts nothing."""
    import pandas

    if getattr(value, "ndim", 1) > 1:
        raise ModelError(f"{name} is a table; it must be one column, with an entry for each customer")
    if isinstance(value, np.ndarray) and value.ndim == 1:
        if value.dtype.names:
            raise ModelError(f"{name} has the fields {value.dtype.names}; it must be one of them")
        return np.asarray(value)
    if isinstance(value, pandas.Series | pandas.Index | pandas.api.extensions.ExtensionArray):
        return np.asarray(value) if isinstance(value, pandas.MultiIndex) else value
    if not _checks.is_listing(value):
        raise _checks.refusal(name, value, "a list, array or Series, with an entry for each customer")
    return np.fromiter(_checks.items(name, value), dtype=object)


def _read_numbers(column: Column) -> Column:
    given = column.values
    try:
        floats = given.astype(float)
    except OverflowError:
        floats = np.array([_checks.signed(column.row(i), entry) for i, entry in enumerate(given)])
    column.refuse(~np.isfinite(floats), "finite")
    if given.dtype.kind != "f":
        is_rounded = np.abs(floats) >= _EXACT_IN_FLOATS
        is_rounded[is_rounded] = [int(entry) != int(float(entry)) for entry in given[is_rounded]]
        column.refuse(
            is_rounded, "small enough for a float; convert clock ticks with pandas.to_datetime or pandas.to_timedelta"
        )
    floats += 0.0  # -0.0 becomes 0.0
    return replace(column, values=floats)


def _read_ticks(column: Column) -> Column:
    """An array of NumPy's datetime64 or timedelta64, which has more units than pandas."""
    given = column.values
    kind: Kind = "timestamp" if given.dtype.kind == "M" else "timedelta"
    if not len(given) and np.datetime_data(given.dtype)[0] == "generic":
        return replace(column, values=np.zeros(0, np.int64), kind=kind)
    if kind == "timestamp" and np.datetime_data(given.dtype)[0] in ("M", "Y"):
        given = given.astype("datetime64[D]")
    unit, multiple = np.datetime_data(given.dtype)
    if unit not in (*UNITS, "m", "h", "D", "W"):
        raise ModelError(
            f"{column.name} has the type {given.dtype}; it needs a unit of fixed length, no finer than a nanosecond"
        )
    ticks = given.astype(np.int64)
    read = replace(column, values=ticks, kind=kind, unit=f"{multiple}{unit}" if multiple > 1 else unit)
    return read.in_unit(unit if unit in UNITS else UNITS[0])


def _read_objects(column: Column) -> Column:
    """A column of Python's objects, which must all be of the kind of the first."""
    entries = column.values
    kinds = {entry_type: _kind_of(entry_type) for entry_type in set(map(type, entries))}
    if None in kinds.values():
        is_unknown = np.array([kinds[type(entry)] is None for entry in entries])
        hint = f"; {_TEXT_HINT}" if isinstance(entries[is_unknown.argmax()], str | bytes) else ""
        column.refuse(is_unknown, f"a number, a timestamp or a timedelta{hint}")
    kind = kinds[type(entries[0])] if len(entries) else "number"
    if len(set(kinds.values())) > 1:
        i = next(i for i, entry in enumerate(entries) if kinds[type(entry)] != kind)
        raise ModelError(
            f"{column.row(i)} is a {kinds[type(entries[i])]}, but {column.row(0)} is a {kind}; "
            "the entries of a column must all be of one kind"
        )
    if kind == "number":
        return _read_numbers(column)
    if np.datetime64 in kinds or np.timedelta64 in kinds:  # pandas would guess a missing unit, and round a fine one
        for dtype in {entry.dtype for entry in entries if isinstance(entry, np.generic)}:
            _read_ticks(replace(column, values=np.zeros(1, dtype)))
    return _read_timestamps(column) if kind == "timestamp" else _read_timedeltas(column)


def _kind_of(entry_type: type) -> Kind | None:
    if issubclass(entry_type, date | np.datetime64):
        return "timestamp"
    if issubclass(entry_type, timedelta | np.timedelta64):  # before the numbers, since NumPy counts its own among them
        return "timedelta"
    if entry_type is not bool and issubclass(entry_type, Real | Decimal):
        return "number"
    return None


def _read_timestamps(column: Column) -> Column:
    """Their zones may differ, as fixed offsets do across a change of the clocks. The column gets that of the first."""
    import pandas

    zones = [getattr(entry, "tzinfo", None) for entry in column.values]
    has_zone = np.array([zone is not None for zone in zones])
    if has_zone.any() and not has_zone.all():
        raise ModelError(
            f"{column.row(int(has_zone.argmin()))} has no time zone, but {column.row(int(has_zone.argmax()))} has one; "
            "give one to all of them or to none"
        )
    try:
        in_utc = pandas.to_datetime(column.values, utc=True, cache=False)  # the cache would confuse a repeated hour
    except (ValueError, OverflowError) as error:
        raise ModelError(f"{column.name} has a timestamp that pandas cannot hold: {error}") from None
    return _read_ticks(replace(column, values=in_utc.tz_convert(None).to_numpy(), zone=zones[0]))


def _read_timedeltas(column: Column) -> Column:
    import pandas

    try:
        lengths = pandas.to_timedelta(column.values)
    except (ValueError, OverflowError) as error:
        raise ModelError(f"{column.name} has a timedelta that pandas cannot hold: {error}") from None
    return _read_ticks(replace(column, values=lengths.to_numpy()))
