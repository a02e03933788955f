"""The names of a network's stations and classes, and its arguments as plain arrays in their order."""

import inspect
import warnings
from collections.abc import Hashable, Iterator, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from queueing import _checks
from queueing._labels import Axis, Labels, Orders, align, are_positions, crossed, is_series, is_table, listed, names_in
from queueing._tables import Rows
from queueing._types import Array
from queueing.errors import ModelError


class Position(int):
    """A station's place in the order, which is never taken for a name."""


class Names(NamedTuple):
    """What a network's classes and stations are called. Without labels they are called 0, 1, 2, ..."""

    shape: tuple[int, ...] = ()  #: of the service: [station], or [class][station]
    class_orders: Orders = ()
    station_orders: Orders = ()
    from_dict: bool = False  #: whether the stations were named by the keys of a dict

    @property
    def classes(self) -> Labels:
        return names_in(self.class_orders, self.shape[0] if len(self.shape) == 2 else 1)

    @property
    def stations(self) -> Labels:
        return names_in(self.station_orders, self.shape[-1])

    @property
    def axes(self) -> list[Labels]:
        """The labels of an array that is shaped like the service."""
        return [self.classes, self.stations] if len(self.shape) == 2 else [self.stations]

    def station(self, i: int) -> str:
        return f"station {self.stations[i]!r}"

    def customer_class(self, r: int) -> str:
        return f"class {self.classes[r]!r}"

    def entry(self, name: str, r: int, i: int) -> str:
        """An entry of an argument that is shaped like the service."""
        row = _checks.entry_name(name, r, self.classes) if len(self.shape) == 2 else name
        return _checks.entry_name(row, i, self.stations)

    def rows(self) -> Rows:
        return Rows.of(dict(zip(["class", "station"][-len(self.shape) :], self.axes, strict=True)))

    def is_name(self, key: object) -> bool:
        """Whether exactly one station has this label."""
        is_label = isinstance(key, Hashable) and not isinstance(key, bool | Position)
        return bool(self.station_orders) and is_label and self.stations.count(key) == 1

    def find(self, name: str, key: object) -> int:
        """The position of a station that is given by its name or its position."""
        [position] = self.find_all([(name, key)])
        return position

    def find_all(self, keys: Sequence[tuple[str, object]]) -> list[int]:
        """The positions of the stations in one argument. Each key comes with what an error should call it.

        Numbers can be read in two ways. With stations that are labelled 1, 2, 3:

            the labels came from   keys      are read as
            a dict                 1, 2      names; 0 would be refused
            pandas                 1, 2, 3   names, since 3 is no position
            pandas                 0, 1      positions, since 0 is no name
            pandas                 1, 2      positions, with a warning, since they could be either
        """
        numbers: list[object] = [key for _, key in keys if isinstance(key, Real) and not isinstance(key, Position)]
        numbers_are_names = self.from_dict and any(isinstance(label, Real) for label in self.stations)
        if not numbers_are_names and numbers and all(map(self.is_name, numbers)):
            numbers_are_names = any(key not in range(self.shape[-1]) for key in numbers)
            if not numbers_are_names and any(self.stations.index(key) != key for key in numbers):
                _warn(
                    f"{keys[0][0]}: the stations' labels are numbers too, but {listed(numbers)} is read as a position, "
                    "from 0; to go by label, give the service as a dict, with .to_dict()"
                )
        return [self._find(name, key, numbers_are_names) for name, key in keys]

    def _find(self, name: str, key: object, numbers_are_names: bool) -> int:
        is_position = isinstance(key, Position) or (isinstance(key, Real) and not numbers_are_names)
        if not is_position and self.is_name(key):
            return self.stations.index(key)
        if self.station_orders and not (is_position and key in range(self.shape[-1])):
            raise _checks.refusal(name, key, f"a station of service_rates or service_times: {listed(self.stations)}")
        return _checks.index(name, key, self.shape[-1], "station")


