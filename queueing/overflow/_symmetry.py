"""The symmetries of a connected graph, and which states they make alike: book/chapters/overflow.ipynb#symmetry.

The chapter turns and flips a ring. Another graph can have far too many symmetries to try one by one (a complete graph
has n!), so we take them in two stages.

*Twins* are nodes with the same neighbours, each other aside. Swapping two twins is a symmetry, so all that matters is
how many nodes are busy in each *group* of twins. A node with no twin is a group by itself. A state is thus reduced to
a *pattern*, with one count per group. That alone takes a complete graph from 2^n states to n + 1 patterns.

The remaining symmetries permute whole groups. Patterns that they turn into each other form one class.
"""

import math
from collections import defaultdict
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import networkx as nx
import numpy as np

from queueing._types import Integers

#: A symmetry, as the array whose entry g is the group to which group g is sent.
Permutation: TypeAlias = Integers


class Permutations(NamedTuple):
    """The symmetries that permute the groups."""

    generators: list[Permutation]  #: a few, from which all follow by doing one after another
    total: int  #: how many there are in all


class Symmetry:
    """The groups of twins of a connected graph on the nodes 0, 1, ..., and the permutations of those groups.

    In a ring of four, opposite nodes are twins, and the two groups can trade places:

    >>> ring = Symmetry(nx.cycle_graph(4))
    >>> ring.groups, ring.pattern_count, ring.permutations.total
    ([(0, 2), (1, 3)], 9, 2)
    """

    def __init__(self, graph: nx.Graph) -> None:
        self.groups = _groups_of_twins(graph)
        self.sizes = np.array([len(group) for group in self.groups])
        #: The patterns are the indices of an array of this shape. A pattern's *code* is its place in the flat array.
        self.shape = tuple(len(group) + 1 for group in self.groups)
        self.pattern_count = math.prod(self.shape)
        #: Whether the nodes of one group are neighbours of those of another or, on the diagonal, of each other. We take
        #: one group's first node and the other's last, so that on the diagonal they are two different twins.
        self.adjacency = np.array([[graph.has_edge(a[0], b[-1]) for b in self.groups] for a in self.groups])

    def graph_of_groups(self) -> nx.Graph:
        """The graph with a node for each group, labelled with the group's size and whether its nodes are joined."""
        graph = nx.Graph()
        for group, size in enumerate(self.sizes.tolist()):
            graph.add_node(group, label=(size, bool(self.adjacency[group, group])))
        graph.add_edges_from(np.argwhere(np.triu(self.adjacency, 1)).tolist())
        return graph

    @cached_property
    def permutations(self) -> Permutations:
        return _find_permutations(self.graph_of_groups())

    def orbits(self) -> list[list[int]]:
        """The sets of groups that symmetries carry into each other. The nodes of one such set have the same loss."""
        orbits = nx.utils.UnionFind(range(len(self.groups)))
        for generator in self.permutations.generators:
            for group, image in enumerate(generator.tolist()):
                orbits.union(group, image)
        return sorted(sorted(orbit) for orbit in orbits.to_sets())

    def lowest_codes(self) -> Integers:
        """For the code of every pattern, the lowest code in its class.

        Write each pattern's code at its own place in an array with an axis for each group. Permuting the groups
        transposes that array. So we let each entry take the smaller of itself and its image under a generator, until
        nothing changes. In the ring of four, the pattern (1, 0), with code 3, is in the class of (0, 1), with code 1:

        >>> Symmetry(nx.cycle_graph(4)).lowest_codes().tolist()
        [0, 1, 2, 1, 4, 5, 2, 5, 8]
        """
        generators = self.permutations.generators
        lowest = np.arange(self.pattern_count, dtype=np.int32).reshape(self.shape)

        # A head start. Taking a turn by 1, 2, 4, ... places passes the lowest code round a ring in log2(n) steps.
        for permutation in _with_long_periods(generators):
            for _ in range(math.ceil(math.log2(_period(permutation)))):
                lowest = np.minimum(lowest, lowest.transpose(permutation))
                permutation = permutation[permutation]

        while True:
            unsettled = [g for g in generators if not np.array_equal(lowest, lowest.transpose(g))]
            if not unsettled:
                return lowest.ravel()
            for generator in unsettled:
                lowest = np.minimum(lowest, lowest.transpose(generator))
            # The lowest code that a pattern knows of may itself know of a lower one.
            lowest = lowest.ravel()[lowest]


