"""The stationary distribution of any finite chain."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from queueing._labels import Axis
from queueing._types import Floats, Integers, MatrixLike
from queueing.errors import ModelError
from queueing.markov._blocks import Blocks
from queueing.markov._elimination import eliminate
from queueing.markov._inputs import read_generator, read_rates
from queueing.markov._methods import require_finite, solve_blocks

#: Up to this many states are eliminated as one dense matrix.
_MOST_DENSE = 3000
#: If every entry of a matrix is above this, it has one class, with no rate so faint that it could be taken for 0.
_CLEARLY_POSITIVE = 1e-100
#: Narrow levels are joined until they have this many states, to save on overhead, ...
_JOINED_STATES = 64
#: ... unless their probabilities could then span more than this many powers of ten, of the 308 that a float has.
_JOINED_DIGITS = 250


def stationary_distribution(generator: MatrixLike) -> Floats:
    """The probabilities π with π Q = 0, for a dense or sparse generator Q. For a transition matrix P, give P − I.

    Up to 3,000 recurrent states, the elimination of Grassmann, Taksar and Heyman gives every entry to nearly full
    relative accuracy, since it never subtracts: see book/primer/markov_chains.ipynb#when-that-fails. A larger chain
    is cut into levels by distance from one state, which makes it block-tridiagonal. Transient states get 0, and
    several closed classes are an error.
    For a DataFrame, the columns are lined up with the rows, and the answer is in the order of the rows.

    >>> stationary_distribution([[-1, 1], [3, -3]]).tolist()
    [0.75, 0.25]
    """
    states = Axis("state")
    rates = read_generator(generator, states)
    return steady_state(rates, states.names(rates.shape[0]))


def steady_state(rates: sparse.csr_array, names: Sequence[Hashable] = ()) -> Floats:
    """The stationary vector of these rates, which have an empty diagonal. `names` are the states', for errors."""
    states = closed_class(rates, names)
    vector = np.zeros(rates.shape[0])
    rates = rates[states][:, states]
    if len(states) <= _MOST_DENSE:
        vector[states] = eliminate(rates.toarray())
    else:
        order, chain = _as_levels(rates)
        vector[states[order]] = solve_blocks(chain).vector
    require_finite(vector)
    return vector


def steady_state_of_steps(matrix: Floats | sparse.csr_array) -> Floats:
    """The stationary vector of a dense or sparse matrix of rates or probabilities. Its diagonal is not read."""
    if not sparse.issparse(matrix) and matrix.min() > _CLEARLY_POSITIVE:
        return eliminate(matrix)
    return steady_state(read_rates("generator", matrix, square=True))


def closed_classes(rates: sparse.csr_array) -> list[Integers]:
    """The states of each class that the chain never leaves."""
    count, labels = csgraph.connected_components(rates, connection="strong")
    if count == 1:
        return [np.arange(len(labels))]
    sources, targets = rates.nonzero()
    leaves_its_class = labels[sources] != labels[targets]
    closed = np.setdiff1d(np.arange(count), labels[sources[leaves_its_class]])
    by_class = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
    return [by_class[label] for label in closed]


def closed_class(rates: sparse.csr_array, names: Sequence[Hashable] = ()) -> Integers:
    """The same, where there must be only one."""
    classes = closed_classes(rates)
    if len(classes) > 1:
        names = names or range(rates.shape[0])
        first, second = (repr(names[i]) for i in sorted(int(states[0]) for states in classes)[:2])
        raise ModelError(
            f"the stationary distribution is not unique: the chain has {len(classes)} closed classes, "
            f"and states {first} and {second} cannot reach each other"
        )
    return classes[0]


def _as_levels(rates: sparse.csr_array) -> tuple[Integers, Blocks]:
    """An order of the states in which the chain is block-tridiagonal, and its blocks in that order.

    A move changes the distance from any fixed state by at most 1, so the states at one distance can be a level.
    """
    distance = _distance_from_a_far_corner(rates)
    order = np.argsort(distance, kind="stable")
    # We take neighbouring probabilities to differ by at most ten times the ratio of the extreme rates.
    digits_per_state = 1 + np.log10(rates.data.max()) - np.log10(rates.data.min())
    wanted = int(np.clip(_JOINED_DIGITS / digits_per_state, 1, _JOINED_STATES))
    ends = [0, 1]  # the corner is a level of its own
    for end in np.cumsum(np.bincount(distance)).tolist()[1:]:
        if end - ends[-1] >= wanted or end == len(order):
            ends.append(end)
    levels = [slice(start, end) for start, end in pairwise(ends)]

    rates = rates[order][:, order]
    up = [rates[lower, upper] for lower, upper in pairwise(levels)]
    down = [rates[upper, lower] for lower, upper in pairwise(levels)]
    within = [rates[level, level] for level in levels]
    return order, Blocks(up, down, within, np.ones(len(up)))


def _distance_from_a_far_corner(rates: sparse.csr_array) -> Integers:
    """Measured from the state that is farthest from state 0, which gives many levels, and so narrow ones."""
    # SciPy 1.14 crashes on a graph with 64-bit indices.
    graph = sparse.csr_array((rates.data, rates.indices.astype(np.int32), rates.indptr.astype(np.int32)), rates.shape)
    corner = int(csgraph.dijkstra(graph, directed=False, indices=0, unweighted=True).argmax())
    return np.asarray(csgraph.dijkstra(graph, directed=False, indices=corner, unweighted=True), dtype=int)