def _warn(message: str) -> None:
    """Point at the first line outside the package."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith(("queueing", "dataclasses")):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)


class Reader:
    """Turns one network's dicts, Series and DataFrames into lists, in the order of the first that has labels."""

    def __init__(self, inherited: Names) -> None:
        self.classes, self.stations = crossed(
            Axis("class", inherited.class_orders), Axis("station", inherited.station_orders)
        )
        self.shape, self._from_dict = inherited.shape, inherited.from_dict

    @property
    def names(self) -> Names:
        return Names(self.shape, self.classes.orders, self.stations.orders, self._from_dict)

    @property
    def axes(self) -> list[Axis]:
        """Those of an argument that is shaped like the service."""
        return [self.classes, self.stations] if len(self.shape) == 2 else [self.stations]

    def size(self, axis: Axis) -> int:
        return len(self.names.stations if axis is self.stations else self.names.classes)

    def service(self, name: str, value: Any, check: Any) -> Array:
        """The first argument, which sets the numbers of classes and stations. A class may leave stations out."""
        axes = [self.classes, self.stations] if depth(value) >= 2 else [self.stations]
        orders = {}
        for axis in axes:
            if keys := _keys(value, axes, axis):
                orders[axis] = self._register(name, keys, axis)
        plain = align(name, _spelt_out(value, axes, orders, lambda _: 0), *axes)
        service = _checks.array(name, plain, check, [axis.first for axis in axes])
        if service.ndim not in (1, 2):
            raise ModelError(f"{name} has shape {service.shape}; it must be [station] or [class][station]")
        self.shape = service.shape
        return service

    def plain(self, name: str, value: Any, axes: list[Axis], missing: object = None) -> Any:
        """Any later argument. A dict may leave out entries that have the value `missing`, unless that is None."""
        orders = {}
        for axis in dict.fromkeys(axes):
            if keys := _keys(value, axes, axis):
                orders[axis] = self._order_of_keys(name, keys, axis, may_omit=missing is not None)
            else:
                orders[axis] = axis.names(self.size(axis))

        def blank(inner: list[Axis]) -> Any:
            return np.full([self.size(axis) for axis in inner], missing, dtype=object).tolist()

        return align(name, _spelt_out(value, axes, orders, blank), *axes)

    def array(self, name: str, value: Any, axes: list[Axis], missing: object = None) -> Array:
        plain = self.plain(name, value, axes, missing)
        return _checks.array(name, plain, labels=[axis.names(self.size(axis)) for axis in axes])

    def _order_of_keys(self, name: str, keys: Labels, axis: Axis, *, may_omit: bool) -> Labels:
        """All the names along an axis, of which a dict's keys may be only some."""
        size, mine = self.size(axis), set(keys)
        known = [order for order in axis.orders if len(order) == size]
        # Keys may be positions, unless they could be confused with labels.
        has_numbers = any(isinstance(label, Real) for order in known for label in order)
        for order in known if has_numbers else [*known, tuple(range(size))]:
            if mine <= set(order) and (may_omit or len(keys) == size):
                return order
        if known and not (are_positions(known[0]) and mine.isdisjoint(known[0])):
            raise self._unknown_keys(name, keys, axis, known[0], may_omit=may_omit)
        if len(keys) != size:
            raise ModelError(
                f"{name} has the keys {listed(keys)}, and no earlier argument names every {axis.noun}; "
                f"give all {size}, or give the service as a dict"
            )
        return self._register(name, keys, axis)

    def _register(self, name: str, keys: Labels, axis: Axis) -> Labels:
        """A dict means its names, so unlike a Series it never goes by position beside other names."""
        known = axis.first
        if len(known) == len(keys) and not are_positions(known) and all(set(keys) != set(o) for o in axis.orders):
            raise self._unknown_keys(name, keys, axis, known, may_omit=False)
        self._from_dict |= axis is self.stations and not axis.orders
        return axis.register(name, keys)

    def _unknown_keys(self, name: str, keys: Labels, axis: Axis, known: Labels, *, may_omit: bool) -> ModelError:
        extra, lacking = [key for key in keys if key not in known], [label for label in known if label not in keys]
        if len(extra) == len(keys):
            axis.require_right_way_round(name, keys)
        faults = [f"has {listed(extra)}"] if extra else []
        if lacking and not may_omit:
            faults.append(f"lacks {listed(lacking)}")
        hint = "; what a row lacks of 1 leaves the network" if name == "routing" else ""
        return ModelError(f"{name} {' and '.join(faults)}; each {axis.noun} must be one of {listed(known)}{hint}")


def depth(value: Any) -> int:
    """The number of axes of nested lists, dicts, arrays and tables."""
    if is_table(value):
        return 2
    if isinstance(value, Mapping):
        return 1 + max(map(depth, value.values()), default=0)
    if is_series(value):
        value = value.to_numpy()
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0):
        return 1 + (depth(value[0]) if len(value) else 0)
    return len(value.shape) if hasattr(value, "tolist") and hasattr(value, "shape") else int(_checks.is_listing(value))


def _keys(value: Any, axes: list[Axis], wanted: Axis) -> Labels:
    """The keys of all the dicts that run along one axis, in order of appearance. Outer dicts come first."""

    def at_depth(part: Any, level: int) -> Iterator[Hashable]:
        if level == 0:
            yield from part if isinstance(part, Mapping) else ()
        elif isinstance(part, Mapping | list | tuple):
            for entry in part.values() if isinstance(part, Mapping) else part:
                yield from at_depth(entry, level - 1)

    levels = [level for level, axis in enumerate(axes) if axis is wanted]
    return tuple(dict.fromkeys(key for level in levels for key in at_depth(value, level)))


def _spelt_out(value: Any, axes: list[Axis], orders: Mapping[Axis, Labels], blank: Any) -> Any:
    """Each dict as a list in its axis's order. `blank(inner axes)` stands for a key that is left out."""
    if not axes:
        return value
    inner = axes[1:]
    if isinstance(value, Mapping):
        order = orders.get(axes[0], ())
        return [_spelt_out(value[key], inner, orders, blank) if key in value else blank(inner) for key in order]
    if inner and isinstance(value, list | tuple):
        return [_spelt_out(entry, inner, orders, blank) for entry in value]
    return value
