"""Keeping the series accurate: book/further/when_the_determinant_lies.ipynb#ball-arithmetic.

A ball is a midpoint with a radius, and is sure to hold the true value. We call it *sharp* if the radius is small
enough beside the midpoint, and *blunt* if not. A ball can come out blunt for two reasons:

- Digits have cancelled, as they do in a determinant. The cure is more precision.
- Another thread has lowered the precision, of which FLINT has one for the whole process. The cure is to try again.

Either way the ball still holds its true value. So it is enough to look at the radius of each result.
"""

import math
import threading
from collections.abc import Callable
from typing import TypeAlias, TypeVar, TypeVarTuple

from flint import arb, ctx

from queueing._types import Flint
from queueing.errors import ConvergenceError
from queueing.tandem._result import SeriesValue

Ball: TypeAlias = Flint
T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

#: The correct bits of a sharp sum: a radius of 2.2e-16, which with the tail and a float's rounding stays below 1e-15.
_SHARP_SUM = 52
#: The correct bits of a sharp determinant. The terms are positive, so their sum is nearly as sharp as they are.
_SHARP_DETERMINANT = _SHARP_SUM + 4
#: The precision of the sum. It has bits to spare for the powers: raising to the power n loses log2(n) of them.
_SUM_BITS = 192
_FIRST_DETERMINANT_BITS = 128
#: Caps on the loops below, which a thread that keeps changing the precision could make endless.
_MOST_DETERMINANT_BITS = 2**16
_MOST_ATTEMPTS = 20
_ADVICE = "if another thread sets flint.ctx.prec, run it in another process"
_LOCK = threading.RLock()


class ReciprocalFactorials(dict[int, Ball]):
    """1 / k! by k, and 0 for negative k. Each is computed when first asked for, at the precision then in force."""

    def __missing__(self, k: int) -> Ball:
        self[k] = 1 / arb.fac_ui(k) if k >= 0 else arb(0)
        return self[k]


class SharpDeterminants:
    """The determinants C(n) of one series: compute, look at the radius, and if it is too large double the precision.

    `formula` is one of the ways of `_determinants`, and `known` has any C(n) that need not be computed.
    """

    def __init__(self, formula: Callable[[int, ReciprocalFactorials], Ball], known: dict[int, Ball]) -> None:
        self.bits = _FIRST_DETERMINANT_BITS  #: the precision that has been needed so far
        self._formula = formula
        self._known = known
        self._reciprocals = ReciprocalFactorials()
        self._has_just_served = False  # whether this precision was enough at the last try

    def at(self, n: int) -> Ball:
        """C(n), as a sharp ball."""
        if n not in self._known:
            self._known[n] = self._compute(n)
        return self._known[n]

    def _compute(self, n: int) -> Ball:
        while True:
            determinant = at_precision(self.bits, self._formula, n, self._reciprocals)
            if determinant.rel_accuracy_bits() >= _SHARP_DETERMINANT:
                self._has_just_served = True
                return determinant
            self._reciprocals.clear()  # they may be what made it blunt
            if self._has_just_served:
                self._has_just_served = False  # another thread may be to blame, so this precision gets a second try
            elif self.bits < _MOST_DETERMINANT_BITS:
                self.bits *= 2
            else:
                raise ConvergenceError(
                    f"a determinant's residual still hides its value after {self.bits} bits; {_ADVICE}"
                )


def working_bits(fastest_rate: float, t: float) -> int:
    """The precision for the sum at time t.

    With x events expected, e^(−x) loses log2(x) bits if x is large, and its logarithm loses log2(1 / x) if x is small.
    """
    log_events = math.log2(fastest_rate) + math.log2(t)  # the product itself could overflow
    return _SUM_BITS + math.ceil(abs(log_events))


def round_to_floats(probability: Ball, tail_share: Ball, terms: int) -> SeriesValue:
    """Round a sum whose omitted terms come to at most `tail_share` of it. It and its logarithm must be sharp.

    The rounding bound is the distance from the float to the far side of the ball. So it covers the digits that a
    float loses below 2e-308, and is 1 for a value that rounds to 0.
    """
    with_tail = probability * arb(1, tail_share.upper())  # the ball 1 ± tail_share
    require_sharp(with_tail)
    logarithm = with_tail.log()
    require_sharp(logarithm)
    rounded = min(float(probability), 1.0)
    rounding_bound = _float_above(abs(probability - rounded) / probability) if rounded > 0 else 1.0
    return SeriesValue(rounded, float(logarithm), _float_above(tail_share), rounding_bound, terms)


def _float_above(ball: Ball) -> float:
    """A float that no point of the ball exceeds."""
    top = ball.upper()
    nearest = float(top)
    return nearest if top <= nearest else math.nextafter(nearest, math.inf)


# Setting the precision. But for other threads, `at_precision` alone would do.


class _BluntError(Exception):
    """Abandons one attempt of `until_sharp`."""


def require_sharp(ball: Ball) -> None:
    if ball.rel_accuracy_bits() < _SHARP_SUM:
        raise _BluntError


def until_sharp(sum_series: Callable[[], SeriesValue], bits: int) -> SeriesValue:
    """Sum the series at this precision, and begin again whenever `require_sharp` meets a blunt ball."""
    for _ in range(_MOST_ATTEMPTS):
        try:
            return at_precision(bits, sum_series)
        except _BluntError:
            continue
    raise ConvergenceError(f"rounding spoilt the series in each of {_MOST_ATTEMPTS} attempts; {_ADVICE}")


def at_precision(bits: int, compute: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
    """Call `compute(*arguments)` with FLINT at this precision, and afterwards restore the one that we found.

    The lock makes the threads that come through here take turns. Any other may change the precision at any moment.
    """
    with _LOCK:
        before = ctx.prec
        ctx.prec = bits
        try:
            return compute(*arguments)
        finally:
            if ctx.prec == bits:  # otherwise another thread has chosen its own, which must stay
                ctx.prec = before
