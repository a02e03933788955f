"""The product-form network: its arguments, checked."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np

from queueing import _checks
from queueing._arithmetic import Arithmetic, wide_decimals
from queueing._results import assign
from queueing._types import Array, Number
from queueing.distributions import _Duration, _duration, _is_duration, _is_exponential
from queueing.errors import ModelError
from queueing.networks._layout import Layout, Speeds
from queueing.networks._result import NetworkResult, solve_layout
from queueing.networks._traffic import Place, Traffic, group_chains, solve_traffic

_METHODS = ["auto", "enumerate", "convolution", "mva", "schweitzer"]
_positive = partial(_checks.number, positive=True)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Network:
    """An open, closed or mixed network of queues with a product-form steady state.

    Arrays are [station] for one class of customers, or [class][station]. Numbers may be floats, Fractions or
    SymPy expressions. Give one of `service_rates` and `service_times`, and one of `routing`, `visits` and `routes`.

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
        servers, the product form needs exponential times with the same mean for every class.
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

    @wide_decimals()
    def __post_init__(self) -> None:
        name = self._one_of("service_rates", "service_times")
        service = _checks.array(name, getattr(self, name), _time if name == "service_times" else _checks.number)
        if service.ndim not in (1, 2):
            raise ModelError(f"{name} has shape {service.shape}; it must be [station] or [class][station]")
        assign(self, **{name: service})
        self._read_stations(service.shape[-1])
        self._read_paths(service.shape)
        self._read_population(service.shape)

        given = np.atleast_2d(np.frompyfunc(lambda x: x.mean if isinstance(x, _Duration) else x, 1, 1)(service))
        tables = [given, self.routing, self.visits, self.arrival_rates, self.arrival_speeds, *self.speeds.values()]
        values = [value for table in tables if table is not None for value in np.ravel(table)]
        # A distribution's mean is a float, so Fractions beside it cannot give exact answers.
        rounded = any(isinstance(time, _Duration) for time in service.flat)
        numbers = Arithmetic(filter(_checks.is_symbolic, values) if rounded else values)
        times = numbers.lift_all(given)
        if name == "service_rates":
            times[given != 0] = 1 / times[given != 0]
        traffic = self._traffic(numbers, given != 0)
        for r, i in np.argwhere((traffic.flows != 0) & (given == 0)):
            raise ModelError(f"{name}{_index(service, r, i)} is 0; it must be above 0, as customers visit station {i}")
        speeds: list[Speeds] = [
            list(numbers.lift_all(self.speeds[i])) if i in self.speeds else None if c == math.inf else range(1, c + 1)
            for i, c in enumerate(self.servers)
        ]
        factors = list(numbers.lift_all(self.arrival_speeds or [1]))
        assign(self, _layout=Layout(self, numbers, service.shape, times, traffic, speeds, factors))
        self._require_equal_means()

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
        stations[name] = _checks.array(name, _checks.items(name, stations.get(name)), _time)
        *classes, size = stations[name].shape
        return cls(routes=[range(size)] * classes[0] if classes else range(size), customers=customers, **stations)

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
        for i in self._sensitive_stations() if self.service_times is not None else ():
            for r in np.flatnonzero(self._reduced.traffic.flows[:, i] != 0).tolist():
                time = np.atleast_2d(self.service_times)[r, i]
                if isinstance(time, _Duration) and not _is_exponential(time):
                    raise ModelError(
                        f"service_times{_index(self.service_times, r, i)} is not exponential, so station {i} has no "
                        f'product form under "{self.discipline[i]}"; use discipline="ps", or simulate()'
                    )
        self._require_steady_state()
        return solve_layout(self._reduced, method)

    @property
    def _reduced(self) -> Layout:
        layout: Layout = vars(self)["_layout"]
        return layout

    @wide_decimals()
    def _require_steady_state(self) -> None:
        self._reduced.require_steady_state()

    def _one_of(self, *names: str) -> str:
        given = [name for name in names if getattr(self, name) is not None]
        if len(given) != 1:
            raise ModelError(f"{' and '.join(given) or 'none'} given; exactly one of {', '.join(names)} is needed")
        return given[0]

    def _read_stations(self, size: int) -> None:
        def per_station(name: str, check: Callable[[str, Any], Any]) -> tuple[Any, ...]:
            value = getattr(self, name)
            if _checks.is_listing(value):
                return _checks.matching(name, value, check, size, "station")
            return (check(name, value),) * size

        servers = per_station("servers", partial(_checks.count_or_unlimited, minimum=1))
        discipline = per_station("discipline", partial(_checks.choice, options=["fcfs", "ps", "lcfs-pr"]))
        if not isinstance(self.speeds, Mapping | None):
            raise _checks.refusal("speeds", self.speeds, "a dict from a station to its list of speeds")
        speeds = {}
        for key, values in (self.speeds or {}).items():
            i = _checks.index("a key of speeds", key, size, "station")
            if servers[i] != 1:
                raise ModelError(f"station {i} has speeds and {servers[i]} servers; give one or the other")
            speeds[i] = _checks.each(f"speeds[{i}]", values, _positive)
        assign(self, servers=servers, discipline=discipline, speeds=speeds)

    def _read_paths(self, shape: tuple[int, ...]) -> None:
        name, size = self._one_of("routing", "visits", "routes"), shape[-1]
        if name == "routes":
            read = partial(_checks.each, check=partial(_checks.index, size=size, of="station"))
            several = len(shape) == 2
            if not several and any(map(_checks.is_listing, _checks.items(name, self.routes))):
                raise ModelError("routes has a list for each class; the service must then have a row for each class")
            routes = (
                _checks.matching(name, self.routes, read, shape[0], "class") if several else read(name, self.routes)
            )
            assign(self, routes=routes)
            return
        table, classes = _checks.array(name, getattr(self, name)), math.prod(shape[:-1])
        shapes = [shape] if name == "visits" else [(size, size), (classes, size, size), (classes, size) * 2]
        if table.shape not in shapes:
            raise ModelError(
                f"{name} has shape {table.shape}; with service of shape {shape} it must be "
                + " or ".join(map(str, shapes))
            )
        assign(self, **{name: table})

    def _read_population(self, shape: tuple[int, ...]) -> None:
        if self.customers is None and self.arrival_rates is None:
            raise ModelError("customers and arrival_rates are both missing; a network needs at least one of them")
        classes = math.prod(shape[:-1])
        if self.customers is not None:
            if classes == 1 and not _checks.is_listing(self.customers):
                assign(self, customers=_checks.count("customers", self.customers))
            else:
                assign(self, customers=_checks.matching("customers", self.customers, _checks.count, classes, "class"))
        if self.arrival_rates is not None:
            rates = _checks.array("arrival_rates", self.arrival_rates)
            if self.routing is not None and rates.shape != shape:
                raise ModelError(f"arrival_rates has shape {rates.shape}; with routing it must have shape {shape}")
            if self.routing is None and (rates.ndim > 1 or rates.size != classes):
                raise ModelError(f"arrival_rates has shape {rates.shape}; it must hold one rate per class, {classes}")
            assign(self, arrival_rates=rates)
        if self.arrival_speeds is not None:
            if self.arrival_rates is None:
                raise ModelError("arrival_speeds is given without arrival_rates; it needs an open class")
            factors = _checks.each("arrival_speeds", self.arrival_speeds, _checks.number)
            assign(self, arrival_speeds=factors[: factors.index(0) + 1] if 0 in factors else factors)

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
            return solve_traffic(numbers, self._moves(served), customers, arrivals, closed)
        if self.routes is None:
            flows = numbers.lift_all(self.visits.reshape(served.shape))
        else:
            routes = self.routes if isinstance(self.routes[0], tuple) else [self.routes]
            flows = numbers.lift_all([np.bincount(route, minlength=size).tolist() for route in routes])
        arrivals = np.zeros(classes) if closed else self.arrival_rates.ravel()
        chains, open_classes = group_chains([[r] for r in range(classes)], customers, arrivals)
        for r in range(classes):
            if customers[r] and not (flows[r] != 0).any():
                raise ModelError(f"visits is all zeros for class {r}; its {customers[r]} customers need a station")
            if r in open_classes:
                flows[r] *= numbers.lift(arrivals[r])
        return Traffic(flows, chains, open_classes)

    def _sensitive_stations(self) -> list[int]:
        """The stations whose product form needs one exponential service time for everybody."""
        return [
            i
            for i, (rule, servers) in enumerate(zip(self.discipline, self.servers, strict=True))
            if servers < math.inf and (rule == "fcfs" or (rule == "lcfs-pr" and servers > 1))
        ]

    def _require_equal_means(self) -> None:
        layout = self._reduced
        for i in self._sensitive_stations():
            visitors = np.flatnonzero(layout.traffic.flows[:, i] != 0)
            for r in visitors[1:]:
                if not abs(layout.numbers.estimate(layout.times[r, i] / layout.times[visitors[0], i]) - 1) < 1e-13:
                    raise ModelError(
                        f"station {i} serves class {visitors[0]} and class {r} at different rates; under "
                        f'"{self.discipline[i]}" the product form needs one rate for all; use discipline="ps"'
                    )


def _time(name: str, value: Any) -> Number:
    return _duration(name, value) if _is_duration(value) else _checks.number(name, value)


def _index(table: Array, r: int, i: int) -> str:
    return f"[{r}][{i}]" if table.ndim == 2 else f"[{i}]"
