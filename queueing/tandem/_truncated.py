"""The line as a finite chain: a box of states around the start, with a cap on the total.

Probability that leaves the box is caught, face by face. It bounds the error, and shows which face to move.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from queueing._checks import magnitude
from queueing._types import Floats, Integers
from queueing.errors import TooLargeError
from queueing.markov._limits import JUMPS_WORK
from queueing.markov._transient import jumps_needed, uniformize

_MOST_STATES = 6_000_000
_TINY = 1e-300


def truncated_probability(
    rates: Sequence[float], start: Sequence[int], end: Sequence[int] | None, times: Floats, tolerance: float
) -> Floats:
    """The probability of `end`, or without one of survival, to a relative error of at most `tolerance`."""
    clock, nodes = sum(rates), len(start)
    ticks = jumps_needed(clock * times.max(), tail := tolerance * 1e-9)
    first, last = np.array(start), np.array(start if end is None else end)
    corners = np.concatenate([-np.minimum(first, last), np.maximum(first, last), [max(first.sum(), last.sum())]])
    margins = _first_margins(np.array(rates), times.max(), tolerance, survival=end is None)
    while True:
        faces = corners + margins
        low = np.maximum(-faces[:nodes], 1 if end is None else 0)
        box = _Box(low, faces[nodes:-1], int(faces[-1]), ticks)
        step, size = box.step(np.array(rates) / clock, survival=end is None), len(box.codes)
        vector, wanted = np.zeros(step.shape[0]), np.arange(size) if end is None else [box.index(last)]
        vector[box.index(first)] = 1
        rows = np.append(np.zeros(len(wanted), dtype=int), 1 + np.arange(len(faces)))
        observe = sparse.csr_array((np.ones(len(rows)), (rows, np.append(wanted, size + np.arange(len(faces))))))
        found = uniformize(step, vector, clock * times, tail, observe)
        allowed = np.maximum(tolerance * found[:, 0], _TINY) / (len(faces) + 1)
        leaking = (found[:, 1:] > allowed[:, None]).any(axis=0)
        if not leaking.any() and tail <= allowed.min():
            return np.asarray(np.minimum(found[:, 0], 1))
        margins[leaking] += 2 + margins[leaking] // 3
        tail = min(tail, allowed.min())
        ticks = jumps_needed(clock * times.max(), tail)


def _first_margins(rates: Floats, t: float, tolerance: float, *, survival: bool) -> Integers:
    """A guess at how far each queue can fall, how far it can rise, and how far the total can rise."""
    logarithm, feeds = -math.log(tolerance), rates[:-1] if survival else np.minimum.accumulate(rates[:-1])

    def reach(up: float, down: float, *, walled: bool = False) -> int:
        spread = max(up - down, 0) * t + math.sqrt(1.5 * logarithm * (up + down) * t) + logarithm / 4
        if walled and 0 < up < down:
            spread = min(spread, logarithm / math.log(down / up))
        return min(math.ceil(spread), jumps_needed(up * t, tolerance))

    falls = [reach(service, 0) for service in rates[1:]]
    rises = [reach(feed, service, walled=not survival) for feed, service in zip(feeds, rates[1:], strict=True)]
    total = reach(rates[0], rates[-1]) if survival else min(reach(rates[0], 0), sum(rises), 2 * max(rises))
    return np.array([*falls, *rises, total])


class _Box:
    """The states with low ≤ queues ≤ high and at most `most` customers, as sorted mixed-radix codes."""

    def __init__(self, low: Integers, high: Integers, most: int, ticks: int) -> None:
        self.low, self.room = low, most - int(low.sum())
        self.sides = np.minimum(high - low, self.room) + 1
        self._require_affordable(ticks)
        self.strides = np.array([math.prod(self.sides[i + 1 :].tolist()) for i in range(len(low))])
        self.codes, self.totals = np.zeros(1, dtype=int), np.zeros(1, dtype=int)
        for side, stride in zip(self.sides, self.strides, strict=True):
            counts = np.minimum(side, self.room - self.totals + 1)
            added = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
            self.codes, self.totals = (
                np.repeat(self.codes, counts) + added * stride,
                np.repeat(self.totals, counts) + added,
            )

    def _require_affordable(self, ticks: int) -> None:
        size = math.prod(self.sides.tolist())
        if size < 2**62 and self.sides.max() <= _MOST_STATES:
            ways = np.zeros(min(self.room, int(self.sides.sum())) + 1, dtype=int)
            ways[0] = 1
            for side in self.sides:
                ways = np.cumsum(ways)
                ways[side:] = ways[side:] - ways[:-side]
            size = int(ways.sum())
        limit = min(_MOST_STATES, JUMPS_WORK.most // (max(ticks, 1) * (len(self.sides) + 2)))
        if size > limit:
            raise TooLargeError(
                f"the truncated chain needs {magnitude(size)} states; the limit for this time is {limit:,}; "
                "use a larger tolerance, or simulate_transient()"
            )

    def index(self, state: Integers) -> int:
        return int(np.searchsorted(self.codes, (state - self.low) @ self.strides))

    def step(self, chances: Floats, *, survival: bool) -> sparse.csr_array:
        """The transposed matrix of one tick. After the states come one catcher for each face."""
        size, nodes = len(self.codes), len(self.sides)
        targets, weights = np.empty((size, nodes + 1), dtype=np.int32), np.tile(chances, (size, 1))
        for event in range(nodes + 1):  # the arrival, then each node's service
            shift = (self.strides[event] if event < nodes else 0) - (self.strides[event - 1] if event else 0)
            target = np.searchsorted(self.codes, self.codes + shift)
            if event < nodes:
                target[self.codes // self.strides[event] % self.sides[event] == self.sides[event] - 1] = (
                    size + nodes + event
                )
            if event == 0:
                target[self.totals == self.room] = size + 2 * nodes
            else:
                bottom = np.flatnonzero(self.codes // self.strides[event - 1] % self.sides[event - 1] == 0)
                # At an empty queue the tick does nothing. Under survival, emptying one ends the path.
                target[bottom] = bottom if self.low[event - 1] == 0 else size + event - 1
                if survival and self.low[event - 1] == 1:
                    weights[bottom, event] = 0
            targets[:, event] = target
        catchers = size + np.arange(2 * nodes + 1, dtype=np.int32)
        ends = np.append(np.arange(size) * (nodes + 1), targets.size + np.arange(len(catchers) + 1)).astype(np.int32)
        entries = np.append(weights, np.ones(len(catchers))), np.append(targets, catchers), ends
        return sparse.csc_array(entries, shape=(len(ends) - 1,) * 2).tocsr()
