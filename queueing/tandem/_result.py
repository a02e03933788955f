"""What the series gives back."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from queueing._results import Result
from queueing._tables import Rows
from queueing._types import Floats, Integers


@dataclass(frozen=True, repr=False, eq=False)
class SeriesResult(Result):
    """A zero-avoiding probability, with what is known of its error. The fields are shaped like t.

    Attributes
    ----------
    probability, log_probability
        The value and its natural logarithm, each right to 1e-15, relative. A float loses digits below 2e-308 and
        rounds to 0 below 2e-324; the logarithm of such a value is still right.
    tail_bound, rounding_bound
        Bounds on the terms left out and on all rounding, the last step to a float included, both relative to the
        value. Their sum bounds the error of `probability`. `rounding_bound` is 1 if it has rounded to 0.
    terms
        How many terms were summed.
    precision
        The bits of working precision that the determinants needed.
    """

    probability: float | Floats
    log_probability: float | Floats
    tail_bound: float | Floats
    rounding_bound: float | Floats = field(repr=False)
    terms: int | Integers
    precision: int
    _index: Rows = field(default=Rows(), repr=False, kw_only=True)


class SeriesValue(NamedTuple):
    """The first fields of a `SeriesResult`, at one time."""

    probability: float
    log_probability: float
    tail_bound: float
    rounding_bound: float
    terms: int


def gather(values: list[SeriesValue], times: Floats, precision: int) -> SeriesResult:
    """The values at the times in `times.ravel()`, as one result whose fields are shaped like `times`."""
    rows = Rows.of({"t": times.ravel().tolist()})
    if times.ndim == 0:
        [value] = values
        return SeriesResult(*value, precision, _index=rows)
    return SeriesResult(
        probability=np.reshape([value.probability for value in values], times.shape),
        log_probability=np.reshape([value.log_probability for value in values], times.shape),
        tail_bound=np.reshape([value.tail_bound for value in values], times.shape),
        rounding_bound=np.reshape([value.rounding_bound for value in values], times.shape),
        terms=np.reshape([value.terms for value in values], times.shape).astype(int),
        precision=precision,
        _index=rows,
    )
