"""A token ring, packet by packet."""

from collections import Counter, deque
from collections.abc import Generator
from functools import partial

import numpy as np
import simpy

from queueing._tables import Rows
from queueing.simulation._estimates import Ratio, Run
from queueing.simulation._tools import Occupancy, after, area, check_length, histogram, observe, stream
from queueing.token_ring import TokenRing


def replicate(model: TokenRing, warmup: float, horizon: float, random: np.random.Generator) -> Run:
    """One run from an empty ring."""
    ring = model._ring
    rates = ring.arrival_rates
    size = len(rates)
    # An event is an arrival, or a stay or a walk of the token, which is at its quickest when it finds nothing.
    check_length((warmup + horizon) * (sum(rates) + 2 * size / ring.mean_empty_cycle))
    exponential = stream(random.standard_exponential)
    service = [stream(partial(duration.sample, random)) for duration in ring.service]
    switch = [stream(partial(duration.sample, random)) for duration in ring.switch]
    walk = [stream(partial(duration.sample, random)) for duration in ring.walk]

    clock = simpy.Environment()
    lines: list[deque[float]] = [deque() for _ in rates]
    arrived, lost, sent, waited = np.zeros((4, size))
    found: Counter[int] = Counter()
    reference = Occupancy(clock)

    def arrive(j: int) -> None:
        arrived[j] += 1
        if len(lines[j]) < ring.buffers[j]:
            lines[j].append(clock.now)
            reference.set(len(lines[-1]))
        else:
            lost[j] += 1
        after(clock, next(exponential) / rates[j], arrive, j)

    def token() -> Generator[simpy.Event, object, None]:
        # An idle token makes many scans between two events. It runs ahead of the clock until it could meet one.
        now, next_event = 0.0, 0.0
        while True:
            for j, line in enumerate(lines):
                now += next(walk[j])
                if line or now >= next_event:
                    yield clock.timeout(max(now - clock.now, 0))
                    next_event = clock.peek()
                if j == size - 1:
                    found[len(line)] += 1
                if line:
                    sent[j] += 1
                    waited[j] += now - line.popleft()
                    reference.set(len(lines[-1]))
                    now += next(service[j])
                else:
                    now += next(switch[j])

    def reset() -> None:
        arrived[:] = lost[:] = sent[:] = waited[:] = 0
        found.clear()
        reference.collect()

    for j in np.flatnonzero(rates).tolist():
        after(clock, next(exponential) / rates[j], arrive, j)
    clock.process(token())
    observe(clock, warmup, horizon, reset)

    scans = {0: 0.0, **found}
    has_arrivals = np.array(rates) > 0  # at the other stations, the loss and the wait are 0 out of 1
    return {
        "mean_queue_at_scan": Ratio(area(scans), found.total(), most=ring.buffers[-1]),
        "mean_cycle_time": Ratio(horizon, found.total()),
        "loss_probability": Ratio(lost, np.where(has_arrivals, arrived, 1), most=1),
        "throughput": Ratio(sent, horizon),
        "mean_waiting_time": Ratio(waited, np.where(has_arrivals, sent, 1)),
        "queue_at_scan": Ratio(histogram(scans), found.total(), most=1),
        "queue_length": Ratio(histogram(reference.collect()), horizon, most=1),
        "_index": Rows.of({"station": ring.names}),
    }
