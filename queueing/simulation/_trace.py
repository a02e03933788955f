"""Check the columns of a trace against each other, and line them up by the rule of `queueing._labels`.

That module holds labels in tuples, which suits the stations of a model. Millions of labels stay in pandas's indexes.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from queueing import _checks
from queueing._labels import listed
from queueing._types import Booleans
from queueing.errors import ModelError
from queueing.simulation._columns import MOST_TICKS, UNITS, Column, read_column

if TYPE_CHECKING:
    import pandas

#: One more label than `listed` shows, so that it knows when there are more.
_LABELS_SHOWN = 9


class Trace(NamedTuple):
    """Checked columns, all in one order. The times are all floats, or all counts of one unit."""

    arrivals: Column
    services: Column
    needs: Column | int
    labels: pandas.Index | None  #: the index of the first Series


def read_trace(arrival_times: object, service_times: object, needs: object, servers: float) -> Trace:
    arrivals = read_column("arrival_times", arrival_times)
    services = read_column("service_times", service_times)
    arrivals, services = _on_one_clock(arrivals, services)
    if arrivals.kind != "timestamp":  # a date may be before 1970, from which timestamps are counted
        arrivals.refuse(arrivals.values < 0, "at least 0")
    services.refuse(services.values < 0, "at least 0")

    if _checks.is_listing(needs):
        columns = _line_up([arrivals, services, _read_needs(needs, servers)])
        checked_needs: Column | int = columns[2]
    else:
        columns = _line_up([arrivals, services])
        checked_needs = _read_one_need(needs, servers)
    index = next((column.index for column in columns if column.index is not None), None)
    return Trace(columns[0], columns[1], checked_needs, index)


def _on_one_clock(arrivals: Column, services: Column) -> tuple[Column, Column]:
    """Both as numbers, or both in the finer of their units. An empty column goes with anything."""
    if not (len(arrivals.values) and len(services.values)):
        return arrivals, services
    if services.kind == "timestamp":
        raise ModelError(f"{services.row(0)} is a timestamp; it must be a length of time, such as end − start")
    if arrivals.kind == services.kind == "number":
        return arrivals, services
    if "number" in (arrivals.kind, services.kind):
        raise ModelError(
            f"{services.row(0)} is a {services.kind}, but {arrivals.row(0)} is a {arrivals.kind}; numbers have no "
            "unit, so give them one with pandas.to_timedelta(..., unit=...) or pandas.to_datetime(..., unit=...)"
        )
    unit = max(arrivals.unit, services.unit, key=UNITS.index)
    return arrivals.in_unit(unit), services.in_unit(unit)


def _read_one_need(value: object, servers: float) -> int:
    need = _checks.count("needs", value, minimum=1)
    if need > servers:
        raise _checks.refusal("needs", value, _at_most(servers))
    return need


def _read_needs(value: object, servers: float) -> Column:
    needs = read_column("needs", value)
    whole = "a whole number of at least 1"
    needs.refuse(np.full(len(needs.values), needs.kind != "number"), whole)
    needs.refuse((needs.values < 1) | (needs.values != np.floor(needs.values)), whole)
    needs.refuse(needs.values >= float(MOST_TICKS), "a count that fits in 64 bits")
    needs = replace(needs, values=needs.values.astype(np.int64))
    needs.refuse(needs.values > servers, _at_most(servers))
    return needs


def _at_most(servers: float) -> str:
    return f"at most servers, which is {servers}, or the job could never start"


def _line_up(columns: list[Column]) -> list[Column]:
    """Put each Series in the order of the first that shares its labels. Everything else goes by position."""
    lined_up: list[Column] = []
    for column in columns:
        for earlier in lined_up:
            if _share_labels(column.index, earlier.index):
                column = _in_order_of(earlier, column)
                break
        if len(column.values) != len(columns[0].values):
            raise ModelError(f"{_lengths(column, columns[0])}; each must have one entry for each customer")
        lined_up.append(column)
    return lined_up


def _share_labels(mine: pandas.Index | None, theirs: pandas.Index | None) -> bool:
    if mine is None or theirs is None:
        return False
    return bool(mine.equals(theirs) or _is_among(mine, theirs).any())


def _is_among(mine: pandas.Index, theirs: pandas.Index) -> Booleans:
    if mine.nlevels != theirs.nlevels:
        mine, theirs = mine.to_flat_index(), theirs.to_flat_index()
    return np.asarray(mine.isin(theirs))


def _in_order_of(earlier: Column, column: Column) -> Column:
    mine, theirs = column.index, earlier.index
    assert mine is not None and theirs is not None
    if mine.equals(theirs):  # columns of one table, whose labels may repeat
        return column
    if mine.is_unique and theirs.is_unique and len(mine) == len(theirs):
        positions = mine.get_indexer_for(theirs)
        if positions.min() >= 0:
            return replace(column, values=column.values[positions], index=theirs)

    odd = {"has": mine[~_is_among(mine, theirs)], "lacks": theirs[~_is_among(theirs, mine)]}
    faults = [f"{verb} {listed(labels[:_LABELS_SHOWN].tolist())}" for verb, labels in odd.items() if len(labels)]
    if faults:
        fault = f"it {' and '.join(faults)}; labels must be all the same or all different"
    else:
        repeated = mine[mine.duplicated()].append(theirs[theirs.duplicated()]).unique()
        fault = f"more than one row is {listed(repeated[:_LABELS_SHOWN].tolist())}"
    way_out = "give .to_numpy() to go by position" if len(mine) == len(theirs) else _lengths(column, earlier)
    raise ModelError(f"{column.name} cannot be lined up with {earlier.name}: {fault}; {way_out}")


def _lengths(column: Column, other: Column) -> str:
    return f"{column.name} has length {len(column.values)}, but {other.name} has length {len(other.values)}"
