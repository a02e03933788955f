"""The distribution of the number of Poisson arrivals during one duration."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, gammaln, pdtrc, xlogy

from queueing._types import Floats
from queueing.distributions import Deterministic, Erlang, Exponential, PhaseType
from queueing.distributions._durations import CheckedDuration
from queueing.distributions._scipy import SciPyDuration
from queueing.errors import ConvergenceError, ModelError
from queueing.markov._elimination import time_before_exit

NEGLIGIBLE = 1e-20
_BATCH = 64
_DEVIATIONS_TO_UNDERFLOW = 38  # e^(−38² / 2) is below the smallest float
_TOLERANCE = 1e-8


class Counts(NamedTuple):
    """The chances of 0, 1, ..., n arrivals, and of more than n."""

    chances: Floats
    beyond: float

    @property
    def tails(self) -> Floats:
        """The chances of more than 0, 1, ..., n."""
        return np.cumsum(np.append(self.beyond, self.chances[:0:-1]))[::-1]

    @property
    def negligible(self) -> float:
        """With few arrivals, a chance matters unless it is small even against the chance of two of them."""
        return NEGLIGIBLE * min(float(self.tails[0]), 1) ** 2

    @property
    def is_cut_short(self) -> bool:
        """Whether what lies beyond the list matters."""
        return self.beyond > self.negligible


def count_arrivals(duration: CheckedDuration, rate: float, most: int) -> Counts:
    """Listed until what is left is negligible, and no further than `most`."""
    if rate * duration.mean == 0:
        return Counts(np.ones(1), 0.0)
    if isinstance(duration, Exponential | Erlang):
        counts = _negative_binomial(getattr(duration, "phases", 1), rate * duration.mean, most)
    elif isinstance(duration, PhaseType):
        counts = _phase_type(duration, rate, most)
    elif isinstance(duration, Deterministic):
        counts = _mixture(np.array([rate * duration.mean]), np.ones(1), most)
    elif isinstance(duration, SciPyDuration):
        times, weights = duration.weighted_times(_cuts(rate, most))
        counts = _mixture(rate * times, weights, most)
    else:
        raise ModelError("a duration has only moments and a sampler; give it a _pdf or a _pmf, or use simulate()")
    tails, total = counts.tails, counts.chances.sum() + counts.beyond
    _require_nothing_lost(counts, rate * duration.mean)
    last = min(int(np.count_nonzero(tails > counts.negligible)), most)
    return Counts(counts.chances[: last + 1] / total, float(tails[last] / total))


def _require_nothing_lost(counts: Counts, mean: float) -> None:
    """The chances must add up to 1, and their tails to the mean, or to less if the list is cut short."""
    total, excess = counts.chances.sum() + counts.beyond, counts.tails.sum() / mean - 1
    if not (abs(total - 1) <= _TOLERANCE and excess <= _TOLERANCE and (counts.is_cut_short or excess >= -_TOLERANCE)):
        raise ConvergenceError(
            f"the arrivals during a duration have total probability {total:.10g} and mean {counts.tails.sum():.10g}; "
            f"these must be 1 and {mean:.10g}; use simulate()"
        )


def _negative_binomial(phases: int, mean: float, most: int) -> Counts:
    n, ratio = np.arange(1, most + 1), mean / (mean + phases)
    logs = np.append(0, np.cumsum(np.log((phases + n - 1) / n * ratio))) - phases * math.log1p(mean / phases)
    return Counts(np.exp(logs), float(betainc(most + 1, phases, ratio)))


def _phase_type(duration: PhaseType, rate: float, most: int) -> Counts:
    times = time_before_exit(duration._between, duration._exits + rate)
    phase, finish = duration.initial, times @ duration._exits
    chances: list[float] = []
    while len(chances) <= most:
        chances.append(phase @ finish)
        if (phase := rate * phase @ times).sum() < 1e-200:
            break
    return Counts(np.append(chances, np.zeros(most + 1 - len(chances))), float(phase.sum()))


def _mixture(means: Floats, weights: Floats, most: int) -> Counts:
    """A mixture of Poisson distributions, with increasing means. A batch of them reaches only the counts nearby."""
    chances = np.zeros(most + 1)
    for start in range(0, len(means), _BATCH):
        batch, weight = means[start : start + _BATCH, None], weights[start : start + _BATCH]
        fewest = batch.min() - _DEVIATIONS_TO_UNDERFLOW * math.sqrt(batch.min())
        if fewest > most:
            break
        n = np.arange(int(max(fewest, 0)), int(min(_surely_above(batch.max()), most + 1)))
        chances[n] += weight @ np.exp(xlogy(n, batch) - batch - gammaln(n + 1))
    return Counts(chances, float(weights @ pdtrc(most, means)))


def _surely_above(mean: float) -> float:
    """A count that a Poisson variable with this mean passes with a chance below 1e-30."""
    return mean + 12 * math.sqrt(mean) + 60


def _cuts(rate: float, most: int) -> Floats:
    """Times between which the chance of each count up to `most` changes smoothly: a standard deviation apart."""
    return np.asarray(np.arange(0, math.sqrt(_surely_above(most)) + 1, 0.5) ** 2 / rate)
