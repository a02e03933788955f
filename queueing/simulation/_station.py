"""One queue served in order of arrival: M/M/c with its limits, M/G/1 and G/G/c.

An event is an arrival, a departure, or the end of somebody's patience. Each changes the state and schedules what
follows from it.
See book/primer/simulation.ipynb#event-by-event.
"""

import math
from array import array
from collections import OrderedDict
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import simpy
from numpy.typing import ArrayLike

from queueing import _checks
from queueing.distributions import Duration, Exponential
from queueing.errors import ModelError
from queueing.simulation._estimates import Estimate, Ratio, Run, SimulationResult, estimate
from queueing.simulation._limits import KEPT_WAITS
from queueing.simulation._tools import Occupancy, after, area, check_length, numeric, observe, stream
from queueing.stations import MG1, GGc, MMc

#: This share of the clock's reading is rounding. It must not decide whether a wait is above 0, or above a given time.
_SAME_MOMENT = 1e-14


@dataclass(frozen=True)
class _Station:
    """Any of the three models, in the same terms and in floats."""

    arrival_rate: float
    service: Duration
    servers: float = 1
    capacity: float = math.inf
    population: float = math.inf
    abandonment_rate: float = 0.0
    gaps: Duration | None = None  #: the time between arrivals, unless they are Poisson

    @property
    def sources(self) -> int:
        """How many streams send customers to an empty station: one for each member of a finite population, or one."""
        return 1 if self.population == math.inf else int(self.population)


@dataclass
class _Tally:
    """What a run counts. The two times are totals over the customers who have left, served or not."""

    arrived: int = 0
    admitted: int = 0
    delayed: int = 0
    served: int = 0
    gave_up: int = 0
    waiting_time: float = 0.0
    response_time: float = 0.0
    waits_of_served: "array[float]" = field(default_factory=lambda: array("d"))


class _Queue:
    """The state of the station during a run, and the events that change it."""

    def __init__(
        self, station: _Station, clock: simpy.Environment, random: np.random.Generator, *, keeps_waits: bool
    ) -> None:
        self.station = station
        self.keeps_waits = keeps_waits
        self.clock = clock
        self.exponentials = stream(random.standard_exponential)
        self.service_times = stream(partial(station.service.sample, random))
        self.gaps = None if station.gaps is None else stream(partial(station.gaps.sample, random))
        self.line: OrderedDict[int, float] = OrderedDict()  # by ticket, when each waiting customer arrived
        self.tickets = 0
        self.present = Occupancy(clock)
        self.busy = Occupancy(clock)
        self.tally = _Tally()

    def schedule_arrival(self) -> None:
        """Let one source send its next customer."""
        gap = next(self.exponentials) / self.station.arrival_rate if self.gaps is None else next(self.gaps)
        after(self.clock, gap, self.arrive)

    def arrive(self) -> None:
        self.tally.arrived += 1
        if self.present.value >= self.station.capacity:
            self.schedule_arrival()  # the customer is lost, and the source carries on
            return
        if self.station.population == math.inf:
            self.schedule_arrival()  # in a finite population, the source is the customer, and must first be served

        self.tally.admitted += 1
        self.present.set(self.present.value + 1)
        if self.busy.value < self.station.servers:
            self.start_service(arrival_time=self.clock.now)
        else:
            self.join_line()

    def join_line(self) -> None:
        self.tally.delayed += 1
        self.tickets += 1
        self.line[self.tickets] = self.clock.now
        if self.station.abandonment_rate > 0:
            after(self.clock, next(self.exponentials) / self.station.abandonment_rate, self.give_up, self.tickets)

    def give_up(self, ticket: int) -> None:
        if ticket in self.line:  # otherwise the service has started
            self.tally.gave_up += 1
            self.leave(self.line.pop(ticket), end_of_wait=self.clock.now)

    def start_service(self, arrival_time: float) -> None:
        self.busy.set(self.busy.value + 1)
        after(self.clock, next(self.service_times), self.depart, arrival_time, self.clock.now)

    def depart(self, arrival_time: float, start_time: float) -> None:
        self.tally.served += 1
        if self.keeps_waits:
            self.tally.waits_of_served.append(max(start_time - arrival_time - _SAME_MOMENT * start_time, 0))
        self.busy.set(self.busy.value - 1)
        self.leave(arrival_time, end_of_wait=start_time)
        if self.line:
            _, arrival_time = self.line.popitem(last=False)
            if self.clock.now - arrival_time <= _SAME_MOMENT * self.clock.now:
                self.tally.delayed -= 1
                arrival_time = self.clock.now
            self.start_service(arrival_time)

    def leave(self, arrival_time: float, end_of_wait: float) -> None:
        self.tally.waiting_time += end_of_wait - arrival_time
        self.tally.response_time += self.clock.now - arrival_time
        self.present.set(self.present.value - 1)
        if self.station.population < math.inf:
            self.schedule_arrival()

    def forget_warmup(self) -> None:
        self.tally = _Tally()
        self.present.collect()
        self.busy.collect()


