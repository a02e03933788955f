"""One long path of a Markov chain, and the time that it spends in each state."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Hashable
from itertools import accumulate

import numpy as np
from scipy import sparse

from queueing._labels import listed
from queueing._tables import Rows
from queueing.errors import ModelError
from queueing.markov import MarkovChain
from queueing.simulation._estimates import Estimate, Estimated, Ratio, Run, SimulationResult, estimate, interval_columns
from queueing.simulation._tools import check_length, numeric, stream


def first_state(chain: MarkovChain, start: object) -> int:
    """The number of the state in which a path begins. In the long run that must make no difference."""
    if len(chain.closed_classes) > 1:
        examples = listed(states[0] for states in chain.closed_classes)
        raise ModelError(f"the long run depends on the start: there are several closed classes, those of {examples}")
    return 0 if start is None else chain._states.place("start", start)


def replicate(chain: MarkovChain, state: int, warmup: float, horizon: float, random: np.random.Generator) -> Run:
    """Stay in a state for one step, or for an exponential time, and then choose the next in proportion to its entry."""
    in_steps = chain.generator is None
    moves = _moves(chain)
    check_length((warmup + horizon) * moves.sum(axis=1).max())
    uniform, exponential = stream(random.random), stream(random.standard_exponential)
    choices: dict[int, tuple[list[int], list[float]]] = {}  # for each state so far: its targets, and running sums
    time_in: defaultdict[int, float] = defaultdict(float)

    now, end = 0.0, warmup + horizon
    while now < end:
        if state not in choices:
            row = slice(moves.indptr[state], moves.indptr[state + 1])
            choices[state] = moves.indices[row].tolist(), list(accumulate(moves.data[row].tolist()))
        targets, sums = choices[state]
        if not targets:  # the chain stays here for good
            time_in[state] += end - max(now, warmup)
            break
        leaves = now + (1 if in_steps else next(exponential) / sums[-1])
        time_in[state] += max(min(leaves, end) - max(now, warmup), 0)
        now = leaves
        state = targets[bisect(sums, next(uniform) * sums[-1], hi=len(sums) - 1)]
    return {"_states": Ratio(time_in, horizon)}


def _moves(chain: MarkovChain) -> sparse.csr_array:
    """The entries above 0, in floats. That leaves out a generator's diagonal."""
    name = "transitions" if chain.generator is None else "generator"
    given = getattr(chain, name)
    if given.dtype == object:
        given = np.array([numeric(f"an entry of {name}", entry) for entry in given.flat]).reshape(given.shape)
    moves = sparse.csr_array(given).maximum(0)
    moves.eliminate_zeros()
    return moves


class ChainSimulation(SimulationResult):
    """The simulated long run of a `MarkovChain`."""

    _model: MarkovChain

    def stationary_distribution(self) -> Estimate:
        """The fraction of time in each state, by label."""
        labels = self._model.states
        ratios = []
        for times in self._ratios("_states"):
            assert isinstance(times.amount, dict)
            ratios.append(Ratio([times.amount.get(i, 0) for i in range(len(labels))], times.base, labels, most=1))
        return estimate("probability", ratios)

    def probability(self, state: Hashable) -> Estimate:
        """The same for one state."""
        return self._time_in(self._model._states.place("state", state))

    def _table(self) -> tuple[Rows, dict[str, Estimated]]:
        return Rows.of({"state": self._model.states}), interval_columns(self._measures())

    def _measures(self) -> dict[str, Estimate]:
        return {"probability": self.stationary_distribution()}
