"""What follows from a chain's graph alone. Only the places of the entries of `moves` are read, never their sizes."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from queueing._types import Booleans, Floats, Integers


def class_numbers(moves: sparse.csr_array) -> Integers:
    """The communicating class of each state. Classes are numbered in the order of their first states."""
    _, classes = csgraph.connected_components(moves, connection="strong")
    _, first_states = np.unique(classes, return_index=True)
    return np.asarray(np.argsort(np.argsort(first_states))[classes])


def are_closed(moves: sparse.csr_array, classes: Integers) -> Booleans:
    """For each class, whether no move leaves it."""
    sources, targets = moves.nonzero()
    is_closed = np.ones(classes.max() + 1, dtype=bool)
    is_closed[classes[sources[classes[sources] != classes[targets]]]] = False
    return is_closed


def period(moves: sparse.csr_array, classes: Integers) -> int:
    """The least common multiple of the periods of the closed classes.

    Let d be the distance from one state of a class. Round any cycle, the numbers d[i] + 1 − d[j] of its moves i → j
    add up to its length. The class's period is their greatest common divisor.
    """
    _, first_states = np.unique(classes, return_index=True)
    distance = distances(moves, first_states[are_closed(moves, classes)])
    sources, targets = moves.nonzero()
    is_recurrent = np.isfinite(distance[sources])
    sources, targets = sources[is_recurrent], targets[is_recurrent]
    periods = np.zeros(len(first_states), dtype=int)
    np.gcd.at(periods, classes[sources], (distance[sources] + 1 - distance[targets]).astype(int))
    return math.lcm(*np.unique(periods[periods > 0]).tolist())


def distances(moves: sparse.csr_array, starts: Integers, *, directed: bool = True) -> Floats:
    """The fewest moves from any of the starts to each state; inf if there is no way."""
    if len(starts) == 0:
        return np.full(moves.shape[0], np.inf)
    return np.asarray(csgraph.dijkstra(moves, directed, starts, unweighted=True, min_only=True))


def never_and_surely(moves: sparse.csr_array, is_target: Booleans) -> tuple[Booleans, Booleans]:
    """The states that reach a target with probability 0, and those that do so with probability 1.

    A finite chain can miss the targets only by coming, before it meets one, to a state with no path to them.
    """
    backward = sparse.csr_array(moves.T, copy=True)
    backward.data[is_target[backward.indices]] = 0  # what follows a target does not count
    backward.eliminate_zeros()
    never = np.isinf(distances(backward, np.flatnonzero(is_target)))
    return never, np.isinf(distances(backward, np.flatnonzero(never)))


def levels(moves: sparse.csr_array) -> Integers:
    """A level for each state, such that no move changes the level by more than 1.

    In each connected part of the graph it is the distance from a far corner, which makes the levels many and narrow.
    """
    count, parts = csgraph.connected_components(moves, directed=False)
    last_of_part = np.cumsum(np.bincount(parts, minlength=count)) - 1
    corners = np.unique(parts, return_index=True)[1]
    for _ in range(2):  # from anywhere to a corner, and from there to the opposite one
        distance = distances(moves, corners, directed=False).astype(int)
        corners = np.lexsort((distance, parts))[last_of_part]
    depths = distance[corners] + 1
    return np.asarray((np.cumsum(depths) - depths)[parts] + distance)