def _groups_of_twins(graph: nx.Graph) -> list[tuple[int, ...]]:
    """Twins that are not joined have the same neighbours. Joined ones have too, if each counts as its own neighbour."""
    by_neighbours = defaultdict(list)
    for node in graph:
        neighbours = frozenset(graph[node])
        by_neighbours[neighbours].append(node)
        by_neighbours[neighbours | {node}].append(node)
    group_of: dict[int, tuple[int, ...]] = {node: (node,) for node in graph}
    for twins in by_neighbours.values():
        if len(twins) > 1:
            group_of.update(dict.fromkeys(twins, tuple(twins)))
    return sorted(set(group_of.values()))


def _find_permutations(graph: nx.Graph) -> Permutations:
    """Generators of the symmetries of a labelled graph on 0, 1, ..., and the number of symmetries, without listing all.

    To choose a symmetry is to choose where node 0 goes, then where node 1 goes, and so on. So their number is the
    product, over the nodes, of the number of places to which a node can go while all earlier ones stay put. On a ring
    of six, node 0 can go to 6 places. With node 0 fixed, node 1 can go to 2, and then nothing else can move:

    >>> Symmetry(nx.cycle_graph(6)).permutations.total
    12

    We go from the last node to the first, so that every generator found so far also keeps the earlier nodes fixed.
    A place that those generators already lead to needs no search. For any other, NetworkX looks for a symmetry.
    """
    distances = [_distances_from(node, graph) for node in graph]
    # A symmetry keeps labels and distances, so it can send a node only to one of the same kind.
    kinds = [(graph.nodes[node]["label"], tuple(sorted(distances[node]))) for node in graph]
    before = graph.copy()
    after = graph.copy()

    def symmetry_that_sends(node: int, place: int) -> dict[int, int] | None:
        """One that also keeps the earlier nodes fixed. Only a node itself is at distance 0, so the labels force it."""
        if kinds[node] != kinds[place] or distances[node][:node] != distances[place][:node]:
            return None
        for other in graph:
            to_fixed_nodes = tuple(distances[other][:node])
            before.nodes[other]["label"] = (kinds[other], to_fixed_nodes, distances[other][node])
            after.nodes[other]["label"] = (kinds[other], to_fixed_nodes, distances[other][place])
        images: dict[int, int] | None = nx.vf2pp_isomorphism(before, after, node_label="label")
        return images

    generators: list[Permutation] = []
    total = 1
    orbits = nx.utils.UnionFind(graph)  # sets of nodes that the generators so far carry into each other
    for node in reversed(range(len(graph))):
        for place in range(node + 1, len(graph)):
            if orbits[node] == orbits[place]:
                continue
            images = symmetry_that_sends(node, place)
            if images:
                generators.append(np.array([images[other] for other in graph]))
                for other, image in images.items():
                    orbits.union(other, image)
        places = [place for place in range(node, len(graph)) if orbits[place] == orbits[node]]
        total *= len(places)
    return Permutations(generators, total)


def _distances_from(node: int, graph: nx.Graph) -> list[int]:
    lengths = nx.single_source_shortest_path_length(graph, node)
    return [lengths[other] for other in graph]


def _with_long_periods(generators: list[Permutation]) -> list[Permutation]:
    """Each generator, or its product with the one before if that has a longer period, as two flips make a turn."""
    chosen = generators[:1]
    for earlier, generator in pairwise(generators):
        chosen.append(max(generator, earlier[generator], key=_period))
    return chosen


def _period(permutation: Permutation) -> int:
    """How many times a permutation must be done to bring everything back."""
    images = permutation.tolist()
    period = 1
    for start, place in enumerate(images):
        cycle_length = 1
        while place != start:
            place = images[place]
            cycle_length += 1
        period = math.lcm(period, cycle_length)
    return period
