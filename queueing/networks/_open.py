"""What open classes do to one station.

Summing the product form over the number of open customers leaves a station that the closed chains see as
slower. With n closed customers its factor is φ(n) = Σ_m C(n + m, m) a^m / (α(1) ... α(n + m)), where a is the
open classes' demand and α the speed. A purely open network is the case n = 0.
"""

from itertools import accumulate, count, pairwise
from typing import Any

import numpy as np

from queueing._arithmetic import Arithmetic
from queueing._types import Array
from queueing.errors import ModelError, TooLargeError
from queueing.networks._closed import Speeds, speed

_MOST_STEPS = 2 * 10**7
_MOST_ENTRIES = 10**6
_FEWEST_ENTRIES = 100
_TAIL = 1e-18


class OpenStation:
    """`speeds` are the ones that the closed chains see, and φ(0) = `constant` × e^`exponent`."""

    def __init__(self, numbers: Arithmetic, demand: Any, speeds: Speeds, customers: int) -> None:
        self._numbers, self._demand, self._true_speeds = numbers, demand, speeds
        self.constant, self.exponent = numbers.to_working(1), demand if speeds is None else 0
        self.speeds = None if speeds is None else speeds[: customers + 1]
        if speeds is None or demand == 0:
            return
        passes = min(len(speeds), customers + 1) + 1
        _require_steps(len(speeds) * (passes + 10), numbers)
        # φ(n) is a Taylor coefficient at a. Each pass of synthetic division gives one, and keeps the tail geometric.
        last, factors = speeds[-1], []
        terms = list(accumulate(speeds[:-1], lambda term, s: term / s, initial=numbers.to_working(1)))
        for _ in range(passes):
            tail = terms[-1] * last / (last - demand)
            terms = list(accumulate(terms[-2::-1], lambda above, term: term + demand * above, initial=tail))[::-1]
            factors.append(terms[0])
            terms = terms[1:] or [tail / last]
        self.constant, self.speeds = factors[0], [a / b for a, b in pairwise(factors)]

    def mean(self, closed_mean: Any, closed_marginal: Array | None) -> Any:
        """The mean number of open customers, which is a (n + 1) φ(n + 1) / φ(n) with n closed ones present."""
        if self.speeds is None or self._demand == 0:
            return self._demand
        if closed_marginal is not None:
            return self._demand * sum(p * (n + 1) / speed(self.speeds, n + 1) for n, p in enumerate(closed_marginal))
        # Exact for a fixed speed or no closed customers. Otherwise Schweitzer's method: the speed at the mean.
        present = 1 if len(self.speeds) == 1 or closed_mean == 0 else round(closed_mean) + 1
        return self._demand * (1 + closed_mean) / speed(self.speeds, present)

    def marginal(self, closed_marginal: Array, up_to: int | None) -> Array:
        """The distribution of the total number present, up to a count or until what is left is negligible."""
        numbers, demand = self._numbers, self._demand
        if up_to is None:
            if numbers.in_symbols:
                raise ModelError("up_to is None; a distribution with symbols and no end needs a last count")
            self._require_short_tail(closed_marginal)
        weights, scale, chances = np.array([], dtype=object), 1 / self.constant, []
        for total in count():
            # weights[n] is the probability of n closed customers and total − n open ones.
            if total:
                step = 1 / (numbers.to_working(1) * speed(self._true_speeds, total))
                weights = weights * (demand * total * step) / np.arange(total, total - len(weights), -1).astype(object)
            if total < len(closed_marginal):
                scale = scale * step * speed(self.speeds, total) if total else scale
                weights = np.append(weights, closed_marginal[total] * scale)
            chances.append(numbers.to_result(weights.sum(), -self.exponent))
            if total == up_to or (up_to is None and self._rest(total, len(closed_marginal), chances[-1]) < _TAIL):
                break
            _require_steps(total * (len(weights) + _MOST_STEPS // _MOST_ENTRIES), numbers)
        return np.array(chances, dtype=float if isinstance(chances[0], float) else object)

    def _rest(self, total: int, closed: int, chance: Any) -> float:
        """A bound on the probability beyond `total`, from the largest ratio of any later term to the one before."""
        if total < max(closed, _FEWEST_ENTRIES, len(self._true_speeds or ())):
            return 1.0
        ratio = (
            self._numbers.estimate(self._demand / speed(self._true_speeds, total)) * (total + 1) / (total + 2 - closed)
        )
        return float(chance) * ratio / (1 - ratio) if ratio < 1 else 1.0

    def _require_short_tail(self, closed_marginal: Array) -> None:
        load = self._numbers.estimate(self._demand / speed(self._true_speeds, _MOST_ENTRIES))
        length = _MOST_ENTRIES * load if load >= 1 else np.log(_TAIL) / np.log(max(load, 1e-300))
        _require_steps(length * (len(closed_marginal) + _MOST_STEPS // _MOST_ENTRIES), self._numbers)


def _require_steps(steps: float, numbers: Arithmetic) -> None:
    limit = _MOST_STEPS if numbers.in_floats else _MOST_STEPS // 100
    if steps > limit:
        raise TooLargeError(
            f"a station with open classes needs about {steps:.1e} operations; the limit is {limit:.0e}; "
            "use math.inf for servers that are as good as unlimited, and up_to= for a long distribution"
        )
