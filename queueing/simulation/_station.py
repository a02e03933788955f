"""One queue served in order of arrival: M/M/c with its limits, and M/G/1.

There are two kinds of event, an arrival and a departure. Each changes the state and schedules what follows from it.
See book/primer/simulation.ipynb#event-by-event.
"""

import math
from collections import deque
from dataclasses import dataclass
from functools import partial

import numpy as np
import simpy

from queueing import _checks
from queueing.distributions import Duration, Exponential
from queueing.simulation._estimates import Estimate, Ratio, Run, SimulationResult
from queueing.simulation._tools import Occupancy, after, area, check_length, numeric, observe, stream
from queueing.stations import MG1, MMc


@dataclass(frozen=True)
class _Station:
    """Either model, in the same terms and in floats."""

    arrival_rate: float
    service: Duration
    servers: float = 1
    capacity: float = math.inf
    population: float = math.inf

    @property
    def sources(self) -> int:
        """How many streams send customers to an empty station: one for each member of a finite population, or one."""
        return 1 if self.population == math.inf else int(self.population)


@dataclass
class _Tally:
    """What a run counts. The two times are totals over the customers who have been served."""

    arrived: int = 0
    admitted: int = 0
    delayed: int = 0
    served: int = 0
    waiting_time: float = 0.0
    response_time: float = 0.0


class _Queue:
    """The state of the station during a run, and the events that change it."""

    def __init__(self, station: _Station, clock: simpy.Environment, random: np.random.Generator) -> None:
        self.station = station
        self.clock = clock
        self.exponentials = stream(random.standard_exponential)
        self.service_times = stream(partial(station.service.sample, random))
        self.line: deque[float] = deque()  # the time at which each waiting customer arrived
        self.present = Occupancy(clock)
        self.busy = Occupancy(clock)
        self.tally = _Tally()

    def schedule_arrival(self) -> None:
        """Let one source send its next customer."""
        after(self.clock, next(self.exponentials) / self.station.arrival_rate, self.arrive)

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
            self.tally.delayed += 1
            self.line.append(self.clock.now)

    def start_service(self, arrival_time: float) -> None:
        self.busy.set(self.busy.value + 1)
        after(self.clock, next(self.service_times), self.depart, arrival_time, self.clock.now)

    def depart(self, arrival_time: float, start_time: float) -> None:
        self.tally.served += 1
        self.tally.waiting_time += start_time - arrival_time
        self.tally.response_time += self.clock.now - arrival_time
        self.present.set(self.present.value - 1)
        self.busy.set(self.busy.value - 1)
        if self.station.population < math.inf:
            self.schedule_arrival()
        if self.line:
            self.start_service(arrival_time=self.line.popleft())

    def forget_warmup(self) -> None:
        self.tally = _Tally()
        self.present.collect()
        self.busy.collect()


def replicate(model: MMc | MG1, warmup: float, horizon: float, random: np.random.Generator) -> Run:
    """One run from an empty station."""
    station = _station_of(model)
    most_arrivals = station.sources * station.arrival_rate * (warmup + horizon)
    check_length(station.sources + most_arrivals)

    clock = simpy.Environment()
    queue = _Queue(station, clock, random)
    if station.arrival_rate > 0:
        for _ in range(station.sources):
            queue.schedule_arrival()
    observe(clock, warmup, horizon, queue.forget_warmup)
    return _measures(queue, horizon)


def _station_of(model: MMc | MG1) -> _Station:
    if isinstance(model, MG1):
        return _Station(model.arrival_rate, model._service)
    arrival_rate = numeric("arrival_rate", model.arrival_rate)
    service = Exponential(mean=1 / numeric("service_rate", model.service_rate))
    return _Station(arrival_rate, service, model.servers, model.capacity, model.population)


def _measures(queue: _Queue, horizon: float) -> Run:
    """What the run saw, as a ratio for each measure."""
    station, tally = queue.station, queue.tally
    throughput = Ratio(tally.served, horizon)
    if station.arrival_rate == 0 or station.sources == 0:
        # Nobody comes, so report what a lone customer would meet.
        tally = _Tally(arrived=1, admitted=1, served=1, response_time=station.service.mean)

    most_present = min(station.capacity, station.population)
    busy_time = area(queue.busy.collect())
    if station.servers < math.inf:
        utilization = Ratio(busy_time, horizon * station.servers, most=min(most_present / station.servers, 1))
    else:
        utilization = Ratio(busy_time, horizon, most=most_present)

    time_by_number_present = queue.present.collect()
    return {
        "throughput": throughput,
        "utilization": utilization,
        "mean_customers": Ratio(area(time_by_number_present), horizon, most=most_present),
        "mean_waiting_time": Ratio(tally.waiting_time, tally.served),
        "mean_response_time": Ratio(tally.response_time, tally.served),
        "waiting_probability": Ratio(tally.delayed, tally.admitted, most=1),
        "loss_probability": Ratio(tally.arrived - tally.admitted, tally.arrived, most=1),
        "_states": Ratio(time_by_number_present, horizon),
    }


class StationSimulation(SimulationResult):
    """The simulated measures of an `MMc` or an `MG1`."""

    def probability(self, n: int) -> Estimate:
        """The fraction of time with exactly `n` customers present."""
        return self._time_in(_checks.count("n", n))
