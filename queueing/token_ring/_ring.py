"""A token ring's checked arguments, as the solver takes them."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from queueing._labels import Labels
from queueing.distributions._durations import CheckedDuration
from queueing.token_ring._counts import Counts, count_arrivals


class Visit(NamedTuple):
    """The time from the scan of one station to the scan of the next."""

    stay: CheckedDuration  #: the service X or the switch Y
    walk: CheckedDuration  #: the walk W into the next station

    @property
    def mean(self) -> float:
        return self.stay.mean + self.walk.mean

    @property
    def variance(self) -> float:
        return self.stay.variance + self.walk.variance


@dataclass(frozen=True)
class Ring:
    """One entry for each station, in the token's order. The last is the reference, and the rest are the *others*."""

    arrival_rates: tuple[float, ...]
    service: tuple[CheckedDuration, ...]
    switch: tuple[CheckedDuration, ...]
    walk: tuple[CheckedDuration, ...]
    buffers: tuple[float, ...]
    names: Labels
    _known_counts: dict[tuple[CheckedDuration, float, int], Counts] = field(default_factory=dict, init=False)

    @property
    def reference(self) -> int:
        """The number of the reference station."""
        return len(self.arrival_rates) - 1

    @property
    def others(self) -> range:
        return range(self.reference)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """How many contents each of the other buffers can have. A station with no arrivals is always empty."""
        return tuple(int(self.buffers[j]) + 1 if self.arrival_rates[j] > 0 else 1 for j in self.others)

    @property
    def phases(self) -> int:
        return math.prod(self.shape)

    @property
    def mean_empty_cycle(self) -> float:
        """The mean time for the token to go round if it finds no packet."""
        return sum(duration.mean for duration in (*self.switch, *self.walk))

    def busy_visit(self, j: int) -> Visit:
        """The visit to station j if the token finds a packet there."""
        return Visit(self.service[j], self._walk_out_of(j))

    def idle_visit(self, j: int) -> Visit:
        """The visit to station j if the token finds none."""
        return Visit(self.switch[j], self._walk_out_of(j))

    def arrivals_during(self, duration: CheckedDuration, rate: float, most: int) -> Counts:
        """`count_arrivals`, remembered. One solution goes round five times, and a law may be slow to integrate."""
        if (duration, rate, most) not in self._known_counts:
            self._known_counts[duration, rate, most] = count_arrivals(duration, rate, most)
        return self._known_counts[duration, rate, most]

    def _walk_out_of(self, j: int) -> CheckedDuration:
        return self.walk[(j + 1) % len(self.walk)]
