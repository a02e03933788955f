"""A law as weighted points: sixteen Gauss–Legendre points on each of many intervals, the *panels*.

SciPy's `quad` and `quad_vec` would not do. They give numbers, whereas we need points that serve again for every count
of arrivals. They also ask for one point at a time, which is slow, and never look at the ends of an interval, so they
can miss a jump near one.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from queueing._types import Floats

#: The moments whose errors are tracked: the mass, the mean and the second moment.
ORDERS = np.arange(3)
#: The largest estimate of relative error with which an integral is used. The estimates are cautious.
ACCURATE = 1e-8
#: An integral this accurate is taken without trying another way.
GOOD = 1e-10
_NODES, _WEIGHTS = legendre.leggauss(16)  # on the interval from −1 to 1
#: The relative error at which halving stops, a little above the rounding of a long sum.
_TARGET = 1e-13
_MOST_PANELS = 100_000
#: Once the error is this small, and several rounds have failed to halve it, what is left is the formula's own noise.
_NOISE, _PATIENCE = 1e-6, 3


def _polynomial_through(known: Floats, wanted: Floats, derivative: int = 0) -> Floats:
    """The matrix that takes values at the `known` points to those of their polynomial at the `wanted` points."""
    coefficients = np.linalg.inv(legendre.legvander(known, len(known) - 1))
    return np.asarray(legendre.legval(wanted, legendre.legder(coefficients, derivative)))


# A panel is tested by passing a polynomial through its values, and seeing how far it misses at three other points.
# For a density those are the two ends and the middle.
_PREDICT_DENSITY = _polynomial_through(_NODES, np.array([-1.0, 0.0, 1.0]))
# A distribution function is known at the ends too, so it is tested halfway across the first, middle and last gaps.
_NODES_AND_ENDS = np.concatenate([[-1.0], _NODES, [1.0]])
_MIDDLES_OF_GAPS = (_NODES_AND_ENDS[:-1] + _NODES_AND_ENDS[1:]) / 2
_BETWEEN_NODES = _MIDDLES_OF_GAPS[[0, len(_MIDDLES_OF_GAPS) // 2, -1]]
_PREDICT_CDF = _polynomial_through(_NODES_AND_ENDS, _BETWEEN_NODES)
_SLOPE_AT_NODES = _polynomial_through(_NODES_AND_ENDS, _NODES, derivative=1)
_LAST_COEFFICIENTS = legendre.legvander(_NODES, len(_NODES) - 1)[:, -2:]


def moments_of(distances: Floats, weights: Floats) -> Floats:
    """The sums of weight × distance^k."""
    return np.array([(weights * distances**k).sum() for k in ORDERS])


class Panels(NamedTuple):
    """`weights[i]` has the probabilities of panel i's points, and `errors[i]` its error in each of the moments."""

    left: Floats
    right: Floats
    weights: Floats
    errors: Floats

    @property
    def edges(self) -> Floats:
        return np.append(self.left, self.right[-1])

    @property
    def points(self) -> Floats:
        return _placed(_NODES, self.left, self.right)


#: A way to make the panels that have these left and right ends.
Weigh = Callable[[Floats, Floats], Panels]


def _placed(standard: Floats, left: Floats, right: Floats) -> Floats:
    """Points between −1 and 1, moved into each panel."""
    return np.asarray(left[:, None] + (right - left)[:, None] * (standard + 1) / 2)


def weigh_by_density(density: Callable[[Floats], Floats], origin: float, left: Floats, right: Floats) -> Panels:
    """Gauss's rule. It is exact for a polynomial, so its error is how far the density strays from one."""
    width = right - left
    # Just inside the ends, since a density may jump exactly at one.
    checks = np.column_stack([np.nextafter(left, right), left + width / 2, np.nextafter(right, left)])
    at_nodes, at_checks = density(_placed(_NODES, left, right)), density(checks)
    strayed = np.abs(at_nodes @ _PREDICT_DENSITY - at_checks).max(axis=1)
    errors = (strayed * width)[:, None] * (right[:, None] - origin) ** ORDERS
    return Panels(left, right, at_nodes * _WEIGHTS * width[:, None] / 2, errors)


