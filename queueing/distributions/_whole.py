"""All of a duration's distribution, for the formulas that need more than its mean and variance.

It is held as *atoms*, which are single values with their probabilities, and as the *panels* of `_panels`, which are
intervals with sixteen weighted points each.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from queueing._types import Floats
from queueing.distributions._integral import Integral
from queueing.distributions._integration import integrate_density
from queueing.distributions._panels import ACCURATE, ORDERS, Panels, refine, roughness
from queueing.errors import ModelError

#: Standard deviations from the mean at which to look for a narrow peak.
AROUND_THE_MEAN = np.array([-32, -16, -8, -4, -2, 0, 2, 4, 8, 16, 32])
#: What rounding can take off a whole number that has been shifted and shifted back.
_ROUNDING = 1e-9


class WeightedTimes(NamedTuple):
    times: Floats
    weights: Floats
    mean_left_out: float  #: what the mean loses by putting a tail's mass at the last time


class Split(NamedTuple):
    """A duration S, split at each of some sizes x. E[S; S < x] means the mean of S, with 0 in its place if S ≥ x."""

    size: Floats  #: x
    chance_equal: Floats  #: P(S = x)
    chance_above: Floats  #: P(S > x)
    mean_below: Floats  #: E[S; S < x]
    mean_above: Floats  #: E[S; S > x]
    square_below: Floats  #: E[S²; S < x]


@dataclass(frozen=True, eq=False)
class WholeDistribution:
    """The duration `shift + scale * Y`, where `integral` holds Y. `name` is its argument's, for errors."""

    integral: Integral
    mean: float
    shift: float = 0.0
    scale: float = 1.0
    longest: float = math.inf
    is_discrete: bool = False
    name: str = "the duration"

    @classmethod
    def of_values(cls, values: Floats, chances: Floats) -> "WholeDistribution":
        """A duration that takes only these values."""
        atoms = np.column_stack([values, chances, np.zeros(len(values))])
        return cls(Integral(0.0, atoms=(atoms,)), float(chances @ values), longest=values.max(), is_discrete=True)

    @classmethod
    def of_density(cls, density: Callable[[Floats], Floats], mean: float, variance: float) -> "WholeDistribution":
        """A duration on (0, ∞). The density and the variance are those of the duration divided by its mean."""
        landmarks = 1 + AROUND_THE_MEAN * math.sqrt(variance)
        return cls(integrate_density(density, landmarks), mean, scale=mean)

    def weighted_times(self, cuts: Floats) -> WeightedTimes:
        """Increasing times and their probabilities, for averaging a function that is smooth between the `cuts`.

        If the law has a tail that no float can reach, the last time carries its mass.
        """
        integral = self._cut_at(cuts)
        mass, first, second = integral.moments()
        error = max(integral.errors()[:2].max(), abs((self.shortest + self.scale * first / mass) / self.mean - 1))
        if not error <= ACCURATE:
            raise not_integrable(self.name, "distribution", error)
        distances, weights = integral.points()
        times = self.shortest + self.scale * distances
        tail_matters = second > 0 and integral.tail.moments[2] >= ACCURATE * second
        if tail_matters and times[-1] < cuts[-1]:
            raise self._tail_too_long()
        weights[-1] += integral.tail.moments[0]
        mean_left_out = self.scale * max(integral.tail.moments[1] - integral.tail.moments[0] * distances[-1], 0)
        return WeightedTimes(times[weights > 0], weights[weights > 0] / mass, mean_left_out / mass)

    def split_at(self, sizes: Floats) -> Split:
        """The chances and partial moments on each side of these sizes."""
        standard = (sizes - self.shift) / self.scale
        if not self.is_discrete:
            return self._split(sizes, standard)
        # Far out, `_integration` spreads each value of a discrete law over the units on either side. Halfway between
        # two values, as much of the one lies above as of the other below, so that is where we split.
        before = self._split(sizes, np.ceil(standard - _ROUNDING) - 0.5)
        after = self._split(sizes, np.floor(standard + _ROUNDING) + 0.5)
        equal = after.chance_equal + (before.chance_above - after.chance_above)
        return after._replace(chance_equal=equal, mean_below=before.mean_below, square_below=before.square_below)

    def weighted_values(self, function: Callable[[Split], Floats], cuts: Floats) -> tuple[Floats, Floats]:
        """Increasing sizes x, and for each its probability times the function. The sum of those is E[function].

        The function may be steep, so panels are halved until the sum is accurate. No panel reaches across a cut. A tail
        that no float can reach is left out: see `mean_out_of_reach`.
        """
        standard, weights = self._atoms
        values = weights * function(self._split(self._times(standard), standard))
        panels = self._cut_at(cuts).panels
        if panels is not None:
            elsewhere = np.array([values.sum(), 1, 1])  # only the plain sum is of interest
            with np.errstate(over="ignore"):
                panels = refine(partial(self._weigh_values, function), panels.edges, self.integral.origin, elsewhere)
            standard, values = np.append(standard, panels.points), np.append(values, panels.weights)
            if not panels.errors.sum() <= ACCURATE * values.sum():
                raise not_integrable(self.name, "distribution", panels.errors.sum() / values.sum())
        order = np.argsort(standard, kind="stable")
        return self._times(standard[order]), values[order]

    def mean_out_of_reach(self, most_share: float) -> float:
        """E[S; S > the last panel], which must be no more than this share of the mean."""
        mean = float(self._beyond_the_panels[1])
        if mean > most_share * self.mean:
            raise self._tail_too_long()
        return mean

    def require_within_reach(self, sizes: Floats) -> None:
        """A tail past the last panel cannot be split."""
        panels = self.integral.panels
        if panels is not None and self._beyond_the_panels[1] > 0 and (sizes > self._times(panels.right[-1])).any():
            raise self._tail_too_long()

    @property
    def shortest(self) -> float:
        return float(self._times(self.integral.origin))

    def _times(self, standard: Floats | float) -> Floats:
        return np.asarray(np.maximum(self.shift + self.scale * standard, 0))  # a lowest value of 0 may round below it

    def _cut_at(self, cuts: Floats) -> Integral:
        with np.errstate(all="ignore"):
            return self.integral.cut_at((cuts - self.shortest) / self.scale)

    def _tail_too_long(self) -> ModelError:
        return ModelError(f"the tail of {self.name} matters at times so long that its density underflows; cut it off")

    def _weigh_values(self, function: Callable[[Split], Floats], left: Floats, right: Floats) -> Panels:
        panels = self._weigh(left, right)
        points = panels.points.ravel()
        values = panels.weights * function(self._split(self._times(points), points)).reshape(panels.weights.shape)
        return Panels(left, right, values, np.outer(roughness(values), [1, 0, 0]))

    def _weigh(self, left: Floats, right: Floats) -> Panels:
        assert self.integral.weigh is not None
        with np.errstate(all="ignore"):
            return self.integral.weigh(left, right)

    def _split(self, sizes: Floats, standard: Floats) -> Split:
        """Add up what lies on each side: the atoms, the whole panels, the two parts of one panel, and the tail."""
        atoms, weights = self._atoms
        # Two discrete values are equal if their times are. Elsewhere the standard form has more digits.
        places, wanted = (self._times(atoms), sizes) if self.is_discrete else (atoms, standard)
        first_equal = np.searchsorted(places, wanted, side="left")
        first_above = np.searchsorted(places, wanted, side="right")
        before, after = self._sums_over_atoms
        below, above = before[first_equal], after[first_above]
        equal = np.where(first_above > first_equal, np.append(weights, 0)[first_equal], 0)

        if (panels := self.integral.panels) is not None:
            inside = np.clip(standard, panels.left[0], panels.right[-1])
            panel = np.searchsorted(panels.left, inside, side="right") - 1
            before, after = self._sums_over_panels
            below += before[panel] + self._moments_of(self._weigh(panels.left[panel], inside))
            above += after[panel + 1] + self._moments_of(self._weigh(inside, panels.right[panel]))
            above[:, :2] += self._beyond_the_panels
        return Split(sizes, equal, above[:, 0], below[:, 1], above[:, 1], below[:, 2])

    @cached_property
    def _atoms(self) -> tuple[Floats, Floats]:
        """The distinct single values of Y, in order, and their probabilities."""
        values, weights, _ = self.integral.all_atoms()
        distinct, groups = np.unique(values, return_inverse=True)
        return distinct, np.bincount(groups, weights).astype(float)

    @cached_property
    def _sums_over_atoms(self) -> tuple[Floats, Floats]:
        standard, weights = self._atoms
        return _running_sums(weights[:, None] * self._times(standard)[:, None] ** ORDERS)

    @cached_property
    def _sums_over_panels(self) -> tuple[Floats, Floats]:
        assert self.integral.panels is not None
        return _running_sums(self._moments_of(self.integral.panels))

    @property
    def _beyond_the_panels(self) -> Floats:
        """The tail's chance, and its part of the mean."""
        chance, mean, _ = self.integral.tail.moments
        return np.array([chance, self.shortest * chance + self.scale * mean])

    def _moments_of(self, panels: Panels) -> Floats:
        """For each panel, its part of E[1], E[S] and E[S²]."""
        times = self._times(panels.points)
        first = panels.weights * times
        return np.column_stack([panels.weights.sum(axis=1), first.sum(axis=1), (first * times).sum(axis=1)])


def _running_sums(rows: Floats) -> tuple[Floats, Floats]:
    """For i = 0, ..., n: the sum of the rows before row i, and that of the rows from i on. Nothing is subtracted."""
    nothing = np.zeros((1, rows.shape[1]))
    return np.vstack([nothing, np.cumsum(rows, axis=0)]), np.vstack([np.cumsum(rows[::-1], axis=0)[::-1], nothing])


def not_integrable(name: str, what: str, error: float) -> ModelError:
    return ModelError(
        f"the {what} of {name} cannot be integrated to a relative error of {ACCURATE:.0e}, only to {error:.0e}: its "
        "formula is too rough, or its tail too long; use a law with a closed-form density, or cut its tail off"
    )
