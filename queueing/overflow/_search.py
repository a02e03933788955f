"""The search for a graph that beats the ring.

A graph's loss is the mean of its connected pieces' losses, weighted by size. So only connected graphs are solved,
and the best way to put them together is a knapsack problem.
"""

from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import combinations
from os import PathLike
from typing import Any

import networkx as nx
import numpy as np

from queueing import _checks
from queueing._parallel import as_finished
from queueing._progress import progress
from queueing._results import Result
from queueing._tables import Rows
from queueing._types import Floats
from queueing.errors import TooLargeError
from queueing.markov._ladder import as_blocks
from queueing.markov._level_elimination import solve_by_elimination
from queueing.overflow._chain import Classes
from queueing.overflow._checkpoint import Checkpoint
from queueing.overflow._symmetry import Symmetry

_MOST_NODES = 12
_LOADS = 1e-6, 1e6
_BATCH = 10


@dataclass(frozen=True, repr=False, eq=False)
class SearchResult(Result):
    """The ring beside its best rival, at each load.

    Attributes
    ----------
    rival_count
        The number of other graphs with as many nodes and at most as many edges.
    loads, ring_loss, rival_loss
        The loads, and at each the loss of the ring and the least loss of any rival.
    rivals
        At each load, a rival with that loss.
    """

    rival_count: int
    loads: Floats
    ring_loss: Floats
    rival_loss: Floats
    rivals: tuple[nx.Graph, ...] = field(repr=False)

    @property
    def _index(self) -> Rows:
        return Rows((), [()] * len(self.loads))  # a row for each load, which is a column itself


def search_rivals(
    nodes: int, loads: Any, *, executor: Executor | None = None, checkpoint: str | PathLike[str] | None = None
) -> SearchResult:
    """Compare the ring with every graph that has this many nodes and at most as many edges, in floating point.

    Parameters
    ----------
    nodes, loads
        The size, from 3 up, and the loads to try.
    executor
        Where to solve the graphs. By default, in this process.
    checkpoint
        A file to which finished work is added as it comes. A search that is given the file again skips that work.

    Examples
    --------
    >>> result = search_rivals(4, loads=[1])
    >>> result.rival_count, result.ring_loss.round(6).tolist(), result.rival_loss.round(6).tolist()
    (8, [0.336842], [0.348849])
    """
    nodes, loads = _checks.count("nodes", nodes, minimum=3), _checks.each("loads", loads, _load)
    if nodes > _MOST_NODES:
        raise TooLargeError(f"nodes is {nodes:,}; the limit is {_MOST_NODES}; use OverflowNetwork on chosen graphs")
    store = Checkpoint(checkpoint)
    pieces = {nx.to_graph6_bytes(graph, header=False).decode().strip(): graph for graph in _connected_graphs(nodes)}
    missing = [name for name in pieces if not store.has(name, loads)]
    batches = [missing[i : i + _BATCH] for i in range(0, len(missing), _BATCH)]
    with closing(as_finished(partial(_solve_batch, loads), batches, executor, "batches of graphs")) as finished:
        for number, losses in finished:
            store.add(batches[number], loads, losses)

    ring = next(
        name for name, graph in pieces.items() if len(graph) == nodes and min(map(len, graph.adj.values())) == 2
    )
    del pieces[ring]
    count, lost, chosen = _best_combination(nodes, [(graph, store.get(name, loads)) for name, graph in pieces.items()])
    rivals = tuple(nx.freeze(nx.disjoint_union_all(parts)) for parts in chosen)
    return SearchResult(count, np.array(loads), store.get(ring, loads), lost / nodes, rivals)


def _load(name: str, value: Any) -> float:
    if not _LOADS[0] <= (load := _checks.real(name, value)) <= _LOADS[1]:
        raise _checks.refusal(name, value, f"from {_LOADS[0]:g} to {_LOADS[1]:g}")
    return load


def _connected_graphs(most: int) -> Iterator[nx.Graph]:
    """One of each shape with at most this many nodes and edges. Each is a smaller one with a node added."""
    graphs = [nx.empty_graph(1)]
    for size in range(1, most):
        yield from graphs
        alike: defaultdict[bytes, list[nx.Graph]] = defaultdict(list)
        for graph in progress(graphs, f"graphs of {size + 1} nodes"):
            for degree in range(1, most - graph.size() + 1):
                for neighbours in combinations(range(size), degree):
                    larger = nx.empty_graph(size + 1)
                    larger.add_edges_from([*graph.edges, *((node, size) for node in neighbours)])
                    found = alike[_fingerprint(larger)]
                    if not any(nx.vf2pp_is_isomorphic(larger, other) for other in found):
                        found.append(larger)
        graphs = [graph for found in alike.values() for graph in found]
    yield from graphs


def _fingerprint(graph: nx.Graph) -> bytes:
    """Counts of walks, which do not depend on how the nodes are numbered."""
    steps = np.eye(len(graph), dtype=int)
    steps[tuple(np.transpose(graph.edges))] = 1
    walks = np.linalg.matrix_power(steps | steps.T, 5)
    return np.sort(walks, axis=None).tobytes()


def _solve_batch(loads: tuple[float, ...], names: list[str]) -> list[list[float]]:
    """Each graph's loss at each load. Its chain is built once, and is small enough to eliminate."""
    results = []
    for name in names:
        graph = nx.from_graph6_bytes(name.encode())
        classes = Classes(Symmetry(graph))
        losing = classes.losing(range(len(classes.symmetry.groups))) / len(graph)
        chain = as_blocks(classes.ladder(exact=False), 1.0)
        chains = (replace(chain, factors=load * chain.factors) for load in loads)
        results.append([float((solve_by_elimination(scaled).vector * losing).sum()) for scaled in chains])
    return results


def _best_combination(nodes: int, pieces: list[tuple[nx.Graph, Floats]]) -> tuple[int, Floats, list[list[nx.Graph]]]:
    """Over all multisets of pieces with these nodes and at most as many edges: how many, and at each load the best."""
    width = len(pieces[0][1])
    ways, best = np.zeros((nodes + 1, nodes + 1), dtype=int), np.full((nodes + 1, nodes + 1, width), np.inf)
    last = np.zeros(best.shape, dtype=int)
    ways[0], best[0] = 1, 0  # by nodes used and edges allowed
    for number, (graph, loss) in enumerate(pieces):
        size, edges = len(graph), graph.size()
        for used in range(size, nodes + 1):
            ways[used, edges:] += ways[used - size, : nodes + 1 - edges]
            total = best[used - size, : nodes + 1 - edges] + size * loss
            last[used, edges:][total < best[used, edges:]] = number
            best[used, edges:] = np.minimum(best[used, edges:], total)
    chosen: list[list[nx.Graph]] = [[] for _ in range(width)]
    for column, parts in enumerate(chosen):
        while used := nodes - sum(map(len, parts)):
            parts.append(pieces[last[used, nodes - sum(part.size() for part in parts), column]][0])
    return int(ways[nodes, nodes]), best[nodes, nodes], chosen
