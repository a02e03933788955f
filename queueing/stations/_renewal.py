"""What every method for a `GGc` is given, and what it finds."""

from typing import NamedTuple

from queueing.distributions._durations import CheckedDuration
from queueing.stations._delays import Delays, NoDelays


class Renewal(NamedTuple):
    """A stable queue, whose two means are above 0."""

    arrivals: CheckedDuration
    service: CheckedDuration
    servers: int


class Wait(NamedTuple):
    probability: float  #: that it is above 0
    mean: float
    delays: Delays | NoDelays
