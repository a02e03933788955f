"""Line a network's arguments up: from dicts, Series and DataFrames to plain lists in one order.

`queueing._labels` does this for pandas. A network takes dicts too, which may leave entries out. The rules are those
of book/reference/labels.md#name-the-stations.
"""

from collections.abc import Hashable, Iterator, Mapping
from numbers import Real

from queueing._labels import Axis, Labels, align, are_positions, crossed, listed
from queueing.errors import ModelError
from queueing.networks._names import Names, depth


class Axes:
    """A network's classes and stations, which learn their names and order from the arguments as these are lined up.

    `inherited` has the names of the model that this one is a variation of, if there is one.

    >>> axes = Axes(Names())
    >>> axes.line_up_service("service_rates", {"cpu": 4, "disk": 5})
    [4, 5]
    >>> axes.shape = (2,)
    >>> axes.line_up("routing", {"disk": {"cpu": 0.25}}, [axes.stations, axes.stations], default=0)
    [[0, 0], [0.25, 0]]
    """

    def __init__(self, inherited: Names) -> None:
        self.classes, self.stations = crossed(
            Axis("class", inherited.class_orders), Axis("station", inherited.station_orders)
        )
        #: That of the service, to be set once the service is checked.
        self.shape = inherited.shape
        self._from_dict = inherited.from_dict

    @property
    def names(self) -> Names:
        """What has been learnt so far."""
        return Names(self.shape, self.classes.orders, self.stations.orders, self._from_dict)

    @property
    def of_service(self) -> list[Axis]:
        """The axes of an argument that is shaped like the service."""
        return [self.classes, self.stations] if self.names.has_classes else [self.stations]

    def labels(self, axis: Axis) -> Labels:
        return self.names.stations if axis is self.stations else self.names.classes

    def line_up_service(self, name: str, value: object) -> object:
        """The first argument. Its keys are all the classes and stations, and a station that a class lacks gets 0."""
        along = [self.classes, self.stations] if depth(value) >= 2 else [self.stations]
        orders: dict[Axis, Labels] = {}
        for axis in along:
            keys = _keys(value, along, axis)
            orders[axis] = self._learn(name, keys, axis) if keys else ()
        return align(name, _dicts_as_lists(value, along, orders, default=0), *along)

    def line_up(self, name: str, value: object, along: list[Axis], default: object = None) -> object:
        """Any later argument, whose axes are `along`. Its dicts may leave entries out only if there is a default."""
        orders: dict[Axis, Labels] = {}
        for axis in dict.fromkeys(along):  # once each, though a routing has the stations twice
            keys = _keys(value, along, axis)
            orders[axis] = self._order_for(name, keys, axis, default) if keys else self.labels(axis)
        return align(name, _dicts_as_lists(value, along, orders, default), *along)

    def _order_for(self, name: str, keys: Labels, axis: Axis, default: object) -> Labels:
        """All the names along an axis, of which a dict's keys may be only some."""
        size = len(self.labels(axis))
        known = [order for order in axis.orders if len(order) == size]

        # The keys may be names that an earlier argument gave, or positions if no name is a number.
        candidates = list(known)
        if not any(isinstance(label, Real) for order in known for label in order):
            candidates.append(tuple(range(size)))
        has_enough_keys = default is not None or len(keys) == size
        for order in candidates:
            if has_enough_keys and set(keys) <= set(order):
                return order

        # Otherwise they must be the first names that the axis gets, other than pandas's default 0, 1, 2, ...
        if known:
            is_first_naming = are_positions(known[0]) and set(keys).isdisjoint(known[0])
            if not is_first_naming:
                raise _wrong_keys(name, keys, axis, known[0], default)  # a misspelt name ends here
        if len(keys) != size:
            raise ModelError(
                f"{name} has the keys {listed(keys)}, and no earlier argument names every {axis.noun}; "
                f"give all {size}, or give the service as a dict"
            )
        return self._learn(name, keys, axis)

    def _learn(self, name: str, keys: Labels, axis: Axis) -> Labels:
        """Take a dict's keys for all the names along an axis, and give them back in the axis's order."""
        # A Series with other labels would go by position. A dict means its names, so it may not.
        is_named = len(axis.first) == len(keys) and not are_positions(axis.first)
        if is_named and all(set(keys) != set(order) for order in axis.orders):
            raise _wrong_keys(name, keys, axis, axis.first, default=None)
        if axis is self.stations and not axis.orders:
            self._from_dict = True
        return axis.register(name, keys)


def _wrong_keys(name: str, keys: Labels, axis: Axis, known: Labels, default: object) -> ModelError:
    extra = [key for key in keys if key not in known]
    lacking = [label for label in known if label not in keys]
    if len(extra) == len(keys):
        axis.require_right_way_round(name, keys)
    faults = []
    if extra:
        faults.append(f"has {listed(extra)}")
    if lacking and default is None:
        faults.append(f"lacks {listed(lacking)}")
    hint = "; what a row lacks of 1 leaves the network" if name == "routing" else ""
    return ModelError(f"{name} {' and '.join(faults)}; each {axis.noun} must be one of {listed(known)}{hint}")


def _keys(value: object, along: list[Axis], wanted: Axis) -> Labels:
    """The keys of all the dicts that run along one axis, in order of appearance. Outer dicts come first."""
    keys: list[Hashable] = []
    for level, axis in enumerate(along):
        if axis is wanted:
            keys.extend(_keys_at_level(value, level))
    return tuple(dict.fromkeys(keys))


def _keys_at_level(value: object, level: int) -> Iterator[Hashable]:
    """The keys of the dicts that lie `level` lists or dicts deep."""
    if level == 0:
        if isinstance(value, Mapping):
            yield from value
    elif isinstance(value, Mapping | list | tuple):
        entries = value.values() if isinstance(value, Mapping) else value
        for entry in entries:
            yield from _keys_at_level(entry, level - 1)


def _dicts_as_lists(value: object, along: list[Axis], orders: Mapping[Axis, Labels], default: object) -> object:
    """The value with each dict made a list, in its axis's order. Whatever else is there is left for the checks."""
    if not along:
        return value
    axis, *inner = along
    if isinstance(value, Mapping):
        left_out = {} if inner else default  # a row that is left out is a row that leaves everything out
        return [_dicts_as_lists(value.get(key, left_out), inner, orders, default) for key in orders[axis]]
    if inner and isinstance(value, list | tuple):
        return [_dicts_as_lists(entry, inner, orders, default) for entry in value]
    return value
