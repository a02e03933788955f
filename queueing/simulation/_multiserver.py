"""Multiserver jobs, each of which draws its class on arrival and keeps it."""

import math
from collections import deque
from typing import Any

import numpy as np
import simpy

from queueing._labels import names_in
from queueing._tables import Rows
from queueing.multiserver import MultiserverJobs
from queueing.simulation._estimates import Ratio
from queueing.simulation._tools import Occupancy, after, area, check_length, histogram, observe, stream


def replicate(model: MultiserverJobs, warmup: float, horizon: float, random: np.random.Generator) -> dict[str, Any]:
    """One run, starting with every job at the secondary node."""
    needs, rates = model.needs, model.service_rates
    sources = int(min(model.customers, model.source_servers))
    capacity = model.servers / (np.array(needs) * model.probabilities / rates).sum()
    check_length(sources + (warmup + horizon) * min(sources * model.source_rate, capacity))
    exponential = stream(random.standard_exponential)
    kinds = stream(lambda size: random.choice(len(needs), size, p=model.probabilities))

    clock = simpy.Environment()
    line: deque[tuple[int, float]] = deque()
    present, queued, busy = Occupancy(clock), Occupancy(clock), Occupancy(clock)
    served, waited, stayed = (np.zeros(len(needs)) for _ in range(3))
    # A class of probability 0 is measured by ghosts: one rides with each job, and holds nothing.
    ghosts = [r for r, chance in enumerate(model.probabilities) if chance == 0]
    in_service: dict[int, tuple[float, int]] = {}
    started = 0

    def think() -> None:
        after(clock, next(exponential) / model.source_rate, arrive)

    def arrive() -> None:
        present.set(present.value + 1)
        if model.customers - present.value >= model.source_servers:
            think()
        line.append((next(kinds), clock.now))
        if len(line) == 1:
            reach_head()
        admit()

    def reach_head() -> None:
        for r in ghosts:
            idle, moment = model.servers - busy.value, clock.now
            for finish, need in sorted(in_service.values()):
                if idle < needs[r]:
                    idle, moment = idle + need, finish
            served[r] += 1
            waited[r] += moment - line[0][1]

    def admit() -> None:
        nonlocal started
        while line and busy.value + needs[line[0][0]] <= model.servers:
            r, arrived = line.popleft()
            busy.set(busy.value + needs[r])
            duration, started = next(exponential) / rates[r], started + 1
            in_service[started] = clock.now + duration, needs[r]
            after(clock, duration, leave, started, r, arrived, clock.now)
            if line:
                reach_head()
        queued.set(len(line))

    def leave(job: int, r: int, arrived: float, began: float) -> None:
        del in_service[job]
        served[r] += 1
        waited[r] += began - arrived
        stayed[r] += clock.now - arrived
        busy.set(busy.value - needs[r])
        if model.customers - present.value < model.source_servers:
            think()
        present.set(present.value - 1)
        admit()

    def reset() -> None:
        served[:] = waited[:] = stayed[:] = 0
        for tally in (present, queued, busy):
            tally.collect()

    for _ in range(sources):
        think()
    observe(clock, warmup, horizon, reset)

    real, held = np.flatnonzero(model.probabilities), busy.collect()
    longest = {} if model.customers == math.inf else {int(model.customers): 0.0}
    return {
        "throughput": Ratio(served[real].sum(), horizon),
        "utilization": Ratio(area(held), horizon * model.servers, most=1),
        "mean_busy_servers": Ratio(area(held), horizon, most=model.servers),
        "mean_customers": Ratio(area(present.collect()), horizon, most=model.customers),
        "mean_waiting_time": Ratio(waited[real].sum(), served[real].sum()),
        "mean_response_time": Ratio(stayed[real].sum(), served[real].sum()),
        "waiting_time_by_class": Ratio(waited, served),
        "busy_servers": Ratio(histogram({model.servers: 0.0} | held), horizon),
        "queue_length": Ratio(histogram(longest | queued.collect()), horizon),
        "_index": Rows.of({"class": names_in(model._labels, len(needs))}),
    }
