"""Check a network's arguments one by one, and make plain values of them.

Each function lines its argument up, checks every entry, and checks the shape. An argument that was left out stays None.
"""

from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import TypeVar

import numpy as np

from queueing import _checks
from queueing._labels import Axis, is_series
from queueing._types import Array, Number
from queueing.distributions._durations import CheckedDuration
from queueing.distributions._reading import is_duration, read_duration
from queueing.errors import ModelError
from queueing.networks._arguments import Routes, SpeedLists
from queueing.networks._axes import Axes
from queueing.networks._limits import COUNT
from queueing.networks._names import Mention, Names, Position, depth

T = TypeVar("T")


def require_exactly_one(group: Mapping[str, object], hint: str = "") -> None:
    given = [name for name, value in group.items() if value is not None]
    if len(given) != 1:
        raise ModelError(f"{' and '.join(given) or 'none'} given; exactly one of {', '.join(group)} is needed{hint}")


# The service, which says how many classes and stations there are.


def read_service_rates(axes: Axes, value: object) -> Array:
    return _read_service(axes, "service_rates", value, _checks.number)


def read_service_times(axes: Axes, value: object) -> Array:
    return _read_service(axes, "service_times", value, _read_time)


def _read_service(axes: Axes, name: str, value: object, check: Callable[[str, object], object]) -> Array:
    plain = axes.line_up_service(name, value)
    labels = [axes.classes.first, axes.stations.first] if depth(value) >= 2 else [axes.stations.first]
    service = _checks.array(name, plain, check, labels)
    if service.ndim not in (1, 2):
        raise ModelError(f"{name} has shape {service.shape}; it must be [station] or [class][station]")
    axes.shape = service.shape
    return service


def _read_time(name: str, value: object) -> CheckedDuration | Number:
    return read_duration(name, value) if is_duration(value) else _checks.number(name, value)


# Where the customers go.


def read_routing(axes: Axes, value: object) -> Array | None:
    if value is None:
        return None
    if depth(value) == 4:
        along = [axes.classes, axes.stations, axes.classes, axes.stations]
    elif depth(value) == 3:
        along = [axes.classes, axes.stations, axes.stations]
    else:
        along = [axes.stations, axes.stations]
    routing = _read_table(axes, "routing", value, along, default=0)
    classes = axes.names.class_count
    stations = axes.names.station_count
    shapes = [(stations, stations), (classes, stations, stations), (classes, stations, classes, stations)]
    _require_shape(axes, "routing", routing, shapes)
    return routing


def read_visits(axes: Axes, value: object) -> Array | None:
    if value is None:
        return None
    # With one class, a station that is left out was more likely forgotten than never visited.
    default = 0 if axes.names.has_classes else None
    visits = _read_table(axes, "visits", value, axes.of_service, default)
    _require_shape(axes, "visits", visits, [axes.shape])
    return visits


def _read_table(axes: Axes, name: str, value: object, along: list[Axis], default: object) -> Array:
    plain = axes.line_up(name, value, along, default)
    return _checks.array(name, plain, _checks.number, [axes.labels(axis) for axis in along])


def _require_shape(axes: Axes, name: str, table: Array, shapes: list[tuple[int, ...]]) -> None:
    if table.shape not in shapes:
        hint = "; it looks transposed" if table.shape[::-1] in shapes else ""
        raise ModelError(
            f"{name} has shape {table.shape}; with service_rates or service_times of shape {axes.shape} it must be "
            f"{' or '.join(map(str, shapes))}{hint}"
        )


def line_up_routes(axes: Axes, value: object) -> object:
    """The routes in the order of the classes. `read_routes` does the rest, once the stations have their names."""
    if value is None or not axes.names.has_classes:
        return value
    return axes.line_up("routes", value, [axes.classes])


def read_routes(names: Names, value: object) -> Routes | None:
    if value is None:
        return None
    routes = _mentions_by_class(names, value)
    positions = iter(names.find_all([mention for route in routes for mention in route]))
    by_position = []
    as_shown = []
    for route in routes:
        stations = [next(positions) for _ in route]
        by_position.append(stations)
        as_shown.append(tuple(_as_shown(names, mention.key, i) for mention, i in zip(route, stations, strict=True)))
    return Routes(tuple(as_shown) if names.has_classes else as_shown[0], by_position)


def _mentions_by_class(names: Names, routes: object) -> tuple[tuple[Mention, ...], ...]:
    read_route = partial(_checks.each, check=Mention)
    if names.has_classes:
        return _checks.matching("routes", routes, read_route, names.class_count, "class", names.classes)
    if any(_checks.is_listing(entry) and not names.is_name(entry) for entry in _checks.items("routes", routes)):
        raise ModelError("routes has a list for each class; the service must then have a row for each class")
    return (read_route("routes", routes),)


