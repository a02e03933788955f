"""The steady state of a token ring."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from queueing._results import Result, read_only
from queueing._tables import Rows
from queueing._types import Floats
from queueing.errors import ModelError
from queueing.markov._skip_free import SkipFreeSolution


@dataclass(frozen=True, repr=False, eq=False)
class TokenRingResult(Result):
    """The steady state of a `TokenRing`. The report's kernel gives only the first two and `queue_at_scan`.

    Attributes
    ----------
    load
        The mean number of arrivals at the reference station in a cycle, if it always had a packet to send.
    mean_queue_at_scan
        The mean number of packets that the token finds at the reference station.
    mean_cycle_time
        The mean time for the token to go round.
    loss_probability, throughput, mean_waiting_time
        For each station: the fraction of packets lost, those sent per unit of time, and their mean wait until
        service starts. All three are 0 at a station with no arrivals.
    iterations, residual
        Those of the matrix G. With a finite reference buffer nothing is iterated, and both are 0.
    """

    load: float
    mean_queue_at_scan: float
    mean_cycle_time: float | None = None
    loss_probability: Floats | None = None
    throughput: Floats | None = None
    mean_waiting_time: Floats | None = None
    iterations: int = field(default=0, repr=False)
    residual: float = field(default=0.0, repr=False)
    _at_scan: Floats | SkipFreeSolution = field(repr=False, kw_only=True)
    _over_time: Floats | None = field(default=None, repr=False)
    _index: Rows = field(default=Rows(), repr=False, kw_only=True)

    @cached_property
    def queue_at_scan(self) -> Floats:
        """The probabilities that the token finds 0, 1, ... packets at the reference station.

        With an unlimited buffer it runs until about 1e-17 is left. If a duration has so long a tail that this
        would take thousands of blocks, it stops sooner, and what its sum lacks of 1 is the rest of the tail.
        """
        levels = self._at_scan.levels if isinstance(self._at_scan, SkipFreeSolution) else self._at_scan
        return read_only(np.asarray(levels.sum(axis=1)))

    @cached_property
    def queue_length(self) -> Floats:
        """The fractions of time with 0, 1, ... packets waiting at the reference station, the one being sent aside.

        It ends where `queue_at_scan` does, so after a very long tail its sum too falls short of 1 by the rest.
        """
        if self.mean_cycle_time is None:
            raise ModelError('kernel is "report", which describes the scans only; queue_length needs kernel="exact"')
        if self._over_time is not None:
            return self._over_time
        assert isinstance(self._at_scan, SkipFreeSolution)
        some_found = float(self._at_scan.above_zero.sum())
        if some_found == 0:
            return read_only(np.ones(1))
        # Poisson arrivals see the time average, and find n waiting as often as a service leaves n behind.
        return read_only(self.queue_at_scan[1:] / some_found)
