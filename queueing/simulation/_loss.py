"""A loss network, call by call."""

from typing import TYPE_CHECKING

import numpy as np
import simpy

from queueing._tables import make_table
from queueing.networks import LossNetwork
from queueing.networks._loss import table_by
from queueing.simulation._estimates import Ratio, SimulationResult, interval_columns
from queueing.simulation._tools import Occupancy, after, area, check_length, observe, stream

if TYPE_CHECKING:
    import pandas


class LossSimulation(SimulationResult):
    """The simulated measures of a `LossNetwork`."""

    def to_frame(self, by: str = "route") -> "pandas.DataFrame":
        """The measures of each route as a DataFrame, or with by="link" the utilization of each link."""
        routes, links = self._model._names()
        rows, measures = table_by(by, routes, links, self._measures())
        return make_table(rows, interval_columns(measures))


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
    most_calls = [min(model.capacities[link] // need for link, need in route) for route in needs]
    return {
        "loss_probability": Ratio(lost, arrived),
        "throughput": Ratio((arrived - lost) * (model.offered_loads > 0), horizon),
        "mean_customers": Ratio(held, horizon, most=most_calls),
        "utilization": Ratio(held @ model.routes, horizon * np.maximum(model.capacities, 1), most=1),
    }
