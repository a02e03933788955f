"""The traffic equations: from a routing to the flow of each class through each station."""

import math
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from queueing._arithmetic import Arithmetic
from queueing._checks import SUM_TOLERANCE, summing_hint
from queueing._types import Array
from queueing.errors import ModelError, TooLargeError
from queueing.markov._elimination import eliminate, eliminate_widely
from queueing.markov._wells import SAFE
from queueing.networks._names import Names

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


def group_chains(
    groups: list[list[int]], customers: tuple[int, ...], arrivals: Array, names: Names
) -> tuple[list[Chain], list[int]]:
    """Sort groups of classes into closed chains and open classes. A group with nobody in it is neither."""
    chains, open_classes = [], []
    for classes in groups:
        population, fed = sum(customers[r] for r in classes), (arrivals[classes] != 0).any()
        if population and fed:
            raise ModelError(
                f"{_classes(names, classes)} has both customers and arrival_rates; it must be closed or open"
            )
        if population:
            chains.append(Chain(classes, population))
        elif fed:
            open_classes += classes
    return chains, open_classes


def solve_traffic(
    numbers: Arithmetic,
    moves: dict[Place, dict[Place, Any]],
    customers: tuple[int, ...],
    arrivals: Array,
    closed: bool,
    names: Names,
) -> Traffic:
    """The flows under a routing. `moves` has the rows that are not all zero; `closed` says that no class is open."""
    links = nx.empty_graph(len(customers))
    links.add_edges_from((r, s) for (r, _), row in moves.items() for s, _ in row)
    groups = sorted(sorted(group) for group in nx.connected_components(links))
    chains, open_classes = group_chains(groups, customers, arrivals, names)
    flows = numbers.to_working_array(np.zeros(arrivals.shape, dtype=int))
    for classes in groups:
        graph = nx.DiGraph()
        for place, row in moves.items():
            if place[0] in classes:
                for target, chance in row.items():
                    graph.add_edge(place, target, weight=numbers.to_working(chance))
        if closed or any(customers[r] for r in classes):
            found = _closed_flows(numbers, graph, names, classes)
        else:
            entries = {
                (r, i): numbers.to_working(rate) for r in classes for i, rate in enumerate(arrivals[r]) if rate != 0
            }
            found = _open_flows(numbers, graph, names, entries)
        for place, flow in found.items():
            flows[place] = flow
    return Traffic(flows, chains, open_classes)


def _place(names: Names, kind: str, place: Place) -> str:
    of_class = f" of {names.customer_class(place[0])}" if len(names.classes) > 1 else ""
    return f"{kind} {names.stations[place[1]]!r}{of_class}"


def _classes(names: Names, classes: list[int]) -> str:
    if len(classes) == 1:
        return names.customer_class(classes[0])
    return f"the chain of classes {[names.classes[r] for r in classes]}"


def _hint(numbers: Arithmetic, graph: nx.DiGraph) -> str:
    """What a routing whose rows have the wrong sums was probably meant to be."""
    places = {place: i for i, place in enumerate(sorted(graph))}
    matrix = np.zeros((len(places), len(places)))
    for source, target, weight in graph.edges(data="weight"):
        matrix[places[source], places[target]] = numbers.estimate(weight)
    return summing_hint(matrix, 1)


def _row_sum(graph: nx.DiGraph, place: Place) -> Any:
    return sum(edge["weight"] for edge in graph[place].values())


def _rescale(graph: nx.DiGraph, place: Place) -> None:
    total = _row_sum(graph, place)
    for edge in graph[place].values():
        edge["weight"] /= total


def _closed_flows(numbers: Arithmetic, graph: nx.DiGraph, names: Names, classes: list[int]) -> dict[Place, Any]:
    if not graph:
        raise ModelError(
            f"routing is all zeros for {_classes(names, classes)}; in a closed network its rows must sum to 1"
        )
    for place in sorted(graph):
        total = _row_sum(graph, place)
        if not abs(numbers.estimate(total) - 1) <= SUM_TOLERANCE:
            raise ModelError(
                f"routing {_place(names, 'row', place)} sums to {numbers.show(total)}; "
                f"in a closed network every row must sum to 1{_hint(numbers, graph)}"
            )
    for place in graph:
        _rescale(graph, place)
    pieces = sorted(sorted(piece) for piece in nx.attracting_components(graph))
    if len(pieces) > 1:
        first, second = (_place(names, "station", piece[0]) for piece in pieces[:2])
        raise ModelError(
            f"routing falls into {len(pieces)} pieces: {first} and {second} cannot reach each other; "
            "a closed network must be connected"
        )
    return _relative_flows(numbers, graph, pieces[0])


def _open_flows(numbers: Arithmetic, graph: nx.DiGraph, names: Names, entries: dict[Place, Any]) -> dict[Place, Any]:
    """Seen as one more station, the outside closes the network."""
    graph.add_nodes_from(entries)
    for place in sorted(graph):
        total = _row_sum(graph, place)
        leak = numbers.estimate(1 - total)
        if leak < -SUM_TOLERANCE:
            raise ModelError(
                f"routing {_place(names, 'row', place)} sums to {numbers.show(total)}; it must not exceed 1; "
                "a row holds the chances of going *from* one station, so perhaps it is transposed, or in percent"
            )
        if math.isnan(leak) or leak > 4e-16:
            graph.add_edge(place, _OUTSIDE, weight=numbers.to_working(1) - total)
        else:
            _rescale(graph, place)
    graph.add_node(_OUTSIDE)
    graph.add_weighted_edges_from((_OUTSIDE, place, rate) for place, rate in entries.items())
    reached = nx.descendants(graph, _OUTSIDE)
    for place in sorted(reached - nx.ancestors(graph, _OUTSIDE)):
        raise ModelError(
            f"customers who reach {_place(names, 'station', place)} can never leave; "
            "in an open network they must come to a routing row that sums to less than 1"
        )
    flows = _relative_flows(numbers, graph, [_OUTSIDE, *sorted(reached)])
    del flows[_OUTSIDE]
    return flows


def _relative_flows(numbers: Arithmetic, graph: nx.DiGraph, places: list[Place]) -> dict[Place, Any]:
    """The solution of flows = flows × routing in which the first place has flow 1."""
    limit = _MOST_PLACES if numbers.in_floats else _MOST_EXACT_PLACES
    if len(places) > limit:
        raise TooLargeError(f"routing links {len(places):,} stations and classes; the limit is {limit:,}; use visits=")
    index = {place: i for i, place in enumerate(places)}
    quick = len(places) > _MOST_EXACT_PLACES
    rates = np.zeros((len(places), len(places)), dtype=float if quick else object)
    for source, target, weight in graph.edges(places, data="weight"):
        rates[index[source], index[target]] = weight
    flows = eliminate(rates).tolist()
    if quick and min(flows) < SAFE:  # a station that is hardly ever visited may still be slow enough to matter
        wide = eliminate_widely(rates)
        pairs = zip(wide.fractions.tolist(), wide.exponents.tolist(), strict=True)
        flows = [numbers.to_working(fraction) * numbers.to_working(2) ** exponent for fraction, exponent in pairs]
    elif quick or len(places) == 1:
        flows = list(map(numbers.to_working, flows))
    unit = next(flow for flow in flows if flow != 0)
    return {place: flow / unit for place, flow in zip(places, flows, strict=True)}
