"""A network of queues, customer by customer.

The customers move by the model's arguments alone. The solution of the traffic equations serves only to refuse a run
that would be too long, so a simulation is an independent check on the solver.
"""

import math
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, partial
from itertools import cycle, islice

import numpy as np
import simpy

from queueing._results import assign
from queueing._tables import Rows
from queueing._types import Floats
from queueing.distributions import Exponential
from queueing.distributions._durations import CheckedDuration
from queueing.errors import ModelError
from queueing.networks import Network
from queueing.networks._arguments import Arguments, Place
from queueing.networks._chains import Visitors
from queueing.networks._forms import Table
from queueing.networks._reading import read_count, read_state
from queueing.networks._traffic import Traffic
from queueing.simulation._estimates import Estimate, Estimated, Ratio, Run, SimulationResult, estimate
from queueing.simulation._itineraries import Itineraries
from queueing.simulation._limits import CLOSED_CUSTOMERS, NETWORK_STATE
from queueing.simulation._servers import Servers, Visit
from queueing.simulation._tools import Occupancy, after, area, check_length, histogram, numeric, observe, stream


class NetworkSimulation(SimulationResult):
    """The simulated measures of a `Network`."""

    _model: Network

    def __init__(self, model: object, runs: Sequence[Run]) -> None:
        super().__init__(model, runs)
        for name in ("mean_time_in_network", "time_in_network_by_class"):
            # A run may see every station at work and yet nobody leave. Then only these two are refused, when read.
            with suppress(ModelError):
                if getattr(self, name) is not None:
                    assign(self, _measure_names=[*self._measure_names, name])

    @cached_property
    def mean_time_in_network(self) -> Estimate | None:
        """The mean time from entering to leaving, of the customers who left after the warm-up. None if none enter."""
        return self._estimate_if_reported("mean_time_in_network")

    @cached_property
    def time_in_network_by_class(self) -> Estimate | None:
        """The same by the class in which a customer entered, with 0 for a class in which none do."""
        return self._estimate_if_reported("time_in_network_by_class")

    def marginal(self, station: Hashable, up_to: int | None = None) -> Estimate:
        """The fractions of time with 0, 1, 2, ... customers at a station."""
        position = self._model._labels.find("station", station)
        length = None if up_to is None else 1 + read_count("up_to", up_to)
        ratios = []
        for run in self._runs:
            by_station = run["_marginals"]
            assert isinstance(by_station, list)
            ratio = by_station[position]
            if length is not None:
                padded = ratio.amount + [0] * length
                ratio = Ratio(padded[:length], ratio.base, most=1)
            ratios.append(ratio)
        return estimate("probability", ratios)

    def probability(self, state: Table[int]) -> Estimate:
        """The fraction of time in one state: the number present, shaped like the service rates."""
        counts = read_state(self._model._labels, state)
        NETWORK_STATE.check(counts.size)
        return self._time_in(tuple(counts.flat))

    def _estimate_if_reported(self, name: str) -> Estimate | None:
        return estimate(name, self._ratios(f"_{name}")) if f"_{name}" in self._runs[0] else None

    def _table(self) -> tuple[Rows, dict[str, Estimated]]:
        rows, columns = super()._table()
        for name, column in columns.items():
            if name.startswith("time_in_network_by_class"):
                columns[name] = self._model._labels.by_row(column)
        return rows, columns


def replicate(
    model: Network, warmup: float, horizon: float, random: np.random.Generator
) -> dict[str, Ratio | Rows | Sequence[Ratio]]:
    """One run. Open classes start empty, and closed ones at places that they visit."""
    _require_numbers(model._arguments)
    _require_short_run(model._traffic, warmup + horizon)
    network = _RunningNetwork(model._arguments, model._visitors, random)
    network.start()
    observe(network.clock, warmup, horizon, network.forget)
    return _report(network, model._traffic, horizon) | _report_stays(network, model._arguments)


class _Tally:
    """What is counted for one class at one station."""

    def __init__(self, clock: simpy.Environment) -> None:
        self.present = Occupancy(clock)
        # Totals over the visits that have ended.
        self.visits = 0
        self.work = 0.0
        self.response_time = 0.0

    def forget(self) -> None:
        self.present.collect()
        self.visits = 0
        self.work = 0.0
        self.response_time = 0.0


