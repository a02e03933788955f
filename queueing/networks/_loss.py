"""Loss networks: a call holds circuits on several links at once, or is lost."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import optimize
from scipy.special import gammaln

from queueing import _checks
from queueing._arithmetic import Arithmetic, wide_decimals
from queueing._labels import Axis, Labels, Orders, align, crossed, names_in
from queueing._progress import progress
from queueing._results import Result, StaysFrozen, assign
from queueing._tables import Rows, make_table
from queueing._types import Floats, Integers
from queueing.errors import ConvergenceError, ModelError, TooLargeError
from queueing.markov._elimination import birth_death
from queueing.markov._wells import SAFE
from queueing.networks._names import depth

if TYPE_CHECKING:
    import pandas

_MOST_CIRCUITS = 10**6
_MOST_ENTRIES = 3 * 10**7
_MOST_WORK = 2 * 10**9
_TOLERANCE = 1e-11
_MOST_SWEEPS = 2000
#: A larger load could turn a chance that has underflowed into a number of calls that a float would show.
_HUGE_LOAD = 1e20


@dataclass(frozen=True, repr=False, eq=False)
class LossResult(Result):
    """The steady state of a `LossNetwork`. The unit of time is the mean holding time.

    Attributes
    ----------
    loss_probability
        For each route, the fraction of its calls that are lost.
    throughput, mean_customers
        For each route, the calls accepted per unit of time, and the mean number in progress. The two are equal.
    utilization
        For each link, the mean fraction of its circuits in use.
    iterations, residual
        For the fixed point, the sweeps taken and the largest relative error in its equations. Otherwise 0.
    """

    loss_probability: Floats
    throughput: Floats
    mean_customers: Floats
    utilization: Floats
    iterations: int = field(repr=False)
    residual: float = field(repr=False)
    _routes: Labels = field(default=(), repr=False, kw_only=True)
    _links: Labels = field(default=(), repr=False, kw_only=True)

    def to_frame(self, by: str = "route") -> "pandas.DataFrame":
        """The measures of each route as a DataFrame, or with by="link" the utilization of each link."""
        return make_table(*table_by(by, self._routes, self._links, self._measures()))


def table_by(by: str, routes: Labels, links: Labels, measures: dict[str, Any]) -> tuple[Rows, dict[str, Any]]:
    """The rows and the measures of a loss network's table of routes, or of links."""
    if _checks.choice("by", by, ["route", "link"]) == "link":
        return Rows.of({"link": links}), {"utilization": measures["utilization"]}
    return Rows.of({"route": routes}), {name: value for name, value in measures.items() if name != "utilization"}


