"""Check a network's arguments, one by one. Each function returns the plain values that the model stores."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

from queueing import _checks
from queueing._labels import is_series
from queueing._types import Array, Number
from queueing.distributions import _duration, _is_duration
from queueing.errors import ModelError
from queueing.networks._names import Reader, depth

T = TypeVar("T")
_positive = partial(_checks.number, positive=True)


def read_time(name: str, value: Any) -> Number:
    return _duration(name, value) if _is_duration(value) else _checks.number(name, value)


def read_routing(reader: Reader, value: Any) -> Array:
    classes, stations = reader.classes, reader.stations
    axes = {3: [classes, stations, stations], 4: [classes, stations] * 2}.get(depth(value), [stations, stations])
    table = reader.array("routing", value, axes, missing=0)
    size, count = reader.size(stations), reader.size(classes)
    return _of_shape("routing", table, reader, [(size, size), (count, size, size), (count, size) * 2])


def read_visits(reader: Reader, value: Any) -> Array:
    # With one class, a station that is left out was more likely forgotten than never visited.
    table = reader.array("visits", value, reader.axes, missing=0 if len(reader.shape) == 2 else None)
    return _of_shape("visits", table, reader, [reader.shape])


def _of_shape(name: str, table: Array, reader: Reader, shapes: list[tuple[int, ...]]) -> Array:
    if table.shape not in shapes:
        raise ModelError(
            f"{name} has shape {table.shape}; with service_rates or service_times of shape {reader.shape} it must be "
            + " or ".join(map(str, shapes))
            + ("; it looks transposed" if table.shape[::-1] in shapes else "")
        )
    return table


def read_routes(reader: Reader, value: Any) -> tuple[Any, ...]:
    """One route, or one for each class. This must come after every argument that can name the stations."""
    names = reader.names
    read = partial(_checks.each, check=lambda name, station: names.key(names.find(name, station)))
    if len(reader.shape) == 2:
        return _checks.matching("routes", value, read, len(names.classes), "class", names.classes)
    if any(_checks.is_listing(entry) and not names.is_name(entry) for entry in _checks.items("routes", value)):
        raise ModelError("routes has a list for each class; the service must then have a row for each class")
    return read("routes", value)


def read_servers(reader: Reader, value: Any) -> tuple[float, ...]:
    return _per_station(reader, "servers", value, partial(_checks.count_or_unlimited, minimum=1), default=1)


def read_discipline(reader: Reader, value: Any) -> tuple[str, ...]:
    check = partial(_checks.choice, options=["fcfs", "ps", "lcfs-pr"])
    return _per_station(reader, "discipline", value, check, default="fcfs")


def _per_station(reader: Reader, name: str, value: Any, check: Callable[[str, Any], T], default: T) -> tuple[T, ...]:
    size = reader.shape[-1]
    if not _checks.is_listing(value):
        return (check(name, value),) * size
    plain = reader.plain(name, value, [reader.stations], missing=default)
    return _checks.matching(name, plain, check, size, "station", reader.names.stations)


def read_speeds(reader: Reader, value: Any, servers: tuple[float, ...]) -> dict[Any, tuple[Number, ...]]:
    """This too must come after every argument that can name the stations."""
    if not (isinstance(value, Mapping | None) or is_series(value)):
        raise _checks.refusal("speeds", value, "a dict from a station to its list of speeds")
    names, speeds = reader.names, {}
    for key, listed in () if value is None else value.items():
        i = names.find("a key of speeds", key)
        if servers[i] != 1:
            raise ModelError(f"{names.station(i)} has speeds and {servers[i]} servers; give one or the other")
        if names.key(i) in speeds:
            raise ModelError(f"speeds has {names.station(i)} twice; give it once")
        speeds[names.key(i)] = _checks.each(_checks.entry_name("speeds", i, names.stations), listed, _positive)
    return speeds


def read_customers(reader: Reader, value: Any) -> int | tuple[int, ...]:
    classes = math.prod(reader.shape[:-1])
    if classes == 1 and not _checks.is_listing(value):
        return _checks.count("customers", value)
    plain = _per_class(reader, "customers", value)
    return _checks.matching("customers", plain, _checks.count, classes, "class", reader.names.classes)


def read_arrival_rates(reader: Reader, value: Any, *, by_station: bool) -> Array:
    if by_station:
        rates = reader.array("arrival_rates", value, reader.axes, missing=0)
        if rates.shape != reader.shape:
            raise ModelError(f"arrival_rates has shape {rates.shape}; with routing it must have shape {reader.shape}")
        return rates
    rates = _checks.array("arrival_rates", _per_class(reader, "arrival_rates", value), labels=[reader.names.classes])
    classes = reader.size(reader.classes)
    if rates.ndim > 1 or rates.size != classes:
        raise ModelError(f"arrival_rates has shape {rates.shape}; it must hold one rate per class, {classes}")
    return rates


def _per_class(reader: Reader, name: str, value: Any) -> Any:
    if len(reader.shape) == 2:
        return reader.plain(name, value, [reader.classes], missing=0)
    if isinstance(value, Mapping):
        raise _checks.refusal(name, value, "one number, since there is one class; only routing takes rates by station")
    return value


def read_arrival_speeds(value: Any) -> tuple[Number, ...]:
    """Nothing past a 0 can be reached."""
    factors = _checks.each("arrival_speeds", value, _checks.number)
    return factors[: factors.index(0) + 1] if 0 in factors else factors
