"""Durations: how long a service, a switch or a walk takes."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from queueing import _checks
from queueing._results import assign
from queueing._types import Floats
from queueing.errors import ModelError

__all__ = ["Deterministic", "Erlang", "Exponential", "PhaseType"]


class _Duration(ABC):
    mean: float

    @property
    @abstractmethod
    def variance(self) -> float:
        """The variance."""

    @abstractmethod
    def sample(self, random: np.random.Generator, size: int) -> Floats:
        """Independent draws."""


@dataclass(frozen=True)
class Exponential(_Duration):
    """The memoryless duration.

    >>> Exponential(mean=90).variance
    8100.0
    """

    mean: float

    def __post_init__(self) -> None:
        assign(self, mean=_checks.real("mean", self.mean, positive=True))

    @property
    def variance(self) -> float:
        return self.mean * self.mean

    def sample(self, random: np.random.Generator, size: int) -> Floats:
        return random.exponential(self.mean, size)


@dataclass(frozen=True)
class Deterministic(_Duration):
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


@dataclass(frozen=True)
class Erlang(_Duration):
    """The sum of `phases` equal exponential stages, with `mean` in total.

    >>> Erlang(phases=3, mean=90).variance
    2700.0
    """

    phases: int
    mean: float

    def __post_init__(self) -> None:
        assign(self, phases=_checks.count("phases", self.phases, minimum=1))
        assign(self, mean=_checks.real("mean", self.mean, positive=True))

    @property
    def variance(self) -> float:
        return self.mean * self.mean / self.phases

    def sample(self, random: np.random.Generator, size: int) -> Floats:
        return random.gamma(self.phases, self.mean / self.phases, size)


@dataclass(frozen=True, eq=False)
class PhaseType(_Duration):
    """The time until a small Markov chain leaves its phases.

    Parameters
    ----------
    initial
        The probability of starting in each phase. They sum to 1.
    subgenerator
        The rates between phases, with each phase's total rate, negated, on the diagonal. What a row lacks
        of 0 is the rate of finishing from that phase.

    Examples
    --------
    >>> PhaseType([0.75, 0.25], [[-3, 0], [0, -1 / 3]]).mean
    1.0
    """

    initial: Floats
    subgenerator: Floats

    def __post_init__(self) -> None:
        initial = np.array(_checks.probabilities("initial", self.initial))
        rates = _checks.array("subgenerator", self.subgenerator, _checks.signed).astype(float)
        size = len(initial)
        if rates.shape != (size, size):
            raise ModelError(f"subgenerator has shape {rates.shape}; it must be {size} by {size}, to match initial")
        between, totals = rates - np.diag(np.diag(rates)), -np.diag(rates)
        exits = totals - between.sum(axis=1)
        exits[np.abs(exits) <= 1e-15 * size * np.abs(totals)] = 0
        for i in np.flatnonzero((between.min(axis=1) < 0) | (exits < 0)):
            need = "a row with a sum of at most 0 and no negative entry off the diagonal"
            raise _checks.refusal(f"subgenerator[{i}]", rates[i].tolist(), need)
        moves = np.block([[between, exits[:, None]], [np.zeros(size + 1)]])
        finishing = breadth_first_order(moves.T > 0, size, return_predecessors=False)
        if stuck := set(range(size)) - set(finishing):
            raise ModelError(f"subgenerator never finishes from phase {min(stuck)}; every phase must lead to an exit")
        remaining = np.linalg.solve(-rates, np.ones(size))
        assign(self, initial=initial, subgenerator=rates, mean=initial @ remaining, _moves=moves[:-1])
        assign(self, _second_moment=2 * initial @ np.linalg.solve(-rates, remaining))

    @property
    def variance(self) -> float:
        return float(vars(self)["_second_moment"] - self.mean**2)

    def sample(self, random: np.random.Generator, size: int) -> Floats:
        thresholds = np.cumsum(vars(self)["_moves"], axis=1)
        times, running = np.zeros(size), np.arange(size)
        phase = random.choice(len(self.initial), size, p=self.initial)
        while len(running):
            totals = thresholds[phase, -1]
            times[running] += random.exponential(1 / totals)
            phase = (thresholds[phase, :-1] <= random.uniform(0, totals)[:, None]).sum(axis=1)
            running, phase = running[phase < len(self.initial)], phase[phase < len(self.initial)]
        return times


@dataclass(frozen=True)
class _Frozen(_Duration):
    """A frozen scipy.stats distribution."""

    _law: Any
    mean: float

    @property
    def variance(self) -> float:
        variance = float(self._law.var())
        # Where the variance is infinite, some of SciPy's formulas give NaN or a negative number.
        return variance if variance >= -1e-12 * self.mean**2 else math.inf

    def sample(self, random: np.random.Generator, size: int) -> Floats:
        return np.asarray(self._law.rvs(size=size, random_state=random), dtype=float)


def _is_duration(value: object) -> bool:
    return isinstance(value, _Duration) or all(hasattr(value, name) for name in ("rvs", "support"))


def _duration(name: str, value: Any) -> _Duration:
    """One of the durations above, or a frozen scipy.stats distribution on [0, ∞) with a mean."""
    if isinstance(value, _Duration):
        return value
    if not _is_duration(value):
        need = "a distribution, such as Exponential(mean=...), Deterministic(...) or a frozen one from scipy.stats"
        raise _checks.refusal(name, value, need)
    if not hasattr(value, "dist"):  # rv_histogram and rv_discrete(values=...) need no parameters
        if value.numargs:
            raise ModelError(f"{name} is not frozen; give it its parameters, as in scipy.stats.gamma(2, scale=3)")
        value = value.freeze()
    lowest = value.support()[0]
    if np.ndim(lowest) or math.isnan(lowest):
        raise ModelError(f"{name} is a {value.dist.name} with invalid parameters; it must be one distribution")
    if lowest < 0:
        raise ModelError(f"{name} takes negative values, down to {lowest}; a duration must lie in [0, ∞)")
    if not lowest <= (mean := float(value.mean())) < math.inf:
        raise ModelError(f"{name} has no finite mean; a duration must have one")
    if value.dist.name == "expon" and lowest == 0:
        return Exponential(mean)
    return _Frozen(value, mean)


def _is_exponential(duration: _Duration) -> bool:
    if isinstance(duration, PhaseType):
        return len(duration.initial) == 1
    return isinstance(duration, Exponential) or (isinstance(duration, Erlang) and duration.phases == 1)
