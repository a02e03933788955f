"""SciPy's two families of distributions, behind one interface. No other module calls a method of theirs.

Nothing here is checked: `_integration` and `_scipy` decide what to believe.
"""

import math
import threading
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Protocol, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from queueing._types import Floats

if TYPE_CHECKING:
    from scipy import stats  # slow to load, and needed only by users who have loaded it already

#: One of SciPy's distributions. It gives no public name to the class of a frozen one, or to the newer family's base.
SciPyObject: TypeAlias = "stats.rv_continuous | stats.rv_discrete | stats.Mixture"
#: How a formula fails. SciPy recurses for ever if a subclass leaves out the methods that it needs.
_FAILURES = ArithmeticError, NotImplementedError, RecursionError, TypeError, ValueError
_BINARY_DIGITS = 0.5 ** np.arange(1, 54)  # a float has 53
_WARNINGS_LOCK = threading.RLock()  # Python has one list of warning filters for all threads


class SciPyDistribution(Protocol):
    """Any distribution from `scipy.stats`, with its parameters given. `support` is what both families have."""

    def support(self) -> object: ...


class Law(ABC):
    """A random variable Y in standard form. The duration is `shift + scale * Y`.

    The shift is kept apart because it would spoil the law's own arithmetic: in floats 4.1 − 0.1 is not 4, so a
    discrete law that is shifted by 0.1 gives the value 4.1 no probability.
    """

    name: str
    shift: float = 0.0
    scale: float = 1.0
    lowest: float
    highest: float
    is_discrete: bool
    #: Whether these come from a formula. If not, SciPy differentiates or integrates the other, with no check.
    has_density: bool
    has_cdf: bool
    #: Whether SciPy can draw from the law without integrating its density.
    has_sampler: bool

    @abstractmethod
    def density(self, y: Floats) -> Floats:
        """The density, or for a discrete law the probability of each value."""

    @abstractmethod
    def cdf(self, y: Floats) -> Floats:
        """P(Y ≤ y)."""

    @abstractmethod
    def sf(self, y: Floats) -> Floats:
        """P(Y > y)."""

    @abstractmethod
    def stated_moments(self) -> tuple[float, float]:
        """The mean and variance of Y by SciPy's formulas, or NaN where it has none."""

    def numerical_moments(self) -> tuple[float, float]:
        """The same by SciPy's own integration, which is slow and unchecked, or NaN."""
        return math.nan, math.nan

    @abstractmethod
    def landmarks(self) -> Floats:
        """Points at which the density is known to jump, or near which there is known to be mass."""

    @abstractmethod
    def sample(self, random: np.random.Generator, size: int) -> Floats:
        """SciPy's own draws of the duration, shift and scale included."""

    def listed_values(self) -> tuple[Floats, Floats] | None:
        """The values and their probabilities, if the law was given as such a list."""
        return None


class ClassicLaw(Law):
    """An `rv_continuous` or an `rv_discrete`, frozen or in need of no parameters."""

    def __init__(self, given: SciPyObject) -> None:
        family: SciPyObject = given.dist if hasattr(given, "dist") else given
        self._family = family
        arguments, keywords = getattr(given, "args", ()), dict(getattr(given, "kwds", {}))
        # After the shape parameters come loc and scale, by position or by name.
        shape_names = family.shapes.replace(",", " ").split() if family.numargs else []
        keywords.update(zip([*shape_names, "loc", "scale"], arguments, strict=False))
        self._shapes = [keywords[name] for name in shape_names]
        self.shift, self.scale = keywords.get("loc", 0.0), keywords.get("scale", 1.0)
        self.name, self.is_discrete = family.name, hasattr(family, "pmf")
        self.lowest, self.highest = family.support(*self._shapes)
        if self.is_discrete:
            self.has_density = self._defines("_pmf", "_logpmf", "_cdf")
        else:  # the density of kstwo is a numerical derivative, too rough to integrate and slow to find that out
            self.has_density = self._defines("_pdf", "_logpdf") and not self.is_scipys("kstwo")
        self.has_cdf = not self.is_discrete and self._defines("_cdf", "_sf", "_ppf")
        self.has_sampler = self._defines("_rvs", "_ppf", "_cdf", "_pmf")

    def is_scipys(self, name: str) -> bool:
        """Whether this is SciPy's own law of that name. A user's may have any name."""
        return self.name == name and type(self._family).__module__.startswith("scipy.")

    def _defines(self, *hooks: str) -> bool:
        """Whether the family has its own version of any of the methods that SciPy offers to subclasses."""
        general = {"rv_continuous", "rv_discrete", "rv_generic"}
        own_classes = [kind for kind in type(self._family).__mro__ if kind.__name__ not in general]
        return any(hook in vars(kind) for kind in own_classes for hook in hooks)

    def _evaluate(self, method: str, y: Floats) -> Floats:
        """One of the family's methods. If it fails on an array, as one written with `math` does, its hook is asked."""
        function, hook = getattr(self._family, method), getattr(self._family, f"_{method}")

        def at_one_point(point: float) -> object:
            is_inside = self.lowest < point < self.highest
            is_end_value = self.is_discrete and point in (self.lowest, self.highest)
            if method == "ppf" or is_inside or is_end_value:
                return hook(point, *self._shapes)
            return function(point, *self._shapes)  # outside the support, SciPy does not call the hook

        return _evaluate(lambda points: function(points, *self._shapes), y, at_one_point)

    def density(self, y: Floats) -> Floats:
        method = "pmf" if self.is_discrete else "pdf"
        if not self._defines(f"_log{method}"):
            return self._evaluate(method, y)
        values = self._evaluate(method, y) if self._defines(f"_{method}") else np.zeros(y.shape)
        # Far out, a formula may overflow on the way to a result that its logarithm still gives.
        doubtful = ~(np.isfinite(values) & (values > 0))
        values[doubtful] = _evaluate(np.exp, self._evaluate(f"log{method}", y[doubtful]))
        return values

    def cdf(self, y: Floats) -> Floats:
        if self._defines("_cdf"):
            return self._evaluate("cdf", y)
        if self._defines("_sf"):
            return 1 - self._evaluate("sf", y)
        # There is only the quantile function, so find the chance that it takes to y, one binary digit at a time.
        chances = np.zeros(y.shape)
        for digit in _BINARY_DIGITS:
            chances += np.where(self._evaluate("ppf", chances + digit) <= y, digit, 0)
        return np.where(chances < 1 - _BINARY_DIGITS[-1], chances, 1)

    def sf(self, y: Floats) -> Floats:
        return self._evaluate("sf", y) if self._defines("_sf") else 1 - self.cdf(y)

    def stated_moments(self) -> tuple[float, float]:
        return self.numerical_moments() if self._defines("_stats", "_munp") else (math.nan, math.nan)

    def numerical_moments(self) -> tuple[float, float]:
        with _quiet():
            mean = _number_or_nan(partial(self._family.mean, *self._shapes))
            return mean, _number_or_nan(partial(self._family.var, *self._shapes))

    def landmarks(self) -> Floats:
        # A histogram's edges have no public name. Without them the integration finds the jumps, more slowly.
        return np.asarray(getattr(self._family, "_hbins", []), dtype=float)

    def sample(self, random: np.random.Generator, size: int) -> Floats:
        # SciPy would round a discrete law's draws to integers *after* shifting them.
        standard = self._family.rvs(*self._shapes, size=size, random_state=random)
        return np.asarray(standard * self.scale + self.shift, dtype=float)

    def listed_values(self) -> tuple[Floats, Floats] | None:
        if not hasattr(self._family, "xk"):  # rv_discrete(values=(xk, pk)) keeps them under these names
            return None
        return np.asarray(self._family.xk, dtype=float), np.asarray(self._family.pk, dtype=float)


