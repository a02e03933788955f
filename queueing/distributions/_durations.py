"""What a duration is, and the three simplest."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import Protocol, runtime_checkable

import numpy as np
from scipy.special import gammaln, xlogy

from queueing import _checks
from queueing._results import assign
from queueing._types import Floats
from queueing.distributions._whole import WholeDistribution


@runtime_checkable
class Duration(Protocol):
    """A random length of time, as a model sees it: a mean, a variance, and a way to draw from it.

    `Exponential`, `Deterministic`, `Erlang`, `PhaseType` and `Empirical` are durations, and a model makes one of any
    distribution from `scipy.stats`. A class of your own needs only these three members. It then serves wherever
    moments or draws are enough: for the means of `MG1`, at a station of a `Network` whose product form needs only the
    mean, and in `simulate`.

    >>> from queueing import MG1
    >>> class OneOrThree:
    ...     mean, variance = 2.0, 1.0
    ...     def sample(self, random, size):
    ...         return random.choice([1.0, 3.0], size)
    >>> MG1(arrival_rate=0.25, service=OneOrThree()).solve().mean_waiting_time
    1.25
    """

    @property
    def mean(self) -> float:
        """The mean, which must be finite."""

    @property
    def variance(self) -> float:
        """The variance, which may be math.inf."""

    def sample(self, random: np.random.Generator, size: int) -> Floats:
        """An array of `size` independent draws, none negative, with all randomness taken from `random`."""


class CheckedDuration(ABC):
    """A `Duration` that the package has built or checked. A model stores no other kind."""

    mean: float

    @property
    @abstractmethod
    def variance(self) -> float:
        """The variance."""

    @abstractmethod
    def sample(self, random: np.random.Generator, size: int) -> Floats:
        """Independent draws."""

    def _is_exponential(self) -> bool:
        return False

    def _erlang_phases(self) -> int | None:
        """The number of phases, if this is known to be an Erlang time."""
        return 1 if self._is_exponential() else None

    def _whole(self) -> WholeDistribution | None:
        """The whole distribution, if there is a formula for it here."""
        if (phases := self._erlang_phases()) is None:
            return None
        return WholeDistribution.of_density(partial(_erlang_density, phases), self.mean, 1 / phases)


def _erlang_density(k: int, y: Floats) -> Floats:
    """k (ky)^(k − 1) e^(−ky) / (k − 1)!, for k phases and the mean 1."""
    return np.asarray(k * np.exp(xlogy(k - 1, k * y) - k * y - gammaln(k)))


@dataclass(frozen=True)
class Exponential(CheckedDuration):
    """The memoryless duration.

    >>> Exponential(mean=90).variance
    8100.0
    """

    mean: float

    def __post_init__(self) -> None:
        assign(self, mean=_checks.positive("mean", self.mean))

    @property
    def variance(self) -> float:
        return self.mean * self.mean

    def sample(self, random: np.random.Generator, size: int) -> Floats:
        return random.exponential(self.mean, size)

    def _is_exponential(self) -> bool:
        return True


@dataclass(frozen=True)
class Deterministic(CheckedDuration):
    """A constant duration, which may be 0.

    >>> Deterministic(90).variance
    0.0
    """

    mean: float

    def __post_init__(self) -> None:
        assign(self, mean=_checks.real("mean", self.mean))

    @property
    def variance(self) -> float:
        return 0.0

    def sample(self, random: np.random.Generator, size: int) -> Floats:
        return np.full(size, self.mean)

    def _whole(self) -> WholeDistribution:
        return WholeDistribution.of_values(np.array([self.mean]), np.ones(1))


@dataclass(frozen=True)
class Erlang(CheckedDuration):
    """The sum of `phases` equal exponential stages, with `mean` in total.

    >>> Erlang(phases=3, mean=90).variance
    2700.0
    """

    phases: int
    mean: float

    def __post_init__(self) -> None:
        assign(self, phases=_checks.count("phases", self.phases, minimum=1))
        assign(self, mean=_checks.positive("mean", self.mean))

    @property
    def variance(self) -> float:
        return self.mean * self.mean / self.phases

    def sample(self, random: np.random.Generator, size: int) -> Floats:
        return random.gamma(self.phases, self.mean / self.phases, size)

    def _is_exponential(self) -> bool:
        return self.phases == 1

    def _erlang_phases(self) -> int:
        return self.phases
