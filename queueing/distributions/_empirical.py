"""A duration that is given by measurements."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from queueing import _checks
from queueing._results import StaysFrozen, assign
from queueing._types import Floats
from queueing.distributions._durations import CheckedDuration
from queueing.distributions._whole import WholeDistribution
from queueing.errors import ModelError


@dataclass(frozen=True, eq=False, repr=False)
class Empirical(CheckedDuration, StaysFrozen):
    """The duration that takes each of some measured times with the same probability.

    Its `variance` is that of this distribution, so the sum of squares is divided by n, and not by n − 1.

    >>> measured = Empirical([1, 1, 1, 5])
    >>> measured.mean, measured.variance
    (2.0, 3.0)
    """

    samples: ArrayLike

    def __post_init__(self) -> None:
        samples = _checks.reals("samples", self.samples)
        if samples.ndim != 1 or len(samples) == 0:
            raise ModelError(f"samples has shape {samples.shape}; it must be a list or column with at least one time")
        assign(self, samples=samples, mean=samples.mean())

    def __repr__(self) -> str:
        return f"Empirical({np.size(self.samples):,} samples, mean={self.mean:.6g})"

    @cached_property
    def variance(self) -> float:
        return float(np.asarray(self.samples).var())

    def sample(self, random: np.random.Generator, size: int) -> Floats:
        return np.asarray(random.choice(np.asarray(self.samples), size))

    def _whole(self) -> WholeDistribution:
        values, counts = np.unique(np.asarray(self.samples), return_counts=True)
        return WholeDistribution.of_values(values, counts / counts.sum())
