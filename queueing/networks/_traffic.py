"""The traffic equations: from a routing to the flow of each class through each station."""

import math
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from queueing._arithmetic import Arithmetic
from queueing._checks import SUM_TOLERANCE
from queueing._types import Array
from queueing.errors import ModelError, TooLargeError
from queueing.markov._elimination import eliminate

#: A class at a station.
Place = tuple[int, int]
_OUTSIDE = (-1, -1)
_MOST_PLACES = 2000
_MOST_EXACT_PLACES = 100


class Chain(NamedTuple):
    """Closed classes that can turn into each other, and how many customers they hold together."""

    classes: list[int]
    customers: int


class Traffic(NamedTuple):
    """`flows[class][station]` is a throughput for an open class, and a relative one within a closed chain."""

    flows: Array
    chains: list[Chain]
    open_classes: list[int]


def group_chains(groups: list[list[int]], customers: tuple[int, ...], arrivals: Array) -> tuple[list[Chain], list[int]]:
    """Sort groups of classes into closed chains and open classes. A group with nobody in it is neither."""
    chains, open_classes = [], []
    for classes in groups:
        population, fed = sum(customers[r] for r in classes), (arrivals[classes] != 0).any()
        if population and fed:
            raise ModelError(f"{_classes(classes)} has both customers and arrival_rates; it must be closed or open")
        if population:
            chains.append(Chain(classes, population))
        elif fed:
            open_classes += classes
    return chains, open_classes


def solve_traffic(
    numbers: Arithmetic, moves: dict[Place, dict[Place, Any]], customers: tuple[int, ...], arrivals: Array, closed: bool
) -> Traffic:
    """The flows under a routing. `moves` has the rows that are not all zero; `closed` says that no class is open."""
    links = nx.empty_graph(len(customers))
    links.add_edges_from((r, s) for (r, _), row in moves.items() for s, _ in row)
    groups = sorted(sorted(group) for group in nx.connected_components(links))
    chains, open_classes = group_chains(groups, customers, arrivals)
    flows = numbers.lift_all(np.zeros(arrivals.shape, dtype=int))
    name = _Names(len(customers) > 1)
    for classes in groups:
        graph = nx.DiGraph()
        for place, row in moves.items():
            if place[0] in classes:
                graph.add_weighted_edges_from((place, target, numbers.lift(p)) for target, p in row.items())
        if closed or any(customers[r] for r in classes):
            found = _closed_flows(numbers, graph, name, classes)
        else:
            entries = {(r, i): numbers.lift(rate) for r in classes for i, rate in enumerate(arrivals[r]) if rate != 0}
            found = _open_flows(numbers, graph, name, entries)
        for place, flow in found.items():
            flows[place] = flow
    return Traffic(flows, chains, open_classes)


class _Names(NamedTuple):
    several_classes: bool

    def of(self, kind: str, place: Place) -> str:
        return f"{kind} {place[1]}" + (f" of class {place[0]}" if self.several_classes else "")


def _classes(classes: list[int]) -> str:
    return f"class {classes[0]}" if len(classes) == 1 else f"the chain of classes {classes}"


def _row_sum(graph: nx.DiGraph, place: Place) -> Any:
    return sum(edge["weight"] for edge in graph[place].values())


def _rescale(graph: nx.DiGraph, place: Place) -> None:
    total = _row_sum(graph, place)
    for edge in graph[place].values():
        edge["weight"] /= total


def _closed_flows(numbers: Arithmetic, graph: nx.DiGraph, name: _Names, classes: list[int]) -> dict[Place, Any]:
    if not graph:
        raise ModelError(f"routing is all zeros for {_classes(classes)}; in a closed network its rows must sum to 1")
    for place in sorted(graph):
        total = _row_sum(graph, place)
        if not abs(numbers.estimate(total) - 1) <= SUM_TOLERANCE:
            raise ModelError(
                f"routing {name.of('row', place)} sums to {numbers.show(total)}; "
                "in a closed network every row must sum to 1"
            )
        _rescale(graph, place)
    pieces = sorted(sorted(piece) for piece in nx.attracting_components(graph))
    if len(pieces) > 1:
        first, second = (name.of("station", piece[0]) for piece in pieces[:2])
        raise ModelError(
            f"routing falls into {len(pieces)} pieces: {first} and {second} cannot reach each other; "
            "a closed network must be connected"
        )
    return _relative_flows(numbers, graph, pieces[0])


def _open_flows(numbers: Arithmetic, graph: nx.DiGraph, name: _Names, entries: dict[Place, Any]) -> dict[Place, Any]:
    """Seen as one more station, the outside closes the network."""
    graph.add_nodes_from(entries)
    for place in sorted(graph):
        total = _row_sum(graph, place)
        leak = numbers.estimate(1 - total)
        if leak < -SUM_TOLERANCE:
            raise ModelError(f"routing {name.of('row', place)} sums to {numbers.show(total)}; it must not exceed 1")
        if math.isnan(leak) or leak > 4e-16:
            graph.add_edge(place, _OUTSIDE, weight=numbers.lift(1) - total)
        else:
            _rescale(graph, place)
    graph.add_node(_OUTSIDE)
    graph.add_weighted_edges_from((_OUTSIDE, place, rate) for place, rate in entries.items())
    reached = nx.descendants(graph, _OUTSIDE)
    for place in sorted(reached - nx.ancestors(graph, _OUTSIDE)):
        raise ModelError(
            f"customers who reach {name.of('station', place)} can never leave; "
            "in an open network they must come to a routing row that sums to less than 1"
        )
    flows = _relative_flows(numbers, graph, [_OUTSIDE, *sorted(reached)])
    del flows[_OUTSIDE]
    return flows


def _relative_flows(numbers: Arithmetic, graph: nx.DiGraph, places: list[Place]) -> dict[Place, Any]:
    """The solution of flows = flows × routing in which the first place has flow 1."""
    limit = _MOST_PLACES if numbers.rounded else _MOST_EXACT_PLACES
    if len(places) > limit:
        raise TooLargeError(f"routing links {len(places):,} stations and classes; the limit is {limit:,}; use visits=")
    index = {place: i for i, place in enumerate(places)}
    quick = len(places) > _MOST_EXACT_PLACES
    rates = np.zeros((len(places), len(places)), dtype=float if quick else object)
    for source, target, weight in graph.edges(places, data="weight"):
        rates[index[source], index[target]] = weight
    flows = eliminate(rates).tolist()
    if quick or len(places) == 1:
        flows = list(map(numbers.lift, flows))
    unit = next(flow for flow in flows if flow != 0)
    return {place: flow / unit for place, flow in zip(places, flows, strict=True)}
