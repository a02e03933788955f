"""The overflow network and its result."""

import math
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from queueing import _checks
from queueing._labels import Axis, align
from queueing._results import Result, assign
from queueing._tables import Rows
from queueing._types import Number
from queueing.errors import ModelError, TooLargeError
from queueing.overflow._chain import Classes
from queueing.overflow._solvers import FloatSolver, FractionSolver, PolynomialSolver, Solver, like
from queueing.overflow._symmetry import Symmetry

_MOST_RING_NODES = 1_000_000
# The other limits hold for each connected piece of the graph.
_MOST_NODES = 100
_MOST_PATTERNS = 2**26
_MOST_CLASSES = {
    "a float load": (2**21, "use simulate()"),
    "a Fraction load": (4200, "use a float load"),
    "a symbolic load": (2300, "use a Fraction or a float as the load"),
    'method="six-step"': (250, 'use method="auto"'),
}


class _Shape(NamedTuple):
    """One connected graph, solved once, and the node lists of all the pieces that are copies of it."""

    classes: Classes
    solver: Solver
    copies: list[list[Hashable]]


@dataclass(frozen=True, repr=False, eq=False)
class OverflowResult(Result):
    """The steady state of an `OverflowNetwork`. The unit of time is the mean service time.

    Attributes
    ----------
    loss_probability
        The fraction of all arrivals that are turned away.
    loss_by_node
        The same for the arrivals at each node, as a dict by node label.
    throughput, mean_customers, utilization
        Services completed per unit of time, the mean number of busy nodes, and that number per node.
    class_count
        How many classes the graph's symmetries divide the states into.
    iterations, residual
        With a float load, the sweeps taken and the largest relative imbalance at any class. Otherwise 0.
    """

    loss_probability: Number
    loss_by_node: Mapping[Hashable, Number]
    throughput: Number
    mean_customers: Number
    utilization: Number
    class_count: int
    iterations: int = field(repr=False)
    residual: float = field(repr=False)
    _load: Number = field(repr=False)
    _shapes: list[_Shape] = field(repr=False)

    @property
    def _index(self) -> Rows:
        return Rows.of({"node": list(self.loss_by_node)})

    def probability(self, state: Sequence[int] | Mapping[Hashable, int]) -> Number:
        """The probability of one state: 1 (busy) or 0 (idle) for each node, in the graph's order or by label."""
        nodes = list(self.loss_by_node)
        busy = dict(zip(nodes, read_state(state, nodes), strict=True))
        factors = []
        for classes, solver, copies in self._shapes:
            for copy in copies:
                index, size = classes.locate([busy[node] for node in copy])
                [mass] = solver.means([(np.arange(len(classes)) == index).astype(int)])
                factors.append(mass * Fraction(1, size))
        return like(self._load, reduce(mul, factors))


