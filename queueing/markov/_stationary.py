"""Stationary distributions of any generator and of block-tridiagonal ones: the choice of method."""

from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from queueing._labels import Axis
from queueing._types import Floats, Integers
from queueing.errors import ConvergenceError, ModelError, TooLargeError
from queueing.markov._blocks import Blocks, LevelSolution, solve_by_elimination
from queueing.markov._elimination import eliminate
from queueing.markov._inputs import read_generator, read_rates
from queueing.markov._sweeps import solve_by_aggregation, solve_by_gauss_seidel

METHODS = ["auto", "elimination", "aggregation", "gauss-seidel"]
_MOST_DENSE = 3000
#: Bounds on the sums of the squares (memory) and cubes (time) of the levels' sizes.
_CHEAP, _AFFORDABLE = (1e8, 3e10), (3e8, 3e12)


def solve_blocks(chain: Blocks, method: str = "auto", tolerance: float = 1e-12) -> LevelSolution:
    """Eliminate if that is cheap. Otherwise iterate, and fall back on elimination if the iteration stalls."""
    if method == "gauss-seidel":
        return solve_by_gauss_seidel(chain, tolerance)
    sizes = np.array(chain.sizes, dtype=float)
    memory, work = sizes @ sizes, (sizes**3).sum()
    affordable = memory <= _AFFORDABLE[0] and work <= _AFFORDABLE[1]
    if method == "aggregation" or (method == "auto" and not affordable):
        return solve_by_aggregation(chain, tolerance)
    if not affordable:
        raise TooLargeError(
            f"elimination would store {memory:.1e} numbers and take {work:.1e} steps; the limits are "
            f'{_AFFORDABLE[0]:.0e} and {_AFFORDABLE[1]:.0e}; use method="auto"'
        )
    if method == "auto" and (memory > _CHEAP[0] or work > _CHEAP[1]):
        try:
            return solve_by_aggregation(chain, tolerance, most_sweeps=200)
        except ConvergenceError:
            pass
    solution = solve_by_elimination(chain)
    _require_finite(solution.vector)
    return solution


def stationary_distribution(generator: Any) -> Floats:
    """The probabilities π with π Q = 0, for a dense or sparse generator Q. For a transition matrix P, give P − I.

    Up to 3,000 recurrent states, the elimination of Grassmann, Taksar and Heyman gives every entry to nearly full
    relative accuracy, since it never subtracts. A larger chain is cut into levels by distance from one state,
    which makes it block-tridiagonal. Transient states get 0, and several closed classes are an error.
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
    rates, vector = rates[states][:, states], np.zeros(rates.shape[0])
    if len(states) <= _MOST_DENSE:
        vector[states] = eliminate(rates.toarray())
    else:
        order, chain = _as_levels(rates)
        vector[states[order]] = solve_blocks(chain).vector
    _require_finite(vector)
    return vector


def steady_state_of_steps(matrix: Any) -> Floats:
    """The stationary vector of a dense or sparse matrix of rates or probabilities. Its diagonal is not read."""
    if not sparse.issparse(matrix) and matrix.min() > 1e-100:
        return eliminate(matrix)
    return steady_state(read_rates("generator", matrix, square=True))


def _require_finite(vector: Floats) -> None:
    if not np.isfinite(vector).all():
        raise ModelError("the rates are too far apart: a passage between states is rarer than a float can express")


def closed_classes(rates: sparse.csr_array) -> list[Integers]:
    """The states of each class that the chain never leaves."""
    count, labels = csgraph.connected_components(rates, connection="strong")
    if count == 1:
        return [np.arange(len(labels))]
    sources, targets = (labels[ends] for ends in rates.nonzero())
    by_class = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
    return [by_class[label] for label in np.setdiff1d(np.arange(count), sources[sources != targets])]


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
    """Order the states by distance from a far corner. Narrow levels are joined, to save on overhead."""
    # SciPy 1.14 crashes on a graph with 64-bit indices.
    graph = sparse.csr_array((rates.data, rates.indices.astype(np.int32), rates.indptr.astype(np.int32)), rates.shape)
    distance = csgraph.dijkstra(graph, directed=False, indices=0, unweighted=True)
    distance = csgraph.dijkstra(graph, directed=False, indices=int(distance.argmax()), unweighted=True).astype(int)
    order = np.argsort(distance, kind="stable")
    # A joined level must not span more of a range of probabilities than a float can.
    span = int(np.clip(250 / (1 + np.log10(rates.data.max()) - np.log10(rates.data.min())), 1, 64))
    cuts = [0, 1]
    for end in np.cumsum(np.bincount(distance)).tolist():
        if end - cuts[-1] >= span or end == len(order):
            cuts.append(end)
    cuts = sorted(set(cuts))
    rates, levels = rates[order][:, order], [slice(*ends) for ends in pairwise(cuts)]
    up, down = [rates[a, b] for a, b in pairwise(levels)], [rates[b, a] for a, b in pairwise(levels)]
    return order, Blocks(up, down, [rates[a, a] for a in levels], np.ones(len(up)))
