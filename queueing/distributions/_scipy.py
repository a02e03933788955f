"""The one door through which SciPy's distributions come in.

SciPy's moments cannot be taken on trust. Where it has no formula it integrates or sums with no check, and some of
its formulas give a finite number where the truth is infinite. So we integrate each law ourselves and check that its
mass is 1. SciPy's formula is kept if the integral confirms it, since it then has the better last digits.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from queueing._types import Floats
from queueing.distributions._durations import CheckedDuration, Exponential
from queueing.distributions._integral import Integral
from queueing.distributions._integration import integrate
from queueing.distributions._laws import ClassicLaw, Law, NewerLaw, SciPyObject, is_classic
from queueing.distributions._panels import ACCURATE
from queueing.distributions._whole import AROUND_THE_MEAN, WholeDistribution, not_integrable
from queueing.errors import ModelError

#: An integral that is not accurate enough to use, but has at most this error, can still confirm a formula.
_ROUGH = 1e-5
#: If more mass than this is missing, it could lie far enough out to change a moment.
_MOST_LOST = 1e-10
#: A formula and the integral may differ by this much, relative, through rounding alone.
_ROUNDING = 1e-12
#: A law is exponential if its density is within this of one, at these multiples of its mean.
_SAME_DENSITY, _MULTIPLES = 1e-10, np.geomspace(0.01, 30, 50)


@dataclass(frozen=True, eq=False)
class SciPyDuration(CheckedDuration):
    """One of SciPy's distributions, with a mean that has been checked. `name` is its argument's, for errors."""

    given: SciPyObject
    mean: float
    name: str = field(repr=False)
    _law: Law = field(repr=False)
    _integral: Integral = field(repr=False)
    _variance: float = field(repr=False)  #: NaN if it could not be found

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SciPyDuration) and self.given is other.given

    def __hash__(self) -> int:
        return id(self.given)

    @property
    def variance(self) -> float:
        if math.isnan(self._variance):
            raise not_integrable(self.name, "variance", self._integral.errors()[2])
        return self._variance

    def sample(self, random: np.random.Generator, size: int) -> Floats:
        if self._law.has_sampler:
            return np.maximum(self._law.sample(random, size), 0)  # a lowest value of 0 may be rounded to below it
        if self._law.is_discrete:
            distances, weights = self._integral.points()
            return self._times(np.round(random.choice(distances, size, p=weights / weights.sum())))
        return self._times(self._integral.quantiles(random.uniform(size=size)))

    def _is_exponential(self) -> bool:
        """Whether P(T > t) is e^(−t / mean), as it is for `gamma(1)`, `weibull_min(1)` or `chi2(2)`."""
        law = self._law
        if law.is_discrete or not law.has_density or not abs(self._variance / self.mean**2 - 1) < _SAME_DENSITY:
            return False
        densities = law.density((_MULTIPLES * self.mean - law.shift) / law.scale) / law.scale
        return bool(np.allclose(densities * self.mean, np.exp(-_MULTIPLES), rtol=0, atol=_SAME_DENSITY))

    def _whole(self) -> WholeDistribution:
        law = self._law
        longest = law.shift + law.scale * law.highest
        return WholeDistribution(self._integral, self.mean, law.shift, law.scale, longest, law.is_discrete, self.name)

    def _erlang_phases(self) -> int | None:
        law = self._law
        if isinstance(law, ClassicLaw) and (law.is_scipys("gamma") or law.is_scipys("erlang")) and law.shift == 0:
            shape = self.mean / law.scale
            return round(shape) if abs(shape - round(shape)) < _ROUNDING * shape else None
        return super()._erlang_phases()

    def _times(self, distances: Floats | float) -> Floats:
        """The durations at these distances from the lowest value of the standard form."""
        return np.asarray(_shortest(self._law) + self._law.scale * distances)


@dataclass(frozen=True)
class StatedDuration(CheckedDuration):
    """A user's law that has only a sampler and formulas for its moments, so that there is nothing to check them by."""

    _law: Law
    mean: float
    _variance: float

    @property
    def variance(self) -> float:
        return self._variance

    def sample(self, random: np.random.Generator, size: int) -> Floats:
        return self._law.sample(random, size)


def from_scipy(name: str, value: SciPyObject) -> CheckedDuration:
    """Any of SciPy's distributions on [0, ∞) that has a mean."""
    law = _read_law(name, value)
    if isinstance(law, ClassicLaw) and law.is_scipys("expon") and law.shift == 0:
        return Exponential(law.scale)
    stated_mean, stated_variance = law.stated_moments()
    if not (law.has_density or law.has_cdf):
        if not (law.has_sampler and law.lowest <= stated_mean < math.inf and stated_variance >= 0):
            raise ModelError(f"{name} has no density, distribution function or quantiles; give it a _pdf or a _pmf")
        return StatedDuration(law, law.shift + law.scale * stated_mean, stated_variance * law.scale * law.scale)

    spread = math.sqrt(stated_variance) if 0 < stated_variance < math.inf else 0.0
    integral = integrate(law, np.append(law.landmarks(), stated_mean + spread * AROUND_THE_MEAN))
    mean, variance = _checked_moments(name, law, integral, stated_mean, stated_variance)
    return SciPyDuration(
        value, _shortest(law) + law.scale * mean, name, law, integral, variance * law.scale * law.scale
    )


