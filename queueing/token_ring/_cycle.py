"""Follow the token round one cycle, from a scan of the reference station to the next.

Probabilities are arrays [station 0's buffer]...[count][case]. The count is of arrivals at the reference station,
and the cases are whatever the cycle is conditioned on. A duration acts by uniformization: all arrivals form one
Poisson stream, and each goes to a station in proportion to its rate. Nothing is subtracted.
"""

import math
from collections.abc import Sequence
from functools import cache, reduce
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from queueing._progress import progress
from queueing._types import Floats
from queueing.distributions import Deterministic
from queueing.distributions._durations import CheckedDuration
from queueing.errors import TooLargeError
from queueing.token_ring._counts import Counts, count_arrivals

if TYPE_CHECKING:
    from queueing.token_ring._model import TokenRing

_MOST_ARRIVALS = 50_000
_MOST_WORK = 10**11
#: The fewest ticks of the clock in an empty cycle. With far fewer, the chance of two would underflow.
_SLOWEST_CLOCK = 1e-100


class Cycle:
    def __init__(self, ring: "TokenRing") -> None:
        self.ring, self.rates = ring, ring.arrival_rates
        #: A station with no arrivals is always empty.
        self.shape = tuple(
            int(room) + 1 if rate else 1 for room, rate in zip(ring.buffers[:-1], self.rates, strict=False)
        )
        self.phases = math.prod(self.shape)
        #: Such a station never serves either, so its service time must not count.
        self.service = [time if rate else Deterministic(0) for time, rate in zip(ring.service, self.rates, strict=True)]
        self.empty_time = sum(part.mean for part in (*ring.switch, *ring.walk))
        #: Each tick of the clock is an arrival. If arrivals are too rare for that, the other ticks do nothing.
        self.clock = max(sum(self.rates), _SLOWEST_CLOCK / self.empty_time) if any(self.rates) else 1 / self.empty_time
        self._counts = cache(lambda duration, most: count_arrivals(duration, self.clock, most))

    def reference_counts(self, most: int) -> Floats:
        """A bound on the chance of each number of arrivals at the reference station in a cycle, `most` or more last."""
        ring = self.ring

        def either(*durations: CheckedDuration) -> Floats:
            bound = np.zeros(most + 1)
            for counts in (count_arrivals(duration, self.rates[-1], most) for duration in durations):
                chances = np.append(counts.chances[:-1], counts.chances[-1] + counts.beyond)
                bound[: len(chances)] = np.maximum(bound[: len(chances)], chances)
            return bound

        def add(first: Floats, second: Floats) -> Floats:
            both = np.convolve(first, second)
            return np.append(both[:most], both[most:].sum())

        return reduce(add, [*map(either, self.service, ring.switch), *map(either, ring.walk)])

    def kernel(self, first: CheckedDuration, slots: int, *, records: bool, taylor: bool = False) -> Floats:
        """The blocks [count][from][to] of a cycle that begins with this duration. The last count includes all above.

        With `records` the phase is the report's: who was served in the last cycle. Otherwise it is the buffers'
        contents. With `taylor`, the coefficients at z = 1 of the blocks' generating function take their place.
        """
        ring, active = self.ring, [True] * len(self.shape)
        # Until its scan, a station's axis counts new arrivals alone. Its starting content joins the cases only then,
        # so the array reaches its full size at the last station.
        array = np.zeros((*self.shape, slots, 1))
        array.flat[0] = 1
        array = self._during(first, array, active, taylor=taylor)
        for j in progress(range(len(self.shape)), "stations"):
            array = self._during(ring.walk[j], array, active, taylor=taylor)
            array = np.stack([_add_content(array, j, start) for start in range(self.shape[j])], axis=-1)
            idle, served = _scan(array.reshape(*array.shape[:-2], -1), j, keep=records)
            active[j] = not records
            array = self._during(ring.switch[j], idle, active, taylor=taylor)
            array += self._during(self.service[j], served, active, taylor=taylor)
        array = self._during(ring.walk[-1], array, active, taylor=taylor)
        blocks = array.reshape(self.phases, slots, self.phases).transpose(1, 2, 0)
        return np.ascontiguousarray(self._contents_by_record() @ blocks if records else blocks)

    def _contents_by_record(self) -> Floats:
        """The report's step: draw the last cycle's durations afresh, and see who has arrived since being scanned."""
        ring, active = self.ring, [False] * len(self.shape)
        array = np.zeros((*self.shape, 1, 1))
        array.flat[0] = 1
        for j, side in enumerate(self.shape):
            active[j] = True
            array = np.stack(
                [self._during(time, array, active) for time in (ring.switch[j], self.service[j])[:side]], -1
            )
            array = self._during(ring.walk[j + 1], array.reshape(*self.shape, 1, -1), active)
        return array.reshape(self.phases, self.phases).T

    def occupancy(self, empty: Floats, waiting: Floats) -> Floats:
        """The mean time per cycle in each state [buffers]...[reference buffer].

        The cycle starts with the reference station found `empty`, or with a service and others `waiting`.
        """
        ring, active = self.ring, [True] * len(self.shape)
        idle, served = (part.reshape(*self.shape, -1, 1) for part in (empty, waiting))
        times = np.zeros_like(idle)
        for j in range(-1, len(self.shape)):
            array = self._during(ring.switch[j], idle, active, times) + self._during(
                self.service[j], served, active, times
            )
            array = self._during(ring.walk[j + 1], array, active, times)
            if j + 1 < len(self.shape):
                idle, served = _scan(array, j + 1, keep=False)
        return times[..., 0]

    def _during(
        self,
        duration: CheckedDuration,
        array: Floats,
        active: Sequence[bool],
        times: Floats | None = None,
        *,
        taylor: bool = False,
    ) -> Floats:
        """The array after the duration. The time spent in each state is added to `times`."""
        share, slots = self.rates[-1] / self.clock, array.shape[-2]
        counts = self._arrivals(duration, 1 if taylor else slots, array.size)
        step = self._one_arrival(tuple(active), share if taylor else 0.0)
        state = array.reshape(self.phases, slots, -1)
        result = np.zeros_like(state)
        terms = list(enumerate(zip(counts.chances, counts.tails, strict=True)))
        for n, (chance, tail) in progress(terms, "arrivals") if len(terms) * array.size > 10**5 else terms:
            if n:
                moved, state = share * state, (step @ state.reshape(self.phases, -1)).reshape(state.shape)
                state[:, 1:] += moved[:, :-1]
                if not taylor:
                    state[:, -1] += moved[:, -1]
            result += chance * state
            if times is not None:
                times += tail / self.clock * state.reshape(array.shape)
        result += counts.beyond * state
        if counts.is_cut_short:
            # A long tail. By now every buffer is full, so the rest of it matters only through its moments.
            last, mean = len(counts.chances) - 1, self.clock * duration.mean
            excess = max(mean - counts.tails[:-1].sum(), 0)
            if times is not None:
                times += max(excess - counts.beyond, 0) / self.clock * state.reshape(array.shape)
            if taylor:
                result[:, 1:] += share * excess * state[:, :-1]
            if taylor and slots > 2 and share > 0:
                pairs = (self.clock**2 * duration.variance + mean**2) / 2 - counts.tails[:-1] @ np.arange(last)
                result[:, 2] += share**2 * max(pairs - last * excess, 0) * state[:, 0]
        return result.reshape(array.shape)

    def _arrivals(self, duration: CheckedDuration, slots: int, size: int) -> Counts:
        """The count of all arrivals, listed at most until every buffer is sure to be full."""
        rooms = zip((*self.shape, slots), self.rates, strict=True)
        full = max(
            ((side + 10 * math.sqrt(side) + 45) * self.clock / rate for side, rate in rooms if side > 1 and rate),
            default=60,
        )
        limit = min(_MOST_ARRIVALS, _MOST_WORK // (size * (len(self.shape) + 3)))
        counts: Counts = self._counts(duration, math.ceil(min(full, limit)))
        if counts.is_cut_short and full > limit:
            raise TooLargeError(
                f"a duration of mean {duration.mean:.3g} can hold more than {limit:,} arrivals, the limit for this "
                "ring, with buffers still filling; use a lighter tail, smaller buffers, or simulate()"
            )
        return counts

    def _one_arrival(self, active: tuple[bool, ...], stay: float) -> sparse.csr_array:
        """The transposed matrix of an arrival at one of the other stations. A full or inactive one stays as it is."""
        phases = np.arange(self.phases)
        targets, stride = [phases], self.phases
        for side, is_active in zip(self.shape, active, strict=True):
            stride //= side
            targets.append(phases + stride * (is_active & (phases // stride % side < side - 1)))
        idle_ticks = 1 - sum(self.rates) / self.clock
        weights = np.array([stay + idle_ticks, *(rate / self.clock for rate in self.rates[:-1])])
        entries = np.repeat(weights, self.phases), (np.concatenate(targets), np.tile(phases, len(targets)))
        return sparse.csr_array(entries, shape=(self.phases, self.phases))


def _add_content(array: Floats, axis: int, content: int) -> Floats:
    source, result = np.moveaxis(array, axis, 0), np.zeros_like(array)
    target, room = np.moveaxis(result, axis, 0), len(source) - 1 - content
    target[content:-1], target[-1] = source[:room], source[room:].sum(axis=0)
    return result


def _scan(array: Floats, axis: int, *, keep: bool) -> tuple[Floats, Floats]:
    """Split by whether the station is found empty. Starting a service frees a place, unless the axis is a record."""
    idle, served = np.zeros_like(array), np.zeros_like(array)
    source = np.moveaxis(array, axis, 0)
    np.moveaxis(idle, axis, 0)[0] = source[0]
    np.moveaxis(served, axis, 0)[slice(1, None) if keep else slice(-1)] = source[1:]
    return idle, served
