"""A loss network, call by call."""

import numpy as np
import simpy

from queueing.networks import LossNetwork
from queueing.simulation._estimates import Ratio
from queueing.simulation._tools import Occupancy, after, area, check_length, observe, stream


def replicate(model: LossNetwork, warmup: float, horizon: float, random: np.random.Generator) -> dict[str, Ratio]:
    """One run from an empty network, with exponential holding times of mean 1."""
    loads, free = model.offered_loads.tolist(), model.capacities.tolist()
    check_length(sum(loads) * (warmup + horizon))
    needs = [[(link, need) for link, need in enumerate(route) if need] for route in model.routes.tolist()]
    exponential = stream(random.standard_exponential)

    clock = simpy.Environment()
    calls = [Occupancy(clock) for _ in loads]
    arrived, lost = np.zeros(len(loads)), np.zeros(len(loads))

    def hold(r: int, change: int) -> None:
        calls[r].set(calls[r].value + change)
        for link, need in needs[r]:
            free[link] -= change * need

    def schedule(r: int) -> None:
        # A route with no load is probed instead: its calls look for room, and take none.
        after(clock, next(exponential) / (loads[r] or 1), arrive, r)

    def arrive(r: int) -> None:
        arrived[r] += 1
        if any(free[link] < need for link, need in needs[r]):
            lost[r] += 1
        elif loads[r]:
            hold(r, +1)
            after(clock, next(exponential), hold, r, -1)
        schedule(r)

    def reset() -> None:
        arrived[:] = lost[:] = 0
        for route in calls:
            route.collect()

    for r in range(len(loads)):
        schedule(r)
    observe(clock, warmup, horizon, reset)

    held = np.array([area(route.collect()) for route in calls])
    return {
        "loss_probability": Ratio(lost, arrived),
        "throughput": Ratio((arrived - lost) * (model.offered_loads > 0), horizon),
        "mean_customers": Ratio(held, horizon),
        "utilization": Ratio(held @ model.routes, horizon * np.maximum(model.capacities, 1)),
    }
