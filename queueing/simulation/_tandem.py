"""A tandem line in finite time. Many short paths are needed, so they advance side by side in arrays."""

from collections import Counter
from collections.abc import Hashable

import numpy as np

from queueing._labels import names_in
from queueing._tables import Rows
from queueing._types import Booleans, Floats, Integers, ListOf
from queueing.simulation._estimates import Estimate, Ratio, SimulationResult
from queueing.simulation._limits import TRANSIENT_ENTRIES
from queueing.simulation._tools import check_length
from queueing.tandem import TandemQueue

#: More customers than can ever arrive, and still a 64-bit integer.
_ENDLESS = 2**62
#: NumPy's calls have a fixed cost, so a round with fewer paths than this is counted as if it had this many.
_FEWEST_PATHS_COUNTED = 200
#: The chance that a 95% confidence interval may miss.
_MISS = 0.05


class TandemSimulation(SimulationResult):
    """The simulated state of a `TandemQueue` at one time."""

    survival_probability: Estimate
    _model: TandemQueue

    def transition_probability(self, end: ListOf[int]) -> Estimate:
        """The fraction of paths that are in `end`."""
        [state] = self._model._states(end=end)
        return self._fraction(state)

    def zero_avoiding_probability(self, end: ListOf[int]) -> Estimate:
        """The fraction of paths that are in `end` with no queue having emptied."""
        [state] = self._model._states(end=end)
        return self._fraction(("survived", state))

    def _fraction(self, outcome: Hashable) -> Estimate:
        found = self._time_in(outcome)
        if found.mean != 0:
            return found
        # With no hit at all, the bound is the probability that would give none one time in twenty.
        paths = 0
        for run in self._runs:
            outcomes = run["_states"]
            assert isinstance(outcomes, Ratio) and isinstance(outcomes.base, int)
            paths += outcomes.base
        return Estimate(0.0, 0.0, 1 - _MISS ** (1 / paths))


def replicate(
    line: TandemQueue, start: tuple[int, ...], t: float, paths: int, random: np.random.Generator
) -> dict[str, Ratio | Rows]:
    """Follow the paths until time t, and count where they end."""
    rates = np.array([line.arrival_rate, *line.service_rates])
    TRANSIENT_ENTRIES.check(paths * len(rates))
    check_length(max(paths, _FEWEST_PATHS_COUNTED) * rates.sum() * t)
    ends, survived = _follow_paths(rates, start, t, paths, random)

    states = [tuple(end) for end in ends.tolist()]
    outcomes: Counter[Hashable] = Counter(states)
    outcomes.update(("survived", state) for state, has_survived in zip(states, survived, strict=True) if has_survived)
    return {
        "survival_probability": Ratio(survived.sum(), paths, most=1),
        "mean_customers": Ratio(ends.sum(axis=0), paths),
        "_states": Ratio(outcomes, paths),
        "_index": Rows.of({"node": names_in(line._labels, len(start))}),
    }


def _follow_paths(
    rates: Floats, start: tuple[int, ...], t: float, paths: int, random: np.random.Generator
) -> tuple[Integers, Booleans]:
    """Each path's state at time t, and whether it got there with no queue having emptied.

    In each round, every path that has time left takes its own next event. An event of type i moves a customer from
    column i to column i + 1. Column 0 is the outside world, and the last column collects those who have finished.
    """
    queues = np.tile([_ENDLESS, *start, 0], (paths, 1))
    clocks = np.zeros(paths)
    survived = np.full(paths, 0 not in start)
    running = np.arange(paths)
    while len(running) > 0:
        current_rates = np.where(queues[running, :-1] > 0, rates, 0)
        rate_sums = np.cumsum(current_rates, axis=1)
        with np.errstate(divide="ignore"):  # if nothing can happen, the next event is infinitely far off
            clocks[running] += random.standard_exponential(len(running)) / rate_sums[:, -1]
        has_time = clocks[running] < t
        running = running[has_time]
        rate_sums = rate_sums[has_time]

        # Lay the rates end to end, and see on which of them a uniform point falls.
        points = random.uniform(0, rate_sums[:, -1])
        events = np.count_nonzero(rate_sums[:, :-1] <= points[:, None], axis=1)
        queues[running, events] -= 1
        queues[running, events + 1] += 1
        survived[running] &= queues[running, events] > 0
    return queues[:, 1:-1], survived
