"""Overflow on a graph, customer by customer, by the rule of book/chapters/overflow.ipynb#the-model."""

from collections.abc import Generator

import networkx as nx
import numpy as np
import simpy

from queueing._tables import Rows
from queueing.overflow import OverflowNetwork
from queueing.overflow._states import StateLike, read_state
from queueing.simulation._estimates import Estimate, Ratio, Run, SimulationResult
from queueing.simulation._limits import OVERFLOW_STATE
from queueing.simulation._tools import Occupancy, after, area, check_length, numeric, observe, stream


class OverflowSimulation(SimulationResult):
    """The simulated measures of an `OverflowNetwork`."""

    _model: OverflowNetwork

    def probability(self, state: StateLike) -> Estimate:
        """The fraction of time spent in one state."""
        busy = read_state(state, list(self._model.graph))
        OVERFLOW_STATE.check(len(busy))
        return self._time_in(busy)


def replicate(model: OverflowNetwork, warmup: float, horizon: float, random: np.random.Generator) -> Run:
    """One run from an empty network. The unit of time is the mean service time."""
    load = numeric("load", model.load)
    nodes = list(model.graph)
    check_length(len(nodes) * load * (warmup + horizon))

    clock = simpy.Environment()
    network = _Network(clock, model.graph, random)
    if load > 0:
        clock.process(network.arrivals(load))
    observe(clock, warmup, horizon, network.reset_counts)

    busy_time = area(network.customers.collect())
    # With no load nobody is lost, and that is certain: 0 out of 1, where 0 out of 0 would be no estimate.
    arrived = network.arrived if load > 0 else [1] * len(nodes)
    return {
        "loss_probability": Ratio(sum(network.lost), sum(arrived), most=1),
        "loss_by_node": Ratio(network.lost, arrived, nodes, most=1),
        "throughput": Ratio(network.completed, horizon),
        "mean_customers": Ratio(busy_time, horizon, most=len(nodes)),
        "utilization": Ratio(busy_time, len(nodes) * horizon, most=1),
        "_states": Ratio(network.states.collect(), horizon),
        "_index": Rows.of({"node": nodes}),
    }


class _Network:
    """The servers, numbered in the graph's order, and what has been counted at them."""

    def __init__(self, clock: simpy.Environment, graph: nx.Graph, random: np.random.Generator) -> None:
        number = {node: i for i, node in enumerate(graph)}
        self._neighbours = [[number[neighbour] for neighbour in graph[node]] for node in graph]
        self._clock = clock
        self._exponential = stream(random.standard_exponential)
        self._uniform = stream(random.random)
        self._busy = [0] * len(graph)
        self._records_states = OVERFLOW_STATE.allows(len(graph))
        self.customers = Occupancy(clock, 0)
        self.states = Occupancy(clock, tuple(self._busy))
        self.reset_counts()

    def reset_counts(self) -> None:
        self.arrived = [0] * len(self._busy)
        self.lost = [0] * len(self._busy)
        self.completed = 0
        self.customers.collect()
        self.states.collect()

    def arrivals(self, load: float) -> Generator[simpy.Event, None, None]:
        """The nodes' Poisson streams, merged into one whose customers each pick a node at random."""
        nodes = len(self._busy)
        while True:
            yield self._clock.timeout(next(self._exponential) / (nodes * load))
            node = int(next(self._uniform) * nodes)
            self.arrived[node] += 1
            if not self._busy[node]:
                self._start_service(node)
                continue
            idle = [neighbour for neighbour in self._neighbours[node] if not self._busy[neighbour]]
            if idle:
                self._start_service(idle[int(next(self._uniform) * len(idle))])
            else:
                self.lost[node] += 1

    def _start_service(self, node: int) -> None:
        self._change(node, +1)
        after(self._clock, next(self._exponential), self._end_service, node)

    def _end_service(self, node: int) -> None:
        self._change(node, -1)
        self.completed += 1

    def _change(self, node: int, change: int) -> None:
        self._busy[node] += change
        self.customers.set(self.customers.value + change)
        if self._records_states:
            self.states.set(tuple(self._busy))
