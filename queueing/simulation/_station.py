"""One queue served in order of arrival: M/M/c with its limits, and M/G/1."""

import math
from collections import Counter, deque

import numpy as np
import simpy

from queueing import _checks
from queueing.distributions import Exponential
from queueing.simulation._estimates import Estimate, Ratio, SimulationResult
from queueing.simulation._tools import Occupancy, after, area, check_length, numeric, observe, stream
from queueing.stations import MG1, MMc


class StationSimulation(SimulationResult):
    """The simulated measures of an `MMc` or an `MG1`."""

    def probability(self, n: int) -> Estimate:
        """The fraction of time with exactly `n` customers present."""
        return self._time_in(_checks.count("n", n))


def replicate(model: MMc | MG1, warmup: float, horizon: float, random: np.random.Generator) -> dict[str, Ratio]:
    """One run from an empty station."""
    rate = numeric("arrival_rate", model.arrival_rate)
    if isinstance(model, MG1):
        service, servers, capacity, population = model.service, 1.0, math.inf, math.inf
    else:
        service = Exponential(1 / numeric("service_rate", model.service_rate))
        servers, capacity, population = model.servers, model.capacity, model.population
    sources = 1 if population == math.inf else int(population)
    check_length(sources * (1 + rate * (warmup + horizon)))
    exponential, durations = stream(random.standard_exponential), stream(lambda size: service.sample(random, size))

    clock = simpy.Environment()
    present, busy = Occupancy(clock), Occupancy(clock)
    line: deque[float] = deque()
    tally: Counter[str] = Counter()
    spent = {"waiting": 0.0, "in all": 0.0}

    def think() -> None:
        after(clock, next(exponential) / rate, arrive)

    def arrive() -> None:
        admitted = present.value < capacity
        tally["arrived"] += 1
        tally["admitted"] += admitted
        if population == math.inf or not admitted:
            think()
        if admitted:
            tally["delayed"] += busy.value >= servers
            present.set(present.value + 1)
            line.append(clock.now)
            start()

    def start() -> None:
        if line and busy.value < servers:
            busy.set(busy.value + 1)
            after(clock, next(durations), leave, line.popleft(), clock.now)

    def leave(arrived: float, started: float) -> None:
        tally["served"] += 1
        spent["waiting"] += started - arrived
        spent["in all"] += clock.now - arrived
        present.set(present.value - 1)
        busy.set(busy.value - 1)
        if population < math.inf:
            think()
        start()

    def reset() -> None:
        tally.clear()
        spent.update(dict.fromkeys(spent, 0.0))
        present.collect()
        busy.collect()

    for _ in range(sources if rate else 0):
        think()
    observe(clock, warmup, horizon, reset)

    times, completed = present.collect(), tally["served"]
    if not (rate and sources):  # nobody comes, so report what a lone customer would meet
        tally.update(arrived=1, admitted=1, served=1)
        spent["in all"] = service.mean
    room, in_service = min(capacity, population), area(busy.collect())
    if servers < math.inf:
        utilization = Ratio(in_service, horizon * servers, most=min(room / servers, 1))
    else:
        utilization = Ratio(in_service, horizon, most=room)
    return {
        "throughput": Ratio(completed, horizon),
        "utilization": utilization,
        "mean_customers": Ratio(area(times), horizon, most=room),
        "mean_waiting_time": Ratio(spent["waiting"], tally["served"]),
        "mean_response_time": Ratio(spent["in all"], tally["served"]),
        "waiting_probability": Ratio(tally["delayed"], tally["admitted"]),
        "loss_probability": Ratio(tally["arrived"] - tally["admitted"], tally["arrived"]),
        "_states": Ratio(times, horizon),
    }
