"""A token ring, packet by packet."""

from collections import Counter, deque
from collections.abc import Generator
from functools import partial
from typing import Any

import numpy as np
import simpy

from queueing._tables import Rows
from queueing.simulation._estimates import Ratio
from queueing.simulation._tools import Occupancy, after, area, check_length, histogram, observe, stream
from queueing.token_ring import TokenRing


def replicate(model: TokenRing, warmup: float, horizon: float, random: np.random.Generator) -> dict[str, Any]:
    """One run from an empty ring."""
    rates, size = model.arrival_rates, len(model.arrival_rates)
    empty_cycle = sum(part.mean for part in (*model.switch, *model.walk))
    check_length((warmup + horizon) * (sum(rates) + 2 * size / empty_cycle))
    exponential = stream(random.standard_exponential)
    service, switch, walk = (
        [stream(partial(part.sample, random)) for part in parts] for parts in (model.service, model.switch, model.walk)
    )

    clock = simpy.Environment()
    lines: list[deque[float]] = [deque() for _ in rates]
    arrived, lost, sent, waited = np.zeros((4, size))
    found: Counter[int] = Counter()
    reference = Occupancy(clock)

    def arrive(j: int) -> None:
        arrived[j] += 1
        if len(lines[j]) < model.buffers[j]:
            lines[j].append(clock.now)
            reference.set(len(lines[-1]))
        else:
            lost[j] += 1
        after(clock, next(exponential) / rates[j], arrive, j)

    def token() -> Generator[simpy.Event, Any, None]:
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

    scans, silent = {0: 0.0, **found}, np.array(rates) == 0
    return {
        "mean_queue_at_scan": Ratio(area(scans), found.total(), most=model.buffers[-1]),
        "mean_cycle_time": Ratio(horizon, found.total()),
        "loss_probability": Ratio(lost, arrived + silent),
        "throughput": Ratio(sent, horizon),
        "mean_waiting_time": Ratio(waited, sent + silent),
        "queue_at_scan": Ratio(histogram(scans), found.total()),
        "queue_length": Ratio(histogram(reference.collect()), horizon),
        "_index": Rows.of({"station": model._names}),
    }
