"""Where the states of a diagram go. A point is a complex number x + iy, and the scale is left to the caller."""

from collections.abc import Hashable, Sequence

import networkx as nx
import numpy as np

from queueing.display._chain_arrows import Points

#: Up to this many states, or past this many neighbours for each, nothing is clearer than a circle.
_FEW_STATES, _MANY_NEIGHBOURS = 4, 3.5
#: Springs can settle in a tangle, so the best of several starts is taken.
_STARTS = 8
#: In heights of a row. A page has more room across than down.
_COLUMN_WIDTH = 1.4


def default_places(states: Sequence[Hashable], moves: Sequence[tuple[int, int]]) -> list[complex]:
    """A grid for pairs, a row for a line, and else a circle, or springs for a chain with few arrows."""
    graph = nx.empty_graph(len(states))
    graph.add_edges_from((i, j) for i, j in moves if i != j)
    if grid := _on_a_grid(states):
        return grid
    if order := _order_in_a_row(states, moves, graph):
        return [complex(order.index(i)) for i in range(len(states))]
    if _is_ring(graph):
        return _on_a_circle(list(nx.dfs_preorder_nodes(graph, 0)))
    if len(graph) > _FEW_STATES and nx.is_connected(graph) and 2 * graph.size() <= _MANY_NEIGHBOURS * len(graph):
        return _by_springs(graph)
    return _on_a_circle(list(graph))


def _on_a_grid(states: Sequence[Hashable]) -> list[complex]:
    """The first of a pair goes across and the second up. One other state, such as "empty", may stand on the left."""
    pairs = {i: state for i, state in enumerate(states) if isinstance(state, tuple) and len(state) == 2}
    if len(pairs) < max(len(states) - 1, 2):
        return []
    columns, rows = (_distinct([pair[k] for pair in pairs.values()]) for k in (0, 1))
    places = {i: complex(_COLUMN_WIDTH * columns.index(x), rows.index(y)) for i, (x, y) in pairs.items()}
    return [places.get(i, complex(-_COLUMN_WIDTH, (len(rows) - 1) / 2)) for i in range(len(states))]


def _distinct(values: Sequence[Hashable]) -> list[Hashable]:
    """Whole numbers in order of size, and anything else in order of appearance."""
    distinct = list(dict.fromkeys(values))
    numbers = {int(value): value for value in distinct if isinstance(value, int | np.integer)}
    return [numbers[number] for number in sorted(numbers)] if len(numbers) == len(distinct) else distinct


def _order_in_a_row(states: Sequence[Hashable], moves: Sequence[tuple[int, int]], graph: nx.Graph) -> list[int]:
    """For a path, or for a count that skips states in at most one direction or by little. Otherwise empty."""
    order = [states.index(state) for state in _distinct(states)]
    if nx.is_tree(graph) and max(degree for _, degree in graph.degree) <= 2:
        end = next(i for i in order if graph.degree[i] <= 1)
        return list(nx.dfs_preorder_nodes(graph, end))
    is_a_count = len(states) >= _FEW_STATES and all(isinstance(state, int | np.integer) for state in states)
    if not is_a_count or _is_ring(graph) or not nx.is_path(graph, order):
        return []
    jumps = [order.index(j) - order.index(i) for i, j in moves]
    return order if max(jumps) <= 1 or min(jumps) >= -1 or max(map(abs, jumps)) <= 2 else []


def _is_ring(graph: nx.Graph) -> bool:
    return nx.is_connected(graph) and all(degree == 2 for _, degree in graph.degree)


def _on_a_circle(order: list[int]) -> list[complex]:
    """Clockwise from the top. An even number start half a step earlier, so that four make a square."""
    first_step = -0.5 if len(order) % 2 == 0 else 0
    return [1j * np.exp(-2j * np.pi * (first_step + order.index(i)) / len(order)) for i in range(len(order))]


def _by_springs(graph: nx.Graph) -> list[complex]:
    """Kamada and Kawai's layout, turned so that its long side is level and the first state is on the left."""
    lengths = nx.floyd_warshall_numpy(graph)

    def strain(places: Points) -> float:
        """How much the distances on paper vary, as shares of those in the graph."""
        ratios = np.abs(places[:, None] - places)[lengths > 0] / lengths[lengths > 0]
        return round(float(ratios.std() / ratios.mean()), 3)

    found = [nx.kamada_kawai_layout(graph, pos=nx.random_layout(graph, seed=seed)) for seed in range(_STARTS)]
    places = min((np.array([complex(*layout[i]) for i in graph]) for layout in found), key=strain)
    places -= places.mean()
    places *= np.exp(-0.5j * np.angle(np.sum(places**2)))
    return [complex(place) for place in (places if places[0].real <= 0 else -places)]
