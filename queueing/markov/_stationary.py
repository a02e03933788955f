"""Stationary distributions of any generator and of block-tridiagonal ones: the checks, and the choice of method."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from queueing import _checks
from queueing._results import assign
from queueing._types import Floats, Integers
from queueing.errors import ConvergenceError, ModelError, TooLargeError
from queueing.markov._blocks import Blocks, LevelSolution, once_each, solve_by_elimination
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
    with np.errstate(all="ignore"):
        solution = solve_by_elimination(chain)
    _require_finite(solution.vector)
    return solution


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BlockTridiagonal:
    """A continuous-time chain whose states fall into levels, and which moves at most one level at a time.

    Parameters
    ----------
    up, down
        Lists of dense or sparse blocks of rates. `up[k]` leads from level k to k + 1, and `down[k]` from level
        k + 1 to k. A block that is repeated is stored once.
    within
        The rates inside each level, if there are any. Their diagonals are ignored.

    Examples
    --------
    >>> BlockTridiagonal(up=[[[1, 1]]], down=[[[2], [4]]]).solve().vector.round(4).tolist()
    [0.5714, 0.2857, 0.1429]
    """

    up: Any
    down: Any
    within: Any = None

    def __post_init__(self) -> None:
        def blocks(name: str) -> list[Any]:
            given = _checks.items(name, getattr(self, name))
            places = {id(block): k for k, block in enumerate(given)}
            return once_each(lambda b: read_rates(f"{name}[{places[id(b)]}]", b, square=name == "within"), given)

        up, down, within = blocks("up"), blocks("down"), None if self.within is None else blocks("within")
        if not up or len(down) != len(up) or (within is not None and len(within) != len(up) + 1):
            counts = f"{len(up)}, {len(down)} and {len(within or ())}"
            raise ModelError(f"up, down and within have {counts} blocks; n + 1 levels need n ≥ 1, n, and n + 1 or none")
        chain = Blocks(up, down, within, np.ones(len(up)))
        for k, shape in enumerate(pairwise(chain.sizes)):
            for name, block, needed in (("up", up[k], shape), ("down", down[k], shape[::-1])):
                if block.shape != needed:
                    raise ModelError(f"{name}[{k}] has shape {block.shape}; it must have shape {needed}")
        for block in (*up, *down, *(within or ())):
            block.sum_duplicates()
            block.data.flags.writeable = False
        assign(self, up=tuple(up), down=tuple(down), within=within and tuple(within), _chain=chain)

    def generator(self) -> sparse.csr_array:
        """The whole generator, whose rows sum to 0."""
        return vars(self)["_chain"].generator()

    def solve(self, method: str = "auto", *, tolerance: float = 1e-12) -> LevelSolution:
        """Find the steady state.

        Parameters
        ----------
        method
            "elimination" is direct and free of cancellation, so stiff rates do it no harm. "aggregation" iterates
            within the levels and balances their masses exactly. "auto" chooses between these two by cost.
            "gauss-seidel" is the plain block iteration, which is slow when there are many levels.
        tolerance
            The residual at which an iteration stops. It is tightened for stiff rates.
        """
        _checks.choice("method", method, METHODS)
        tolerance = _checks.real("tolerance", tolerance, positive=True)
        chain: Blocks = vars(self)["_chain"]
        rates = read_rates("generator", self.generator(), square=True)
        if len(_closed_class(rates)) == rates.shape[0]:
            return solve_blocks(chain, method, tolerance)
        # Some states are left for good, so the levels' flows need not balance one by one.
        return chain.solution(np.split(stationary_distribution(self.generator()), np.cumsum(chain.sizes)[:-1]), [])


def stationary_distribution(generator: Any) -> Floats:
    """The probabilities π with π Q = 0, for a dense or sparse generator Q. For a transition matrix P, give P − I.

    Up to 3,000 recurrent states, the elimination of Grassmann, Taksar and Heyman gives every entry to nearly full
    relative accuracy, since it never subtracts. A larger chain is cut into levels by distance from one state,
    which makes it block-tridiagonal. Transient states get 0, and several closed classes are an error.

    >>> stationary_distribution([[-1, 1], [3, -3]]).tolist()
    [0.75, 0.25]
    """
    return _steady_state(read_generator(generator))


def _steady_state(rates: sparse.csr_array) -> Floats:
    states = _closed_class(rates)
    rates, vector = rates[states][:, states], np.zeros(rates.shape[0])
    if len(states) <= _MOST_DENSE:
        with np.errstate(all="ignore"):
            vector[states] = eliminate(rates.toarray())
    else:
        order, chain = _as_levels(rates)
        vector[states[order]] = solve_blocks(chain).vector
    _require_finite(vector)
    return vector


def steady_state_of_steps(matrix: Any) -> Floats:
    """The stationary vector of a dense or sparse matrix of rates or probabilities. Its diagonal is not read."""
    if not sparse.issparse(matrix) and matrix.min() > 1e-100:
        return eliminate(matrix.copy())
    return _steady_state(read_rates("generator", matrix, square=True))


def _require_finite(vector: Floats) -> None:
    if not np.isfinite(vector).all():
        raise ModelError("the rates are too far apart: a passage between states is rarer than a float can express")


def _closed_class(rates: sparse.csr_array) -> Integers:
    """The states of the one class that the chain never leaves."""
    count, labels = csgraph.connected_components(rates, connection="strong")
    if count == 1:
        return np.arange(len(labels))
    sources, targets = (labels[ends] for ends in rates.nonzero())
    closed = np.setdiff1d(np.arange(count), sources[sources != targets])
    if len(closed) > 1:
        first, second = sorted(int(np.argmax(labels == label)) for label in closed[:2])
        raise ModelError(
            f"the stationary distribution is not unique: the chain has {len(closed)} closed classes, "
            f"and states {first} and {second} cannot reach each other"
        )
    return np.flatnonzero(labels == closed[0])


def _as_levels(rates: sparse.csr_array) -> tuple[Integers, Blocks]:
    """Order the states by distance from a far corner. Narrow levels are joined, to save on overhead."""
    distance = csgraph.dijkstra(rates, directed=False, indices=0, unweighted=True)
    distance = csgraph.dijkstra(rates, directed=False, indices=int(distance.argmax()), unweighted=True).astype(int)
    order = np.argsort(distance, kind="stable")
    # A joined level must not span more of a range of probabilities than a float can.
    span = int(np.clip(250 / np.log10(10 * rates.data.max() / rates.data.min()), 1, 64))
    cuts = [0, 1]
    for end in np.cumsum(np.bincount(distance)).tolist():
        if end - cuts[-1] >= span or end == len(order):
            cuts.append(end)
    cuts = sorted(set(cuts))
    rates, levels = rates[order][:, order], [slice(*ends) for ends in pairwise(cuts)]
    up, down = [rates[a, b] for a, b in pairwise(levels)], [rates[b, a] for a, b in pairwise(levels)]
    return order, Blocks(up, down, [rates[a, a] for a in levels], np.ones(len(up)))