@dataclass(frozen=True, kw_only=True, eq=False)
class LossNetwork(StaysFrozen):
    """Poisson calls on fixed routes, with no waiting. Only the mean of the holding time matters.

    Parameters
    ----------
    capacities
        The circuits on each link, or one number for a single link.
    routes
        routes[r][link] is the number of circuits that a call on route r holds on that link. With a single link, one
        number for each route will do.
    offered_loads
        For each route, the arrival rate times the mean holding time.

    Examples
    --------
    >>> model = LossNetwork(capacities=[4, 5], routes=[[1, 0], [0, 1], [1, 2]], offered_loads=[1.5, 2, 0.7])
    >>> model.solve().loss_probability.round(4).tolist()
    [0.0912, 0.1289, 0.3583]
    """

    capacities: Any
    routes: Any
    offered_loads: Any
    _labels: tuple[Orders, Orders] = field(default=((), ()), repr=False)

    def __post_init__(self) -> None:
        by_route, by_link = crossed(Axis("route", self._labels[0]), Axis("link", self._labels[1]))
        given = _as_list(align("capacities", self.capacities, by_link))
        capacities = _checks.each("capacities", given, _circuits, by_link.first)
        links = len(capacities)

        def route(name: str, value: Any) -> tuple[int, ...]:
            given = _as_list(value) if links == 1 else value
            needs = _checks.matching(name, given, _circuits, links, "link", by_link.names(links))
            if not any(needs):
                raise ModelError(f"{name} is all zeros; a call must hold at least one circuit")
            return needs

        table = self.routes
        if links > 1 and not _checks.is_listing(self.offered_loads) and depth(table) == 1:
            table = [table]  # a single route
        table = _as_list(align("routes", table, by_route, by_link))
        routes = _checks.each("routes", table, route, by_route.first)
        given = _as_list(align("offered_loads", self.offered_loads, by_route))
        loads = _checks.matching(
            "offered_loads", given, _checks.real, len(routes), "route", by_route.names(len(routes))
        )
        assign(self, capacities=np.array(capacities), routes=np.array(routes), offered_loads=np.array(loads))
        assign(self, _labels=(by_route.orders, by_link.orders))

    def _names(self) -> tuple[Labels, Labels]:
        """Those of the routes, and of the links."""
        return names_in(self._labels[0], len(self.routes)), names_in(self._labels[1], len(self.capacities))

    def solve(self, method: str = "auto") -> LossResult:
        """Find the loss on each route.

        Parameters
        ----------
        method
            "auto" and "exact" sum the product form, on one link by Kaufman and Roberts's recursion.
            "fixed-point" is Erlang's approximation, in which the links block independently.
        """
        approximate = _checks.choice("method", method, ["auto", "exact", "fixed-point"]) == "fixed-point"
        fits = (self.routes <= self.capacities).all(axis=1)
        used = self.routes[fits].any(axis=0)
        problem = self.capacities[used], self.routes[fits][:, used], self.offered_loads[fits]
        lost, accepted, iterations, residual = np.ones(len(fits)), np.zeros(len(fits)), 0, 0.0
        if fits.any() and approximate:
            lost[fits], accepted[fits], iterations, residual = _fixed_point(*problem)
        elif fits.any():
            lost[fits], accepted[fits] = _exact(*problem)
        routes, links = self._names()
        if (spoilt := fits & (accepted < SAFE) & (self.offered_loads > _HUGE_LOAD)).any():
            r = int(np.argmax(spoilt))
            raise ModelError(
                f"{_checks.entry_name('offered_loads', r, routes)} is {self.offered_loads[r]:.3g}, and so few of its "
                f"calls get in that a float cannot hold their share; use a load of at most {_HUGE_LOAD:.0e}"
            )
        carried = self.offered_loads * accepted
        utilization = carried @ self.routes / np.maximum(self.capacities, 1)
        return LossResult(lost, carried, carried, utilization, iterations, residual, _routes=routes, _links=links)


def _as_list(value: Any) -> Any:
    """One number stands for a list of one."""
    return value if _checks.is_listing(value) else [value]


def _circuits(name: str, value: Any) -> int:
    if (circuits := _checks.count(name, value)) > _MOST_CIRCUITS:
        raise TooLargeError(f"{name} is {circuits:,}; the limit is {_MOST_CIRCUITS:,}; use larger units of capacity")
    return circuits


