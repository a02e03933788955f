"""From whatever a user gives as a time to a checked duration."""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from queueing import _checks
from queueing._types import Floats
from queueing.distributions._durations import CheckedDuration, Duration
from queueing.distributions._laws import SciPyDistribution, is_classic, is_newer
from queueing.distributions._scipy import from_scipy
from queueing.errors import ModelError

#: What a model takes as a random time.
DurationLike: TypeAlias = Duration | SciPyDistribution


def is_duration(value: object) -> bool:
    """Whether `read_duration` will look at this, as opposed to a number."""
    if isinstance(value, float | int):  # the usual case, and the tests below are slow
        return False
    return isinstance(value, CheckedDuration) or is_classic(value) or is_newer(value) or _is_users_own(value)


def read_duration(name: str, value: object) -> CheckedDuration:
    """One of our own durations, any of SciPy's distributions on [0, ∞) that has a mean, or a user's `Duration`."""
    if isinstance(value, CheckedDuration):
        return value
    if is_classic(value) or is_newer(value):
        return from_scipy(name, value)
    if _is_users_own(value) and isinstance(value, Duration):
        return _from_user(name, value)
    need = "a distribution, such as Exponential(mean=...), Deterministic(...) or a frozen one from scipy.stats"
    raise _checks.refusal(name, value, need + _hint(value))


def _hint(value: object) -> str:
    """What is wrong with something that was probably meant to be a `Duration`."""
    if not hasattr(value, "sample") or hasattr(value, "to_numpy"):
        return ""
    if isinstance(value, type):
        return f"; this is a class, so call it, as in {value.__name__}(...)"
    return "; a class of your own also needs " + " and ".join(m for m in ("mean", "variance") if not hasattr(value, m))


def _is_users_own(value: object) -> bool:
    """A pandas Series has a `mean` and a `sample` too, but no `variance`."""
    return not isinstance(value, type) and isinstance(value, Duration)


@dataclass(frozen=True, eq=False)
class UsersDuration(CheckedDuration):
    """A user's own `Duration`. Its moments are taken at its word, and its draws are checked as they come."""

    given: Duration
    mean: float
    _variance: float

    def __eq__(self, other: object) -> bool:
        return isinstance(other, UsersDuration) and self.given is other.given

    def __hash__(self) -> int:
        return id(self.given)

    @property
    def variance(self) -> float:
        return self._variance

    def sample(self, random: np.random.Generator, size: int) -> Floats:
        drawn = self.given.sample(random, size)
        name, need = f"{type(self.given).__name__}.sample(random, {size})", f"{size} finite times of at least 0"
        try:
            times = np.asarray(drawn, dtype=float)
        except (TypeError, ValueError):
            raise _checks.refusal(name, drawn, need) from None
        if times.shape != (size,):
            raise ModelError(f"{name} has shape {times.shape}; it must be {need}")
        if (is_bad := ~(np.isfinite(times) & (times >= 0))).any():
            raise ModelError(f"{name} gave {times[is_bad][0]}; it must be {need}")
        return times


def _from_user(name: str, given: Duration) -> UsersDuration:
    for moment in ("mean", "variance"):
        if callable(getattr(given, moment)):
            raise ModelError(f"{name}.{moment} is a method; it must be a number, or a @property")
    if not callable(given.sample):
        raise _checks.refusal(f"{name}.sample", given.sample, "a method sample(random, size)")
    mean = _checks.real(f"{name}.mean", given.mean)
    is_infinite = isinstance(given.variance, float) and given.variance == math.inf
    variance = math.inf if is_infinite else _checks.real(f"{name}.variance", given.variance)
    if mean == 0 and variance > 0:
        raise _checks.refusal(f"{name}.variance", variance, "0, since a time with mean 0 is always 0")
    return UsersDuration(given, mean, variance)
