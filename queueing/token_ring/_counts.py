"""The distribution of the number of Poisson arrivals during one duration."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import betainc, gammaln, pdtrc, roots_legendre, xlogy

from queueing._types import Floats
from queueing.distributions import Deterministic, Erlang, Exponential, PhaseType, _Duration, _Frozen
from queueing.errors import ConvergenceError, TooLargeError
from queueing.markov._elimination import time_before_exit

NEGLIGIBLE = 1e-20
_MOST_ATOMS = 10**6
_MOST_PANELS = 20_000


class Counts(NamedTuple):
    """The chances of 0, 1, ..., n arrivals, and of more than n."""

    chances: Floats
    beyond: float

    @property
    def tails(self) -> Floats:
        """The chances of more than 0, 1, ..., n."""
        return np.cumsum(np.append(self.beyond, self.chances[:0:-1]))[::-1]


def count_arrivals(duration: _Duration, rate: float, most: int) -> Counts:
    """Listed until what is left is negligible, and no further than `most`."""
    if rate * duration.mean == 0:
        return Counts(np.ones(1), 0.0)
    if isinstance(duration, Exponential | Erlang):
        counts = _negative_binomial(getattr(duration, "phases", 1), rate * duration.mean, most)
    elif isinstance(duration, PhaseType):
        counts = _phase_type(duration, rate, most)
    elif isinstance(duration, Deterministic):
        counts = _mixture(np.array([[rate * duration.mean]]), np.ones((1, 1)), most)
    else:
        assert isinstance(duration, _Frozen)
        times, weights = (_panels if hasattr(duration._law.dist, "pdf") else _atoms)(duration._law, rate, most)
        counts = _mixture(rate * times, weights, most)
    tails, total = counts.tails, counts.chances.sum() + counts.beyond
    # With few arrivals, what matters is small against the chance of any, and against the chance of two.
    last = min(int(np.count_nonzero(tails > NEGLIGIBLE * min(tails[0], 1) ** 2)), most)
    return Counts(counts.chances[: last + 1] / total, float(tails[last] / total))


def _negative_binomial(phases: int, mean: float, most: int) -> Counts:
    n, ratio = np.arange(1, most + 1), mean / (mean + phases)
    logs = np.append(0, np.cumsum(np.log((phases + n - 1) / n * ratio))) - phases * math.log1p(mean / phases)
    return Counts(np.exp(logs), float(betainc(most + 1, phases, ratio)))


def _phase_type(duration: PhaseType, rate: float, most: int) -> Counts:
    moves = vars(duration)["_moves"]
    times = time_before_exit(moves[:, :-1], moves[:, -1] + rate)
    phase, finish = duration.initial, times @ moves[:, -1]
    chances: list[float] = []
    while len(chances) <= most:
        chances.append(phase @ finish)
        if (phase := rate * phase @ times).sum() < 1e-200:
            break
    return Counts(np.append(chances, np.zeros(most + 1 - len(chances))), float(phase.sum()))


def _mixture(means: Floats, weights: Floats, most: int) -> Counts:
    """A mixture of Poisson distributions. Each row's means lie close together, and reach only nearby counts."""
    chances = np.zeros(most + 1)
    for row, weight in zip(means, weights, strict=True):
        low, high = row.min() - 38 * math.sqrt(row.min()), row.max() + 12 * math.sqrt(row.max()) + 40
        n = np.arange(int(np.clip(low, 0, most + 1)), int(min(high, most + 1)))
        chances[n] += weight @ np.exp(xlogy(n, row[:, None]) - row[:, None] - gammaln(n + 1))
    return Counts(chances, float((weights * pdtrc(most, means)).sum()))


def _reach(rate: float, most: int) -> float:
    """A time in which more than `most` arrivals are as good as certain."""
    return (most + 12 * math.sqrt(most) + 60) / rate


def _atoms(law: Any, rate: float, most: int) -> tuple[Floats, Floats]:
    lowest, highest = law.support()
    if hasattr(law.dist, "xk"):
        return (law.dist.xk - law.dist.xk[0] + lowest)[:, None], law.dist.pk[:, None]
    length = 64
    while length < min(highest, _reach(rate, most)) - lowest and law.sf(lowest + length) > NEGLIGIBLE**2:
        if (length := 2 * length) > _MOST_ATOMS:
            raise TooLargeError(
                f"a discrete duration has more values than the limit, {_MOST_ATOMS:,}; use a continuous one"
            )
    times = lowest + np.arange(length + 64.0)
    weights = np.append(law.pmf(times[:-1]), law.sf(times[-2]))
    return times.reshape(-1, 64), weights.reshape(-1, 64)


def _panels(law: Any, rate: float, most: int) -> tuple[Floats, Floats]:
    """Gauss–Legendre panels, narrow against a Poisson distribution, and halved until each finds its own mass."""
    lowest, highest = law.support()
    end = max(min(highest, _reach(rate, most)), lowest)
    steps = np.arange(0, math.sqrt(rate * end), 0.5) ** 2 / rate
    with np.errstate(all="ignore"):
        bulk = law.ppf([1e-12, 1e-6, 0.01, 0.2, 0.5, 0.8, 0.99, 1 - 1e-6])
        doublings = lowest + (bulk[4] - lowest) * 2.0 ** np.arange(-40, 200)
        edges = np.unique(np.clip(np.nan_to_num(np.concatenate([[lowest, end], steps, bulk, doublings])), lowest, end))
        nodes, weights = roots_legendre(16)
        left, right = edges[:-1], edges[1:]
        all_times, all_weights = [np.full((1, 16), end)], [np.full((1, 16), max(law.sf(end), 0) / 16)]
        while len(left):
            if len(left) > _MOST_PANELS:
                raise ConvergenceError(f"integrating a duration leaves a residual on {len(left):,} panels")
            mass = np.maximum(np.where(left < bulk[4], law.cdf(right) - law.cdf(left), law.sf(left) - law.sf(right)), 0)
            middle, half = (left + right) / 2, (right - left) / 2
            times = middle[:, None] + half[:, None] * nodes
            found = np.nan_to_num(law.pdf(times), posinf=0) * weights * half[:, None]
            total = found.sum(axis=1)
            # The mass itself is taken from the distribution function, so an error only shifts it within the panel.
            done = (np.abs(total - mass) * half <= 1e-15 * (mass * half + bulk[4])) | (half <= 1e-14 * right)
            shares = np.where(total[:, None] > 0, found / total[:, None], 1 / 16)
            keep = done & (mass > 0)
            all_times.append(times[keep])
            all_weights.append((shares * mass[:, None])[keep])
            left, right = np.append(left[~done], middle[~done]), np.append(middle[~done], right[~done])
    return np.vstack(all_times), np.vstack(all_weights)