def _as_shown(names: Names, key: object, position: int) -> Hashable:
    """A name stays a name, so that it means the same station in a variation of the model with more stations."""
    if names.is_name(key) and names.stations[position] == key:
        return names.stations[position]
    return Position(position) if names.station_orders else position


# The stations.


def read_servers(axes: Axes, value: object) -> tuple[float, ...]:
    check = partial(_checks.count_or_unlimited, minimum=1)
    return _read_by_station(axes, "servers", value, check, default=1)


def read_discipline(axes: Axes, value: object) -> tuple[str, ...]:
    check = partial(_checks.choice, options=["fcfs", "ps", "lcfs-pr"])
    return _read_by_station(axes, "discipline", value, check, default="fcfs")


def _read_by_station(
    axes: Axes, name: str, value: object, check: Callable[[str, object], T], default: T
) -> tuple[T, ...]:
    """One value for each station. A single value is meant for all."""
    count = axes.names.station_count
    if not _checks.is_listing(value):
        return (check(name, value),) * count
    plain = axes.line_up(name, value, [axes.stations], default)
    return _checks.matching(name, plain, check, count, "station", axes.names.stations)


def read_speeds(names: Names, value: object, servers: tuple[float, ...]) -> SpeedLists:
    speeds = SpeedLists(as_shown={}, by_position={})
    if value is None:
        return speeds
    if not (isinstance(value, Mapping) or is_series(value)):
        raise _checks.refusal("speeds", value, "a dict from a station to its list of speeds")
    given = list(value.items())
    positions = names.find_all([Mention("a key of speeds", key) for key, _ in given])
    check = partial(_checks.number, positive=True)
    for (key, listed), i in zip(given, positions, strict=True):
        if servers[i] != 1:
            raise ModelError(f"{names.station(i)} has speeds and {servers[i]} servers; give one or the other")
        if i in speeds.by_position:
            raise ModelError(f"speeds has {names.station(i)} twice; give it once")
        checked = _checks.each(_checks.entry_name("speeds", i, names.stations), listed, check)
        speeds.by_position[i] = checked
        speeds.as_shown[_as_shown(names, key, i)] = checked
    return speeds


# Who is in the network.


def read_customers(axes: Axes, value: object) -> int | tuple[int, ...] | None:
    if value is None:
        return None
    classes = axes.names.class_count
    if classes == 1 and not _checks.is_listing(value):
        return _checks.count("customers", value)
    plain = _line_up_by_class(axes, "customers", value)
    return _checks.matching("customers", plain, _checks.count, classes, "class", axes.names.classes)


def read_arrivals_by_station(axes: Axes, value: object) -> Array | None:
    """The `arrival_rates` of a network with `routing`, which must say where customers enter."""
    if value is None:
        return None
    rates = _read_table(axes, "arrival_rates", value, axes.of_service, default=0)
    if rates.shape != axes.shape:
        raise ModelError(f"arrival_rates has shape {rates.shape}; with routing it must have shape {axes.shape}")
    return rates


def read_arrivals_by_class(axes: Axes, value: object) -> Array | None:
    """The `arrival_rates` of a network without `routing`."""
    if value is None:
        return None
    plain = _line_up_by_class(axes, "arrival_rates", value, hint="; to give rates by station, give routing")
    rates = _checks.array("arrival_rates", plain, _checks.number, [axes.names.classes])
    classes = axes.names.class_count
    if rates.ndim > 1 or rates.size != classes:
        raise ModelError(f"arrival_rates has shape {rates.shape}; it must hold one rate per class, {classes}")
    return rates


def _line_up_by_class(axes: Axes, name: str, value: object, hint: str = "") -> object:
    if axes.names.has_classes:
        return axes.line_up(name, value, [axes.classes], default=0)
    if isinstance(value, Mapping):
        raise _checks.refusal(name, value, f"one number, since there is one class{hint}")
    return value


def read_arrival_speeds(value: object) -> tuple[Number, ...] | None:
    if value is None:
        return None
    factors = _checks.each("arrival_speeds", value, _checks.number)
    if 0 in factors:  # the population cannot grow past a 0, so what follows it is never used
        return factors[: factors.index(0) + 1]
    return factors


# The arguments of a result's `probability` and `marginal`.


def read_state(names: Names, state: object) -> Array:
    """A state as counts [class][station]."""
    axes = Axes(names)
    labels = [axes.labels(axis) for axis in axes.of_service]
    plain = axes.line_up("state", state, axes.of_service, default=0)
    counts = _checks.array("state", plain, read_count, labels)
    if counts.shape != names.shape:
        raise ModelError(f"state has shape {counts.shape}; it must have the shape of the service rates, {names.shape}")
    return np.atleast_2d(counts)


def read_count(name: str, value: object) -> int:
    count = _checks.count(name, value)
    COUNT.check(count, argument=name)
    return count
