"""The series of Böhm, Jain and Mohanty's Theorem 2, in ball arithmetic.

Every number carries a rigorous radius. The terms are positive and log-concave in the number of arrivals (the
determinants are skew Schur functions; see Lam, Postnikov and Pylyavskyy, "Schur positivity and Schur
log-concavity"). So the sum starts near the largest term, and what is left on either side is below a geometric series.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import count, takewhile
from operator import ne
from typing import Any, NamedTuple

from flint import arb

from queueing._progress import progress
from queueing.errors import ConvergenceError, TooLargeError
from queueing.tandem._determinants import Determinants, precision
from queueing.tandem._paths import possible_arrivals

_TAIL = 1e-17
_WORKING_BITS = 192
_ENOUGH_BITS = 52  # a radius of 2.2e-16, which with the tail and a float's own rounding stays below 1e-15
_ATTEMPTS = 20
_MOST_DETERMINANT_WORK = 2 * 10**8
_MOST_BESSEL_WORK = 2 * 10**8
_MOST_BESSEL_NODES = 9


class Sum(NamedTuple):
    probability: float
    log_probability: float
    tail_bound: float
    rounding_bound: float
    terms: int


class _BluntError(Exception):
    """A ball is too wide, as happens when another thread lowers FLINT's precision."""


class Series:
    """The series between two states. Its determinants do not depend on time, so they serve for every t."""

    def __init__(self, rates: Sequence[float], start: Sequence[int], end: Sequence[int], method: str) -> None:
        bessel = method == "bessel"
        self._rates, self._start, self._end, self._bessel = rates, start, end, bessel
        if bessel and len(start) > _MOST_BESSEL_NODES:
            raise TooLargeError(
                f"the Bessel form has {len(rates)}! functions for {len(start)} nodes; "
                f'the limit is {_MOST_BESSEL_NODES} nodes; use method="auto"'
            )
        self.determinants = Determinants(start, end, method)

    def require_affordable(self, t: float) -> None:
        size, mean = len(self._rates), self._peak(self._rates, t)
        terms = 4 + (18 * math.sqrt(mean / size) if mean < math.inf else mean)
        if self._bessel:
            work, limit, advice = terms * math.factorial(size), _MOST_BESSEL_WORK, 'method="auto"'
        else:
            work, limit, advice = terms * (size**3 + 300), _MOST_DETERMINANT_WORK, "fewer nodes or a shorter time"
        if work > limit:
            raise TooLargeError(f"the series needs about {work:.1e} products; the limit is {limit:.0e}; use {advice}")

    @staticmethod
    def _peak(rates: Sequence[float], t: float) -> float:
        """The geometric mean of the rates, times t. All the counts of events keep close to it."""
        return t * math.exp(sum(map(math.log, rates)) / len(rates)) if min(rates) > 0 else 0.0

    def at(self, t: float) -> Sum:
        """The sum at one time. It is returned only if the radii show that it, and its logarithm, are right."""
        surplus, least, most = possible_arrivals(self._rates if t else [0] * len(self._rates), self._start, self._end)
        if least > most or 0 in (*self._start, *self._end):
            return Sum(0.0, -math.inf, 0.0, 0.0, 0)
        if t == 0 or not any(self._rates):
            return Sum(1.0, 0.0, 0.0, 0.0, 1)
        # With x events expected, exp(-x) loses log2(x) bits if x is large, and its logarithm as many if x is small.
        bits = _WORKING_BITS + math.ceil(abs(math.log2(max(self._rates)) + math.log2(t)))
        for _ in range(_ATTEMPTS):
            with precision(bits), suppress(_BluntError):
                return self._sum(t, surplus, int(least), most)
        raise ConvergenceError(
            f"rounding spoilt the series in each of {_ATTEMPTS} attempts; "
            "if another thread sets flint.ctx.prec, run it in another process"
        )

    def _sum(self, t: float, surplus: list[int], least: int, most: float) -> Sum:
        means = [arb(rate) * t for rate in self._rates]
        events = sum(means, arb(0))
        # An event whose rate is 0 is counted 0 times, and contributes a factor of 1.
        bases = [mean if mean != 0 else arb(1) for mean in means]
        fixed, growth = math.prod(base**extra for base, extra in zip(bases, surplus, strict=True)), math.prod(bases)
        # The logarithm can be as close to 0 as the expected number of events, and the tail must be small beside it.
        negligible = _TAIL * events if events < 1 else _TAIL

        def term(n: int) -> Any:
            return growth**n * self.determinants[n]

        middle = self._largest_term(t, surplus, least) if most == math.inf else least
        total = first = term(middle)
        terms, tail = 1, arb(0)
        for direction, limit in ((1, most), (-1, least)):
            before, onward = first, takewhile(partial(ne, limit + direction), count(middle + direction, direction))
            for n in progress(onward, "terms"):
                latest = term(n)
                total = _sharp(total + latest)  # a blunt total might never pass the test below
                terms, ratio, before = terms + 1, latest / before, latest
                if n != limit and ratio < 1 and (rest := latest * ratio / (1 - ratio)) < total * negligible:
                    tail += rest
                    break
        return _in_floats(total * fixed * (-events).exp(), tail / total, terms)

    def _largest_term(self, t: float, surplus: list[int], least: int) -> int:
        """Roughly: where one more event of every kind stops making the product of Poisson terms larger."""
        low, high = least, least + math.ceil(self._peak(self._rates, t))
        target = sum(math.log(rate) + math.log(t) for rate in self._rates)
        shifts = [extra + i + 1 for i, extra in enumerate(surplus)]
        while low < high:
            middle = (low + high) // 2
            low, high = (
                (middle + 1, high) if sum(math.log(middle + shift) for shift in shifts) < target else (low, middle)
            )
        return low


def _sharp(ball: Any) -> Any:
    if ball.rel_accuracy_bits() < _ENOUGH_BITS:
        raise _BluntError
    return ball


def _in_floats(value: Any, tail: Any, terms: int) -> Sum:
    """Round a sum whose omitted terms come to at most `tail` times its value.

    The rounding bound is the distance from the float to the far side of the ball. So it covers the digits that a
    float loses below 2e-308, and is 1 for a value that rounds to 0.
    """
    whole = _sharp(value * arb(1, tail.upper()))
    logarithm = _sharp(whole.log())
    probability = min(float(value), 1.0)
    rounding = _rounded_up(abs(value - probability) / value) if probability > 0 else 1.0
    return Sum(probability, float(logarithm), _rounded_up(tail), rounding, terms)


def _rounded_up(ball: Any) -> float:
    """A float that no point of the ball exceeds."""
    top = ball.upper()
    nearest = float(top)
    return nearest if top <= nearest else math.nextafter(nearest, math.inf)
