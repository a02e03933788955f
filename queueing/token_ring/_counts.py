"""The distribution of K, the number of Poisson arrivals during a random time T.

Given T = t, the count is Poisson with mean Λ t. So P(K = k) = E[e^(−Λ T) (Λ T)^k / k!], as in
book/primer/mg1.ipynb#the-embedded-chain. For the package's own durations that mean has a closed form. For SciPy's it
is a sum over weighted times.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, gammaln, pdtrc, xlogy

from queueing._types import Floats
from queueing.distributions._durations import CheckedDuration, Deterministic, Erlang, Exponential
from queueing.distributions._phase_type import PhaseType
from queueing.distributions._scipy import SciPyDuration
from queueing.errors import ConvergenceError, ModelError
from queueing.markov._elimination import time_before_exit
from queueing.token_ring._ring import Visit

#: A list of chances ends when no more than this is left, four digits below a float's rounding.
_NEGLIGIBLE = 1e-20
#: How well a list must reproduce the total probability and the mean, which is as well as a law is integrated.
_TOLERANCE = 1e-8
#: A phase-type time is followed until no more than this is left, which keeps clear of underflow.
_FINISHED = 1e-200
_TIMES_AT_ONCE = 64
_DEVIATIONS_TO_UNDERFLOW = 38  # e^(−38² / 2) is below the smallest float


class Counts(NamedTuple):
    """The distribution of K, listed as far as some count n."""

    chances: Floats  #: of 0, 1, ..., n arrivals
    beyond: float  #: the chance of more than n
    is_cut_short: bool = False  #: whether the list had to end while `beyond` still mattered

    @property
    def tails(self) -> Floats:
        """P(K > k) for k = 0, 1, ..., n, summed from the far end so that nothing is subtracted."""
        return np.cumsum(np.append(self.beyond, self.chances[:0:-1]))[::-1]

    def excess(self, mean: float) -> float:
        """E[J] for J = max(K − n, 0), given E[K]. That is Σ P(K > k) over all k, and the part from n on is E[J]."""
        return max(mean - float(self.tails[:-1].sum()), 0)

    def excess_pairs(self, mean: float, mean_pairs: float) -> float:
        """E[J (J − 1)] / 2, given E[K] and E[K (K − 1)] / 2.

        The last of these is Σ k P(K > k) over all k, and the one that we want is Σ (k − n) P(K > k) from n on.
        """
        n = len(self.chances) - 1
        from_n_on = mean_pairs - float(self.tails[:-1] @ np.arange(n))
        return max(from_n_on - n * self.excess(mean), 0)


def count_during_visit(visit: Visit, rate: float, most: int) -> Counts:
    """The arrivals during the stay and during the walk are independent, so their distributions are convolved."""
    stay = count_arrivals(visit.stay, rate, most)
    walk = count_arrivals(visit.walk, rate, most)
    both = np.convolve(stay.chances, walk.chances)
    either_is_beyond = stay.beyond + stay.chances.sum() * walk.beyond
    return _trimmed(Counts(both[: most + 1], float(both[most + 1 :].sum() + either_is_beyond)), most)


def count_arrivals(duration: CheckedDuration, rate: float, most: int) -> Counts:
    """Listed until what is left is negligible, and no further than `most`."""
    mean = rate * duration.mean
    if mean == 0:
        return Counts(np.ones(1), 0.0)
    if isinstance(duration, Exponential):
        counts = _negative_binomial(1, mean, most)
    elif isinstance(duration, Erlang):
        counts = _negative_binomial(duration.phases, mean, most)
    elif isinstance(duration, PhaseType):
        counts = _during_phase_type(duration, rate, most)
    elif isinstance(duration, Deterministic):
        counts = _mixture_of_poissons(np.array([mean]), np.ones(1), most)
    elif isinstance(duration, SciPyDuration):
        times, weights = duration.weighted_times(_times_a_deviation_apart(rate, most))
        counts = _mixture_of_poissons(rate * times, weights, most)
    else:
        raise ModelError(
            "a duration has only moments and a sampler; use simulate(), or a law of SciPy's with a _pdf or a _pmf"
        )
    trimmed = _trimmed(counts, most)
    _require_nothing_lost(counts, mean, trimmed.is_cut_short)
    return trimmed


def _negative_binomial(phases: int, mean: float, most: int) -> Counts:
    """During an Erlang time: P(K = k) = C(phases + k − 1, k) θ^k (1 − θ)^phases.

    Here θ is the chance that an arrival comes before the present phase ends.
    """
    theta = mean / (mean + phases)
    k = np.arange(1, most + 1)
    log_of_none = -phases * math.log1p(mean / phases)
    log_ratios = np.log((phases + k - 1) / k * theta)  # of each chance to the one before
    chances = np.exp(log_of_none + np.append(0, np.cumsum(log_ratios)))
    return Counts(chances, float(betainc(most + 1, phases, theta)))


def _during_phase_type(duration: PhaseType, rate: float, most: int) -> Counts:
    """Go from arrival to arrival, keeping the chance that the time is still running in each phase."""
    phases = duration._phases
    until_next_event = time_before_exit(phases.moves, phases.exits + rate)
    ends_first = until_next_event @ phases.exits
    arrival_first = rate * until_next_event
    chances = np.zeros(most + 1)
    running = phases.initial
    for k in range(most + 1):
        chances[k] = running @ ends_first
        running = running @ arrival_first
        if running.sum() < _FINISHED:
            break
    return Counts(chances, float(running.sum()))


def _mixture_of_poissons(means: Floats, weights: Floats, most: int) -> Counts:
    """Σ weights[i] × Poisson(means[i]), for increasing means. A few neighbouring means reach only the counts nearby."""
    chances = np.zeros(most + 1)
    for start in range(0, len(means), _TIMES_AT_ONCE):
        batch = slice(start, start + _TIMES_AT_ONCE)
        lowest, highest = means[batch].min(), means[batch].max()
        fewest = lowest - _DEVIATIONS_TO_UNDERFLOW * math.sqrt(lowest)
        if fewest > most:
            break
        k = np.arange(int(max(fewest, 0)), int(min(_surely_above(highest), most + 1)))
        column = means[batch, None]
        chances[k] += weights[batch] @ np.exp(xlogy(k, column) - column - gammaln(k + 1))
    return Counts(chances, float(weights @ pdtrc(most, means)))


def _surely_above(mean: float) -> float:
    """A count that a Poisson variable with this mean passes with a chance below 1e-30."""
    return mean + 12 * math.sqrt(mean) + 60


def _times_a_deviation_apart(rate: float, most: int) -> Floats:
    """Times between which the chance of each count up to `most` changes smoothly, so that Gauss's rule is accurate.

    A Poisson count with mean x has the standard deviation √x, and moving x by that much moves √x by about 1/2.
    """
    roots = np.arange(0, math.sqrt(_surely_above(most)) + 1, 0.5)
    return np.asarray(roots**2 / rate)


def _trimmed(counts: Counts, most: int) -> Counts:
    """The list without its negligible end, and with rounding in its total put right."""
    tails = counts.tails
    # In light traffic a wait comes from two arrivals in one cycle, so a chance must be small even beside that one.
    negligible = _NEGLIGIBLE * min(float(tails[0]), 1) ** 2
    last = min(int(np.count_nonzero(tails > negligible)), len(tails) - 1)
    total = counts.chances.sum() + counts.beyond
    is_cut_short = bool(last == most and tails[last] > negligible)
    return Counts(counts.chances[: last + 1] / total, float(tails[last] / total), is_cut_short)


def _require_nothing_lost(counts: Counts, mean: float, is_cut_short: bool) -> None:
    """The chances must add up to 1, and their tails to the mean, or to less if the list is cut short."""
    total = counts.chances.sum() + counts.beyond
    error_in_mean = counts.tails.sum() / mean - 1
    mean_is_right = error_in_mean <= _TOLERANCE and (is_cut_short or error_in_mean >= -_TOLERANCE)
    if not (abs(total - 1) <= _TOLERANCE and mean_is_right):
        raise ConvergenceError(
            f"the arrivals during a duration have total probability {total:.10g} and mean {counts.tails.sum():.10g}; "
            f"these must be 1 and {mean:.10g}; use simulate()"
        )