class _RunningNetwork:
    """The stations and customers of one run, and its three events: an arrival, the start of a visit, and its end."""

    def __init__(self, arguments: Arguments, visitors: Visitors, random: np.random.Generator) -> None:
        self.clock = simpy.Environment()
        self._arguments = arguments
        self._chains = visitors.chains
        self._places: list[Place] = [(r, i) for r, i in np.argwhere(visitors.visited).tolist()]

        self._exponential = stream(random.standard_exponential)
        self._uniform = stream(random.random)
        self._work = {place: stream(partial(_service_time(arguments, place).sample, random)) for place in self._places}
        self._itineraries = Itineraries(arguments, self._uniform)

        self._station_count = arguments.names.station_count
        self.stations = [
            Servers(self.clock, arguments.discipline[i], arguments.servers[i], _speeds(arguments, i), self._end_visit)
            for i in range(self._station_count)
        ]
        self._arrival_speeds = _arrival_speeds(arguments)
        self._top_arrival_speed = max(self._arrival_speeds)
        self._open_customers = 0
        # Totals over the open customers who have left, by the class in which they entered.
        self.departures = [0] * arguments.names.class_count
        self.time_in_network = [0.0] * arguments.names.class_count

        self.tallies = {place: _Tally(self.clock) for place in self._places}
        self._state = [0] * visitors.visited.size  # the number at each place, class after class
        self._records_states = NETWORK_STATE.allows(len(self._state))
        self.states = Occupancy(self.clock, tuple(self._state))

    def start(self) -> None:
        """Deal each chain's customers out over its places, and schedule the first arrival of each stream."""
        for chain in self._chains:
            places = [(r, i) for r, i in self._places if r in chain.classes]
            for r, i in islice(cycle(places), chain.customers):
                self._move_on(self._itineraries.of_closed_customer(r, i))
        top_rates = self._arguments.arrivals_by_class().astype(float) * self._top_arrival_speed
        for r, i in np.argwhere(top_rates).tolist():
            self._schedule_arrival(r, i, float(top_rates[r, i]))

    def forget(self) -> None:
        """Discard what was counted in the warm-up."""
        self.states.collect()
        self.departures = [0] * len(self.departures)
        self.time_in_network = [0.0] * len(self.departures)
        for tally in self.tallies.values():
            tally.forget()
        for station in self.stations:
            station.present.collect()

    def _schedule_arrival(self, r: int, i: int, top_rate: float) -> None:
        after(self.clock, next(self._exponential) / top_rate, self._arrive, r, i, top_rate)

    def _arrive(self, r: int, i: int, top_rate: float) -> None:
        """Arrivals come at the highest rate, and a coin thins them to the rate that the population calls for."""
        speed = self._arrival_speeds[min(self._open_customers, len(self._arrival_speeds) - 1)]
        if next(self._uniform) * self._top_arrival_speed < speed:
            self._open_customers += 1
            self._move_on(self._timed(r, self._itineraries.of_open_customer(r, i)))
        self._schedule_arrival(r, i, top_rate)

    def _timed(self, r: int, itinerary: Iterator[Place]) -> Iterator[Place]:
        """The same itinerary, with a stopwatch that runs from when its first place is asked for until there is none."""
        entered = self.clock.now
        yield from itinerary
        self.departures[r] += 1
        self.time_in_network[r] += self.clock.now - entered

    def _move_on(self, itinerary: Iterator[Place]) -> None:
        """Start a customer's next visit, or let it leave if it has none."""
        place = next(itinerary, None)
        if place is None:
            self._open_customers -= 1
            return
        self._count(place, +1)
        _, i = place
        work = next(self._work[place])
        self.stations[i].join(Visit(place, itinerary, self.clock.now, work, work))

    def _end_visit(self, visit: Visit) -> None:
        self._count(visit.place, -1)
        tally = self.tallies[visit.place]
        tally.visits += 1
        tally.work += visit.work
        tally.response_time += self.clock.now - visit.arrived
        self._move_on(visit.itinerary)

    def _count(self, place: Place, change: int) -> None:
        present = self.tallies[place].present
        present.set(present.value + change)
        if self._records_states:
            r, i = place
            self._state[r * self._station_count + i] += change
            self.states.set(tuple(self._state))


