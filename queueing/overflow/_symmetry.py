"""The symmetries of a connected graph, and the classes of states that they make alike.

*Twins* are nodes with the same neighbours, each other aside. Only the number of busy nodes in a group of twins
matters, so a state is first reduced to a *pattern*, one count per group. That alone takes a complete graph from
2^n states to n + 1. The remaining symmetries permute the groups, and their orbits are the classes.
"""

import math
from collections import defaultdict
from functools import cached_property
from itertools import pairwise

import networkx as nx
import numpy as np

from queueing._types import Integers


class Symmetry:
    """The groups of twins of a connected graph on the nodes 0, 1, ..., and the permutations of those groups."""

    def __init__(self, graph: nx.Graph) -> None:
        alike = defaultdict(list)
        for node in graph:
            alike[frozenset(graph[node])].append(node)
            alike[frozenset([*graph[node], node])].append(node)
        twins = {node: tuple(group) for group in alike.values() if len(group) > 1 for node in group}
        self.groups = sorted({twins.get(node, (node,)) for node in graph})
        self.sizes = np.array([len(group) for group in self.groups])
        self.shape = tuple(len(group) + 1 for group in self.groups)
        self.pattern_count = math.prod(self.shape)
        #: Whether a node of one group reaches the (other) nodes of another, or of its own.
        self.adjacency = np.array([[graph.has_edge(a[0], b[-1]) for b in self.groups] for a in self.groups])

    def quotient(self) -> nx.Graph:
        """The graph of the groups, each labelled with its size and whether its nodes are joined."""
        graph = nx.from_numpy_array(self.adjacency & ~np.eye(len(self.groups), dtype=bool))
        for group in graph:
            graph.nodes[group]["label"] = int(self.sizes[group]), bool(self.adjacency[group, group])
        return graph

    @cached_property
    def permutations(self) -> tuple[list[Integers], int]:
        """Generators of the symmetries of the quotient, and the number of those symmetries.

        Going from the last group to the first, find where each can be sent while all earlier ones stay put.
        """
        graph = self.quotient()
        distance = nx.floyd_warshall_numpy(graph).astype(int).tolist()
        kinds = [(graph.nodes[v]["label"], tuple(sorted(distance[v]))) for v in graph]

        def pinned(fixed: list[int]) -> nx.Graph:
            copy = graph.copy()
            for v in copy:
                copy.nodes[v]["label"] = kinds[v], tuple(distance[v][u] for u in fixed)
            return copy

        generators: list[Integers] = []
        order, orbits = 1, nx.utils.UnionFind(graph)
        for base in reversed(range(len(graph))):
            for image in range(base + 1, len(graph)):
                plausible = kinds[base] == kinds[image] and distance[base][:base] == distance[image][:base]
                if plausible and orbits[base] != orbits[image]:
                    one, other = (pinned([*range(base), last]) for last in (base, image))
                    if found := nx.vf2pp_isomorphism(one, other, node_label="label"):
                        generators.append(np.array([found[v] for v in graph]))
                        for pair in found.items():
                            orbits.union(*pair)
            order *= sum(orbits[v] == orbits[base] for v in graph)
        return generators, order

    def group_orbits(self) -> list[list[int]]:
        """The sets of groups that symmetries carry into each other."""
        links = nx.empty_graph(len(self.groups))
        links.add_edges_from(pair for move in self.permutations[0] for pair in enumerate(move.tolist()))
        return [sorted(orbit) for orbit in nx.connected_components(links)]

    def least_equivalents(self) -> Integers:
        """For every pattern, by its index in an array of `shape`, the lowest index in its class."""
        generators = self.permutations[0]
        least = np.arange(self.pattern_count, dtype=np.int32).reshape(self.shape)
        # Permuting the groups transposes the array, and squaring a permutation goes round its cycle in log
        # time. Two reflections make a rotation, so take their product when it has the longer cycle.
        moves = generators[:1] + [max(b, a[b], key=_order) for a, b in pairwise(generators)]
        for move in moves:
            for _ in range((_order(move) - 1).bit_length()):
                least = np.minimum(least, least.transpose(move))
                move = move[move]
        while unsettled := [move for move in generators if not np.array_equal(least, least.transpose(move))]:
            for move in unsettled:
                least = np.minimum(least, least.transpose(move))
            least = least.ravel()[least]
        return least.ravel()


def _order(move: Integers) -> int:
    cycles = nx.connected_components(nx.Graph(enumerate(move.tolist())))
    return math.lcm(*map(len, cycles))
