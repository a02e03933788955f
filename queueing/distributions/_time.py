"""The distribution of a time that a model gives as an answer, such as a wait."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from queueing import _checks
from queueing._types import Floats
from queueing.errors import ModelError

#: A function of a flat array of finite times, none of them negative.
OfTime: TypeAlias = Callable[[Floats], Floats]
#: A quantile is found to this relative accuracy. At a jump that takes some fifty halvings, and as many steps between.
_TOLERANCE, _MOST_STEPS = 1e-14, 500
#: What is allowed, relative, for rounding in a tail, and at most for the rounding of q itself.
_HAIR, _LONGEST_HAIR = 2e-13, 1e-11
#: A quantile at a jump is usually a round number, which this many digits recover.
_DIGITS_OF_A_ROUND_NUMBER = 13


@dataclass(frozen=True, eq=False)
class TimeDistribution:
    """The distribution of a waiting time or a response time T, with its `mean`.

    The methods have SciPy's names. Each takes a number or an array, and gives the same.

    >>> from queueing import MMc
    >>> wait = MMc(arrival_rate=1, service_rate=2).solve().waiting_time
    >>> wait.sf([0, 1]).round(4).tolist(), round(wait.ppf(0.99), 4)
    ([0.5, 0.1839], 3.912)
    """

    mean: float
    _tail: OfTime = field(repr=False)
    #: A bound on the tail's absolute error, or 0 if it is right relative to its own size.
    _error: float = field(default=0.0, repr=False)
    #: Gives the longest time that can occur, where there may be one.
    _longest: Callable[[], float] | None = field(default=None, repr=False)

    def sf(self, t: ArrayLike) -> float | Floats:
        """P(T > t), the *survival function*."""
        return at_times(self._tail, t, before_zero=1.0, at_infinity=0.0)

    def cdf(self, t: ArrayLike) -> float | Floats:
        """P(T ≤ t)."""
        return 1 - self.sf(t)

    def ppf(self, q: ArrayLike) -> float | Floats:
        """The quantile: the least time t ≥ 0 with P(T ≤ t) ≥ q. For a wait it is 0 if the share q never waits."""
        chances = _checks.reals("q", q, _checks.PROBABILITY)
        times = np.reshape([self._time_with_tail(_tail_for(chance)) for chance in chances.flat], chances.shape)
        return _float_or_array(times)

    def _time_with_tail(self, target: float) -> float:
        """Find a time that is long enough while its half is not, and then close in with Brent's method."""
        long_enough = []

        def excess(t: float) -> float:
            """Never 0, so that the search goes on to the left end of a stretch where the tail is level."""
            difference = float(self._tail(np.array([t]))[0]) - target
            if difference > 0:
                return difference
            long_enough.append(t)
            return min(difference, -math.ulp(target))

        if target >= 1 or excess(0.0) < 0:
            return 0.0
        if target == 0:
            return math.inf if self._longest is None else self._longest()
        if target < self._error:
            raise ModelError(
                f"q is 1 − {target:.1e}; it must be at most 1 − {self._error:.0e}, the distribution's accuracy"
            )
        high = 2.0 ** math.ceil(math.log2(self.mean))
        while excess(high) > 0:
            high *= 2
        while excess(high / 2) < 0:
            high /= 2
        brentq(excess, high / 2, high, xtol=math.ulp(high), rtol=_TOLERANCE, maxiter=_MOST_STEPS)
        excess(float(f"{min(long_enough):.{_DIGITS_OF_A_ROUND_NUMBER}g}"))
        return min(long_enough)


def _tail_for(q: float) -> float:
    """1 − q, and a hair more. In floats 1 − 0.9 is below 0.1, so a tail of just 0.1 would seem too large."""
    return 1 - q + _HAIR * min(q, 1 - q) + min(math.ulp(1), _LONGEST_HAIR * (1 - q))


def at_times(chance: OfTime, t: object, *, before_zero: float, at_infinity: float) -> float | Floats:
    """A probability at whatever times a user gives. Rounding may have taken it just outside [0, 1]."""
    times = _checks.reals("t", t, _checks.ANY_NUMBER)
    chances = np.where(times < 0, before_zero, at_infinity)
    is_ordinary = (times >= 0) & (times < math.inf)
    if is_ordinary.any():
        with np.errstate(over="ignore"):  # a rate times a huge time may be infinite, and its tail is then 0
            chances[is_ordinary] = np.clip(chance(times[is_ordinary]), 0, 1)
    return _float_or_array(chances)


def _float_or_array(values: Floats) -> float | Floats:
    return float(values) if values.ndim == 0 else values
