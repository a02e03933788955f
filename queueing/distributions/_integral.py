"""A law as weighted points, with its moments and how far they can be trusted. `_integration` makes one."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from queueing._types import Floats
from queueing.distributions._ends import NO_TAIL, Tail
from queueing.distributions._panels import ORDERS, Panels, Weigh, cut, moments_of

_BISECTIONS = 50  # enough to narrow a panel to a float's last digits


@dataclass(frozen=True)
class Integral:
    """A law as panels, single points and a tail. Moments are taken about `origin`, the law's lowest value."""

    origin: float
    weigh: Weigh | None = None
    panels: Panels | None = None
    #: Rows of a value, its probability, and the error in that.
    atoms: tuple[Floats, ...] = ()
    tail: Tail = NO_TAIL
    #: What the panels add to the second moment by spreading whole numbers out.
    spreading: float = 0.0
    #: The latest answer of `cut_at`, under its places. A ring asks several times, and a formula may be slow.
    _latest_cut: dict[bytes, Panels] = field(default_factory=dict, init=False, compare=False)

    def all_atoms(self) -> Floats:
        """Three rows: the values, their probabilities, and the errors in those."""
        return np.vstack([np.zeros((0, 3)), *self.atoms]).T

    def points(self) -> tuple[Floats, Floats]:
        """All the points, in order, as distances from the origin, and their weights. The tail is left out."""
        values, weights, _ = self.all_atoms()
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
        values, _, doubts = self.all_atoms()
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
        values, weights, _ = self.all_atoms()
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
        places = self.origin + distances
        places = places[places < self.panels.right[-1]]
        panels = self._latest_cut.get(places.tobytes())
        if panels is None:
            panels = cut(self.panels, self.weigh, places)
            self._latest_cut.clear()
            self._latest_cut[places.tobytes()] = panels
        return replace(self, panels=panels)
