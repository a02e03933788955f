"""What a network's stations and classes are called, and which station a name or a number means.

The rules are those of book/reference/labels.md#name-the-stations.
"""

import inspect
import warnings
from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import NamedTuple

import numpy as np

from queueing import _checks
from queueing._labels import Labels, Orders, is_series, is_table, listed, names_in
from queueing._tables import Rows
from queueing._types import Array
from queueing.errors import ModelError


class Position(int):
    """A station's place in the order, which is never taken for a name."""


class Mention(NamedTuple):
    """A station as an argument gives it, by name or by position."""

    where: str  #: what an error should call it, such as "routes[2]"
    key: object


class Names(NamedTuple):
    """What a network's classes and stations are called. Without labels they are called 0, 1, 2, ...

    "The service" is whichever of `service_rates` and `service_times` was given.

    An *order* is one list of labels. Usually there is one for the classes and one for the stations. There are more if
    arguments have labels with nothing in common, which go by position (queueing/_labels.py). The first gives the names.
    """

    shape: tuple[int, ...] = ()  #: of the service: [station], or [class][station]
    class_orders: Orders = ()
    station_orders: Orders = ()
    from_dict: bool = False  #: whether the stations were named by the keys of a dict

    @property
    def has_classes(self) -> bool:
        """Whether the service has a row for each class. If not, there is one class."""
        return len(self.shape) == 2

    @property
    def class_count(self) -> int:
        return self.shape[0] if self.has_classes else 1

    @property
    def station_count(self) -> int:
        return self.shape[-1]

    @property
    def classes(self) -> Labels:
        return names_in(self.class_orders, self.class_count)

    @property
    def stations(self) -> Labels:
        return names_in(self.station_orders, self.station_count)

    def rows(self) -> Rows:
        """The rows of a result's table."""
        if self.has_classes:
            return Rows.of({"class": self.classes, "station": self.stations})
        return Rows.of({"station": self.stations})

    def by_row(self, by_class: object) -> Array:
        """A value for each class, repeated for each of that class's rows."""
        return np.repeat(np.asarray(by_class), self.station_count)

    # How an error speaks of things.

    def station(self, i: int) -> str:
        return f"station {self.stations[i]!r}"

    def customer_class(self, r: int) -> str:
        return f"class {self.classes[r]!r}"

    def chain(self, classes: list[int]) -> str:
        if len(classes) == 1:
            return self.customer_class(classes[0])
        return f"the chain of classes {[self.classes[r] for r in classes]}"

    def entry(self, name: str, r: int, i: int) -> str:
        """An entry of an argument that is shaped like the service."""
        row = _checks.entry_name(name, r, self.classes) if self.has_classes else name
        return _checks.entry_name(row, i, self.stations)

    # From a name or a number to a station.

    def is_name(self, key: object) -> bool:
        """Whether exactly one station has this label."""
        if not self.station_orders or isinstance(key, bool | Position):
            return False
        return isinstance(key, Hashable) and self.stations.count(key) == 1

    def find(self, where: str, key: object) -> int:
        """The position of a station that is given by its name or its position."""
        [position] = self.find_all([Mention(where, key)])
        return position

    def find_all(self, mentions: Sequence[Mention]) -> list[int]:
        """The positions of all the stations in one argument, whose numbers are either all names or all positions."""
        numbers_are_names = self._numbers_are_names(mentions)
        positions = []
        for mention in mentions:
            if isinstance(mention.key, Position) or (isinstance(mention.key, Real) and not numbers_are_names):
                positions.append(self._find_by_position(mention))
            else:
                positions.append(self._find_by_name(mention))
        return positions

    def _numbers_are_names(self, mentions: Sequence[Mention]) -> bool:
        """How to read the numbers in one argument. With stations that are labelled 1, 2, 3:

        the labels came from   the numbers   are read as
        a dict                 1, 2          names; 0 would be refused
        pandas                 0, 1          positions, since 0 is no name
        pandas                 1, 2, 3       names, since 3 is no position
        pandas                 1, 2          positions, with a warning, since they could be either
        """
        if self.from_dict and any(isinstance(label, Real) for label in self.stations):
            return True
        numbers: list[Hashable] = [
            key for _, key in mentions if not isinstance(key, Position) and isinstance(key, Real)
        ]
        if not all(self.is_name(number) for number in numbers):
            return False
        if any(number not in range(self.station_count) for number in numbers):
            return True
        if any(self.stations.index(number) != number for number in numbers):
            _warn(
                f"{mentions[0].where}: the stations' labels are numbers too, but {listed(numbers)} is read as a "
                "position, from 0; to go by label, give the service as a dict, with .to_dict()"
            )
        return False

    def _find_by_position(self, mention: Mention) -> int:
        if self.station_orders and mention.key not in range(self.station_count):
            raise self._no_such_station(mention)
        return _checks.index(mention.where, mention.key, self.station_count, "station")

    def _find_by_name(self, mention: Mention) -> int:
        if not self.station_orders:  # there are no names, so it is a position or nothing
            return self._find_by_position(mention)
        if not self.is_name(mention.key):
            raise self._no_such_station(mention)
        return self.stations.index(mention.key)

    def _no_such_station(self, mention: Mention) -> ModelError:
        need = f"a station of service_rates or service_times: {listed(self.stations)}"
        return _checks.refusal(mention.where, mention.key, need)


def _warn(message: str) -> None:
    """Point at the user's own line, past the package, `dataclasses.replace` and `functools.cached_property`."""
    between = ("queueing", "dataclasses", "functools")
    level = 1
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith(between):
        level += 1
        frame = frame.f_back
    warnings.warn(message, stacklevel=level)


def depth(value: object) -> int:
    """The number of axes of nested lists, dicts, arrays and tables.

    >>> depth(4), depth([4, 5]), depth({"web": {"cpu": 4}})
    (0, 1, 2)
    """
    if is_table(value):
        return 2
    if isinstance(value, Mapping):
        return 1 + max(map(depth, value.values()), default=0)
    if is_series(value):
        value = value.to_numpy()
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0):
        return 1 + depth(value[0]) if len(value) else 1
    if hasattr(value, "tolist") and hasattr(value, "shape"):  # a SymPy matrix, or a NumPy number
        return len(value.shape)
    return 1 if _checks.is_listing(value) else 0
