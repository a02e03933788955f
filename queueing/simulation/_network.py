"""A network of queues, customer by customer."""

import math
from bisect import bisect
from collections.abc import Hashable, Iterator
from functools import partial
from itertools import accumulate, chain, cycle
from typing import Any

import numpy as np
import simpy

from queueing.distributions import Exponential
from queueing.distributions._durations import CheckedDuration
from queueing.errors import TooLargeError
from queueing.networks import Network
from queueing.networks._result import read_count, read_state
from queueing.simulation._estimates import Estimate, Ratio, SimulationResult, estimate
from queueing.simulation._servers import Servers, Visit
from queueing.simulation._tools import Occupancy, after, area, check_length, histogram, numeric, observe, stream

_MOST_PLACES_WITH_STATES = 12
_MOST_CUSTOMERS = 10**6

Place = tuple[int, int]


class NetworkSimulation(SimulationResult):
    """The simulated measures of a `Network`."""

    def marginal(self, station: Hashable, up_to: int | None = None) -> Estimate:
        """The fractions of time with 0, 1, 2, ... customers at a station."""
        position = self._model._labels.find("station", station)
        tallies = [run["_marginals"][position] for run in self._runs]
        if up_to is not None:
            length = 1 + read_count("up_to", up_to)
            tallies = [tally._replace(amount=(tally.amount + [0] * length)[:length]) for tally in tallies]
        return estimate("probability", tallies)

    def probability(self, state: Any) -> Estimate:
        """The fraction of time in one state: the number present, shaped like the service rates."""
        counts = read_state(state, self._model._labels)
        if counts.size > _MOST_PLACES_WITH_STATES:
            raise TooLargeError(
                f"a state has {counts.size} entries; a simulation records single states with at most "
                f"{_MOST_PLACES_WITH_STATES}; use marginal()"
            )
        return self._time_in(tuple(counts.flat))


class _Itineraries:
    """The places, each a class and a station, that a customer passes through."""

    def __init__(self, model: Network, shape: tuple[int, ...], uniform: Iterator[float]) -> None:
        self._model, self._shape, self._uniform = model, shape, uniform
        self._routes = None if model.routes is None else model._routes_by_position()
        self._rows: dict[Place, tuple[list[Place], list[float]]] = {}

    def follow(self, r: int, i: int, is_open: bool) -> Iterator[Place]:
        """From station i on, or from the start of the route if the model does not say where customers enter."""
        if self._routes is not None:
            route = [(r, j) for j in self._routes[r]]
            return iter(route) if is_open else cycle(route)
        onward = self._walk((r, i), is_open)
        return onward if self._model.routing is None else chain([(r, i)], onward)

    def _walk(self, place: Place, is_open: bool) -> Iterator[Place]:
        while True:
            if place not in self._rows:
                self._rows[place] = self._row(*place, is_open)
            targets, thresholds = self._rows[place]
            choice = bisect(thresholds, next(self._uniform))
            if choice == len(targets):
                return
            yield (place := targets[choice])

    def _row(self, r: int, i: int, is_open: bool) -> tuple[list[Place], list[float]]:
        routing, row = self._model.routing, np.zeros(self._shape)
        if routing is None:  # choosing each station in proportion to its visits gives those visits on average
            row[r] = self._model._visits_by_class()[r]
            row /= 1 + row.sum()
        elif routing.ndim == 4:
            row[:] = routing[r, i]
        else:
            row[r] = routing[i] if routing.ndim == 2 else routing[r, i]
        thresholds = list(accumulate(row[row > 0] / (1 if is_open else row.sum())))
        return [(s, j) for s, j in np.argwhere(row).tolist()], thresholds if is_open else thresholds[:-1]


