"""Anderson's acceleration of an iteration x ← F(x) on positive vectors.

Near the answer, the step F(x) − x depends almost linearly on x. So find the combination of the latest iterates whose
steps cancel as nearly as possible, by least squares, and go on from the same combination of their results. We work
with logarithms, so that every probability stays positive and tiny ones keep their relative accuracy.

`scipy.optimize.anderson` does as well on easy chains. But on multiserver jobs with 60 servers it has taken twice as
long with its usual short memory, and has failed to converge with a long one.
"""

import numpy as np

from queueing._types import Floats

#: How many iterates are remembered: as many as fit in `_MOST_REMEMBERED` numbers, within this range.
_SHORTEST_MEMORY, _LONGEST_MEMORY, _MOST_REMEMBERED = 5, 30, 2 * 10**7
#: Added to the diagonal of the least-squares equations, which nearly equal steps would make singular.
_RIDGE = 1e-12
#: No logarithm is corrected by more than this, since the linear model does not hold further out.
_LARGEST_CORRECTION = 2


class Anderson:
    def __init__(self, size: int) -> None:
        memory = int(np.clip(_MOST_REMEMBERED // size, _SHORTEST_MEMORY, _LONGEST_MEMORY))
        # Each row is a difference between two successive iterations. A new one overwrites the oldest.
        self._step_changes = np.empty((memory, size))
        self._result_changes = np.empty((memory, size))
        self._products = np.zeros((memory, memory))  # of the step changes with each other
        self._changes_seen = 0
        self._last: tuple[Floats, Floats] | None = None

    def forget(self) -> None:
        self._changes_seen = 0
        self._last = None

    def improve(self, result: Floats, step: Floats) -> Floats:
        """The next x, given the latest result F(x) and its step log(F(x) / x)."""
        last, self._last = self._last, (result, step)
        if last is None:
            return result
        last_result, last_step = last
        kept = self._remember(step - last_step, np.log(result / last_result))
        equations = self._products[:kept, :kept] + _RIDGE * np.eye(kept)
        weights = np.linalg.solve(equations, self._step_changes[:kept] @ step)
        correction = weights @ self._result_changes[:kept]
        too_large_by = max(1, np.abs(correction).max() / _LARGEST_CORRECTION)
        return np.asarray(result * np.exp(-correction / too_large_by))

    def _remember(self, step_change: Floats, result_change: Floats) -> int:
        """Store a pair of differences, scaled so that the first has length 1, and say how many are now kept."""
        memory = len(self._products)
        row = self._changes_seen % memory
        self._changes_seen += 1
        kept = min(self._changes_seen, memory)
        length = np.linalg.norm(step_change) + 1e-300  # never 0
        self._step_changes[row] = step_change / length
        self._result_changes[row] = result_change / length
        products = self._step_changes[:kept] @ self._step_changes[row]
        self._products[row, :kept] = products
        self._products[:kept, row] = products
        return kept
