"""Overflow on a graph, customer by customer."""

from collections.abc import Generator, Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import simpy

from queueing._tables import Rows
from queueing.errors import TooLargeError
from queueing.overflow import OverflowNetwork
from queueing.overflow._model import read_state
from queueing.simulation._estimates import Estimate, Ratio, SimulationResult
from queueing.simulation._tools import Occupancy, after, area, check_length, numeric, observe, stream

_MOST_NODES_WITH_STATES = 16


class OverflowSimulation(SimulationResult):
    """The simulated measures of an `OverflowNetwork`."""

    def probability(self, state: Sequence[int] | Mapping[Hashable, int]) -> Estimate:
        """The fraction of time spent in one state."""
        bits = read_state(state, list(self._model.graph))
        if len(bits) > _MOST_NODES_WITH_STATES:
            raise TooLargeError(
                f"the graph has {len(bits)} nodes; a simulation records single states for at most "
                f"{_MOST_NODES_WITH_STATES}; use solve()"
            )
        return self._time_in(bits)


def replicate(model: OverflowNetwork, warmup: float, horizon: float, random: np.random.Generator) -> dict[str, Any]:
    """One run from an empty network. The unit of time is the mean service time."""
    load, nodes = numeric("load", model.load), list(model.graph)
    size, index = len(nodes), {node: i for i, node in enumerate(nodes)}
    check_length(size * load * (warmup + horizon))
    neighbours = [[index[other] for other in model.graph[node]] for node in nodes]
    exponential, uniform = stream(random.standard_exponential), stream(random.random)

    clock = simpy.Environment()
    busy, arrived, lost = [0] * size, [0] * size, [0] * size
    completed = 0
    customers, states = Occupancy(clock), Occupancy(clock, tuple(busy))

    def mark(node: int, value: int) -> None:
        busy[node] = value
        customers.set(customers.value + 2 * value - 1)
        if size <= _MOST_NODES_WITH_STATES:
            states.set(tuple(busy))

    def leave(node: int) -> None:
        nonlocal completed
        completed += 1
        mark(node, 0)

    def reset() -> None:
        nonlocal arrived, lost, completed
        arrived, lost, completed = [0] * size, [0] * size, 0
        customers.collect()
        states.collect()

    def arrivals() -> Generator[simpy.Event, Any, None]:
        while True:
            yield clock.timeout(next(exponential) / (size * load))
            node = int(next(uniform) * size)
            arrived[node] += 1
            if busy[node]:
                idle = [other for other in neighbours[node] if not busy[other]]
                if not idle:
                    lost[node] += 1
                    continue
                node = idle[int(next(uniform) * len(idle))]
            mark(node, 1)
            after(clock, next(exponential), leave, node)

    if load > 0:
        clock.process(arrivals())
    observe(clock, warmup, horizon, reset)

    in_service = area(customers.collect())
    offered = arrived if load > 0 else [1] * size  # with no load nobody is lost, and that is certain
    return {
        "loss_probability": Ratio(sum(lost), sum(offered)),
        "loss_by_node": Ratio(lost, offered, nodes),
        "throughput": Ratio(completed, horizon),
        "mean_customers": Ratio(in_service, horizon, most=size),
        "utilization": Ratio(in_service, size * horizon, most=1),
        "_states": Ratio(states.collect(), horizon),
        "_index": Rows.of({"node": nodes}),
    }