def _checked_moments(
    name: str, law: Law, integral: Integral, stated_mean: float, stated_variance: float
) -> tuple[float, float]:
    """The standard form's mean above its lowest value, and its variance, which is NaN if it cannot be found."""
    mass, first, second = integral.moments()
    errors = integral.errors()
    is_unbounded = law.highest == math.inf
    if not abs(mass - 1) <= _ROUGH:
        raise _wrong_mass(name, law, mass)
    # Where a formula says infinite, believe it: the tail may be too faint for floats to show.
    if first == math.inf or (is_unbounded and stated_mean == math.inf):
        raise ModelError(f"{name} has no finite mean; a duration must have one")
    if not law.has_density and ACCURATE < errors.max() <= _ROUGH and math.isnan(stated_mean):
        stated_mean, stated_variance = law.numerical_moments()  # a second opinion, which comes from the quantiles
    is_whole = integral.lost_mass() <= _MOST_LOST

    def best(integrated: float, stated: float, error: float, moment: float) -> float:
        """SciPy's value if the integral confirms it, or else the integral if that is accurate, or else NaN.

        The integral has this relative `error` in the `moment` that the value comes from.
        """
        slack = (2 * error + _ROUNDING) * moment
        if error <= _ROUGH and stated >= 0 and abs(stated - integrated) <= slack:
            return float(stated)
        return float(integrated) if error <= ACCURATE and is_whole else math.nan

    mean = best(first / mass, stated_mean - law.lowest, errors[1], first)
    if math.isnan(mean):
        mass_is_to_blame = not is_whole or abs(mass - 1) > errors[1] / 2
        raise _wrong_mass(name, law, mass) if mass_is_to_blame else not_integrable(name, "mean", errors[1])
    if second == math.inf or (is_unbounded and stated_variance == math.inf):
        return mean, math.inf
    return mean, best(integral.variance(), stated_variance, errors[2], second)


def _read_law(name: str, value: SciPyObject) -> Law:
    if isinstance(value, type):
        raise ModelError(f"{name} is a family of distributions; give it its parameters, as in stats.Uniform(a=0, b=2)")
    if getattr(value, "numargs", 0):
        raise ModelError(f"{name} is not frozen; give it its parameters, as in scipy.stats.gamma(2, scale=3)")
    law = ClassicLaw(value) if is_classic(value) else NewerLaw(value)
    numbers = law.shift, law.scale, law.lowest, law.highest
    if any(np.ndim(number) or math.isnan(number) for number in numbers) or not 0 < law.scale < math.inf:
        raise ModelError(f"{name} is a {law.name} with invalid parameters; it must be one distribution")
    law.shift, law.scale, law.lowest, law.highest = map(float, numbers)
    if _shortest(law) < 0:
        raise ModelError(
            f"{name} takes negative values, down to {_shortest(law)}; a duration must lie in [0, ∞); {_way_out(law)}"
        )
    return law


def _shortest(law: Law) -> float:
    """The lowest duration. For truncnorm(-mean / sd, ..., mean, sd) it is 0, whichever way the floats round."""
    shortest = law.shift + law.scale * law.lowest
    return 0.0 if -1e-15 * abs(law.shift) <= shortest < 0 else shortest


def _way_out(law: Law) -> str:
    if law.name == "norm":
        call = f"truncnorm({-law.shift / law.scale!r}, math.inf, loc={law.shift!r}, scale={law.scale!r})"
        return f"truncate it at 0, with scipy.stats.{call}"
    if isinstance(law, NewerLaw):
        return "truncate it at 0, with scipy.stats.truncate(..., lb=0)"
    if law.lowest > -math.inf:
        return "shift it with loc=, or truncate it at 0"
    return (
        "truncate it at 0, with scipy.stats.truncate(scipy.stats.make_distribution(family)(...), lb=0); "
        "a subclass of your own declares its lowest value with a=0"
    )


def _wrong_mass(name: str, law: Law, mass: float) -> ModelError:
    message = f"the probabilities of {name} add up to {mass:.12g}; they must add up to 1"
    if mass < 1 and law.listed_values() is None:
        message += "; if they do, then a formula failed, or a narrow peak was missed"
        if not (law.is_discrete or law.has_cdf):
            message += ": a _cdf method would show where it is"
    return ModelError(message)
