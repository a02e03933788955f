"""The conditions for a steady state, and for a finite mean wait, at a station whose line has no limit."""

import math

from queueing._arithmetic import Arithmetic
from queueing._types import WorkingNumber
from queueing.distributions._durations import CheckedDuration, Deterministic
from queueing.errors import ModelError, UnstableError

#: Below this the square of a mean loses its digits.
_SHORTEST_MEAN = 1e-154


def require_stable(numbers: Arithmetic, load: WorkingNumber) -> None:
    """Refuse a load per server of 1 or more. A load that depends on symbols passes if it might be less."""
    if numbers.saturates(load):
        raise UnstableError(f"the station's load per server is {numbers.show(load)}; it must be below 1")


def require_variance(name: str, service: CheckedDuration) -> None:
    """At a single server that finishes what it has begun, the mean wait grows with the variance."""
    if not math.isfinite(service.variance):
        raise ModelError(f"{name} has variance {service.variance}; it must be finite, or the mean wait is not")
    if 0 < service.mean < _SHORTEST_MEAN and not isinstance(service, Deterministic):
        raise ModelError(
            f"{name} has the mean {service.mean:g}, so its variance underflows; use a smaller unit of time"
        )
