"""The connected pieces of a graph. No customer passes from one to another, so they are independent."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import networkx as nx

from queueing._limits import Limit
from queueing.overflow import _limits
from queueing.overflow._symmetry import Symmetry


class Piece(NamedTuple):
    """A connected graph on the nodes 0, 1, ..., which is solved once however often it occurs."""

    symmetry: Symmetry
    copies: list[list[Hashable]]  #: for each time that it occurs, the user's labels of those nodes


def connected_pieces(graph: nx.Graph) -> list[Piece]:
    """The pieces. Two are copies if they have the same edges when their nodes are numbered in the graph's order.

    >>> [piece.copies for piece in connected_pieces(nx.Graph(["ab", "cd", "ef", "fg"]))]
    [[['a', 'b'], ['c', 'd']], [['e', 'f', 'g']]]
    """
    position = {node: i for i, node in enumerate(graph)}
    copies_by_edges = defaultdict(list)
    for component in nx.connected_components(graph):
        _limits.PIECE_NODES.check(len(component))
        nodes = sorted(component, key=lambda node: position[node])
        number = {node: i for i, node in enumerate(nodes)}
        edges = frozenset((number[node], number[neighbour]) for node in nodes for neighbour in graph[node])
        copies_by_edges[edges].append(nodes)

    pieces = []
    for edges, copies in copies_by_edges.items():
        numbered = nx.empty_graph(len(copies[0]))
        numbered.add_edges_from(sorted(edges))
        pieces.append(Piece(Symmetry(numbered), copies))
    return pieces


def check_size(piece: Piece, classes: Limit) -> None:
    """Refuse a piece that is too large, without listing its states."""
    patterns = piece.symmetry.pattern_count
    _limits.PATTERNS.check(patterns)
    # No class has more patterns than there are symmetries, so there are at least this many classes.
    classes.check(patterns // piece.symmetry.permutations.total, at_least=True)


def count_classes(pieces: Sequence[Piece], classes_by_piece: Sequence[int]) -> int:
    """The number of classes of the whole graph, given that of each piece.

    Pieces of the same shape can trade places, even if their nodes are in another order. So a class of k such pieces is
    a choice of k from the m classes of one, with repeats and without order. There are C(m + k − 1, k) such choices.
    """
    graphs = [piece.symmetry.graph_of_groups() for piece in pieces]
    occurrences: dict[int, int] = {}  # by the number of the first piece of each shape
    for i, piece in enumerate(pieces):
        for first in occurrences:
            if nx.vf2pp_is_isomorphic(graphs[i], graphs[first], node_label="label"):
                occurrences[first] += len(piece.copies)
                break
        else:
            occurrences[i] = len(piece.copies)
    return math.prod(math.comb(classes_by_piece[first] + k - 1, k) for first, k in occurrences.items())
