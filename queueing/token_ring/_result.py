"""The steady state of a token ring."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from queueing._results import Result, freeze
from queueing._tables import Rows
from queueing._types import Floats
from queueing.errors import ModelError
from queueing.markov._skip_free import SkipFreeSolution
from queueing.token_ring._cycle import Cycle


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
    mean_cycle_time: Any = None
    loss_probability: Any = None
    throughput: Any = None
    mean_waiting_time: Any = None
    iterations: int = field(default=0, repr=False)
    residual: float = field(default=0.0, repr=False)
    _at_scan: Floats | SkipFreeSolution = field(repr=False, kw_only=True)
    _over_time: Floats | None = field(default=None, repr=False)
    _index: Rows = field(default=Rows(), repr=False, kw_only=True)

    def _table(self) -> tuple[Rows, dict[str, Any]]:
        has_measures_by_station = self.throughput is not None
        return self._index if has_measures_by_station else Rows(), self._measures()

    @cached_property
    def queue_at_scan(self) -> Floats:
        """The probabilities that the token finds 0, 1, ... packets at the reference station.

        With an unlimited buffer it runs until about 1e-17 is left. If a duration has so long a tail that this
        would take thousands of blocks, it stops sooner, and what its sum lacks of 1 is the rest of the tail.
        """
        levels = self._at_scan.levels if isinstance(self._at_scan, SkipFreeSolution) else self._at_scan
        return freeze(levels.sum(axis=1))  # type: ignore[no-any-return]

    @cached_property
    def queue_length(self) -> Floats:
        """The fractions of time with 0, 1, ... packets waiting at the reference station, the one being sent aside.

        It ends where `queue_at_scan` does, so after a very long tail its sum too falls short of 1 by the rest.
        """
        if self.mean_cycle_time is None:
            raise ModelError('kernel is "report", which describes the scans only; queue_length needs kernel="exact"')
        if self._over_time is not None:
            return self._over_time
        if self.load == 0:
            return freeze(np.ones(1))  # type: ignore[no-any-return]
        # Poisson arrivals see the time average, and find n waiting as often as a service leaves n behind.
        assert isinstance(self._at_scan, SkipFreeSolution)
        return freeze(self.queue_at_scan[1:] / self._at_scan.above_zero.sum())  # type: ignore[no-any-return]


def over_time(cycle: Cycle, empty: Floats, waiting: Floats, mean_waiting: float = math.nan) -> dict[str, Any]:
    """The time averages, from the states in which a cycle starts. An unlimited buffer brings its own mean."""
    times, rates = cycle.occupancy(empty, waiting), np.array(cycle.rates)
    chances = times / times.sum()
    marginals = [np.moveaxis(chances, j, 0).reshape(side, -1).sum(axis=1) for j, side in enumerate(chances.shape)]
    limited = [len(marginal) > 1 for marginal in marginals]
    loss = np.array([marginal[-1] if full else 0.0 for marginal, full in zip(marginals, limited, strict=True)])
    sent = rates * [marginal[:-1].sum() if full else 1.0 for marginal, full in zip(marginals, limited, strict=True)]
    means = np.array([marginal @ np.arange(len(marginal)) for marginal in marginals])
    if not limited[-1]:
        means[-1] = mean_waiting
    return {
        "mean_cycle_time": times.sum(),
        "loss_probability": loss,
        "throughput": sent,
        "mean_waiting_time": np.divide(means, sent, out=np.zeros(len(sent)), where=sent > 0),
        "_over_time": marginals[-1] if limited[-1] else None,
    }
