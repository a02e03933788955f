"""Integrate a law over its whole range, and say how far the result can be trusted.

Panels cover the bulk. Two kinds of place are out of their reach: a tail that goes on past the range of a float,
and an end at which the density is infinite. In both, a law follows a power, whose integral is known.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from queueing._checks import SUM_TOLERANCE
from queueing._types import Floats
from queueing.distributions._laws import Law
from queueing.distributions._panels import (
    ORDERS,
    Panels,
    Weigh,
    cut,
    moments_of,
    refine,
    weigh_by_cdf,
    weigh_by_density,
)

#: Where to look for a law's mass: at these distances from its ends. Their squares still fit in a float.
#: They double near 1, where a standard form has its bulk. Elsewhere steps of 16 do, as panels are halved later.
_DISTANCES = 2.0 ** np.union1d(np.arange(-500, 501, 4), np.arange(-8, 9))
_CLOSER_DISTANCES = 2.0 ** np.arange(-100, 100, 1 / 64)
#: The largest estimate of relative error with which an integral is used. The estimates are cautious.
ACCURATE = 1e-8
#: An integral this accurate is taken without trying another way.
_GOOD = 1e-10
#: So much mass may be missing through rounding alone.
_ROUNDING = 1e-13
#: The exponent of a tail is taken to go on changing, as it did over its last step, for this many more.
_STEPS_OF_DRIFT = 128
_NEGLIGIBLE_MASS = 1e-30
_UNDERFLOW = 1e-290
#: Nearer than this share of an end's own size, floats are too sparse for Gauss's points.
_SLIVER = 2.0**-32
#: How many values of a discrete law are listed one by one: at first, and if the rest is not smooth.
_FEW_VALUES, _MANY_VALUES = 2**16, 2**21
_BISECTIONS = 50
_SAME_INDEX = 1e-11  # rounding in the exponent of a tail


class _Tail(NamedTuple):
    """What lies past the last panel adds this to the moments, give or take these errors."""

    moments: Floats
    errors: Floats


_NO_TAIL = _Tail(np.zeros(3), np.zeros(3))


@dataclass(frozen=True)
class Integral:
    """A law as panels, single points and a tail. Moments are taken about `origin`, the law's lowest value."""

    origin: float
    weigh: Weigh | None = None
    panels: Panels | None = None
    #: Rows of a value, its probability, and the error in that.
    atoms: tuple[Floats, ...] = ()
    tail: _Tail = _NO_TAIL
    #: What the panels add to the second moment by spreading whole numbers out.
    spreading: float = 0.0

    def _atoms(self) -> Floats:
        return np.vstack([np.zeros((0, 3)), *self.atoms]).T

    def points(self) -> tuple[Floats, Floats]:
        """All the points, in order, as distances from the origin, and their weights. The tail is left out."""
        values, weights, _ = self._atoms()
        if self.panels is not None:
            values, weights = np.append(values, self.panels.points), np.append(weights, self.panels.weights)
        order = np.argsort(values, kind="stable")
        return values[order] - self.origin, weights[order]

    def moments(self) -> Floats:
        """The total mass, the mean and the second moment."""
        return np.asarray(moments_of(*self.points()) + self.tail.moments - [0, 0, self.spreading])

    def lost_mass(self) -> float:
        """How much of the mass is missing, beyond what the integral's own errors explain."""
        shortfall = 1 - self.moments()[0]
        return float(shortfall - (self.errors()[0] - abs(shortfall)))

    def errors(self) -> Floats:
        """The relative error of each moment. Mass that was not found counts against them all."""
        values, _, doubts = self._atoms()
        errors = doubts @ (values[:, None] - self.origin) ** ORDERS + self.tail.errors
        if self.panels is not None:
            errors += self.panels.errors.sum(axis=0)
        moments = self.moments()
        with np.errstate(over="ignore"):
            relative = errors / np.maximum(moments, np.finfo(float).tiny)
        return np.asarray(np.nan_to_num(relative + abs(moments[0] - 1), nan=math.inf, posinf=math.inf))

    def variance(self) -> float:
        """Summed about the mean, so that it keeps its digits however narrow the law."""
        mass, first, _ = self.moments()
        (distances, weights), mean = self.points(), first / mass
        in_tail = self.tail.moments @ [mean**2, -2 * mean, 1]
        return float((weights @ (distances - mean) ** 2 + in_tail - self.spreading) / mass)

    def quantiles(self, chances: Floats) -> Floats:
        """The distances from the origin below which a continuous law lies with these probabilities."""
        assert self.panels is not None and self.weigh is not None
        values, weights, _ = self._atoms()
        before_panels = weights[values <= self.panels.left[0]].sum()
        below = before_panels + np.append(0, np.cumsum(self.panels.weights.sum(axis=1)))
        panel = np.clip(np.searchsorted(below, chances) - 1, 0, len(self.panels.left) - 1)
        start = low = self.panels.left[panel]
        high = self.panels.right[panel]
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            too_low = below[panel] + self.weigh(start, middle).weights.sum(axis=1) < chances
            low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
        return low - self.origin

    def cut_at(self, distances: Floats) -> "Integral":
        """The same, with panels that end at these distances from the origin."""
        if self.panels is None or self.weigh is None:
            return self
        return replace(self, panels=cut(self.panels, self.weigh, self.origin + distances))