def _report(network: _RunningNetwork, traffic: Traffic, horizon: float) -> dict[str, Ratio | Rows | Sequence[Ratio]]:
    """The tallies of a finished run, as a ratio for each measure."""
    names = traffic.arguments.names
    visits, work, response_time, customer_time = np.zeros((4, names.class_count, names.station_count))
    # Where nobody ever goes, the mean response time is 0/1 rather than 0/0.
    visits_or_one = np.ones_like(visits)
    populated = traffic.populated_classes()
    for (r, i), tally in network.tallies.items():
        visits[r, i] = tally.visits
        work[r, i] = tally.work
        response_time[r, i] = tally.response_time
        customer_time[r, i] = area(tally.present.collect())
        if r in populated:
            visits_or_one[r, i] = tally.visits

    # The utilization of a delay station is the mean number present.
    top_speeds = _top_speeds(traffic.arguments)
    is_delay = top_speeds == math.inf
    busy_time = work / np.where(is_delay, 1, top_speeds)
    most_present = _most_present(traffic)
    most_utilization = np.where(is_delay, most_present, 1)

    shape = names.shape
    return {
        "throughput": Ratio(visits.reshape(shape), horizon),
        "utilization": Ratio(busy_time.reshape(shape), horizon, most=most_utilization.reshape(shape)),
        "mean_customers": Ratio(customer_time.reshape(shape), horizon, most=most_present.reshape(shape)),
        "mean_response_time": Ratio(response_time.reshape(shape), visits_or_one.reshape(shape)),
        "_marginals": [Ratio(histogram(station.present.collect()), horizon, most=1) for station in network.stations],
        "_states": Ratio(network.states.collect(), horizon),
        "_index": names.rows(),
    }


def _report_stays(network: _RunningNetwork, arguments: Arguments) -> dict[str, Ratio]:
    """The times from entering to leaving, if anybody enters. `NetworkSimulation` makes measures of them."""
    is_entered = arguments.arrivals_by_class().astype(float).any(axis=1)
    if not is_entered.any() or _arrival_speeds(arguments)[0] == 0:
        return {}
    stays = {"_mean_time_in_network": Ratio(sum(network.time_in_network), sum(network.departures))}
    if arguments.names.has_classes:  # where nobody enters, the mean is 0/1 rather than 0/0
        stays["_time_in_network_by_class"] = Ratio(network.time_in_network, np.where(is_entered, network.departures, 1))
    return stays


def _most_present(traffic: Traffic) -> Floats:
    """The most customers that each class can have at each station."""
    most = np.full(traffic.visits.shape, math.inf)
    if traffic.arrival_speeds[-1] == 0:
        most[:] = len(traffic.arrival_speeds) - 1
    for chain in traffic.chains:
        most[chain.classes] = chain.customers
    return most


# The arguments as floats.


def _service_time(arguments: Arguments, place: Place) -> CheckedDuration:
    """A rate or a mean stands for an exponential time."""
    given = arguments.service[place]
    if isinstance(given, CheckedDuration):
        return given
    if arguments.service_rates is None:
        return Exponential(float(given))
    return Exponential(1 / float(given))


def _speeds(arguments: Arguments, i: int) -> list[float]:
    """The list of speeds of station i, which is empty if it was given none."""
    return [numeric("speeds", speed) for speed in arguments.speeds.by_position.get(i, ())]


def _top_speeds(arguments: Arguments) -> Floats:
    """Each station's highest speed: the highest in its list, or else its number of servers."""
    return np.array([max(_speeds(arguments, i), default=servers) for i, servers in enumerate(arguments.servers)], float)


def _arrival_speeds(arguments: Arguments) -> list[float]:
    return [numeric("arrival_speeds", factor) for factor in arguments.arrival_speeds or [1]]


# What cannot be simulated.


def _require_numbers(arguments: Arguments) -> None:
    """Refuse a symbol in any table. `_speeds` and `_arrival_speeds` do the same for the lists."""
    tables = {
        "service_rates": arguments.service_rates,
        "service_times": arguments.service_times,
        "routing": arguments.routing,
        "visits": arguments.visits,
        "arrival_rates": arguments.arrival_rates,
    }
    for name, table in tables.items():
        if table is None:
            continue
        for value in table.flat:
            if not isinstance(value, CheckedDuration):
                numeric(name, value)


def _require_short_run(traffic: Traffic, length: float) -> None:
    """Refuse a run with too many visits.

    A chain's rounds per unit of time are at most those of book/chapters/networks.ipynb#the-bottleneck: it is no faster
    than its bottleneck, or than its customers would be if none ever waited.
    """
    top_speeds = _top_speeds(traffic.arguments)
    top_arrival_speed = max(_arrival_speeds(traffic.arguments))
    as_floats = np.vectorize(traffic.numbers.estimate, otypes=[float])
    visits = as_floats(traffic.visits)
    demands = visits * as_floats(traffic.times)

    visit_rate = top_arrival_speed * visits[traffic.open_classes].sum()
    for chain in traffic.chains:
        CLOSED_CUSTOMERS.check(chain.customers)
        chain_demands = demands[chain.classes].sum(axis=0)
        round_without_waiting = chain_demands.sum()
        bottleneck_time = (chain_demands / top_speeds).max()
        time_between_rounds = max(round_without_waiting / chain.customers, bottleneck_time)
        visit_rate += visits[chain.classes].sum() / time_between_rounds
    check_length(visit_rate * length)
