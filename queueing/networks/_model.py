"""The product-form network: its arguments, checked."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any

import numpy as np

from queueing import _checks
from queueing._arithmetic import Arithmetic, wide_decimals
from queueing._results import assign
from queueing._types import Array, Number
from queueing.distributions._durations import CheckedDuration
from queueing.errors import ModelError
from queueing.networks import _arguments
from queueing.networks._closed import Speeds
from queueing.networks._layout import Layout
from queueing.networks._names import Names, Position, Reader
from queueing.networks._result import NetworkResult, solve_layout
from queueing.networks._traffic import Place, Traffic, group_chains, solve_traffic

_METHODS = ["auto", "enumerate", "convolution", "mva", "schweitzer"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Network:
    """An open, closed or mixed network of queues with a product-form steady state.

    Arrays are [station] for one class of customers, or [class][station]. Numbers may be floats, Fractions or
    SymPy expressions. Give one of `service_rates` and `service_times`, and one of `routing`, `visits` and `routes`.
    With none of those three, `service_times` are *demands*: the total times per cycle, or per arrival.

    Any array may be a Series, a DataFrame or a dict by name, and they are lined up by their labels. A dict may
    leave out entries that are 0, and in `servers` and `discipline` the stations that have the default.
    `routes` and `speeds` take the stations' names too.

    Parameters
    ----------
    service_rates, service_times
        The rate of one server, or its mean time per visit. A time may be a distribution, and it may be 0 at a
        station that the class never visits.
    routing
        Where a customer goes next: [i][j], [class][i][j] or [class][i][class][j]. What a row lacks of 1 leaves
        the network.
    visits
        Mean visits per cycle of a closed class, or per arrival of an open one.
    routes
        Kelly's fixed routes: the list of stations that a customer passes, or one such list per class. A closed
        class starts its route again.
    servers
        One value or one per station. math.inf is a delay station.
    discipline
        "fcfs", "ps" or "lcfs-pr"; one value or one per station. Under "fcfs", and under "lcfs-pr" with several
        servers, the product form needs exponential times with the same mean for every class. `simulate` does not.
    speeds
        {station: [speed with 1 present, with 2, ...]}, for stations with one server. The last value holds from
        there on.
    customers
        For closed classes: a count, or one per class with 0 for an open class.
    arrival_rates
        For open classes. With `routing`, shaped like the service rates; otherwise a rate, or one per class.
    arrival_speeds
        [factor with 0 open customers in the network, with 1, ...], by which all arrival rates are multiplied.
        The last value holds from there on, and a 0 caps the population.

    Examples
    --------
    >>> model = Network(service_rates=[4, 5], routing=[[0, 1], [0.25, 0]], arrival_rates=[1.5, 0])
    >>> model.solve().mean_customers.round(4).tolist()
    [1.0, 0.6667]
    >>> model = Network(service_times={"cpu": 0.3, "disk": 0.1}, customers=5)
    >>> print(model.solve().to_frame()[["utilization", "mean_customers"]].round(3))  # doctest: +NORMALIZE_WHITESPACE
             utilization  mean_customers
    station
    cpu            0.997           4.508
    disk           0.332           0.492
    """

    service_rates: Any = None
    service_times: Any = None
    routing: Any = None
    visits: Any = None
    routes: Any = None
    servers: Any = 1
    discipline: Any = "fcfs"
    speeds: Any = None
    customers: Any = None
    arrival_rates: Any = None
    arrival_speeds: Any = None
    _labels: Names = field(default=Names())  # a field, so that dataclasses.replace hands it on

    def __post_init__(self) -> None:
        self._read_arguments()
        assign(self, _layout=self._build_layout())

    def _read_arguments(self) -> None:
        """Replace each argument by its checked, unlabelled value. The first that has labels sets the order."""
        reader, name = Reader(Names(*self._labels)), self._one_of("service_rates", "service_times")
        check = _arguments.read_time if name == "service_times" else _checks.number
        assign(self, **{name: reader.service(name, getattr(self, name), check)})
        if not self._has_demands_only():
            self._one_of("routing", "visits", "routes", hint=", unless service_times are demands")
        if self.customers is None and self.arrival_rates is None:
            raise ModelError("customers and arrival_rates are both missing; a network needs at least one of them")
        if self.arrival_speeds is not None and self.arrival_rates is None:
            raise ModelError("arrival_speeds is given without arrival_rates; it needs an open class")

        def read(name: str, function: Callable[[Reader, Any], Any]) -> None:
            if (value := getattr(self, name)) is not None:
                assign(self, **{name: function(reader, value)})

        read("routing", _arguments.read_routing)
        read("visits", _arguments.read_visits)
        if self.routes is not None and len(reader.shape) == 2:  # by class now; their stations are looked up last
            assign(self, routes=reader.plain("routes", self.routes, [reader.classes]))
        assign(self, servers=_arguments.read_servers(reader, self.servers))
        assign(self, discipline=_arguments.read_discipline(reader, self.discipline))
        read("customers", _arguments.read_customers)
        read(
            "arrival_rates",
            _arguments.read_arrivals_by_class if self.routing is None else _arguments.read_arrivals_by_station,
        )
        if self.arrival_speeds is not None:
            assign(self, arrival_speeds=_arguments.read_arrival_speeds(self.arrival_speeds))

        names = reader.names  # every argument that can name the stations has now been read
        routes, by_position = (None, None) if self.routes is None else _arguments.read_routes(names, self.routes)
        assign(self, routes=routes, _routes=by_position, _labels=names)
        speeds, speeds_by_position = _arguments.read_speeds(names, self.speeds, self.servers)
        assign(self, speeds=speeds, _speeds=speeds_by_position)

    @wide_decimals()
    def _build_layout(self) -> Layout:
        """Solve the traffic equations, which finds the last faults that the arguments can have."""
        name, names = self._one_of("service_rates", "service_times"), self._labels
        service = getattr(self, name)
        given = np.atleast_2d(np.frompyfunc(_mean, 1, 1)(service))
        tables = [given, self.routing, self.visits, self.arrival_rates, self.arrival_speeds, *self.speeds.values()]
        values = [value for table in tables if table is not None for value in np.ravel(table)]
        # A distribution's mean is a float, so Fractions beside it cannot give exact answers.
        rounded = any(isinstance(time, CheckedDuration) for time in service.flat)
        numbers = Arithmetic(filter(_checks.is_symbolic, values) if rounded else values)
        times = numbers.to_working_array(given)
        if name == "service_rates":
            times[given != 0] = 1 / times[given != 0]
        traffic = self._traffic(numbers, given != 0)
        if (unserved := (traffic.flows != 0) & (given == 0)).any():
            r, i = np.argwhere(unserved)[0]
            raise ModelError(
                f"{names.entry(name, r, i)} is 0; it must be above 0, as customers visit {names.station(i)}"
            )
        listed = self._speeds_by_position()
        speeds: list[Speeds] = [
            list(numbers.to_working_array(listed[i])) if i in listed else None if c == math.inf else range(1, c + 1)
            for i, c in enumerate(self.servers)
        ]
        factors = list(numbers.to_working_array(self.arrival_speeds or [1]))
        return Layout(self, numbers, names, times, traffic, speeds, factors)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **{field.name: getattr(self, field.name) for field in fields(self)}), ()

    def __repr__(self) -> str:
        classes, stations = self._reduced.times.shape
        return f"Network({stations} stations, {classes} class{'es' * (classes > 1)}, customers={self.customers})"

    @classmethod
    def cyclic(cls, *, customers: Any, **stations: Any) -> "Network":
        """A closed network in which each station feeds the next, and the last feeds the first.

        The other arguments describe the stations, as for `Network`.

        >>> Network.cyclic(service_rates=[1, 1], customers=3).solve().throughput.round(6).tolist()
        [0.75, 0.75]
        """
        for path in sorted({"routing", "visits", "routes"} & set(stations)):
            raise ModelError(f"{path} is given; a cycle has its own path, so leave it out, or use Network(...)")
        name = "service_times" if stations.get("service_rates") is None else "service_rates"
        reader = Reader(Names())
        stations[name] = reader.service(name, stations.get(name), _arguments.read_time)
        names = reader.names
        cycle = [Position(i) for i in range(len(names.stations))]
        routes = [cycle] * len(names.classes) if len(names.shape) == 2 else cycle
        return cls(routes=routes, customers=customers, _labels=names, **stations)

    @wide_decimals()
    def solve(self, method: str = "auto") -> NetworkResult:
        """Find the steady state. With symbols it holds wherever the network is stable.

        Parameters
        ----------
        method
            How to solve the closed classes. "auto" is "convolution": Buzen's algorithm, scaled so that it
            neither overflows nor subtracts. "enumerate" sums over every state. "mva" is exact mean value
            analysis, which raises where several servers cost it its digits. "schweitzer" is an approximation
            for populations that are too large for the others.
        """
        _checks.choice("method", method, _METHODS)
        self._require_product_form()
        self._require_steady_state()
        return solve_layout(self._reduced, method)

    @property
    def _reduced(self) -> Layout:
        layout: Layout = vars(self)["_layout"]
        return layout

    @wide_decimals()
    def _require_steady_state(self) -> None:
        self._reduced.require_steady_state()

    def _one_of(self, *names: str, hint: str = "") -> str:
        given = [name for name in names if getattr(self, name) is not None]
        if len(given) != 1:
            raise ModelError(
                f"{' and '.join(given) or 'none'} given; exactly one of {', '.join(names)} is needed{hint}"
            )
        return given[0]

    def _has_demands_only(self) -> bool:
        return self.service_times is not None and self.routing is None and self.visits is None and self.routes is None

    def _visits_by_class(self) -> Array:
        """The visits [class][station]. Demands alone mean one visit wherever a class has a demand."""
        if self.visits is not None:
            return np.atleast_2d(self.visits)
        means = np.frompyfunc(_mean, 1, 1)(np.atleast_2d(self.service_times))
        return np.asarray(means != 0).astype(int).astype(object)

    def _routes_by_position(self) -> list[list[int]]:
        """Each class's route."""
        routes: list[list[int]] = vars(self)["_routes"]
        return routes

    def _speeds_by_position(self) -> dict[int, tuple[Number, ...]]:
        speeds: dict[int, tuple[Number, ...]] = vars(self)["_speeds"]
        return speeds

    def _moves(self, served: Array) -> dict[Place, dict[Place, Number]]:
        """The routing's entries that are not 0, by row. A row counts if it has a service or is led to."""
        moves: dict[Place, dict[Place, Number]] = {}
        for where in np.argwhere(self.routing != 0).tolist():
            for r in range(len(served)) if len(where) == 2 else where[:1]:
                source, target = (r, where[len(where) > 2]), (where[2] if len(where) == 4 else r, where[-1])
                moves.setdefault(source, {})[target] = self.routing[tuple(where)]
        targets = {target for source, row in moves.items() if served[source] for target in row}
        return {source: row for source, row in moves.items() if served[source] or source in targets}

    def _traffic(self, numbers: Arithmetic, served: Array) -> Traffic:
        classes, size = served.shape
        customers = self.customers if isinstance(self.customers, tuple) else (self.customers or 0,) * classes
        closed = self.arrival_rates is None
        if self.routing is not None:
            arrivals = np.zeros(served.shape) if closed else self.arrival_rates.reshape(served.shape)
            return solve_traffic(numbers, self._moves(served), customers, arrivals, closed, self._labels)
        if self.routes is None:
            flows = numbers.to_working_array(self._visits_by_class())
        else:
            routes = self._routes_by_position()
            flows = numbers.to_working_array([np.bincount(route, minlength=size).tolist() for route in routes])
        arrivals = np.zeros(classes) if closed else self.arrival_rates.ravel()
        chains, open_classes = group_chains([[r] for r in range(classes)], customers, arrivals, self._labels)
        for r in range(classes):
            if customers[r] and not (flows[r] != 0).any():
                raise ModelError(
                    f"{'service_times' if self._has_demands_only() else 'visits'} is all zeros for "
                    f"{self._labels.customer_class(r)}; its {customers[r]} customers need a station"
                )
            if r in open_classes:
                flows[r] *= numbers.to_working(arrivals[r])
        return Traffic(flows, chains, open_classes)

    def _sensitive_stations(self) -> list[int]:
        """The stations whose product form needs one exponential service time for everybody."""
        return [
            i
            for i, (rule, servers) in enumerate(zip(self.discipline, self.servers, strict=True))
            if servers < math.inf and (rule == "fcfs" or (rule == "lcfs-pr" and servers > 1))
        ]

    def _require_product_form(self) -> None:
        layout, names = self._reduced, self._labels
        for i in self._sensitive_stations():
            visitors = [r for r in layout.populated_classes() if layout.traffic.flows[r, i] != 0]
            way_out = f'under "{self.discipline[i]}"; use simulate(), or discipline="ps" if the station shares its time'
            for r in visitors:
                time = None if self.service_times is None else np.atleast_2d(self.service_times)[r, i]
                if isinstance(time, CheckedDuration) and not time._is_exponential():
                    raise ModelError(
                        f"{names.entry('service_times', r, i)} is not exponential, so {names.station(i)} has no "
                        f"product form {way_out}"
                    )
                if not abs(layout.numbers.estimate(layout.times[r, i] / layout.times[visitors[0], i]) - 1) < 1e-13:
                    raise ModelError(
                        f"{names.station(i)} serves {names.customer_class(visitors[0])} and {names.customer_class(r)} "
                        f"at different rates, so it has no product form {way_out}"
                    )


def _mean(time: CheckedDuration | Number) -> Number:
    return time.mean if isinstance(time, CheckedDuration) else time
