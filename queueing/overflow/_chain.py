"""The overflow chain of a connected graph, lumped into classes and ordered by the number of busy nodes."""

import math
from collections.abc import Sequence

import numpy as np

from queueing._types import Array, Integers
from queueing.markov._ladder import Ladder, Steps
from queueing.overflow._symmetry import Symmetry


class Classes:
    """The classes of states of one connected graph. The chain's states are whole classes."""

    def __init__(self, symmetry: Symmetry) -> None:
        self.symmetry = symmetry
        least = symmetry.least_equivalents()
        codes = np.flatnonzero(least == np.arange(len(least), dtype=np.int32))
        self._strides = np.array([math.prod(symmetry.shape[j + 1 :]) for j in range(len(symmetry.shape))])
        busy = np.stack(
            [(codes // step % base).astype(np.int8) for step, base in zip(self._strides, symmetry.shape, strict=True)],
            axis=1,
        )
        by_level = np.argsort(busy.sum(axis=1), kind="stable")
        self._codes = codes[by_level]
        #: For one pattern of each class, the busy nodes in each group of twins.
        self.busy = busy[by_level]
        index = np.empty_like(least)
        index[self._codes] = np.arange(len(codes))
        self._class_of = index[least]
        #: For each class and group, how many idle nodes a customer who finds its node busy can choose from.
        self._choices = np.stack(
            [
                (symmetry.sizes[near].astype(np.int8) - self.busy[:, near]).sum(axis=1, dtype=np.int8)
                for near in symmetry.adjacency
            ],
            axis=1,
        )

    def __len__(self) -> int:
        return len(self._codes)

    def locate(self, state: Sequence[int]) -> tuple[int, int]:
        """The class of a state, and the number of states in that class."""
        groups = self.symmetry.groups
        pattern = [sum(state[node] for node in group) for group in groups]
        index = int(self._class_of[self._strides @ pattern])
        arrangements = math.prod(math.comb(len(group), busy) for group, busy in zip(groups, pattern, strict=True))
        return index, arrangements * int(np.count_nonzero(self._class_of == index))

    def losing(self, groups: Sequence[int]) -> Integers:
        """For each class, how many nodes of these groups would turn an arrival away."""
        return np.asarray((self.busy[:, groups] * (self._choices[:, groups] == 0)).sum(axis=1))

    def ladder(self, *, exact: bool) -> Ladder:
        """The chain whose parameter is the load. For exact work, time is scaled to make the rates integers."""
        sizes = np.bincount(self.busy.sum(axis=1))
        starts = np.append(0, np.cumsum(sizes))
        possible = np.unique(self._choices[self._choices > 0]).tolist()
        unit = math.lcm(*possible) if exact else 1.0
        share: Array = np.zeros(max(possible, default=0) + 1, dtype=object if exact else float)
        share[possible] = [unit // choices if exact else 1 / choices for choices in possible]
        adjacency = self.symmetry.adjacency.astype(int).astype(share.dtype)

        def steps(k: int, direction: int, rates: Array) -> Steps:
            source, group = np.nonzero(rates)
            target = self._class_of[self._codes[starts[k] + source] + direction * self._strides[group]]
            return Steps(source.astype(np.int32), target - int(starts[k + direction]), rates[source, group])

        up, down = [], []
        for k in range(len(sizes)):
            level = slice(starts[k], starts[k + 1])
            busy = self.busy[level].astype(share.dtype)
            if k < len(sizes) - 1:
                # An idle node gets its own arrivals, and an equal share of those at each busy neighbour.
                offered = unit + (busy * share[self._choices[level]]) @ adjacency
                up.append(steps(k, +1, (self.symmetry.sizes - busy) * offered))
            if k > 0:
                down.append(steps(k, -1, busy * unit))
        if exact:
            common = math.gcd(*(rate for part in up + down for rate in part.rate))
            up, down = ([part._replace(rate=part.rate // common) for part in parts] for parts in (up, down))
        return Ladder(sizes.tolist(), up, down)
