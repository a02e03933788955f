"""From what each replication counted to estimates with confidence intervals."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

import numpy as np
from scipy.special import stdtrit

from queueing._results import Result, StaysFrozen, assign, describe
from queueing._tables import Rows, make_table
from queueing.errors import ModelError

if TYPE_CHECKING:
    import pandas

_FRACTIONS = {"loss_by_node", "busy_servers", "queue_length", "queue_at_scan"}
_DISTRIBUTIONS = {"busy_servers", "queue_length", "queue_at_scan"}


class Ratio(NamedTuple):
    """One replication's count towards a measure, such as losses over arrivals. Either may be an array.

    `most` is the largest value that the measure can have, if it is not a probability and has such a limit.
    """

    amount: Any
    base: Any
    labels: Sequence[Hashable] | None = None
    most: Any = math.inf


@dataclass(frozen=True, eq=False)
class Estimate(StaysFrozen):
    """A simulated value, `mean`, with the ends `low` and `high` of its 95% confidence interval.

    For a measure per node or station the three are arrays or dicts, and `estimate[key]` picks one entry.
    In a steady state, an event that no replication saw has the interval from 0 to 0: it says only that it is rare.
    """

    mean: Any
    low: Any
    high: Any

    def __post_init__(self) -> None:
        assign(self, mean=self.mean, low=self.low, high=self.high)

    def __getitem__(self, key: Any) -> "Estimate":
        return Estimate(self.mean[key], self.low[key], self.high[key])

    def to_frame(self) -> "pandas.DataFrame":
        """A DataFrame with the columns mean, low and high, and a row for each entry."""
        if isinstance(self.mean, Mapping):
            rows = Rows.of({"node": list(self.mean)})
        else:
            kinds = ["class", "station"] if np.ndim(self.mean) == 2 else ["entry"]
            rows = Rows.of({kind: range(size) for kind, size in zip(kinds, np.shape(self.mean), strict=False)})
        return make_table(rows, {"mean": self.mean, "low": self.low, "high": self.high})

    def __repr__(self) -> str:
        if isinstance(self.mean, Mapping):
            return describe({key: self[key] for key in self.mean})
        if np.ndim(self.mean):
            return describe([self[i] for i in range(len(self.mean))])
        return f"{self.mean:.6g} ({self.low:.6g} to {self.high:.6g})"


def estimate(name: str, ratios: Sequence[Ratio]) -> Estimate:
    """The ratio of the totals, with Student's interval for a ratio of independent pairs.

    Pooling before dividing avoids the bias of averaging one ratio per replication.
    """
    amounts, bases = np.broadcast_arrays(*(_stack([ratio[i] for ratio in ratios]) for i in (0, 1)))
    base = bases.mean(axis=-1)
    if np.any(base == 0):
        raise ModelError(f"horizon is too short: nothing was observed from which to estimate all of {name}")
    mean = amounts.mean(axis=-1) / base
    error = (amounts - mean[..., None] * bases).std(axis=-1, ddof=1) / base / np.sqrt(len(ratios))
    margin = stdtrit(len(ratios) - 1, 0.975) * error
    most = 1.0 if name.endswith("probability") or name in _FRACTIONS else ratios[0].most
    # A short run's mean can pass the limit too, if it counts work that was begun in the warm-up.
    values = [np.clip(value, 0, most) for value in (mean, mean - margin, mean + margin)]
    if (labels := ratios[0].labels) is not None:
        return Estimate(*(dict(zip(labels, value.tolist(), strict=True)) for value in values))
    return Estimate(*values)


def _stack(parts: Sequence[Any]) -> Any:
    """Replications along a last axis. A histogram that stopped short is padded with zeros."""
    arrays = [np.asarray(part, dtype=float) for part in parts]
    stacked = np.zeros((*map(max, zip(*(array.shape for array in arrays), strict=True)), len(arrays)))
    for i, array in enumerate(arrays):
        corner: Any = (*map(slice, array.shape), i)
        stacked[corner] = array
    return stacked


def interval_columns(measures: Mapping[str, Estimate]) -> dict[str, Any]:
    """Three columns for each measure. As in a solved result's table, whole distributions are left out."""
    columns = {}
    for name, value in measures.items():
        if name not in _DISTRIBUTIONS:
            columns.update({name: value.mean, f"{name}_low": value.low, f"{name}_high": value.high})
    return columns


class SimulationResult(Result):
    """The measures of the model's `solve()`, under the same names, each an `Estimate`.

    Where the solved result has `probability` or `marginal`, so has this one. What cannot be observed, such as a
    count of states or a token ring's `load`, is left out. In `to_frame()` each measure has three columns, such as
    `throughput`, `throughput_low` and `throughput_high`.
    """

    _model: Any
    _runs: Sequence[Mapping[str, Any]]
    _index: Rows

    def __init__(self, model: Any, runs: Sequence[Mapping[str, Any]]) -> None:
        names = [name for name in runs[0] if not name.startswith("_")]
        assign(self, _model=model, _runs=runs, _index=runs[0].get("_index", Rows()))
        assign(self, **{name: estimate(name, [run[name] for run in runs]) for name in names})

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"cannot assign to {name!r}: a result cannot be changed")

    def _measures(self) -> dict[str, Estimate]:
        return {name: value for name, value in vars(self).items() if isinstance(value, Estimate)}

    def _table(self) -> tuple[Rows, dict[str, Any]]:
        return self._index, interval_columns(self._measures())

    def _time_in(self, state: Hashable) -> Estimate:
        """The fraction of time in one state, from each run's `_states`: times by state, over the horizon."""
        tallies = [run["_states"] for run in self._runs]
        return estimate("probability", [Ratio(tally.amount.get(state, 0), tally.base) for tally in tallies])
