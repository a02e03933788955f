"""From the chain at the scans to a ring's steady state.

The level is the number of packets that the token finds at the reference station. It falls by at most one in a cycle,
so the chain is of M/G/1 type, and `markov` solves it: book/chapters/token_ring.ipynb#the-steady-state.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from queueing import _checks
from queueing._arithmetic import ROUNDING
from queueing._tables import Rows
from queueing._types import Floats
from queueing.errors import ConvergenceError, ModelError, UnstableError
from queueing.markov._ceiling import solve_with_ceiling
from queueing.markov._level_moments import TaylorSeries, moments_from_series
from queueing.markov._skip_free import solve_skip_free
from queueing.token_ring import _limits
from queueing.token_ring._chain import BlockCount, Chain, count_blocks, load_of
from queueing.token_ring._cycle import exact_cycle, time_per_cycle
from queueing.token_ring._result import TokenRingResult
from queueing.token_ring._ring import Ring
from queueing.token_ring._series import AroundOne

#: If no kind of cycle brings this many packets on average, the chance of three waiting rounds to 0. A buffer of three
#: is then as good as an unlimited one.
_FAINT_TRAFFIC = 1e-120
#: The error that lumping a long tail into the last block may cause in a probability.
_LUMPING_ERROR = 1e-14


def solve_unlimited(chain: Chain) -> TokenRingResult:
    """With an unlimited reference buffer. The means come from A(z) and B(z) near z = 1, so no tail is cut off."""
    ring = chain.ring
    _require_finite_variances(ring)
    busy = chain.busy_cycle(AroundOne(3))
    load = load_of(busy)
    _require_stable(ring, load)
    series = TaylorSeries(busy, chain.idle_cycle(AroundOne(3)))
    most_in_a_cycle = max(slope.sum(axis=1).max() for slope in (series.blocks[1], series.boundary[1]))
    if 0 < most_in_a_cycle < _FAINT_TRAFFIC:  # the formulas below need its square, which could underflow
        return solve_finite(replace(chain, ring=replace(ring, buffers=(*ring.buffers[:-1], 3))))

    count = count_blocks(ring, math.inf)
    most_levels = count.blocks // 2 if count.lumped else math.inf
    solution = solve_skip_free(*chain.blocks(count.blocks), series, most_levels)
    _require_harmless_lumping(ring, count, solution.passage)

    # With X packets found: Pr(X > 0), and the mean of max(X − 1, 0), the packets left behind.
    some_found, left_behind = moments_from_series(solution.level_zero, solution._net_flow, series).sums
    result = TokenRingResult(
        load=load,
        mean_queue_at_scan=some_found + left_behind,
        iterations=solution.iterations,
        residual=solution.residual,
        _at_scan=solution,
    )
    if chain.kernel is not exact_cycle:
        return result
    time = time_per_cycle(ring, solution.level_zero[:, None], solution.above_zero[:, None])
    # A packet leaves behind those that came while it waited, λ times its wait. By Little's law that is the mean queue.
    mean_queue = left_behind / some_found if some_found else 0.0
    reference = _Buffer(full=0.0, not_full=1.0, mean=mean_queue)
    return _with_time_averages(result, ring, time, reference)


def solve_finite(chain: Chain) -> TokenRingResult:
    """With a finite reference buffer. The levels end, so any load will do."""
    ring = chain.ring
    room = int(ring.buffers[-1])
    load = chain.load()
    count = count_blocks(ring, room)
    if count.lumped and count.blocks <= room:
        raise _limits.too_many_blocks(ring)
    _limits.LAST_BUFFER.check(room)
    _limits.LAST_BUFFER_ENTRIES.check(room * count.blocks * ring.phases**2)
    with np.errstate(all="ignore"):
        levels = solve_with_ceiling(*chain.blocks(count.blocks), room)

    result = TokenRingResult(load=load, mean_queue_at_scan=levels.sum(axis=1) @ np.arange(room + 1), _at_scan=levels)
    if chain.kernel is not exact_cycle:
        return result
    found_empty, found_packet = np.zeros((2, ring.phases, room + 1))
    found_empty[:, 0] = levels[0]
    found_packet[:, :-1] = levels[1:].T  # one of the packets found is now being sent
    time = time_per_cycle(ring, found_empty, found_packet)
    contents = _share_of_time(time, ring.reference)
    return _with_time_averages(replace(result, _over_time=contents), ring, time, _Buffer.of(contents))


class _Buffer(NamedTuple):
    """The shares of the time for which a buffer is full and is not, and its mean content."""

    full: float
    not_full: float
    mean: float

    @classmethod
    def of(cls, contents: Floats) -> "_Buffer":
        """From the share of the time with each content."""
        if len(contents) == 1:  # a station with no arrivals
            return cls(full=0.0, not_full=1.0, mean=0.0)
        return cls(contents[-1], contents[:-1].sum(), float(contents @ np.arange(len(contents))))


def _share_of_time(time: Floats, j: int) -> Floats:
    """The share of the time with each content of buffer j."""
    by_content = np.moveaxis(time, j, 0).reshape(time.shape[j], -1)
    return np.asarray(by_content.sum(axis=1) / time.sum())


def _with_time_averages(result: TokenRingResult, ring: Ring, time: Floats, reference: _Buffer) -> TokenRingResult:
    """Poisson arrivals see time averages, so are lost as often as the buffer is full. Little's law gives the waits."""
    buffers = [_Buffer.of(_share_of_time(time, j)) for j in ring.others] + [reference]
    throughput = np.array(ring.arrival_rates) * [buffer.not_full for buffer in buffers]
    waits = [buffer.mean / sent if sent > 0 else 0.0 for buffer, sent in zip(buffers, throughput, strict=True)]
    return replace(
        result,
        mean_cycle_time=time.sum(),
        loss_probability=np.array([buffer.full for buffer in buffers]),
        throughput=throughput,
        mean_waiting_time=np.array(waits),
        _index=Rows.of({"station": ring.names}),
    )