def replicate(model: MMc | MG1 | GGc, warmup: float, horizon: float, random: np.random.Generator) -> Run:
    """One run from an empty station."""
    station = _station_of(model)
    most_arrivals = station.sources * station.arrival_rate * (warmup + horizon)
    check_length(station.sources + most_arrivals)

    clock = simpy.Environment()
    queue = _Queue(station, clock, random, keeps_waits=KEPT_WAITS.allows(most_arrivals))
    if station.arrival_rate > 0:
        for _ in range(station.sources):
            queue.schedule_arrival()
    observe(clock, warmup, horizon, queue.forget_warmup)
    measures = _measures(queue, horizon)
    if not isinstance(model, MMc):
        del measures["abandonment_probability"]
    return measures


def _station_of(model: MMc | MG1 | GGc) -> _Station:
    if isinstance(model, MG1):
        return _Station(model.arrival_rate, model._service)
    if isinstance(model, GGc):
        return _Station(1 / model._arrivals.mean, model._service, model.servers, gaps=model._arrivals)
    abandonment_rate = numeric("abandonment_rate", model.abandonment_rate)
    arrival_rate = numeric("arrival_rate", model.arrival_rate)
    service = Exponential(mean=1 / numeric("service_rate", model.service_rate))
    return _Station(arrival_rate, service, model.servers, model.capacity, model.population, abandonment_rate)


def _measures(queue: _Queue, horizon: float) -> dict[str, Ratio]:
    """What the run saw, as a ratio for each measure."""
    station, tally = queue.station, queue.tally
    throughput = Ratio(tally.served, horizon)
    if station.arrival_rate == 0 or station.sources == 0:
        # Nobody comes, so report what a lone customer would meet.
        tally = _Tally(
            arrived=1, admitted=1, served=1, response_time=station.service.mean, waits_of_served=array("d", [0])
        )

    most_present = min(station.capacity, station.population)
    most_waiting = max(most_present - station.servers, 0) if station.servers < math.inf else 0
    busy_time = area(queue.busy.collect())
    if station.servers < math.inf:
        utilization = Ratio(busy_time, horizon * station.servers, most=min(most_present / station.servers, 1))
    else:
        utilization = Ratio(busy_time, horizon, most=most_present)

    time_by_number_present = queue.present.collect()
    line_time = sum(time * (n - station.servers) for n, time in time_by_number_present.items() if n > station.servers)
    left = tally.served + tally.gave_up
    return {
        "throughput": throughput,
        "utilization": utilization,
        "mean_customers": Ratio(area(time_by_number_present), horizon, most=most_present),
        "mean_waiting_time": Ratio(tally.waiting_time, left),
        "mean_response_time": Ratio(tally.response_time, left),
        "waiting_probability": Ratio(tally.delayed, tally.admitted, most=1),
        "loss_probability": Ratio(tally.arrived - tally.admitted, tally.arrived, most=1),
        "mean_queue_length": Ratio(line_time, horizon, most=most_waiting),
        "abandonment_probability": Ratio(tally.gave_up, left, most=1),
        "_states": Ratio(time_by_number_present, horizon),
        **({"_waits": Ratio(np.sort(tally.waits_of_served), left)} if queue.keeps_waits else {}),
    }


class StationSimulation(SimulationResult):
    """The simulated measures of an `MMc`, an `MG1` or a `GGc`."""

    def probability(self, n: int) -> Estimate:
        """The fraction of time with exactly `n` customers present."""
        return self._time_in(_checks.count("n", n))

    def service_level(self, t: ArrayLike) -> Estimate:
        """The share of the admitted customers whose service started within t, for one time or a list of them."""
        times = _checks.reals("t", t, _checks.ANY_NUMBER)
        if "_waits" not in self._runs[0]:
            raise ModelError(
                f'the waits were not kept: that takes discipline="fcfs", and at most {KEPT_WAITS.most:,} arrivals in '
                f"one replication; {KEPT_WAITS.remedy}"
            )
        ratios = []
        for waits in self._ratios("_waits"):
            in_time = np.searchsorted(np.asarray(waits.amount), times, side="right")
            ratios.append(Ratio(in_time, np.full(times.shape, waits.base), most=1))
        return estimate("service_level", ratios)
