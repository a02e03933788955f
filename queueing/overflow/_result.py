"""The measures of a whole graph, from the steady states of its connected pieces."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import NamedTuple

import numpy as np

from queueing._results import Result
from queueing._tables import Rows
from queueing._types import Number
from queueing.overflow._classes import Classes
from queueing.overflow._numbers import LikeLoad
from queueing.overflow._pieces import Piece, count_classes
from queueing.overflow._solvers import Solver
from queueing.overflow._states import StateLike, read_state


class SolvedPiece(NamedTuple):
    """A connected piece, with its classes and their steady state."""

    piece: Piece
    classes: Classes
    solver: Solver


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
    _shapes: list[SolvedPiece] = field(repr=False)  # one for each piece, however many copies it has

    @property
    def _index(self) -> Rows:
        return Rows.of({"node": list(self.loss_by_node)})

    def probability(self, state: StateLike) -> Number:
        """The probability of one state: 1 (busy) or 0 (idle) for each node, in the graph's order or by label."""
        nodes = list(self.loss_by_node)
        busy = dict(zip(nodes, read_state(state, nodes), strict=True))
        # The pieces are independent, and within a piece the states of a class are equally likely.
        factors = []
        for piece, classes, solver in self._shapes:
            for copy in piece.copies:
                number, states_in_class = classes.locate([busy[node] for node in copy])
                indicator = np.zeros(len(classes), dtype=int)
                indicator[number] = 1
                [class_probability] = solver.means([indicator])
                factors.append(class_probability * Fraction(1, states_in_class))
        return LikeLoad(self._load).convert(reduce(mul, factors))


def gather_measures(nodes: list[Hashable], solved: list[SolvedPiece], load: Number) -> OverflowResult:
    """The result for a graph with these nodes and pieces: book/chapters/overflow.ipynb#the-loss-probability.

    Every node gets the same stream of arrivals. So the loss over any set of nodes is the mean number of them that would
    turn an arrival away, divided by their number.
    """
    like_load = LikeLoad(load)
    loss_by_node: dict[Hashable, Number] = {}
    loss_parts, utilization_parts = [], []
    for piece, classes, solver in solved:
        orbits = piece.symmetry.orbits()
        losing_by_orbit = [classes.losing(orbit) for orbit in orbits]
        mean_busy, *means_by_orbit = solver.means([classes.levels, *losing_by_orbit])
        mean_losing = reduce(add, means_by_orbit)

        copies_per_node = Fraction(len(piece.copies), len(nodes))
        utilization_parts.append(mean_busy * copies_per_node)
        loss_parts.append(mean_losing * copies_per_node)

        for orbit, mean in zip(orbits, means_by_orbit, strict=True):
            members = [member for group in orbit for member in piece.symmetry.groups[group]]
            loss = like_load.convert(mean * Fraction(1, len(members)))
            loss_by_node.update({copy[member]: loss for copy in piece.copies for member in members})

    utilization = like_load.convert(reduce(add, utilization_parts))
    mean_customers = len(nodes) * utilization
    return OverflowResult(
        loss_probability=like_load.convert(reduce(add, loss_parts)),
        loss_by_node={node: loss_by_node[node] for node in nodes},
        throughput=mean_customers,  # each busy node completes services at rate 1
        mean_customers=mean_customers,
        utilization=utilization,
        class_count=count_classes([part.piece for part in solved], [len(part.classes) for part in solved]),
        iterations=max(part.solver.iterations for part in solved),
        residual=max(part.solver.residual for part in solved),
        _load=load,
        _shapes=solved,
    )
