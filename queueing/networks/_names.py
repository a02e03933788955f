"""The names of a network's stations and classes, and its arguments as plain arrays in their order."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from queueing import _checks
from queueing._labels import Axis, Labels, Orders, align, is_series, is_table, listed, names_in
from queueing._tables import Rows
from queueing._types import Array
from queueing.errors import ModelError


@dataclass(frozen=True)
class Names:
    """What a network's classes and stations are called. Without labels they are called 0, 1, 2, ..."""

    shape: tuple[int, ...] = ()  #: of the service: [station], or [class][station]
    class_orders: Orders = ()
    station_orders: Orders = ()
    #: Whether the stations were named by the keys of a dict. If those are numbers, a number is then a name.
    from_dict: bool = False

    @property
    def classes(self) -> Labels:
        return names_in(self.class_orders, self.shape[0] if len(self.shape) == 2 else 1)

    @property
    def stations(self) -> Labels:
        return names_in(self.station_orders, self.shape[-1])

    @property
    def axes(self) -> list[Labels]:
        """The labels of an array that is shaped like the service."""
        return [self.classes, self.stations][-len(self.shape) :]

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
        """Whether this stands for the station that has it as its label. If not, it can only be a position."""
        if not self.station_orders or not isinstance(key, Hashable) or isinstance(key, bool):
            return False
        stations = self.stations
        if isinstance(key, Real) and not self.from_dict and not set(stations).isdisjoint(range(len(stations))):
            return False  # a number in a pandas index does not displace the position with that number
        return stations.count(key) == 1

    def find(self, name: str, key: object) -> int:
        """The position of a station that is given by its name or its position."""
        if self.is_name(key):
            return self.stations.index(key)
        is_position = isinstance(key, Real) and key in range(self.shape[-1]) and not self._numbers_are_names
        if self.station_orders and not is_position:
            raise _checks.refusal(name, key, f"a station of service_rates or service_times: {listed(self.stations)}")
        return _checks.index(name, key, self.shape[-1], "station")

    def key(self, i: int) -> Hashable:
        """How a model stores station i in `routes` and `speeds`, so that `find` gives i back."""
        return self.stations[i] if self._numbers_are_names else i

    @property
    def _numbers_are_names(self) -> bool:
        return self.from_dict and any(isinstance(label, Real) for label in self.stations)


class Reader:
    """Turns one network's dicts, Series and DataFrames into lists, in the order of the first that has labels."""

    def __init__(self, inherited: Names) -> None:
        self.classes, self.stations = Axis("class", inherited.class_orders), Axis("station", inherited.station_orders)
        self.shape, self._from_dict = inherited.shape, inherited.from_dict

    @property
    def names(self) -> Names:
        return Names(self.shape, self.classes.orders, self.stations.orders, self._from_dict)

    @property
    def axes(self) -> list[Axis]:
        """Those of an argument that is shaped like the service."""
        return [self.classes, self.stations][-len(self.shape) :]

    def size(self, axis: Axis) -> int:
        return len(self.names.stations if axis is self.stations else self.names.classes)

    def service(self, name: str, value: Any, check: Any) -> Array:
        """The first argument, which sets the numbers of classes and stations. A class may leave stations out."""
        axes = [self.classes, self.stations] if depth(value) >= 2 else [self.stations]
        orders = {}
        for axis in axes:
            if keys := _keys(value, axes, axis):
                self._from_dict |= axis is self.stations and not axis.orders
                orders[axis] = axis.order_for(name, keys)
        plain = align(name, _spelt_out(value, axes, orders, lambda _: 0), *axes)
        service = _checks.array(name, plain, check, [axis.first for axis in axes])
        if service.ndim not in (1, 2):
            raise ModelError(f"{name} has shape {service.shape}; it must be [station] or [class][station]")
        self.shape = service.shape
        return service

    def plain(self, name: str, value: Any, axes: list[Axis], missing: object = None) -> Any:
        """Any later argument. If `missing` is given, a dict may leave out the entries that have this value."""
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
        for order in [*known, tuple(range(size))]:  # as a last resort, keys may be positions
            if mine <= set(order) and (may_omit or len(keys) == size):
                return order
        if len(keys) != size:
            if known:
                wanted = tuple(label for label in known[0] if label in mine or not may_omit)
                raise axis.mismatch(name, keys, wanted, f"the model's {listed(known[0])}")
            raise ModelError(
                f"{name} has the keys {listed(keys)}, and no earlier argument names every {axis.noun}; "
                f"give all {size}, or give the service as a dict"
            )
        self._from_dict |= axis is self.stations and not axis.orders
        return axis.order_for(name, keys)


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