def integrate(law: Law, landmarks: Floats) -> Integral:
    """The best of the ways to integrate this law. `landmarks` are points near which its mass is likely to lie."""
    with np.errstate(all="ignore"):  # whatever overflows shows up in the errors
        attempts = _attempts(law, landmarks)
        best = next(attempts)
        while not (best.errors().max() <= _GOOD and best.lost_mass() <= _ROUNDING):
            if (other := next(attempts, None)) is None:
                break
            if _badness(other) < _badness(best) / 2:
                best = other
    return best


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
    # Between whole numbers too, or a law on the odd ones would be seen only where it is 0.
    landmarks = np.concatenate([landmarks, [last + 1, law.highest], last + 2.0 ** np.arange(0, 52, 4) + 0.5])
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
    start = low + _sliver_width(low, high - low)
    atoms = [*known.atoms, _sliver(density, low, start - low)]
    end = high
    if high < math.inf:
        end = high - _sliver_width(high, high - low)
        atoms.append(_sliver(density, high, end - high))
    edges = _edges(start, end, np.concatenate([low + _DISTANCES, high - _DISTANCES, landmarks]))
    # On a logarithmic scale, the mass near a point is the density times the distance from the origin.
    values = density(edges)
    masses = np.where(values > _UNDERFLOW, values * (edges - known.origin), 0)
    tail = _NO_TAIL
    if high == math.inf:
        edges, has_tail = _up_to_the_tail(edges, masses, known.origin)
        if has_tail:
            last_three = masses[: len(edges)][-3:]
            # If P(Y > y) is proportional to y^(−α), then y × density is α times it.
            index = -_exponents(edges[-3:] - known.origin, last_three)[-1]
            tail = _power_tail(edges[-3:] - known.origin, last_three / index)
    rest = replace(known, atoms=tuple(atoms), tail=tail)
    weigh = partial(weigh_by_density, density, known.origin)
    return replace(rest, weigh=weigh, panels=refine(weigh, _thinned(edges, masses), known.origin, rest.moments()))


def _by_cdf(law: Law, landmarks: Floats) -> Integral:
    low, high = law.lowest, law.highest
    edges = _edges(low, high, np.concatenate([low + _DISTANCES, high - _DISTANCES, landmarks]))
    tail = _NO_TAIL
    if high == math.inf:
        beyond = law.sf(edges)
        beyond = np.where(np.minimum.accumulate(beyond) > _UNDERFLOW, beyond, 0)
        edges, has_tail = _up_to_the_tail(edges, beyond, low)
        if has_tail:
            tail = _power_tail(edges[-3:] - low, beyond[: len(edges)][-3:])
        else:
            tail = _vanished_tail(edges - low, beyond[: len(edges)])
    weigh = partial(weigh_by_cdf, law.cdf, law.sf, low)
    return Integral(low, weigh, refine(weigh, _thinned(edges, law.cdf(edges)), low, tail.moments), tail=tail)