def require_steady_state(ring: Ring) -> None:
    """For the simulator, which takes rings that cannot be solved. For those, only a plain overload is caught."""
    if ring.buffers[-1] < math.inf or ring.arrival_rates[-1] == 0:
        return
    try:
        _limits.require_solvable(ring)
        load = Chain(ring, exact_cycle).load()
    except (ModelError, ConvergenceError):
        shortest_stays = sum(min(ring.service[j].mean, ring.switch[j].mean) for j in ring.others)
        shortest_cycle = ring.service[-1].mean + shortest_stays + sum(walk.mean for walk in ring.walk)
        load = ring.arrival_rates[-1] * shortest_cycle
    _require_stable(ring, load)


def _require_stable(ring: Ring, load: float) -> None:
    if load >= 1 - ROUNDING:
        raise UnstableError(
            f"the reference station, {ring.names[-1]!r}, has load {load:.9g}; "
            "with an unlimited buffer it must be below 1"
        )


def _require_finite_variances(ring: Ring) -> None:
    if ring.arrival_rates[-1] == 0:
        return
    for name, durations in [("service", ring.service), ("switch", ring.switch), ("walk", ring.walk)]:
        for j, duration in enumerate(durations):
            if duration.variance == math.inf:
                raise ModelError(
                    f"{_checks.entry_name(name, j, ring.names)} has infinite variance, so the mean queue is infinite; "
                    "use a finite buffer"
                )


def _require_harmless_lumping(ring: Ring, count: BlockCount, passage: Floats) -> None:
    """A rise past the last block is as good as one to it, if the phase is forgotten on the long way back down.

    We list only the lower half of those levels, so the way down is at least half the blocks long. The phase is
    forgotten by then if one more first passage, by the matrix G, changes nothing.
    """
    if count.lumped:
        way_down = np.linalg.matrix_power(passage, count.blocks // 2)
        if count.lumped * np.abs(way_down @ passage - way_down).max() > _LUMPING_ERROR:
            raise _limits.too_many_blocks(ring)