def replicate(model: Network, warmup: float, horizon: float, random: np.random.Generator) -> dict[str, Any]:
    """One run. Open classes start empty, and closed ones at places that they visit."""
    layout = model._reduced
    shape, (classes, size) = layout.shape, layout.times.shape
    for name in ("service_rates", "service_times", "routing", "visits", "arrival_rates"):
        for value in np.ravel(getattr(model, name)):
            if not isinstance(value, CheckedDuration | None):
                numeric(name, value)
    speeds = {i: [numeric("speeds", value) for value in values] for i, values in model._speeds_by_position().items()}
    factors = [numeric("arrival_speeds", value) for value in model.arrival_speeds or [1]]
    capacity = np.array([max(speeds[i]) if i in speeds else c for i, c in enumerate(model.servers)])
    _check_size(model, capacity, max(factors), warmup + horizon)

    exponential, uniform = stream(random.standard_exponential), stream(random.random)
    works = {
        place: stream(partial(_service(model, place).sample, random))
        for place in map(tuple, np.argwhere(layout.traffic.flows != 0).tolist())
    }
    itineraries = _Itineraries(model, (classes, size), uniform)

    clock = simpy.Environment()
    counts = {place: Occupancy(clock) for place in works}
    state = [0] * (classes * size)
    states = Occupancy(clock, tuple(state))
    served, work, stay = (np.zeros((classes, size)) for _ in range(3))
    inside = 0

    def count(r: int, i: int, change: int) -> None:
        state[r * size + i] += change
        counts[r, i].set(state[r * size + i])
        if len(state) <= _MOST_PLACES_WITH_STATES:
            states.set(tuple(state))

    def move_on(itinerary: Iterator[Place], is_open: bool) -> None:
        nonlocal inside
        if (place := next(itinerary, None)) is None:
            inside -= 1
            return
        count(*place, +1)
        amount = next(works[place])
        stations[place[1]].join(Visit(place[0], itinerary, is_open, clock.now, amount, amount))

    def done(i: int, visit: Visit) -> None:
        count(visit.kind, i, -1)
        served[visit.kind, i] += 1
        work[visit.kind, i] += visit.work
        stay[visit.kind, i] += clock.now - visit.arrived
        move_on(visit.itinerary, visit.is_open)

    def arrive(r: int, i: int, rate: float, *, first: bool = False) -> None:
        nonlocal inside
        # Arrivals come at the highest rate, and are thinned to the rate that the population calls for.
        if not first and next(uniform) * highest < factors[min(inside, len(factors) - 1)]:
            inside += 1
            move_on(itineraries.follow(r, i, True), True)
        after(clock, next(exponential) / rate, arrive, r, i, rate)

    def reset() -> None:
        served[:] = work[:] = stay[:] = 0
        for tally in (states, *counts.values(), *(station.present for station in stations)):
            tally.collect()

    stations = [
        Servers(clock, model.discipline[i], model.servers[i], speeds.get(i, ()), partial(done, i)) for i in range(size)
    ]
    highest = max(factors)
    for members, customers in layout.traffic.chains:
        for _, (r, i) in zip(range(customers), cycle(place for place in works if place[0] in members)):
            move_on(itineraries.follow(r, i, False), False)
    if model.arrival_rates is not None:
        for (r, i), rate in np.ndenumerate(model.arrival_rates.reshape(classes, -1).astype(float) * highest):
            if rate:
                arrive(r, i, rate, first=True)
    observe(clock, warmup, horizon, reset)

    present, populated = np.zeros((classes, size)), np.zeros((classes, size), dtype=bool)
    active = layout.populated_classes()
    for place, tally in counts.items():
        present[place], populated[place] = area(tally.collect()), place[0] in active
    most = _most_present(model)
    most_utilization = np.where(capacity < math.inf, 1, most)
    return {
        "throughput": Ratio(served.reshape(shape), horizon),
        "utilization": Ratio(
            (work / np.where(capacity < math.inf, capacity, 1)).reshape(shape),
            horizon,
            most=most_utilization.reshape(shape),
        ),
        "mean_customers": Ratio(present.reshape(shape), horizon, most=most.reshape(shape)),
        "mean_response_time": Ratio(stay.reshape(shape), np.where(populated, served, 1).reshape(shape)),
        "_marginals": [Ratio(histogram(station.present.collect()), horizon) for station in stations],
        "_states": Ratio(states.collect(), horizon),
        "_index": layout.names.rows(),
    }


def _most_present(model: Network) -> Any:
    """The most customers that each class can have at each station."""
    layout = model._reduced
    is_capped = layout.arrival_speeds[-1] == 0
    most = np.full(layout.times.shape, len(layout.arrival_speeds) - 1 if is_capped else math.inf, dtype=float)
    for members, customers in layout.traffic.chains:
        most[members] = customers
    return most


def _service(model: Network, place: tuple[int, ...]) -> CheckedDuration:
    if model.service_times is None:
        return Exponential(1 / float(np.atleast_2d(model.service_rates)[place]))
    time = np.atleast_2d(model.service_times)[place]
    return time if isinstance(time, CheckedDuration) else Exponential(float(time))


def _check_size(model: Network, capacity: Any, factor: float, length: float) -> None:
    """A closed chain is no faster than its bottleneck, or than its customers would be if none ever waited."""
    layout = model._reduced
    flows, times = (
        np.vectorize(layout.numbers.estimate, otypes=[float])(x) for x in (layout.traffic.flows, layout.times)
    )
    rate = factor * flows[layout.traffic.open_classes].sum()
    for members, customers in layout.traffic.chains:
        if customers > _MOST_CUSTOMERS:
            raise TooLargeError(f"a chain has {customers:,} customers; the limit is {_MOST_CUSTOMERS:,}; use solve()")
        demands = (flows * times)[members].sum(axis=0)
        rate += flows[members].sum() * min(customers / demands.sum(), 1 / max((demands / capacity).max(), 1e-300))
    check_length(rate * length)
