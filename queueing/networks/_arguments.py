"""A network's arguments once they are checked: the record from which the solver and the simulator start."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from queueing._arithmetic import Arithmetic
from queueing._checks import is_symbolic
from queueing._types import Array, Number
from queueing.distributions._durations import CheckedDuration
from queueing.networks._names import Names

#: A class r at a station i, as the pair (r, i). The traffic equations have one unknown for each.
Place: TypeAlias = tuple[int, int]


class Routes(NamedTuple):
    """The argument `routes`."""

    as_shown: tuple[Hashable, ...]  #: what the model shows: one route or one per class, in which names stay names
    by_position: list[list[int]]  #: [class][step]


class SpeedLists(NamedTuple):
    """The argument `speeds`."""

    as_shown: dict[Hashable, tuple[Number, ...]]  #: what the model shows, in which names stay names
    by_position: dict[int, tuple[Number, ...]]


@dataclass(frozen=True, kw_only=True, eq=False)
class Arguments:
    """The arguments of `Network`, without labels and in the order of `names`. One that was left out is None.

    The fields keep the shapes that the user chose, and the arrays hold the user's own kinds of number. The methods
    give the same facts in one shape, with r for a class and i for a station.
    """

    names: Names
    # Exactly one of these two.
    service_rates: Array | None
    service_times: Array | None
    # Exactly one of these three, or none if the service times are demands.
    routing: Array | None
    visits: Array | None
    routes: Routes | None

    servers: tuple[float, ...]
    discipline: tuple[str, ...]
    speeds: SpeedLists
    customers: int | tuple[int, ...] | None
    arrival_rates: Array | None
    arrival_speeds: tuple[Number, ...] | None

    @property
    def service(self) -> Array:
        """The rates or the times, whichever were given, [class][station]. A time may be a distribution."""
        given = self.service_times if self.service_rates is None else self.service_rates
        return np.atleast_2d(np.asarray(given))

    @cached_property
    def service_numbers(self) -> Array:
        """The same with each distribution replaced by its mean. It is 0 where a class has no service."""
        return np.asarray(np.frompyfunc(_mean, 1, 1)(self.service))

    def customers_by_class(self) -> tuple[int, ...]:
        if self.customers is None:
            return (0,) * self.names.class_count
        return self.customers if isinstance(self.customers, tuple) else (self.customers,)

    def arrivals_by_class(self) -> Array:
        """A row for each class. With `routing` it has a rate for each station, and otherwise one rate in all."""
        if self.arrival_rates is None:
            return np.zeros((self.names.class_count, 1), dtype=int)
        return self.arrival_rates.reshape(self.names.class_count, -1)

    def visits_by_class(self) -> Array:
        """The visits per round or per arrival, [class][station], of a network that has no `routing`."""
        if self.visits is not None:
            return np.atleast_2d(self.visits)
        if self.routes is not None:
            counts = [np.bincount(route, minlength=self.names.station_count) for route in self.routes.by_position]
            return np.array(counts).astype(object)
        # The service times are demands, and a demand is as good as one visit that takes so long.
        return np.where(self.service_numbers != 0, 1, 0).astype(object)

    def arithmetic(self) -> Arithmetic:
        """Whether to compute in floats, in Fractions or in symbols."""
        values = list(self.service_numbers.flat)
        for table in (self.routing, self.visits, self.arrival_rates):
            if table is not None:
                values.extend(table.flat)
        values.extend(self.arrival_speeds or ())
        for speeds in self.speeds.by_position.values():
            values.extend(speeds)
        # A distribution's mean is a float, so Fractions beside it cannot give exact answers.
        if any(isinstance(time, CheckedDuration) for time in self.service.flat):
            return Arithmetic(filter(is_symbolic, values))
        return Arithmetic(values)


def moves_from(routing: Array, place: Place) -> dict[Place, Number]:
    """The places to which a customer can go from this one, each with its chance, for any of the shapes of `routing`.

    >>> moves_from(np.array([[0, 1], [0.25, 0]], dtype=object), (0, 1))
    {(0, 0): 0.25}
    """
    r, i = place
    if routing.ndim == 2:  # [i][j], the same for every class
        row_by_next_class = {r: routing[i]}
    elif routing.ndim == 3:  # [class][i][j]
        row_by_next_class = {r: routing[r, i]}
    else:  # [class][i][class][j], in which a customer may change class
        row_by_next_class = dict(enumerate(routing[r, i]))
    return {(s, j): row[j] for s, row in row_by_next_class.items() for j in np.flatnonzero(row != 0).tolist()}


def _mean(time: CheckedDuration | Number) -> Number:
    return time.mean if isinstance(time, CheckedDuration) else time
