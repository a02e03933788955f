"""From what each replication counted to estimates with confidence intervals.

Every measure is a ratio, such as losses over arrivals, or busy time over the horizon. A replication reports the two
parts as a `Ratio`, `estimate` pools them into an `Estimate`, and a `SimulationResult` holds one for each measure.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, NoReturn, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from queueing._results import Result, StaysFrozen, assign, describe
from queueing._tables import Rows, make_table
from queueing._types import Floats
from queueing.errors import ModelError

if TYPE_CHECKING:
    import pandas

#: A 95% interval leaves out 2.5% on each side.
_UPPER_QUANTILE = 0.975
#: The measures that are whole distributions, with an entry for each count.
_DISTRIBUTIONS = {"busy_servers", "queue_length", "queue_at_scan"}


class AmountByState(Protocol):
    """A dict from states, of whatever type, to the time spent in each or the number of paths that end in each."""

    def items(self) -> Iterable[tuple[Hashable, float]]: ...


class Ratio(NamedTuple):
    """One replication's count towards a measure, which is `amount / base`. Either may be an array."""

    amount: ArrayLike | AmountByState
    base: ArrayLike
    labels: Sequence[Hashable] | None = None  #: one for each entry, if the estimate is to be a dict
    most: ArrayLike = math.inf  #: the largest value that the measure can have


#: What one replication reports: a `Ratio` under the name of each measure, and any of these, which are not measures:
#:   "_index"      the `Rows` of the result's table
#:   "_states"     a `Ratio` whose amount is an `AmountByState`
#:   "_marginals"  a list with a `Ratio` for each station, whose amount is the time with 0, 1, 2, ... present
#:   "_waits"      a `Ratio` whose amount lists the waits of a station's served customers, over all who have left
#: A model's own subclass of `SimulationResult` may read others whose names start with "_".
Run: TypeAlias = Mapping[str, Ratio | Rows | Sequence[Ratio]]
#: A number, or one for each node, station or count.
Estimated: TypeAlias = float | Floats | Mapping[Hashable, float]


def estimate(name: str, ratios: Sequence[Ratio]) -> Estimate:
    """A measure and its 95% interval, from the amounts Aᵢ and the bases Bᵢ of R independent replications.

    The estimate is m = (A₁ + ... + A_R) / (B₁ + ... + B_R). To average the ratios Aᵢ/Bᵢ instead would give a run
    with few customers as much say as one with many, and that bias would not shrink with more replications.

    If every base is the same, the interval is m ± t s/√R, where s is the standard deviation of the ratios: see
    book/primer/simulation.ipynb#why-the-usual-interval-fails. Otherwise, call the true value θ and the mean base B.
    The error m − θ is the average of the R numbers (Aᵢ − θ Bᵢ)/B, which are nearly independent, with mean 0. So the
    same interval serves if s is *their* standard deviation, with m in place of the unknown θ.

    Say that three runs lose 10 of 100, 20 of 120 and 15 of 80 arrivals. Then m = 45/300 = 0.15, and at that rate they
    would have lost 15, 18 and 12. The residuals Aᵢ − m Bᵢ are −5, 2 and 3, so s = 4.36/100. With t = 4.30, the
    margin is 0.108:

    >>> estimate("loss_probability", [Ratio(10, 100), Ratio(20, 120), Ratio(15, 80)])
    0.15 (0.0417189 to 0.258281)
    """
    replications = len(ratios)
    amounts = _side_by_side([np.asarray(ratio.amount, dtype=float) for ratio in ratios])
    bases = _side_by_side([np.asarray(ratio.base, dtype=float) for ratio in ratios])
    amounts, bases = np.broadcast_arrays(amounts, bases)
    mean_base = bases.mean(axis=-1)
    if np.any(mean_base == 0):
        raise ModelError(f"horizon is too short: nothing was observed from which to estimate all of {name}")

    mean = amounts.mean(axis=-1) / mean_base
    residuals = amounts - mean[..., np.newaxis] * bases
    deviation = residuals.std(axis=-1, ddof=1) / mean_base
    student_factor = stdtrit(replications - 1, _UPPER_QUANTILE)
    margin = student_factor * (deviation / np.sqrt(replications))

    # The interval is cut to the values that the measure can have. So is the mean, since a short run can pass the
    # limit by counting work that was begun in the warm-up.
    most = ratios[0].most
    labels = ratios[0].labels
    return Estimate(
        mean=_labelled(np.clip(mean, 0, most), labels),
        low=_labelled(np.clip(mean - margin, 0, most), labels),
        high=_labelled(np.clip(mean + margin, 0, most), labels),
    )


