"""Probabilities at a finite time, by uniformization."""

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from queueing import _checks
from queueing._labels import Axis, align
from queueing._progress import progress
from queueing._types import Floats
from queueing.errors import TooLargeError
from queueing.markov._elimination import birth_death
from queueing.markov._inputs import read_generator

MOST_STEPS = 2_000_000
MOST_WORK = 5 * 10**10
_MOST_ENTRIES = 10**8


def transient_distribution(generator: Any, initial: Any, t: Any, *, tolerance: float = 1e-16) -> Floats:
    """The distribution at time t, or one row for each time in an array, from the distribution `initial`.

    Let a Poisson clock tick at the fastest rate of any state, and let each tick be a step of a discrete chain.
    The answer is that chain's distribution, averaged over the number of ticks. Every term is positive, and the
    probability of the ticks that are left out is at most `tolerance`.

    >>> transient_distribution([[-1, 1], [1, -1]], [1, 0], 0.5).round(4).tolist()
    [0.6839, 0.3161]
    """
    states = Axis("state")
    rates, times = read_generator(generator, states), _checks.times("t", t)
    chances = _checks.probabilities("initial", align("initial", initial, states))
    start = _checks.matching("initial", chances, _checks.real, rates.shape[0], "state")
    tail, leaving = _checks.real("tolerance", tolerance, positive=True), rates.sum(axis=1)
    clock = leaving.max() or 1.0
    step = sparse.csr_array(rates.T + sparse.diags_array(clock - leaving)) / clock
    return uniformize(step, np.array(start), clock * times.ravel(), tail).reshape(*times.shape, len(start))


def ticks_needed(mean: float, tail: float) -> int:
    """A count that a Poisson variable exceeds with probability at most `tail`."""
    if mean > MOST_STEPS:
        raise TooLargeError(f"rate × time is {mean:.3g}; the limit is {MOST_STEPS:,}; use a shorter time")
    if mean == 0:
        return 0
    counts = np.arange(math.floor(mean) + 1, mean + 40 * math.sqrt(mean) + 800)
    # Past the mean, the terms fall at least as fast as a geometric series.
    logs = counts * math.log(mean) - mean - gammaln(counts + 1) - np.log1p(-mean / (counts + 1))
    return int(counts[np.argmax(logs <= math.log(tail))])


def uniformize(step: Any, vector: Floats, means: Floats, tail: float, observe: Any = None) -> Floats:
    """For each mean, the Poisson average of `observe @ step^k @ vector`. Without `observe`, of the whole vector."""
    ticks, width = ticks_needed(means.max(initial=0), tail), len(vector) if observe is None else observe.shape[0]
    for size, limit in [
        (ticks * (step.nnz + len(means) * width), MOST_WORK),
        (len(means) * (ticks + width), _MOST_ENTRIES),
    ]:
        if size > limit:
            raise TooLargeError(
                f"uniformization has size {size:.1e}; the limit is {limit:.0e}; use fewer or shorter times"
            )
    weights = np.array([birth_death(np.full(ticks, mean), np.arange(1.0, ticks + 1)) for mean in means])
    result = np.zeros((len(means), width))
    for column in progress(weights.T, "ticks"):
        result += np.outer(column, vector if observe is None else observe @ vector)
        vector = step @ vector
    return result
