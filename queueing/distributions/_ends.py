"""The two kinds of place that panels cannot reach: a tail that goes on past the range of a float, and an end at which
the density is infinite. In both, a law follows a power, whose integral is known.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from queueing._types import Floats
from queueing.distributions._panels import ACCURATE, GOOD, ORDERS

#: Mass below this changes no result.
NEGLIGIBLE_MASS = 1e-30
#: The nearest to an end that we look. The square of this distance still fits in a float.
NEAREST = 2.0**-500
#: Nearer than this share of an end's own size, floats are too sparse for Gauss's points.
_SLIVER = 2.0**-32
#: A sliver takes no more than this share of the law's range, so that one power describes all of it.
_WIDEST_SLIVER = 2.0**-20
#: The exponent of a tail is taken to go on changing, as it did over its last step, for this many more.
_STEPS_OF_DRIFT = 128
#: Two exponents of a tail are one but for rounding, or are near enough to show that it follows a power.
_SAME_INDEX, _STEADY_INDEX = 1e-11, 1e-3
#: The last value of 1 − cdf may be mostly rounding, which moves the exponent by up to this.
_INDEX_IN_DOUBT = 0.25


class Tail(NamedTuple):
    """What lies past the last panel adds this to the moments, give or take these errors."""

    moments: Floats
    errors: Floats


NO_TAIL = Tail(np.zeros(3), np.zeros(3))


def exponents(distances: Floats, masses: Floats) -> Floats:
    """Between each point and the next, the power of the distance to which the mass is proportional."""
    return np.asarray(np.log(masses[1:] / masses[:-1]) / np.log(distances[1:] / distances[:-1]))


def sliver_width(end: float, room: float) -> float:
    """A power of two, so that the points at one, two and four times this distance from the end are exact."""
    width = max(min(abs(end) * _SLIVER, room * _WIDEST_SLIVER), 2 * math.ulp(end), NEAREST)
    return float(2.0 ** math.floor(math.log2(width)))


def sliver(density: Callable[[Floats], Floats], end: float, step: float) -> Floats:
    """The atom that stands for the interval from `end` to `end + step`.

    At a distance d from the end the density is about c d^(s − 1), so the mass up to d is d × density / s. Its
    mean lies s / (s + 1) of the way along.
    """
    steps = step * np.array([1.0, 2.0, 4.0])
    masses = density(end + steps) * np.abs(steps)
    near, far = exponents(steps, masses)
    if not (0 < near < math.inf and 0 < far < math.inf):
        return np.array([end, 0.0, masses.max()])
    return np.array([end + step * near / (near + 1), masses[0] / near, abs(masses[0] / near - masses[0] / far)])


def up_to_the_tail(edges: Floats, masses: Floats, origin: float) -> tuple[Floats, bool]:
    """The edges as far as any mass is seen, and whether the law goes on past them.

    A formula gives 0 either because the law has ended, or because floats have. We take it for the second if the
    mass had dwindled to nothing, or had followed one power until too little was left for the total to notice.
    """
    seen = np.flatnonzero(masses)
    count = seen[-1] + 1 if len(seen) else 1
    if count >= 3:
        earlier, latest = exponents(edges[count - 3 : count] - origin, masses[count - 3 : count])
        follows_a_power = abs(latest - earlier) < _STEADY_INDEX and masses[count - 1] < GOOD
        out_of_floats = masses[count - 1] < NEGLIGIBLE_MASS or count == len(edges)
        if earlier < 0 and latest < 0 and (follows_a_power or out_of_floats):
            return edges[:count], True
    return edges[: count + 1], False


def vanished_tail(distances: Floats, beyond: Floats) -> Tail:
    """1 − cdf becomes 0 near 1e-16. A moment is in doubt if the tail was too heavy for it when it was last seen."""
    seen = np.flatnonzero(beyond)[-2:]
    if len(seen) < 2 or beyond[seen[-1]] > ACCURATE:
        return NO_TAIL
    [index] = -exponents(distances[seen], beyond[seen])
    return Tail(np.zeros(3), np.where((ORDERS > 0) & (index < ORDERS + _INDEX_IN_DOUBT), math.inf, 0))


def power_tail(distances: Floats, beyond: Floats) -> Tail:
    """The tail past the last of three distances, x. `beyond` has P(Y > y) at each.

    Take that to be proportional to y^(−α) from x on. The tail then adds P(Y > x) x^k α / (α − k) to moment k if
    α > k, and otherwise that moment is infinite.
    """
    earlier, index = -exponents(distances, beyond)
    drift = abs(index - earlier) * _STEPS_OF_DRIFT
    moments, errors = np.zeros(3), np.zeros(3)
    for k in ORDERS:
        margin = index - k
        if margin > _SAME_INDEX:
            moments[k] = beyond[-1] * distances[-1] ** k * index / margin
            errors[k] = moments[k] * drift / margin
        elif margin + drift < 100 * _SAME_INDEX:  # α ≤ k, even allowing for its drift
            moments[k] = math.inf
        else:  # too close to tell
            errors[k] = math.inf
    return Tail(moments, errors)