def _edges(start: float, end: float, candidates: Floats) -> Floats:
    edges = np.union1d([start, end], candidates[(start < candidates) & (candidates < end)])
    return edges[np.isfinite(edges)]


def _thinned(edges: Floats, masses: Floats) -> Floats:
    """One panel is enough for all that lies before the mass begins."""
    first = int(np.argmax(masses[: len(edges)] > _NEGLIGIBLE_MASS))
    return np.append(edges[0], edges[max(first - 1, 1) :])


def _exponents(distances: Floats, masses: Floats) -> Floats:
    """Between each point and the next, the power of the distance to which the mass is proportional."""
    return np.asarray(np.log(masses[1:] / masses[:-1]) / np.log(distances[1:] / distances[:-1]))


def _sliver_width(end: float, room: float) -> float:
    """A power of two, so that the points at one, two and four times this distance from the end are exact."""
    width = max(min(abs(end) * _SLIVER, room / 2**20), 2 * math.ulp(end), _DISTANCES[0])
    return float(2.0 ** math.floor(math.log2(width)))


def _sliver(density: Callable[[Floats], Floats], end: float, step: float) -> Floats:
    """The atom that stands for the interval from `end` to `end + step`.

    At a distance d from the end the density is about c d^(s − 1), so the mass up to d is d × density / s. Its
    mean lies s / (s + 1) of the way along.
    """
    steps = step * np.array([1.0, 2.0, 4.0])
    masses = density(end + steps) * np.abs(steps)
    near, far = _exponents(steps, masses)
    if not (0 < near < math.inf and 0 < far < math.inf):
        return np.array([end, 0.0, masses.max()])
    return np.array([end + step * near / (near + 1), masses[0] / near, abs(masses[0] / near - masses[0] / far)])


def _up_to_the_tail(edges: Floats, masses: Floats, origin: float) -> tuple[Floats, bool]:
    """The edges as far as any mass is seen, and whether the law goes on past them.

    A formula gives 0 either because the law has ended, or because floats have. We take it for the second if the
    mass had dwindled to nothing, or had followed one power until too little was left for the total to notice.
    """
    seen = np.flatnonzero(masses)
    count = seen[-1] + 1 if len(seen) else 1
    if count >= 3:
        earlier, latest = _exponents(edges[count - 3 : count] - origin, masses[count - 3 : count])
        follows_a_power = abs(latest - earlier) < 1e-3 and masses[count - 1] < _GOOD
        out_of_floats = masses[count - 1] < _NEGLIGIBLE_MASS or count == len(edges)
        if earlier < 0 and latest < 0 and (follows_a_power or out_of_floats):
            return edges[:count], True
    return edges[: count + 1], False


def _vanished_tail(distances: Floats, beyond: Floats) -> _Tail:
    """1 − cdf becomes 0 near 1e-16. A moment is in doubt if the tail was too heavy for it when it was last seen."""
    seen = np.flatnonzero(beyond)[-2:]
    if len(seen) < 2 or beyond[seen[-1]] > ACCURATE:
        return _NO_TAIL
    [index] = -_exponents(distances[seen], beyond[seen])
    # The last value may be mostly rounding, which moves the index by up to a quarter.
    return _Tail(np.zeros(3), np.where((ORDERS > 0) & (index < ORDERS + 0.25), math.inf, 0))


def _power_tail(distances: Floats, beyond: Floats) -> _Tail:
    """The tail past the last of three distances, x. `beyond` has P(Y > y) at each.

    Take that to be proportional to y^(−α) from x on. The tail then adds P(Y > x) x^k α / (α − k) to moment k if
    α > k, and otherwise that moment is infinite.
    """
    earlier, index = -_exponents(distances, beyond)
    drift = abs(index - earlier) * _STEPS_OF_DRIFT
    moments, errors = np.zeros(3), np.zeros(3)
    for k in ORDERS:
        margin = index - k
        if margin > _SAME_INDEX:
            moments[k] = beyond[-1] * distances[-1] ** k * index / margin
            errors[k] = moments[k] * drift / margin
        elif margin + drift < 100 * _SAME_INDEX:
            moments[k] = math.inf
        else:
            errors[k] = math.inf
    return _Tail(moments, errors)
