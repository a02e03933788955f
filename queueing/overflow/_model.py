"""The overflow network."""

from __future__ import annotations

from dataclasses import dataclass

import networkx as nx

from queueing import _checks
from queueing._results import assign
from queueing._types import Number
from queueing.errors import ModelError
from queueing.overflow import _limits
from queueing.overflow._classes import Classes
from queueing.overflow._pieces import check_size, connected_pieces
from queueing.overflow._result import OverflowResult, SolvedPiece, gather_measures
from queueing.overflow._solvers import choose_solver


@dataclass(frozen=True, eq=False)
class OverflowNetwork:
    """One server at each node of a graph, with no room to wait.

    Customers arrive at each node in a Poisson stream and need an exponential service. One who finds its node
    busy takes an idle neighbour, chosen at random, and is lost if there is none (Jimbo and Mori).
    See book/chapters/overflow.ipynb#the-model.

    Parameters
    ----------
    graph
        An undirected NetworkX graph, which is copied. Loops, repeated edges and weights have no effect.
    load
        λ/μ at each node. An int or a float gives floats, a Fraction gives Fractions, and a SymPy expression
        gives SymPy expressions.

    Examples
    --------
    >>> from fractions import Fraction
    >>> OverflowNetwork.ring(4, load=Fraction(1)).solve().loss_probability
    Fraction(32, 95)
    """

    graph: nx.Graph
    load: Number = 1.0

    def __post_init__(self) -> None:
        if not isinstance(self.graph, nx.Graph):
            raise _checks.refusal("graph", self.graph, "a NetworkX graph")
        if self.graph.is_directed():
            raise ModelError("graph is directed; it must be undirected, as graph.to_undirected() is")
        if len(self.graph) == 0:
            raise ModelError("graph is empty; it must have at least one node")
        load = _checks.number("load", self.load)
        graph = nx.Graph()
        graph.add_nodes_from(self.graph)
        graph.add_edges_from((u, v) for u, v in self.graph.edges() if u != v)
        assign(self, graph=nx.freeze(graph), load=load)

    def __repr__(self) -> str:
        return f"OverflowNetwork({len(self.graph)} nodes, {self.graph.size()} edges, load={self.load})"

    @classmethod
    def ring(cls, nodes: int, load: Number = 1.0) -> OverflowNetwork:
        """The nodes 0, 1, ... in a cycle. A ring of 1 has no edge, and a ring of 2 has one."""
        nodes = _checks.count("nodes", nodes, minimum=1)
        _limits.RING_NODES.check(nodes, argument="nodes")
        return cls(nx.cycle_graph(nodes), load)

    def solve(self, method: str = "auto") -> OverflowResult:
        """Find the steady state, with states lumped by the symmetries of each connected piece.

        The equations are those of book/chapters/overflow.ipynb#four-blocks, and the paper's algorithm is in
        book/chapters/overflow.ipynb#the-six-steps.

        Parameters
        ----------
        method
            "auto" iterates to machine precision for a float load and solves exactly for a Fraction. For a
            symbol it runs the paper's recurrence modulo primes, then proves the answer in integers.
            "six-step" is the paper's algorithm. It finds the exact functions of the load, whatever its type.
        """
        method = _checks.choice("method", method, ["auto", "six-step"])
        solver_type = choose_solver(method, self.load)
        pieces = connected_pieces(self.graph)
        for piece in pieces:  # all of them, before any work is spent on the first
            check_size(piece, solver_type.limit)

        solved = []
        for piece in pieces:
            classes = Classes(piece.symmetry)
            solved.append(SolvedPiece(piece, classes, solver_type(classes, self.load)))
        return gather_measures(list(self.graph), solved, self.load)
