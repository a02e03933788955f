"""A tandem line in finite time. Many short paths are needed, so they advance side by side in arrays."""

from collections import Counter
from collections.abc import Hashable
from typing import Any

import numpy as np

from queueing._labels import names_in
from queueing._tables import Rows
from queueing.errors import TooLargeError
from queueing.simulation._estimates import Estimate, Ratio, SimulationResult
from queueing.simulation._tools import check_length
from queueing.tandem import TandemQueue

_MOST_ENTRIES = 2 * 10**7


class TandemSimulation(SimulationResult):
    """The simulated state of a `TandemQueue` at one time."""

    survival_probability: Estimate

    def transition_probability(self, end: Any) -> Estimate:
        """The fraction of paths that are in `end`."""
        return self._fraction(self._model._states(end=end)[0])

    def zero_avoiding_probability(self, end: Any) -> Estimate:
        """The fraction of paths that are in `end` with no queue having emptied."""
        return self._fraction(("survived", self._model._states(end=end)[0]))

    def _fraction(self, outcome: Hashable) -> Estimate:
        found, paths = self._time_in(outcome), sum(run["_states"].base for run in self._runs)
        # With no hit at all, the 95% bound is the probability that would give none one time in twenty.
        return found if found.mean else Estimate(0.0, 0.0, 1 - 0.05 ** (1 / paths))


def replicate(
    line: TandemQueue, start: tuple[int, ...], t: float, paths: int, random: np.random.Generator
) -> dict[str, Any]:
    """Each round, every path that has time left takes its own next event."""
    rates = np.array([line.arrival_rate, *line.service_rates])
    if paths * len(rates) > _MOST_ENTRIES:
        raise TooLargeError(f"paths is {paths:,}; the limit is {_MOST_ENTRIES // len(rates):,}; use more replications")
    check_length(max(paths, 200) * rates.sum() * t)
    # Column 0 is the outside world, which never runs out, and the last column collects the finished.
    queues = np.tile([2**62, *start, 0], (paths, 1))
    clocks, running, survived = np.zeros(paths), np.arange(paths), np.full(paths, 0 not in start)
    while len(running):
        thresholds = np.cumsum(rates * (queues[running, :-1] > 0), axis=1)
        with np.errstate(divide="ignore"):
            clocks[running] += random.standard_exponential(len(running)) / thresholds[:, -1]
        running, thresholds = running[clocks[running] < t], thresholds[clocks[running] < t]
        event = (thresholds[:, :-1] <= random.uniform(0, thresholds[:, -1])[:, None]).sum(axis=1)
        queues[running, event] -= 1
        queues[running, event + 1] += 1
        survived[running] &= queues[running, event] > 0
    ends = list(map(tuple, queues[:, 1:-1].tolist()))
    tally = Counter([*ends, *(("survived", end) for end, alive in zip(ends, survived, strict=True) if alive)])
    return {
        "survival_probability": Ratio(survived.sum(), paths),
        "mean_customers": Ratio(queues[:, 1:-1].sum(axis=0), paths),
        "_states": Ratio(tally, paths),
        "_index": Rows.of({"node": names_in(line._labels, len(start))}),
    }
