"""What a duration is, and the package's own four."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol, runtime_checkable

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from queueing import _checks
from queueing._labels import Axis, Orders, align
from queueing._results import StaysFrozen, assign
from queueing._types import Floats
from queueing.errors import ModelError


@runtime_checkable
class Duration(Protocol):
    """A random length of time, as a model sees it: a mean, a variance, and a way to draw from it.

    `Exponential`, `Deterministic`, `Erlang` and `PhaseType` are durations, and a model makes one of any distribution
    from `scipy.stats`. A class of your own needs only these three members. It then serves wherever moments or
    draws are enough: in `MG1`, at a station of a `Network` whose product form needs only the mean, and in `simulate`.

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


@dataclass(frozen=True)
class Exponential(CheckedDuration):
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
        assign(self, mean=_checks.real("mean", self.mean, positive=True))

    @property
    def variance(self) -> float:
        return self.mean * self.mean / self.phases

    def sample(self, random: np.random.Generator, size: int) -> Floats:
        return random.gamma(self.phases, self.mean / self.phases, size)

    def _is_exponential(self) -> bool:
        return self.phases == 1


@dataclass(frozen=True, eq=False)
class PhaseType(CheckedDuration, StaysFrozen):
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
    _labels: Orders = field(default=(), repr=False, kw_only=True)

    def __post_init__(self) -> None:
        phases = Axis("phase", self._labels)
        initial = np.array(_checks.probabilities("initial", align("initial", self.initial, phases)))
        given, size = align("subgenerator", self.subgenerator, phases, phases), len(initial)
        rates = _checks.array("subgenerator", given, _checks.signed, [phases.names(size)] * 2).astype(float)
        if rates.shape != (size, size):
            raise ModelError(f"subgenerator has shape {rates.shape}; it must be {size} by {size}, to match initial")
        between, totals = rates - np.diag(np.diag(rates)), -np.diag(rates)
        exits = totals - between.sum(axis=1)
        exits[np.abs(exits) <= 1e-15 * size * np.abs(totals)] = 0
        # A row may sum to a little more than 0 by rounding, as in single precision. Then it has no exit.
        rounded = np.flatnonzero((-_checks.SUM_TOLERANCE * totals <= exits) & (exits < 0))
        rates[rounded, rounded], exits[rounded] = -between[rounded].sum(axis=1), 0
        if (bad := (between.min(axis=1) < 0) | (exits < 0)).any():
            need = "a row with a sum of at most 0 and no negative entry off the diagonal"
            if between.min() >= 0 and rates.sum(axis=0).max() <= 0:
                need += "; the columns are like that, so the matrix looks transposed"
            i = int(np.argmax(bad))
            raise _checks.refusal(_checks.entry_name("subgenerator", i, phases.names(size)), rates[i].tolist(), need)
        moves = np.block([[between, exits[:, None]], [np.zeros(size + 1)]])
        finishing = breadth_first_order(moves.T > 0, size, return_predecessors=False)
        if stuck := set(range(size)) - set(finishing):
            raise ModelError(f"subgenerator never finishes from phase {min(stuck)}; every phase must lead to an exit")
        assign(self, initial=initial, subgenerator=rates, _labels=phases.orders)
        assign(self, mean=initial @ self._remaining)

    @cached_property
    def _remaining(self) -> Floats:
        """From each phase, the mean time until the end."""
        return np.asarray(np.linalg.solve(-self.subgenerator, np.ones(len(self.initial))), dtype=float)

    @cached_property
    def _between(self) -> Floats:
        """The rates between phases, with an empty diagonal."""
        return self.subgenerator - np.diag(np.diag(self.subgenerator))

    @cached_property
    def _exits(self) -> Floats:
        """The rate of finishing from each phase. What rounding alone has left of a row's sum is no exit."""
        totals = -np.diag(self.subgenerator)
        exits = totals - self._between.sum(axis=1)
        return np.where(np.abs(exits) <= 1e-15 * len(totals) * np.abs(totals), 0.0, exits)

    @property
    def variance(self) -> float:
        return float(2 * self.initial @ np.linalg.solve(-self.subgenerator, self._remaining) - self.mean**2)

    def sample(self, random: np.random.Generator, size: int) -> Floats:
        thresholds = np.cumsum(np.column_stack([self._between, self._exits]), axis=1)
        times, running = np.zeros(size), np.arange(size)
        phase = random.choice(len(self.initial), size, p=self.initial)
        while len(running):
            totals = thresholds[phase, -1]
            times[running] += random.exponential(1 / totals)
            phase = (thresholds[phase, :-1] <= random.uniform(0, totals)[:, None]).sum(axis=1)
            running, phase = running[phase < len(self.initial)], phase[phase < len(self.initial)]
        return times

    def _is_exponential(self) -> bool:
        """With n phases, the first n + 1 moments decide it. An exponential's k-th moment over k! is mean^k."""
        scaled = np.ones(len(self.initial))
        for _ in range(len(self.initial) + 1):
            scaled = np.linalg.solve(-self.subgenerator, scaled) / self.mean
            if abs(self.initial @ scaled - 1) > 1e-12:
                return False
        return True