def _exact(capacities: Integers, routes: Integers, loads: Floats) -> tuple[Floats, Floats]:
    """Each route's chances of loss and of acceptance, both as sums of positive terms."""
    most = [
        int((capacities[route > 0] // route[route > 0]).min()) * (load > 0)
        for route, load in zip(routes, loads.tolist(), strict=True)
    ]
    occupancies = math.prod(int(capacity) + 1 for capacity in capacities)
    call_states = math.prod(n + 1 for n in most) * len(capacities)
    if len(capacities) == 1:
        _require_work(occupancies * len(routes), _MOST_ENTRIES)
        weights = _kaufman_roberts(int(capacities[0]), routes[:, 0].tolist(), loads)
    elif call_states <= min(_MOST_ENTRIES, occupancies * sum(most)):
        return _by_calls(capacities, routes, loads, most)
    else:
        _require_work(occupancies, _MOST_ENTRIES)
        _require_work(occupancies * sum(most), _MOST_WORK)
        weights = _by_occupancy(capacities, routes, loads, most)
    parts = []
    for route in routes:
        room = np.zeros(weights.shape, dtype=bool)
        room[tuple(map(slice, capacities - route + 1))] = True
        parts.append((weights[~room].sum(), weights[room].sum()))
    return _shares(parts)


def _shares(parts: list[tuple[float, float]]) -> tuple[Floats, Floats]:
    lost, accepted = np.array(parts).T
    return lost / (lost + accepted), accepted / (lost + accepted)


def _require_work(size: int, limit: int) -> None:
    if size > limit:
        raise TooLargeError(
            f"the exact sum has {_checks.magnitude(size)} terms; the limit is {limit:,}; "
            'use the approximation method="fixed-point"'
        )


@wide_decimals()
def _kaufman_roberts(capacity: int, needs: list[int], loads: Floats) -> Floats:
    """The weight of each number of busy circuits: j q(j) = Σ_r load_r need_r q(j − need_r)."""
    numbers = Arithmetic([])
    rates = [(need, numbers.to_working(load) * need) for need, load in zip(needs, loads.tolist(), strict=True)]
    weights = [numbers.to_working(1)]
    for j in progress(range(1, capacity + 1), "circuits"):
        weights.append(sum((rate * weights[j - need] for need, rate in rates if need <= j), numbers.to_working(0)) / j)
    return numbers.to_result_array(np.array(weights) / max(weights))


def _log_poisson(load: float, most: int) -> Floats:
    calls = np.arange(most + 1)
    return np.asarray(calls * math.log(load or 1) - gammaln(calls + 1))


def _by_occupancy(capacities: Integers, routes: Integers, loads: Floats, most: list[int]) -> Floats:
    """The weight of each vector of busy circuits, adding one route at a time, in logarithms."""
    logs = np.full(capacities + 1, -np.inf)
    logs.flat[0] = 0
    for route, load, limit in progress(list(zip(routes, loads, most, strict=True)), "routes"):
        before = logs.copy()
        for calls, term in enumerate(_log_poisson(load, limit)[1:], start=1):
            target = logs[tuple(slice(held, None) for held in calls * route)]
            np.logaddexp(target, before[tuple(map(slice, target.shape))] + term, out=target)
    return np.asarray(np.exp(logs - logs.max()))


def _by_calls(capacities: Integers, routes: Integers, loads: Floats, most: list[int]) -> tuple[Floats, Floats]:
    """The same sum over the feasible numbers of calls, which is shorter with few routes on many links."""
    free, logs = capacities[None].astype(np.int32), np.zeros(1)
    for route, load, limit in zip(routes, loads, most, strict=True):
        free = (free[:, None] - np.outer(np.arange(limit + 1), route).astype(np.int32)).reshape(-1, len(capacities))
        feasible = (free >= 0).all(axis=1)
        free, logs = free[feasible], np.add.outer(logs, _log_poisson(load, limit)).ravel()[feasible]
    weights = np.exp(logs - logs.max())
    rooms = ((free >= route).all(axis=1) for route in routes)
    return _shares([(weights[~room].sum(), weights[room].sum()) for room in rooms])


def _fixed_point(capacities: Integers, routes: Integers, loads: Floats) -> tuple[Floats, Floats, int, float]:
    """Solve for y = −ln(1 − blocking) on each link.

    The equations say that a convex function is at its minimum, so solving them one link at a time always makes
    progress, where plain substitution can oscillate. A Newton-like step finishes the job when that is slow.
    """

    def called_for(j: int, y: Floats) -> float:
        """Erlang's formula on link j, offered what the rest of the network lets through."""
        mine = routes[:, j] > 0
        offered = (routes[mine, j] * loads[mine]) @ np.exp(y[j] - routes[mine] @ y)
        chances = birth_death(np.full(capacities[j], offered), np.arange(1.0, capacities[j] + 1))
        return math.log1p(chances[-1] / chances[:-1].sum())

    def excess(y: Floats) -> Floats:
        y = np.abs(y)
        return y - [called_for(j, y) for j in range(len(y))]

    def error(y: Floats) -> float:
        return float(np.max(np.abs(excess(y)) / np.maximum(y, 1e-290)))

    def settle(j: int) -> None:
        def gap(value: float) -> float:
            y[j] = value
            return value - called_for(j, y)

        highest = -gap(0.0)
        y[j] = highest if gap(highest) <= 0 else optimize.brentq(gap, 0, highest, xtol=1e-300, maxiter=500)

    y = np.zeros(len(capacities))
    for sweeps in progress(range(1, _MOST_SWEEPS + 1), "sweeps"):
        for j in range(len(y)):
            settle(j)
        if (residual := error(y)) <= _TOLERANCE:
            return np.abs(np.expm1(-routes @ y)), np.exp(-routes @ y), sweeps, residual
        if sweeps % 20 == 0:
            guess = np.abs(optimize.root(excess, y, tol=1e-14).x)
            if np.abs(excess(guess)).max() < np.abs(excess(y)).max():
                y[:] = guess
    raise ConvergenceError(f"the residual is {residual:.1e} after {sweeps} sweeps; it must be {_TOLERANCE}")
