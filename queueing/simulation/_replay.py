"""First come, first served on a given trace: read it (_trace.py), sort it, serve it (_fcfs.py), and make the table."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from queueing import _checks
from queueing._types import Array, Integers, ListOf
from queueing.errors import ModelError
from queueing.simulation import _fcfs
from queueing.simulation._columns import MOST_TICKS, Column
from queueing.simulation._trace import Trace, read_trace

if TYPE_CHECKING:
    import pandas

Timestamps: TypeAlias = ListOf[date | np.datetime64]
Timedeltas: TypeAlias = ListOf[timedelta | np.timedelta64]
#: A count of ticks that is estimated in floats to be below this is surely below `MOST_TICKS`.
_SAFE_TICKS = 0.99 * MOST_TICKS


def replay(
    *,
    arrival_times: ListOf[float] | Timestamps | Timedeltas,
    service_times: ListOf[float] | Timedeltas,
    servers: float = 1,
    needs: int | ListOf[int] = 1,
) -> pandas.DataFrame:
    """Serve the customers of a trace in order of arrival, starting with every server free.

    The result is a DataFrame with the columns `start`, `departure` and `waiting_time`. It has the order of the input,
    and the index of the first Series. Numbers give floats. Timestamps and timedeltas give the same back, exactly, in
    the finer of the two columns' units. See book/reference/traces.md.

    Parameters
    ----------
    arrival_times
        Numbers, timestamps, or timedeltas since opening. They may be unsorted, and ties go in the order given.
    service_times
        Numbers if the arrival times are, and otherwise timedeltas. Series are lined up by their labels.
    servers
        A whole number, or math.inf.
    needs
        How many servers a job holds at once: one number, or one for each job. A job that waits for its servers blocks
        all behind it.

    Examples
    --------
    >>> replay(arrival_times=[0, 1, 2], service_times=[5, 3, 1], servers=2)
       start  departure  waiting_time
    0    0.0        5.0           0.0
    1    1.0        4.0           0.0
    2    4.0        5.0           2.0
    """
    servers = _checks.count_or_unlimited("servers", servers, minimum=1)
    trace = read_trace(arrival_times, service_times, needs, servers)
    arrivals, services = trace.arrivals.values, trace.services.values
    if not len(arrivals):
        return _table(trace, _Times(arrivals.copy(), arrivals.copy(), arrivals.copy()))

    is_sorted = (arrivals[:-1] <= arrivals[1:]).all()
    order = slice(None) if is_sorted else np.argsort(arrivals, kind="stable")
    sorted_needs = trace.needs.values[order] if isinstance(trace.needs, Column) else trace.needs
    with np.errstate(over="ignore"):  # `_require_in_range` looks for that
        times = _serve(arrivals[order], services[order], sorted_needs, servers)
    _require_in_range(trace, times, order)
    if not is_sorted:
        for column in times:
            column[order] = column.copy()
    return _table(trace, times)


class _Times(NamedTuple):
    start: Array
    departure: Array
    waiting_time: Array


def _serve(arrivals: Array, services: Array, needs: Integers | int, servers: float) -> _Times:
    """Choose the quickest method that applies. The customers are in order of arrival."""
    most_needed = needs if isinstance(needs, int) else int(needs.max())
    if servers == math.inf or servers >= most_needed * len(arrivals):  # nobody can have to wait
        return _Times(arrivals.copy(), arrivals + services, np.zeros_like(arrivals))
    if not isinstance(needs, int) and needs.min() < most_needed:
        return _serve_in_a_loop(partial(_fcfs.starts_with_needs, needs=needs, servers=int(servers)), arrivals, services)
    teams = int(servers) // most_needed  # if every job needs k servers, then k servers work as one
    if teams == 1 and not _may_overflow(arrivals, services):
        return _serve_at_one_server(arrivals, services)
    return _serve_in_a_loop(partial(_fcfs.starts_with_one_server_each, servers=teams), arrivals, services)


def _serve_at_one_server(arrivals: Array, services: Array) -> _Times:
    """Who waits starts at the very float at which the one before departs, so rounding makes no services overlap."""
    waits = _fcfs.waits_at_one_server(arrivals, services)
    departures = np.maximum.accumulate(arrivals + (waits + services))
    starts = arrivals.copy()
    starts[1:] = np.where(waits[1:] > 0, np.maximum(arrivals[1:], departures[:-1]), arrivals[1:])
    return _Times(starts, departures, waits)


def _serve_in_a_loop(
    find_starts: Callable[[Array, Array], Iterator[float]], arrivals: Array, services: Array
) -> _Times:
    """Large floats are counted from the first arrival, so that their sums keep more digits."""
    # The difference of two floats within a factor of 2 is exact.
    origin = arrivals[0] if arrivals.dtype == float and arrivals[-1] <= 2 * arrivals[0] else 0
    arrivals = arrivals - origin
    try:
        starts = np.fromiter(find_starts(arrivals, services), arrivals.dtype, len(arrivals))
    except OverflowError:  # an earlier departure is then out of range too, and `_require_in_range` will name it
        starts = np.fromiter((min(start, MOST_TICKS) for start in find_starts(arrivals, services)), arrivals.dtype)
    return _Times(starts + origin, starts + services + origin, starts - arrivals)


def _table(trace: Trace, times: _Times) -> pandas.DataFrame:
    """The times in the kind, the unit and the zone of the arrival times."""
    import pandas

    arrivals = trace.arrivals
    columns = times._asdict()
    if arrivals.kind != "number":
        columns["waiting_time"] = times.waiting_time.view(f"timedelta64[{arrivals.unit}]")
        for name in ("start", "departure"):
            columns[name] = columns[name].view(arrivals.dtype)
            if arrivals.zone is not None:
                columns[name] = pandas.DatetimeIndex(columns[name], tz="UTC").tz_convert(arrivals.zone).array
    return pandas.DataFrame(columns, index=None if trace.labels is None else trace.labels.copy(), copy=False)


# Guards against overflow.


def _may_overflow(arrivals: Array, services: Array) -> bool:
    """Whether a sum in Lindley's recursion could pass 64 bits. None exceeds the trace's span plus all its work."""
    if arrivals.dtype == float:
        return False
    span = max(int(arrivals[-1]), 0) - min(int(arrivals[0]), 0)
    return bool(span + services.sum(dtype=float) > _SAFE_TICKS)


def _require_in_range(trace: Trace, times: _Times, order: Integers | slice[None]) -> None:
    """Floats overflow to infinity. Integers wrap round, to a departure before its start or a wait below 0."""
    if trace.arrivals.kind == "number":
        is_lost = ~np.isfinite(times.departure)
        reach = "a float; use another unit of time"
    else:
        is_lost = (times.departure < times.start) | (times.waiting_time < 0)
        reach = f"64 bits in the unit {trace.arrivals.unit!r}; use a coarser unit, with .dt.as_unit()"
    if is_lost.any():
        row = trace.services.row(int(np.arange(len(is_lost))[order][is_lost.argmax()]))
        raise ModelError(f"{row} brings that customer's departure or wait past the range of {reach}")
