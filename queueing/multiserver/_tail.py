"""The open queue's levels above the top one of its chain, of which there is no end.

They all have the same states as the top level, and n levels up the probabilities are π_top Rⁿ. See
book/further/sizing_a_cluster.ipynb#delay-near-the-limit.
"""

from dataclasses import dataclass

import numpy as np

from queueing._progress import progress
from queueing._types import Floats, Integers
from queueing.markov._repeating import RepeatingSolution
from queueing.multiserver._limits import QUEUE_LENGTH_PRODUCTS, QUEUE_LENGTHS

#: The probability at which the list of queue lengths ends. It is too small to change a float near 1.
_NEGLIGIBLE = 1e-18


@dataclass(frozen=True, eq=False)
class Tail:
    """The levels above the top. A state with w jobs waiting on the top level has w + n of them n levels up."""

    solution: RepeatingSolution
    waiting_on_top: Integers  #: w for each state, which is at least 1

    def mean_waiting(self) -> float:
        """These levels' part of the mean number waiting: Σ_n π_top Rⁿ (w + n)."""
        return float(self.solution.tail @ self.waiting_on_top + self.solution.tail_moment.sum())

    def mean_behind_head(self) -> float:
        """The same without the job at the head."""
        return float(self.solution.tail @ (self.waiting_on_top - 1) + self.solution.tail_moment.sum())

    def add_to(self, queue_length: Floats) -> Floats:
        """The whole distribution of the number waiting, from the part that the levels up to the top have given."""
        levels = self._levels_that_matter()
        chances = np.append(queue_length, np.zeros(levels))
        on_level = self.solution.levels[-1]
        for n in progress(range(1, levels + 1), "queue lengths"):
            on_level = on_level @ self.solution.ahead
            np.add.at(chances, self.waiting_on_top + n, on_level)
        sums_from_the_end = np.cumsum(chances[::-1])
        length = int(np.count_nonzero(sums_from_the_end > _NEGLIGIBLE))
        return chances[: max(length, len(queue_length))]

    def _levels_that_matter(self) -> int:
        """An n such that the levels more than n above the top are negligible. Squaring R finds it in a few steps."""
        levels = 1
        power = self.solution.ahead  # R to the power `levels`
        while self.solution.tail @ power.sum(axis=1) > _NEGLIGIBLE:
            levels *= 2
            QUEUE_LENGTHS.check(levels)
            QUEUE_LENGTH_PRODUCTS.check(levels * power.size)
            power = power @ power
        return levels