def _side_by_side(arrays: Sequence[Floats]) -> Floats:
    """One array, whose last axis runs over the replications. A histogram that stopped short is padded with zeros.

    >>> _side_by_side([np.array([1.0, 2.0]), np.array([3.0])]).tolist()
    [[1.0, 3.0], [2.0, 0.0]]
    """
    shapes = [array.shape for array in arrays]
    largest_shape = [max(lengths) for lengths in zip(*shapes, strict=True)]
    together = np.zeros((*largest_shape, len(arrays)))
    for replication, array in enumerate(arrays):
        filled_part = tuple(slice(length) for length in array.shape)
        together[..., replication][filled_part] = array
    return together


def _labelled(values: Floats, labels: Sequence[Hashable] | None) -> Estimated:
    if labels is None:
        return values
    return dict(zip(labels, values.tolist(), strict=True))


@dataclass(frozen=True, eq=False)
class Estimate(StaysFrozen):
    """A simulated value, `mean`, with the ends `low` and `high` of its 95% confidence interval.

    For a measure per node or station the three are arrays or dicts, and `estimate[key]` picks one entry.
    In a steady state, an event that no replication saw has the interval from 0 to 0: it says only that it is rare.
    """

    mean: Estimated
    low: Estimated
    high: Estimated

    def __post_init__(self) -> None:
        assign(self, mean=self.mean, low=self.low, high=self.high)

    def __getitem__(self, key: Hashable | ArrayLike | slice[int | None]) -> Estimate:
        # Which keys are good depends on the measure, so it is left to the array or dict to refuse a bad one.
        return Estimate(self.mean[key], self.low[key], self.high[key])  # type: ignore[index]

    def to_frame(self) -> pandas.DataFrame:
        """A DataFrame with the columns mean, low and high, and a row for each entry."""
        return make_table(self._table_rows(), {"mean": self.mean, "low": self.low, "high": self.high})

    def _table_rows(self) -> Rows:
        if isinstance(self.mean, Mapping):
            return Rows.of({"node": list(self.mean)})
        shape = np.shape(self.mean)
        if not shape:
            return Rows()
        if len(shape) == 2:
            classes, stations = shape
            return Rows.of({"class": range(classes), "station": range(stations)})
        return Rows.of({"entry": range(shape[0])})

    def __repr__(self) -> str:
        if isinstance(self.mean, Mapping):
            return describe({key: self[key] for key in self.mean})
        if shape := np.shape(self.mean):
            return describe([self[i] for i in range(shape[0])])
        return f"{self.mean:.6g} ({self.low:.6g} to {self.high:.6g})"


def interval_columns(measures: Mapping[str, Estimate]) -> dict[str, Estimated]:
    """Three columns for each measure. As in a solved result's table, whole distributions are left out."""
    columns = {}
    for name, measure in measures.items():
        if name not in _DISTRIBUTIONS:
            columns[name] = measure.mean
            columns[f"{name}_low"] = measure.low
            columns[f"{name}_high"] = measure.high
    return columns


class SimulationResult(Result):
    """The measures of the model's `solve()`, under the same names, each an `Estimate`.

    Where the solved result has `probability` or `marginal`, so has this one. What cannot be observed, such as a
    count of states or a token ring's `load`, is left out. In `to_frame()` each measure has three columns, such as
    `throughput`, `throughput_low` and `throughput_high`.
    """

    _model: object  #: a subclass that reads the model declares its type
    _runs: Sequence[Run]
    _index: Rows
    _measure_names: Sequence[str]

    def __init__(self, model: object, runs: Sequence[Run]) -> None:
        names = [name for name in runs[0] if not name.startswith("_")]
        assign(self, _model=model, _runs=runs, _index=runs[0].get("_index", Rows()), _measure_names=names)
        assign(self, **{name: estimate(name, self._ratios(name)) for name in names})

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"cannot assign to {name!r}: a result cannot be changed")

    def _ratios(self, name: str) -> list[Ratio]:
        """The `Ratio` that each run reported under this name."""
        ratios = []
        for run in self._runs:
            ratio = run[name]
            assert isinstance(ratio, Ratio)
            ratios.append(ratio)
        return ratios

    def _time_in(self, state: Hashable) -> Estimate:
        """The fraction of time in one state."""
        ratios = []
        for all_states in self._ratios("_states"):
            assert isinstance(all_states.amount, Mapping)
            ratios.append(Ratio(all_states.amount.get(state, 0), all_states.base, most=1))
        return estimate("probability", ratios)

    def _measures(self) -> dict[str, Estimate]:
        return {name: getattr(self, name) for name in self._measure_names}

    def _table(self) -> tuple[Rows, dict[str, Estimated]]:
        return self._index, interval_columns(self._measures())
