"""The token ring: its arguments, and the chain at the reference station's scans."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from queueing import _checks
from queueing._arithmetic import ROUNDING
from queueing._labels import Axis, Labels, Orders, align, names_in
from queueing._results import assign
from queueing._tables import Rows
from queueing._types import Floats
from queueing.distributions._reading import read_duration
from queueing.errors import ModelError, TooLargeError, UnstableError
from queueing.markov._passage import mean_rise
from queueing.markov._skip_free import SkipFreeChain, binomial_moments, solve_skip_free, solve_with_ceiling
from queueing.token_ring._cycle import Cycle
from queueing.token_ring._result import TokenRingResult, over_time

_MOST_PHASES = 1024
_MOST_STATIONS = 60
_MOST_BLOCKS = 1024
_MOST_BLOCK_ENTRIES = 7 * 10**7
_MOST_BUFFER = 100_000
_MOST_STORED = 2 * 10**8
_LUMPED = 1e-18
#: Below this load, the chance of three packets waiting rounds to 0, so a buffer of three is as good as unlimited.
_FAINT_LOAD = 1e-120
_FEWEST_ARRIVALS = 1e-305


@dataclass(frozen=True, kw_only=True)
class TokenRing:
    """A token that visits the stations in turn, and lets each send at most one packet a visit.

    Every argument has one entry per station, and the last station is the *reference*. Packets arrive in Poisson
    streams. One that finds its buffer full is lost, and a place is freed when its packet's service starts.
    Series are lined up by their labels, and the token goes round in the order of the first of them.

    Parameters
    ----------
    arrival_rates
        Packets per unit of time.
    service, switch
        How long the token stays if it finds a packet, and if it finds none.
    walk
        How long the token takes to reach the station from the one before.
    buffers
        The room at each station. Only the last may be math.inf. By default 1, ..., 1, math.inf.

    Examples
    --------
    >>> from queueing import Deterministic, Exponential
    >>> ring = TokenRing(arrival_rates=[0.2, 0.3], service=[Exponential(mean=1)] * 2,
    ...                  switch=[Deterministic(0)] * 2, walk=[Deterministic(0.1)] * 2, buffers=[1, 4])
    >>> ring.solve().loss_probability.round(4).tolist()
    [0.1176, 0.0089]
    """

    arrival_rates: Any
    service: Any
    switch: Any
    walk: Any
    buffers: Any = None
    _labels: Orders = field(default=(), repr=False, compare=False)

    def __post_init__(self) -> None:
        stations = Axis("station", self._labels)
        arguments = ["arrival_rates", "service", "switch", "walk", "buffers"]
        given = {name: align(name, getattr(self, name), stations) for name in arguments}
        names = stations.first
        rates = _checks.each("arrival_rates", given["arrival_rates"], _checks.real, names)
        per_station = partial(_checks.matching, size=len(rates), per="arrival rate", labels=names)
        for name in ("service", "switch", "walk"):
            assign(self, **{name: per_station(name, given[name], read_duration)})
        buffers = [1] * (len(rates) - 1) + [math.inf] if self.buffers is None else given["buffers"]
        buffers = per_station("buffers", buffers, partial(_checks.count_or_unlimited, minimum=1))
        assign(self, arrival_rates=rates, buffers=buffers, _labels=stations.orders)
        if math.inf in buffers[:-1]:
            need = f"finite, as all but that of the last station, {self._names[-1]!r}"
            raise _checks.refusal(self._entry("buffers", buffers.index(math.inf)), math.inf, need)
        if not any(part.mean for part in (*self.switch, *self.walk)):
            raise ModelError("every switch and walk takes time 0; an empty cycle must take some time")

    def solve(self, kernel: str = "exact") -> TokenRingResult:
        """Find the steady state, from the chain that is embedded at the reference station's scans.

        Parameters
        ----------
        kernel
            "exact" takes the other buffers' contents as the phase. "report" takes Rego and Szpankowski's record of
            who was served in the last cycle, which is exact for constant durations and an approximation otherwise.
        """
        return replace(self._solve(kernel), _index=Rows.of({"station": self._names}))

    @property
    def _names(self) -> Labels:
        return names_in(self._labels, len(self.arrival_rates))

    def _entry(self, argument: str, j: int) -> str:
        return _checks.entry_name(argument, j, self._names)

    def _solve(self, kernel: str) -> TokenRingResult:
        cycle, records = self._cycle(kernel)
        unlimited = self.buffers[-1] == math.inf
        if unlimited and self.arrival_rates[-1] > 0:
            self._require_finite_variances(cycle)
        busy = cycle.kernel(cycle.service[-1], 3 if unlimited else 2, records=records, taylor=True)
        load = self._stable_load(busy)
        if not unlimited:
            return self._solve_finite(cycle, records, load)
        if 0 < load < _FAINT_LOAD:  # the formulas below need the square of the load, which could underflow
            return replace(self, buffers=(*self.buffers[:-1], 3)).solve(kernel)

        slots, lumped = self._slots(cycle)
        series = busy, cycle.kernel(self.switch[-1], 3, records=records, taylor=True)
        solution = solve_skip_free(*self._blocks(cycle, slots, records), series, slots // 2 if lumped else math.inf)
        if lumped:
            # A rise past the last block is as good as one to it, if the phase is forgotten on the way back down.
            settled = np.linalg.matrix_power(solution.passage, slots // 2)
            if lumped * np.abs(settled @ solution.passage - settled).max() > 1e-14:
                raise _too_many_blocks(slots)
        found, behind = binomial_moments(solution.level_zero, solution._net_flow, *series)[1]
        starts = solution.level_zero[:, None], solution.above_zero[:, None]
        averages = {} if records else over_time(cycle, *starts, behind / found if found else 0)
        settings: dict[str, Any] = {
            "iterations": solution.iterations,
            "residual": solution.residual,
            "_at_scan": solution,
        }
        return TokenRingResult(load, found + behind, **settings, **averages)

    def chain(self, kernel: str = "exact") -> SkipFreeChain:
        """The blocks A_m and B_m for an unlimited reference buffer, to where the rest is below 1e-18.

        Phases are in the order of the report: station 0's buffer or bit varies slowest.
        """
        cycle, records = self._cycle(kernel)
        slots, lumped = self._slots(cycle, math.inf)
        if lumped:
            raise _too_many_blocks(slots)
        blocks, boundary = self._blocks(cycle, slots, records)
        return SkipFreeChain(blocks=blocks, boundary=boundary)

    def _solve_finite(self, cycle: Cycle, records: bool, load: float) -> TokenRingResult:
        top = int(self.buffers[-1])
        slots, lumped = self._slots(cycle)
        if lumped and slots <= top:
            raise _too_many_blocks(slots)
        if top > (limit := min(_MOST_BUFFER, _MOST_STORED // (slots * cycle.phases**2))):
            raise TooLargeError(f"the last buffer is {top:,}; the limit for this ring is {limit:,}; use math.inf")
        with np.errstate(all="ignore"):
            levels = solve_with_ceiling(*self._blocks(cycle, slots, records), top)
        empty, waiting = np.zeros((2, cycle.phases, top + 1))
        empty[:, 0], waiting[:, :-1] = levels[0], levels[1:].T
        averages = {} if records else over_time(cycle, empty, waiting)
        return TokenRingResult(load, levels.sum(axis=1) @ np.arange(top + 1), _at_scan=levels, **averages)

    def _cycle(self, kernel: str) -> tuple[Cycle, bool]:
        records = _checks.choice("kernel", kernel, ["exact", "report"]) == "report"
        for j, room in enumerate(self.buffers[:-1]):
            if records and room != 1:
                raise _checks.refusal(self._entry("buffers", j), room, '1 with kernel="report"; use kernel="exact"')
        cycle = Cycle(self)
        for j, rate in enumerate(self.arrival_rates):
            if rate > 0 and rate * cycle.empty_time < _FEWEST_ARRIVALS:
                need = f"0, or enough for {_FEWEST_ARRIVALS} arrivals in an empty cycle, where floats run out"
                raise _checks.refusal(self._entry("arrival_rates", j), rate, need)
        for size, limit, what in [
            (cycle.phases, _MOST_PHASES, "phases"),
            (len(self.buffers), _MOST_STATIONS, "stations"),
        ]:
            if size > limit:
                raise TooLargeError(
                    f"the ring has {_checks.magnitude(size)} {what}; the limit is {limit:,}; use simulate()"
                )
        return cycle, records

    def _slots(self, cycle: Cycle, top: float | None = None) -> tuple[int, float]:
        """How many blocks to build, and a bound on the probability that the last one lumps, or 0 if negligible."""
        most = int(min(_MOST_BLOCKS, _MOST_BLOCK_ENTRIES // cycle.phases**2, (top or self.buffers[-1]) + 1))
        tails = np.cumsum(cycle.reference_counts(most - 1)[::-1])[::-1]
        small = _LUMPED * min(tails[1], 1) ** 2
        return min(max(int(np.count_nonzero(tails > small)) + 1, 3), most), float(tails[-1] * (tails[-1] > _LUMPED))

    def _blocks(self, cycle: Cycle, slots: int, records: bool) -> tuple[Floats, Floats]:
        busy, idle = (cycle.kernel(first[-1], slots, records=records) for first in (cycle.service, self.switch))
        return busy / busy.sum(axis=(0, 2))[:, None], idle / idle.sum(axis=(0, 2))[:, None]

    def _stable_load(self, busy: Floats) -> float:
        load = mean_rise(busy[0], busy[1].sum(axis=1))
        if self.buffers[-1] == math.inf and load >= 1 - ROUNDING:
            raise UnstableError(
                f"the reference station, {self._names[-1]!r}, has load {load:.9g}; "
                "with an unlimited buffer it must be below 1"
            )
        return load

    def _require_finite_variances(self, cycle: Cycle) -> None:
        for name, durations in [("service", cycle.service), ("switch", self.switch), ("walk", self.walk)]:
            for j, duration in enumerate(durations):
                if duration.variance == math.inf:
                    raise ModelError(
                        f"{self._entry(name, j)} has infinite variance, and so has the mean queue; use a finite buffer"
                    )

    def _require_steady_state(self) -> None:
        """For the simulator, which may take a ring too large to solve. Then only a plain overload is caught."""
        if self.buffers[-1] < math.inf or self.arrival_rates[-1] == 0:
            return
        try:
            self._stable_load(self._cycle("exact")[0].kernel(self.service[-1], 2, records=False, taylor=True))
        except TooLargeError:
            others = (min(x.mean, y.mean) for x, y in zip(self.service[:-1], self.switch, strict=False))
            shortest = self.service[-1].mean + sum(others) + sum(part.mean for part in self.walk)
            self._stable_load(np.array([[[1]], [[self.arrival_rates[-1] * shortest]]]))


def _too_many_blocks(slots: int) -> TooLargeError:
    return TooLargeError(
        f"a cycle can bring more than {slots - 1:,} packets to the reference station, the limit for this ring; "
        "use a smaller last buffer, or simulate()"
    )
