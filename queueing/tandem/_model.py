"""A line of exponential queues, watched for a finite time."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from queueing import _checks
from queueing._labels import Axis, Orders, align, is_series
from queueing._progress import progress
from queueing._results import Result, assign
from queueing._tables import Rows
from queueing.errors import TooLargeError
from queueing.tandem._paths import possible_arrivals
from queueing.tandem._series import Series
from queueing.tandem._truncated import truncated_probability

_MOST_CUSTOMERS = 10**9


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

    probability: Any
    log_probability: Any
    tail_bound: Any
    rounding_bound: Any = field(repr=False)
    terms: Any
    precision: int
    _index: Rows = field(default=Rows(), repr=False, kw_only=True)


@dataclass(frozen=True, kw_only=True)
class TandemQueue:
    """Poisson arrivals that pass through single exponential servers, one after the other.

    A state lists the customers at each node, the one in service included. In every method, `t` is a number or
    an array, and the answer has its shape. The line need not be stable.

    Examples
    --------
    >>> line = TandemQueue(arrival_rate=0.1, service_rates=[0.1, 0.1])
    >>> round(line.zero_avoiding_probability(start=[1, 1], end=[1, 1], t=5), 5)
    0.2278
    """

    arrival_rate: float
    service_rates: Any
    _labels: Orders = field(default=(), repr=False, compare=False)

    def __post_init__(self) -> None:
        assign(self, arrival_rate=_checks.real("arrival_rate", self.arrival_rate))
        # No other argument depends on the old order, so a new Series may set a new one.
        nodes = Axis("node", () if is_series(self.service_rates) else self._labels)
        rates = align("service_rates", self.service_rates, nodes)
        names = nodes.first
        assign(self, service_rates=_checks.each("service_rates", rates, _checks.real, names), _labels=nodes.orders)

    def zero_avoiding_series(self, *, start: Any, end: Any, t: Any, method: str = "auto") -> SeriesResult:
        """The probability of being in `end` at time t, no queue having emptied, with bounds on its error.

        Parameters
        ----------
        method
            "determinant" is the series of Böhm, Jain and Mohanty. "auto" is the same, but when the start is
            close to (1, ..., 1) it gets all the determinants from a few exact ones. "bessel" is Massey's sum of
            (r + 1)! lattice Bessel functions. All raise their precision until the result is right to 1e-15.
            FLINT has one precision for the whole process; if another thread keeps changing it, they raise.
        """
        _checks.choice("method", method, ["auto", "determinant", "bessel"])
        first, last = self._states(start=start, end=end)
        series = Series(self._rates, first, last, method)
        times = _checks.times("t", t)
        series.require_affordable(float(times.max(initial=0)))
        sums = np.array([series.at(time) for time in progress(times.ravel().tolist(), "times")]).reshape(
            *times.shape, 5
        )
        value, logarithm, tail, rounding, terms = (sums[..., i][()] for i in range(5))
        rows = Rows.of({"t": times.ravel().tolist()})
        return SeriesResult(value, logarithm, tail, rounding, terms.astype(int), series.determinants.bits, _index=rows)

    def zero_avoiding_probability(self, *, start: Any, end: Any, t: Any, method: str = "auto") -> Any:
        """The probability alone, from `zero_avoiding_series`. Below 2e-308 it loses digits, and then rounds to 0."""
        return self.zero_avoiding_series(start=start, end=end, t=t, method=method).probability

    def log_zero_avoiding_probability(self, *, start: Any, end: Any, t: Any, method: str = "auto") -> Any:
        """Its natural logarithm, for values below a float's range. An impossible passage gives -inf."""
        return self.zero_avoiding_series(start=start, end=end, t=t, method=method).log_probability

    def survival_probability(self, *, start: Any, t: Any, tolerance: float = 1e-12) -> Any:
        """The probability that no queue has emptied by time t.

        The chain is cut off, and the cut is moved out until it costs a relative error of at most `tolerance`.

        >>> round(TandemQueue(arrival_rate=1, service_rates=[1.5, 0.7]).survival_probability(start=[2, 3], t=2), 6)
        0.446075
        """
        [first] = self._states(start=start)
        return self._truncated(first, None, t, tolerance, possible=0 not in first)

    def transition_probability(self, *, start: Any, end: Any, t: Any, tolerance: float = 1e-12) -> Any:
        """The probability of being in `end` at time t, when queues may empty. The error is as for survival."""
        first, last = self._states(start=start, end=end)
        _, least, most = possible_arrivals(self._rates, first, last)
        return self._truncated(first, last, t, tolerance, possible=least <= most)

    def _truncated(
        self, start: tuple[int, ...], end: tuple[int, ...] | None, t: Any, tolerance: Any, *, possible: bool
    ) -> Any:
        times = _checks.times("t", t)
        if not 1e-16 <= (tolerance := _checks.real("tolerance", tolerance)) < 1:
            raise _checks.refusal("tolerance", tolerance, "at least 1e-16 and below 1")
        chances = np.full(times.shape, float(possible and end in (None, start)))
        if possible and any(self._rates) and times.any():
            chances[times > 0] = truncated_probability(self._rates, start, end, times[times > 0], tolerance)
        return chances if chances.ndim else float(chances)

    @property
    def _rates(self) -> tuple[float, ...]:
        return self.arrival_rate, *self.service_rates

    def _states(self, **states: Any) -> list[tuple[int, ...]]:
        """The checked states of one call, lined up with the service rates and with each other."""
        nodes = Axis("node", self._labels, may_resize=False)
        return [self._state(name, align(name, state, nodes)) for name, state in states.items()]

    def _state(self, name: str, state: Any) -> tuple[int, ...]:
        counts = _checks.matching(name, state, _checks.count, len(self.service_rates), "service rate")
        if max(counts) > _MOST_CUSTOMERS:
            raise TooLargeError(f"{name} has {max(counts):,} at a node; the limit is {_MOST_CUSTOMERS:,}; use fewer")
        return counts
