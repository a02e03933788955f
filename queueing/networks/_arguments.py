"""Check a network's arguments, one by one. Each function returns the plain values that the model stores."""

from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import Any, TypeVar

from queueing import _checks
from queueing._labels import is_series
from queueing._types import Array, Number
from queueing.distributions._reading import is_duration, read_duration
from queueing.errors import ModelError
from queueing.networks._names import Names, Position, Reader, depth

T = TypeVar("T")
_positive = partial(_checks.number, positive=True)


def read_time(name: str, value: Any) -> Number:
    return read_duration(name, value) if is_duration(value) else _checks.number(name, value)


def read_routing(reader: Reader, value: Any) -> Array:
    """[station][station] for every class, [class][station][station], or [class][station][class][station]."""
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


def read_routes(names: Names, value: Any) -> tuple[Any, list[list[int]]]:
    """The routes as the model shows them, and each class's route as positions."""

    def entries(name: str, route: Any) -> tuple[tuple[str, object], ...]:
        return _checks.each(name, route, lambda entry, station: (entry, station))

    if len(names.shape) == 2:
        routes = _checks.matching("routes", value, entries, len(names.classes), "class", names.classes)
    elif any(_checks.is_listing(entry) and not names.is_name(entry) for entry in _checks.items("routes", value)):
        raise ModelError("routes has a list for each class; the service must then have a row for each class")
    else:
        routes = (entries("routes", value),)
    found = iter(names.find_all([entry for route in routes for entry in route]))
    positions = [[next(found) for _ in route] for route in routes]
    shown = tuple(
        tuple(_as_stored(names, key, i) for (_, key), i in zip(route, places, strict=True))
        for route, places in zip(routes, positions, strict=True)
    )
    return shown if len(names.shape) == 2 else shown[0], positions


def _as_stored(names: Names, key: object, position: int) -> Hashable:
    """A name stays a name, so that it means the same station in a variation of the model with more stations."""
    if names.is_name(key) and names.stations[position] == key:
        return names.stations[position]
    return Position(position) if names.station_orders else position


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


def read_speeds(names: Names, value: Any, servers: tuple[float, ...]) -> tuple[dict[Any, Any], dict[int, Any]]:
    """The lists of speeds as the model shows them, and by position."""
    if not (isinstance(value, Mapping | None) or is_series(value)):
        raise _checks.refusal("speeds", value, "a dict from a station to its list of speeds")
    given = [] if value is None else list(value.items())
    shown, by_position = {}, {}
    for (key, listed), i in zip(given, names.find_all([("a key of speeds", key) for key, _ in given]), strict=True):
        if servers[i] != 1:
            raise ModelError(f"{names.station(i)} has speeds and {servers[i]} servers; give one or the other")
        if i in by_position:
            raise ModelError(f"speeds has {names.station(i)} twice; give it once")
        speeds = _checks.each(_checks.entry_name("speeds", i, names.stations), listed, _positive)
        shown[_as_stored(names, key, i)] = by_position[i] = speeds
    return shown, by_position


def read_customers(reader: Reader, value: Any) -> int | tuple[int, ...]:
    classes = reader.size(reader.classes)
    if classes == 1 and not _checks.is_listing(value):
        return _checks.count("customers", value)
    plain = _per_class(reader, "customers", value)
    return _checks.matching("customers", plain, _checks.count, classes, "class", reader.names.classes)


def read_arrivals_by_station(reader: Reader, value: Any) -> Array:
    rates = reader.array("arrival_rates", value, reader.axes, missing=0)
    if rates.shape != reader.shape:
        raise ModelError(f"arrival_rates has shape {rates.shape}; with routing it must have shape {reader.shape}")
    return rates


def read_arrivals_by_class(reader: Reader, value: Any) -> Array:
    rates = _checks.array("arrival_rates", _per_class(reader, "arrival_rates", value), labels=[reader.names.classes])
    classes = reader.size(reader.classes)
    if rates.ndim > 1 or rates.size != classes:
        raise ModelError(f"arrival_rates has shape {rates.shape}; it must hold one rate per class, {classes}")
    return rates


def _per_class(reader: Reader, name: str, value: Any) -> Any:
    if len(reader.shape) == 2:
        return reader.plain(name, value, [reader.classes], missing=0)
    if isinstance(value, Mapping):
        hint = "; to give rates by station, give routing" if name == "arrival_rates" else ""
        raise _checks.refusal(name, value, f"one number, since there is one class{hint}")
    return value


def read_arrival_speeds(value: Any) -> tuple[Number, ...]:
    """Nothing past a 0 can be reached."""
    factors = _checks.each("arrival_speeds", value, _checks.number)
    return factors[: factors.index(0) + 1] if 0 in factors else factors