@dataclass(frozen=True, eq=False)
class OverflowNetwork:
    """One server at each node of a graph, with no room to wait.

    Customers arrive at each node in a Poisson stream and need an exponential service. One who finds its node
    busy takes an idle neighbour, chosen at random, and is lost if there is none (Jimbo and Mori).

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
    def ring(cls, nodes: int, load: Number = 1.0) -> "OverflowNetwork":
        """The nodes 0, 1, ... in a cycle. A ring of 1 has no edge, and a ring of 2 has one."""
        nodes = _checks.count("nodes", nodes, minimum=1)
        if nodes > _MOST_RING_NODES:
            raise TooLargeError(f"nodes is {nodes:,}; the limit is {_MOST_RING_NODES:,}; use a shorter ring")
        return cls(nx.cycle_graph(nodes), load)

    def solve(self, method: str = "auto") -> OverflowResult:
        """Find the steady state, with states lumped by the symmetries of each connected piece.

        Parameters
        ----------
        method
            "auto" iterates to machine precision for a float load and solves exactly for a Fraction. For a
            symbol it runs the paper's recurrence modulo primes, then proves the answer in integers.
            "six-step" is the paper's algorithm. It finds the exact functions of the load, whatever its type.
        """
        six_steps = _checks.choice("method", method, ["auto", "six-step"]) == "six-step"
        load = self.load
        if six_steps:
            kind = 'method="six-step"'
        elif isinstance(load, float):
            kind = "a float load"
        else:
            kind = "a Fraction load" if isinstance(load, Fraction) or load.is_Rational else "a symbolic load"

        pieces = _pieces(self.graph)
        for symmetry, _ in pieces:
            _check_size(symmetry, kind)
        shapes = []
        for symmetry, copies in pieces:
            classes = Classes(symmetry)
            solver: Solver
            if kind == "a float load":
                solver = FloatSolver(classes, load)
            else:
                _check_classes(len(classes), kind)
                if kind == "a Fraction load":
                    solver = FractionSolver(classes, Fraction(load.numerator, load.denominator))
                else:
                    solver = PolynomialSolver(classes, six_steps=six_steps)
            shapes.append(_Shape(classes, solver, copies))
        return _measures(list(self.graph), shapes, load)


def read_state(state: Any, nodes: Sequence[Hashable]) -> tuple[int, ...]:
    """A state as a tuple of 0s and 1s in the order of the nodes."""
    state = align("state", state, Axis("node", (tuple(nodes),), may_resize=False))
    if isinstance(state, Mapping):
        if set(state) != set(nodes):
            raise _checks.refusal("state", state, "a mapping with exactly the graph's nodes as keys")
        state = [state[node] for node in nodes]
    entries = _checks.items("state", state)
    if len(entries) != len(nodes):
        raise ModelError(f"state has length {len(entries)}; it must have {len(nodes)} entries, one per node")
    for i, entry in enumerate(entries):
        if np.ndim(entry) != 0 or entry not in (0, 1):
            raise _checks.refusal(f"state[{i}]", entry, "0 (idle) or 1 (busy)")
    return tuple(map(int, entries))


def _pieces(graph: nx.Graph) -> list[tuple[Symmetry, list[list[Hashable]]]]:
    """The connected pieces, which are independent. Pieces with the same edges in the same order are merged."""
    position = {node: i for i, node in enumerate(graph)}
    copies: dict[frozenset[tuple[int, int]], list[list[Hashable]]] = {}
    for piece in nx.connected_components(graph):
        if len(piece) > _MOST_NODES:
            raise TooLargeError(
                f"graph has a connected piece of {len(piece):,} nodes; the limit is {_MOST_NODES}, "
                "and 26 for a ring; use simulate()"
            )
        index = {node: i for i, node in enumerate(sorted(piece, key=position.__getitem__))}
        copies.setdefault(frozenset((index[u], index[v]) for u in index for v in graph[u]), []).append([*index])
    result = []
    for edges, lists in copies.items():
        shape = nx.empty_graph(len(lists[0]))
        shape.add_edges_from(sorted(edges))
        result.append((Symmetry(shape), lists))
    return result


def _check_size(symmetry: Symmetry, kind: str) -> None:
    if symmetry.pattern_count > _MOST_PATTERNS:
        raise TooLargeError(
            f"graph has a connected piece of {symmetry.sizes.sum()} nodes with {symmetry.pattern_count:,} "
            f"patterns of busy nodes; the limit is {_MOST_PATTERNS:,} (a ring of 26); use simulate()"
        )
    # No class is larger than the number of symmetries, so this bound needs no enumeration.
    _check_classes(symmetry.pattern_count // symmetry.permutations[1], kind)


def _check_classes(classes: int, kind: str) -> None:
    limit, advice = _MOST_CLASSES[kind]
    if classes > limit:
        raise TooLargeError(
            f"graph has a connected piece with at least {classes:,} classes of states; "
            f"the limit with {kind} is {limit:,}; {advice}"
        )


def _measures(nodes: list[Hashable], shapes: list[_Shape], load: Number) -> OverflowResult:
    loss_by_node: dict[Hashable, Number] = dict.fromkeys(nodes)
    lost, busy = [], []
    for classes, solver, copies in shapes:
        groups, orbits = classes.symmetry.groups, classes.symmetry.group_orbits()
        losing = [classes.losing(orbit) for orbit in orbits]
        in_service, all_losing, *by_orbit = solver.means([classes.busy.sum(axis=1), reduce(add, losing), *losing])
        busy.append(in_service * Fraction(len(copies), len(nodes)))
        lost.append(all_losing * Fraction(len(copies), len(nodes)))
        for orbit, mean in zip(orbits, by_orbit, strict=True):
            members = [member for group in orbit for member in groups[group]]
            loss = like(load, mean * Fraction(1, len(members)))
            loss_by_node.update({copy[member]: loss for copy in copies for member in members})
    utilization = like(load, reduce(add, busy))
    return OverflowResult(
        loss_probability=like(load, reduce(add, lost)),
        loss_by_node=loss_by_node,
        throughput=len(nodes) * utilization,
        mean_customers=len(nodes) * utilization,
        utilization=utilization,
        class_count=_class_count(shapes),
        iterations=max(shape.solver.iterations for shape in shapes),
        residual=max(shape.solver.residual for shape in shapes),
        _load=load,
        _shapes=shapes,
    )


def _class_count(shapes: list[_Shape]) -> int:
    """Isomorphic pieces can trade places, so k of them with m classes each have a multiset of k classes."""
    quotients = [shape.classes.symmetry.quotient() for shape in shapes]
    copies: Counter[int] = Counter()
    for i, shape in enumerate(shapes):
        same = (j for j in copies if nx.vf2pp_is_isomorphic(quotients[i], quotients[j], node_label="label"))
        copies[next(same, i)] += len(shape.copies)
    return math.prod(math.comb(len(shapes[i].classes) + k - 1, k) for i, k in copies.items())