def weigh_by_cdf(
    cdf: Callable[[Floats], Floats], sf: Callable[[Floats], Floats], origin: float, left: Floats, right: Floats
) -> Panels:
    """Gauss's rule on the slope of the polynomial through the distribution function.

    Each panel gets its true mass, however narrow a peak it holds. An error only moves mass within the panel.
    """
    points = _placed(np.append(_NODES_AND_ENDS, _BETWEEN_NODES), left, right)
    points[:, len(_NODES_AND_ENDS) - 1] = right  # to the last digit, so that no mass falls between two panels
    upper_half = cdf(left) > 0.5  # there the survival function has more digits
    values = np.empty_like(points)
    values[~upper_half] = cdf(points[~upper_half])
    values[upper_half] = -sf(points[upper_half])  # the same but for a constant, which the next line takes out
    gained, at_checks = np.split(values - values[:, :1], [len(_NODES_AND_ENDS)], axis=1)
    weights = gained @ _SLOPE_AT_NODES * _WEIGHTS  # the panel's width cancels between the slope and the weight
    strayed = np.abs(gained @ _PREDICT_CDF - at_checks).max(axis=1)
    # Where the polynomial wiggles, spread the mass evenly, and count all of it as misplaced.
    wiggles = (weights < 0).any(axis=1)
    weights[wiggles] = np.maximum(gained[wiggles, -1:], 0) * _WEIGHTS / 2
    strayed[wiggles] = np.abs(gained[wiggles]).max(axis=1)
    spans = (right[:, None] - origin) ** ORDERS - (left[:, None] - origin) ** ORDERS
    return Panels(left, right, weights, strayed[:, None] * spans)


def roughness(weights: Floats) -> Floats:
    """A cautious estimate of the error in the sum of each panel's weights, from those weights alone.

    Write the polynomial through the panel's values as a sum of Legendre's. For a smooth function the coefficients
    fall quickly, so the last two are larger than all that the polynomial misses.
    """
    return np.asarray(np.abs(weights @ _LAST_COEFFICIENTS).sum(axis=1))


def cut(panels: Panels, weigh: Weigh, places: Floats) -> Panels:
    """The panels, cut at these places. Only the new ones are weighed."""
    edges = panels.edges
    edges = np.union1d(edges, places[(edges[0] < places) & (places < edges[-1])])
    left, right = edges[:-1], edges[1:]
    parent = np.searchsorted(panels.left, left, side="right") - 1
    is_new = (left != panels.left[parent]) | (right != panels.right[parent])
    weights, errors = panels.weights[parent], panels.errors[parent]
    new = weigh(left[is_new], right[is_new])
    weights[is_new] = new.weights
    errors[is_new] = new.errors
    return Panels(left, right, weights, errors)


def refine(weigh: Weigh, edges: Floats, origin: float, elsewhere: Floats) -> Panels:
    """Halve the worst panels until the moments about `origin` are accurate, or halving no longer helps.

    `elsewhere` is what the rest of the law adds to the moments. The caller must look at the errors that are left.
    """
    panels = weigh(edges[:-1], edges[1:])
    history: list[float] = []
    while len(panels.left) < _MOST_PANELS:
        moments = np.maximum(moments_of(panels.points - origin, panels.weights) + elsewhere, np.finfo(float).tiny)
        errors = (panels.errors / moments).max(axis=1)
        history.append(errors.sum())
        stalled = len(history) > _PATIENCE and history[-1 - _PATIENCE] / 2 < history[-1] < _NOISE
        middles = panels.left + (panels.right - panels.left) / 2
        can_halve = (panels.left < middles) & (middles < panels.right)
        worst = can_halve & (errors >= errors.mean() / 2)
        if history[-1] <= _TARGET or stalled or not worst.any():
            break
        panels = cut(panels, weigh, middles[worst])
    return panels
