"""A small chain's probabilities at any time, however long: uniformize over one short step, and then square.

Uniformization (see `_transient`) takes Λt ticks, which is too many if one rate is far above the others. But the matrix
P(t) of the chances of going from i to j in time t obeys P(2t) = P(t)². So from P(h), for a short step h, we get P(2h),
P(4h), P(8h) and so on, and any time is a sum of such steps and a short rest:

    p(13.4 h) = p(0) P(0.4 h) P(h) P(4h) P(8h).

If rounding leaves a row's sum at 1 + ε, squaring makes that 1 + 2ε, and forty squarings make it 1 + 10¹² ε. So after
each squaring the rows are divided by their sums. Nothing is subtracted, so a chance that has decayed to 1e-200 still
has its digits. `scipy.linalg.expm` promises only an error that is small beside the largest entry. (One kind of tiny
chance is lost here too: that of making more than 14 moves within one step.)
"""

import math
from collections.abc import Sequence

import numpy as np

from queueing._types import Floats

#: The mean number of ticks in a step is at most this. Then more than `_TICKS` of them have a chance below 1e-30.
_TICKS_IN_A_STEP, _TICKS = 1 / 16, 14
#: A matrix that squaring changes by no more than this, relative, has reached its limit.
_SETTLED = 1e-14
#: A chain has settled after so many steps, unless its rates are nearly 1e300 apart.
_MOST_STEPS = 1e300


class Squares:
    """The matrices P(h), P(2h), P(4h), ... of a chain with these rates. Each is found when it is first needed.

    >>> Squares(np.array([[0.0, 1.0], [1.0, 0.0]])).distribution(np.array([1.0, 0.0]), np.array([0.5])).round(4)
    array([[0.6839, 0.3161]])
    """

    def __init__(self, rates: Floats) -> None:
        moves = rates - np.diag(rates.diagonal())
        leaving = moves.sum(axis=1)
        self._tick_rate = float(leaving.max()) or 1.0
        self._one_tick = (moves + np.diag(self._tick_rate - leaving)) / self._tick_rate
        # A power of two, so that a time is divided into steps without rounding.
        self._step = 2.0 ** math.floor(math.log2(_TICKS_IN_A_STEP / self._tick_rate))
        self._powers: dict[int, Floats] = {}

    def distribution(self, initial: Floats, times: Floats) -> Floats:
        """A row of probabilities for each of the times, which must be finite."""
        with np.errstate(over="ignore"):
            in_steps = np.minimum(times / self._step, _MOST_STEPS)
        steps = np.floor(in_steps)
        rows = self._after_part_of_a_step(np.tile(initial, (len(times), 1)), in_steps - steps)

        # Go through the binary digits of the numbers of steps, from the lowest.
        digit = 0
        while steps.any():
            power = self._power(digit)
            if digit > 0 and np.allclose(power, self._power(digit - 1), rtol=_SETTLED, atol=0):
                rows[steps > 0] = rows[steps > 0] @ power  # all the later powers are the same as this one
                break
            is_odd = steps % 2 == 1
            rows[is_odd] = rows[is_odd] @ power
            steps = np.floor(steps / 2)
            digit += 1
        return rows

    def _power(self, digit: int) -> Floats:
        """P(2^digit h)."""
        if digit not in self._powers:
            if digit == 0:
                states = len(self._one_tick)
                self._powers[0] = self._after_part_of_a_step(np.eye(states), np.ones(states))
            else:
                half = self._power(digit - 1)
                self._powers[digit] = _with_rows_of_sum_one(half @ half)
        return self._powers[digit]

    def _after_part_of_a_step(self, rows: Floats, parts: Floats) -> Floats:
        """Uniformize each row for its own part of a step. Dividing by the sum stands in for the factor e^(−Λt)."""
        mean_ticks = self._tick_rate * self._step * parts[:, None]
        term = rows
        total = rows.copy()
        for ticks in range(1, _TICKS + 1):
            term = term @ self._one_tick * (mean_ticks / ticks)
            total += term
        return _with_rows_of_sum_one(total)


def after_steps_by_squaring(transitions: Floats, initial: Floats, steps: Sequence[int]) -> Floats:
    """The same for a chain in steps: a row p(0) Pⁿ for each n, from P, P², P⁴, ... and the binary digits of n.

    >>> after_steps_by_squaring(np.array([[0.0, 1.0], [1.0, 0.0]]), np.array([1.0, 0.0]), [10**30 + 1]).tolist()
    [[0.0, 1.0]]
    """
    rows, power = np.tile(initial, (len(steps), 1)), transitions
    for digit in range(max(steps).bit_length()):
        if digit > 0:
            power = _with_rows_of_sum_one(power @ power)
        has_digit = np.array([count >> digit & 1 for count in steps], dtype=bool)
        rows[has_digit] = rows[has_digit] @ power
    return rows


def _with_rows_of_sum_one(matrix: Floats) -> Floats:
    return np.asarray(matrix / matrix.sum(axis=1, keepdims=True))
