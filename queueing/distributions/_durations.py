"""The package's own durations."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from queueing import _checks
from queueing._labels import Axis, Orders, align
from queueing._results import StaysFrozen, assign
from queueing._types import Floats
from queueing.errors import ModelError


class _Duration(ABC):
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

    def _is_exponential(self) -> bool:
        return True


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

    def _is_exponential(self) -> bool:
        return self.phases == 1


@dataclass(frozen=True, eq=False)
class PhaseType(_Duration, StaysFrozen):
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
        remaining = np.linalg.solve(-rates, np.ones(size))
        assign(self, initial=initial, subgenerator=rates, mean=initial @ remaining, _moves=moves[:-1])
        assign(self, _second_moment=2 * initial @ np.linalg.solve(-rates, remaining), _labels=phases.orders)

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

    def _is_exponential(self) -> bool:
        """With n phases, the first n + 1 moments decide it. An exponential's k-th moment over k! is mean^k."""
        scaled = np.ones(len(self.initial))
        for _ in range(len(self.initial) + 1):
            scaled = np.linalg.solve(-self.subgenerator, scaled) / self.mean
            if abs(self.initial @ scaled - 1) > 1e-12:
                return False
        return True