class NewerLaw(Law):
    """A random variable of SciPy 1.15 or later: `Uniform`, `Mixture`, `make_distribution` and their transforms."""

    def __init__(self, given: SciPyObject) -> None:
        self._variable, self.name = given, type(given).__name__
        self.lowest, self.highest = given.support()
        self.is_discrete = any(kind.__name__ == "DiscreteDistribution" for kind in type(given).__mro__)
        self._parts = [NewerLaw(part) for part in getattr(given, "components", [])]
        if self._parts:
            self.has_density = all(part.has_density for part in self._parts)
            self.has_cdf = all(part.has_cdf for part in self._parts)
        else:
            self.has_density = self._has_formula("pdf") or self._has_formula("logpdf")
            self.has_cdf = self._has_formula("cdf") or self._has_formula("ccdf")
        self.has_density |= self.is_discrete
        self.has_sampler = self.has_cdf or self.is_discrete

    def _has_formula(self, method: str) -> bool:
        try:
            with _quiet():
                any_point_inside = np.minimum(self.lowest + 1.0, self.lowest / 2 + self.highest / 2)
                getattr(self._variable, method)(any_point_inside, method="formula")
        except NotImplementedError:
            return False
        return True

    def density(self, y: Floats) -> Floats:
        return _evaluate(self._variable.pmf if self.is_discrete else self._variable.pdf, y)

    def cdf(self, y: Floats) -> Floats:
        return _evaluate(self._variable.cdf, y)

    def sf(self, y: Floats) -> Floats:
        return _evaluate(self._variable.ccdf, y)

    def stated_moments(self) -> tuple[float, float]:
        if self._parts:
            means, variances = np.transpose([part.stated_moments() for part in self._parts])
            with _quiet():
                mean = self._variable.weights @ means
                return float(mean), float(self._variable.weights @ (variances + (means - mean) ** 2))
        with _quiet():
            mean = _number_or_nan(partial(self._variable.mean, method="formula"))
            return mean, _number_or_nan(partial(self._variable.variance, method="formula"))

    def landmarks(self) -> Floats:
        """The ends and some quantiles of each part of a mixture, so that none is missed, however light."""
        chances = np.array([0, 1e-9, 1e-3, 0.5, 1 - 1e-3, 1 - 1e-9, 1])
        return np.ravel([_evaluate(part._variable.icdf, chances) for part in self._parts])

    def sample(self, random: np.random.Generator, size: int) -> Floats:
        return np.asarray(self._variable.sample(size, rng=random), dtype=float)


def is_classic(value: object) -> TypeGuard[SciPyObject]:
    return hasattr(value, "rvs") and hasattr(value, "support")


def is_newer(value: object) -> TypeGuard[SciPyObject]:
    return hasattr(value, "ccdf") and hasattr(value, "support")


@contextmanager
def _quiet() -> Iterator[None]:
    """We ask about points far outside a law's bulk, where its formulas warn of overflow."""
    with _WARNINGS_LOCK, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield


def _number_or_nan(function: Callable[[], object]) -> float:
    try:
        return float(np.asarray(function()).item())
    except _FAILURES:
        return math.nan


def _evaluate(
    function: Callable[[Floats | float], ArrayLike],
    points: Floats,
    at_one_point: Callable[[float], object] | None = None,
) -> Floats:
    """The function at each point, and NaN where it fails."""
    if points.size == 0:
        return np.zeros(points.shape)
    with _quiet():
        try:
            values = np.array(function(points.ravel()), dtype=float)
        except _FAILURES:
            one_by_one = at_one_point or function
            values = np.array([_number_or_nan(partial(one_by_one, point)) for point in points.flat])
    return values.reshape(points.shape)
