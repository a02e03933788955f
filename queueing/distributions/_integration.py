"""Integrate a law over its whole range: `_panels` cover the bulk, and `_ends` the rest.

The steps are listed in book/reference/durations.md#see-why-a-law-is-refused.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from queueing._checks import SUM_TOLERANCE
from queueing._types import Floats
from queueing.distributions._ends import (
    NEGLIGIBLE_MASS,
    NO_TAIL,
    exponents,
    power_tail,
    sliver,
    sliver_width,
    up_to_the_tail,
    vanished_tail,
)
from queueing.distributions._integral import Integral
from queueing.distributions._laws import Law
from queueing.distributions._panels import ACCURATE, GOOD, refine, weigh_by_cdf, weigh_by_density

#: Where to look for a law's mass: at these distances from its ends. Their squares still fit in a float.
#: They double near 1, where a standard form has its bulk. Elsewhere steps of 16 do, as panels are halved later.
_DISTANCES = 2.0 ** np.union1d(np.arange(-500, 501, 4), np.arange(-8, 9))
_CLOSER_DISTANCES = 2.0 ** np.arange(-100, 100, 1 / 64)
#: So much mass may be missing through rounding alone.
_ROUNDING = 1e-13
#: A value below this has begun to lose its digits.
_UNDERFLOW = 1e-290
#: How many values of a discrete law are listed one by one: at first, and if the rest is not smooth.
_FEW_VALUES, _MANY_VALUES = 2**16, 2**21
#: Where to look for a discrete law's mass past those. They lie between whole numbers, or a law on the odd ones
#: would be seen only where it is 0.
_DISTANCES_PAST_THE_LIST = 2.0 ** np.arange(0, 52, 4) + 0.5


def integrate(law: Law, landmarks: Floats) -> Integral:
    """The best of the ways to integrate this law. `landmarks` are points near which its mass is likely to lie."""
    with np.errstate(all="ignore"):  # whatever overflows shows up in the errors
        attempts = _attempts(law, landmarks)
        best = next(attempts)
        while not (best.errors().max() <= GOOD and best.lost_mass() <= _ROUNDING):
            if (other := next(attempts, None)) is None:
                break
            if _badness(other) < _badness(best) / 2:
                best = other
    return best


def integrate_density(density: Callable[[Floats], Floats], landmarks: Floats) -> Integral:
    """The same for a density on (0, ∞) whose formula is ours, and needs no second way."""
    with np.errstate(all="ignore"):
        return _by_density(density, 0.0, math.inf, landmarks, Integral(0.0))


def _badness(integral: Integral) -> float:
    """Lost mass counts most, since it may lie at any distance."""
    return float(np.minimum(integral.errors(), 1).sum() + 10 * max(integral.lost_mass(), 0))


def _attempts(law: Law, landmarks: Floats) -> Iterator[Integral]:
    """The ways to integrate a law, with the cheapest first."""
    if (listed := law.listed_values()) is not None:
        values, probabilities = listed
        if abs(probabilities.sum() - 1) <= SUM_TOLERANCE:  # rounding, as in any other list of probabilities
            probabilities = probabilities / probabilities.sum()
        yield Integral(law.lowest, atoms=(_exact_atoms(values, probabilities),))
    elif law.is_discrete:
        yield (first := _over_integers(law, landmarks, _FEW_VALUES))
        if first.errors().max() > ACCURATE or first.lost_mass() > _ROUNDING:
            yield _over_integers(law, landmarks, _MANY_VALUES)
    elif law.has_density:
        # The density keeps its digits far into the tail, where 1 − cdf has none.
        yield (first := _over_reals(law, landmarks))
        if law.has_cdf:
            yield _by_cdf(law, landmarks)
        if first.lost_mass() > _ROUNDING:  # a narrow peak may lie between the places where we looked
            yield _over_reals(law, np.append(landmarks, law.lowest + _CLOSER_DISTANCES))
    else:
        yield _by_cdf(law, landmarks)


def _exact_atoms(values: Floats, probabilities: Floats) -> Floats:
    return np.asarray(np.column_stack([values, probabilities, np.zeros(len(values))])[probabilities != 0])


def _density(law: Law, y: Floats) -> Floats:
    """The density, and 0 where its formula fails. If mass is lost by that, the total will show it."""
    values = law.density(y)
    return np.where(np.isfinite(values) & (values > 0), values, 0.0)


def _over_reals(law: Law, landmarks: Floats) -> Integral:
    return _by_density(partial(_density, law), law.lowest, law.highest, landmarks, Integral(law.lowest))


def _over_integers(law: Law, landmarks: Floats, count: int) -> Integral:
    """List the first `count` values. Join the probabilities of later ones by straight lines, to make a density.

    That spreads each later value over a triangle, which keeps its mass and its mean, and adds 1/6 to its square.
    """
    last = min(law.highest, law.lowest + count - 1)
    values = np.arange(law.lowest, last + 1)
    listed = Integral(law.lowest, atoms=(_exact_atoms(values, _density(law, values)),))
    if last == law.highest:
        return listed
    landmarks = np.concatenate([landmarks, [last + 1, law.highest], last + _DISTANCES_PAST_THE_LIST])
    whole = _by_density(partial(_joined, law, last), last, law.highest + 1, landmarks, listed)
    assert whole.panels is not None
    return replace(whole, spreading=whole.panels.weights.sum() / 6)


def _joined(law: Law, last_listed: float, y: Floats) -> Floats:
    below = np.floor(y)
    at_below = np.where(below > last_listed, _density(law, below), 0)
    return np.asarray(at_below + (y - below) * (_density(law, below + 1) - at_below))


def _by_density(
    density: Callable[[Floats], Floats], low: float, high: float, landmarks: Floats, known: Integral
) -> Integral:
    """What is `known` already, and a density from `low` to `high`."""
    start = low + sliver_width(low, high - low)
    atoms = [*known.atoms, sliver(density, low, start - low)]
    end = high
    if high < math.inf:
        end = high - sliver_width(high, high - low)
        atoms.append(sliver(density, high, end - high))
    edges = _edges(start, end, np.concatenate([low + _DISTANCES, high - _DISTANCES, landmarks]))
    # On a logarithmic scale, the mass near a point is the density times the distance from the origin.
    values = density(edges)
    masses = np.where(values > _UNDERFLOW, values * (edges - known.origin), 0)
    tail = NO_TAIL
    if high == math.inf:
        edges, has_tail = up_to_the_tail(edges, masses, known.origin)
        if has_tail:
            last_three = masses[: len(edges)][-3:]
            # If P(Y > y) is proportional to y^(−α), then y × density is α times it.
            index = -exponents(edges[-3:] - known.origin, last_three)[-1]
            tail = power_tail(edges[-3:] - known.origin, last_three / index)
    rest = replace(known, atoms=tuple(atoms), tail=tail)
    weigh = partial(weigh_by_density, density, known.origin)
    return replace(rest, weigh=weigh, panels=refine(weigh, _thinned(edges, masses), known.origin, rest.moments()))


def _by_cdf(law: Law, landmarks: Floats) -> Integral:
    low, high = law.lowest, law.highest
    edges = _edges(low, high, np.concatenate([low + _DISTANCES, high - _DISTANCES, landmarks]))
    tail = NO_TAIL
    if high == math.inf:
        beyond = law.sf(edges)
        beyond = np.where(np.minimum.accumulate(beyond) > _UNDERFLOW, beyond, 0)
        edges, has_tail = up_to_the_tail(edges, beyond, low)
        if has_tail:
            tail = power_tail(edges[-3:] - low, beyond[: len(edges)][-3:])
        else:
            tail = vanished_tail(edges - low, beyond[: len(edges)])
    weigh = partial(weigh_by_cdf, law.cdf, law.sf, low)
    return Integral(low, weigh, refine(weigh, _thinned(edges, law.cdf(edges)), low, tail.moments), tail=tail)


def _edges(start: float, end: float, candidates: Floats) -> Floats:
    edges = np.union1d([start, end], candidates[(start < candidates) & (candidates < end)])
    return edges[np.isfinite(edges)]


def _thinned(edges: Floats, masses: Floats) -> Floats:
    """One panel is enough for all that lies before the mass begins."""
    first = int(np.argmax(masses[: len(edges)] > NEGLIGIBLE_MASS))
    return np.append(edges[0], edges[max(first - 1, 1) :])
