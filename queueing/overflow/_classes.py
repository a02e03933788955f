"""Step 1: list the classes of states of a connected graph. See book/chapters/overflow.ipynb#symmetry.

Groups, patterns and their codes are defined in `_symmetry`.
"""

import math
from collections.abc import Sequence

import numpy as np

from queueing._types import Integers
from queueing.overflow._symmetry import Symmetry


class Classes:
    """The classes, numbered by level, which is the number of busy nodes. Each is known by one of its patterns.

    These are the chapter's six necklaces of four beads. The two groups are the pairs of opposite nodes.

    >>> import networkx as nx
    >>> classes = Classes(Symmetry(nx.cycle_graph(4)))
    >>> classes.busy.tolist()
    [[0, 0], [0, 1], [0, 2], [1, 1], [1, 2], [2, 2]]
    >>> classes.levels.tolist()
    [0, 1, 2, 2, 3, 4]
    """

    def __init__(self, symmetry: Symmetry) -> None:
        self.symmetry = symmetry
        #: For each group, what one more busy node in it adds to a pattern's code.
        self._place_values = np.array([math.prod(symmetry.shape[g + 1 :]) for g in range(len(symmetry.groups))])

        lowest = symmetry.lowest_codes()
        codes = np.flatnonzero(lowest == np.arange(len(lowest), dtype=np.int32))
        patterns = self._patterns(codes)
        by_level = np.argsort(patterns.sum(axis=1), kind="stable")
        self._codes = codes[by_level]
        #: By class and group, the number of busy nodes.
        self.busy = patterns[by_level]
        #: By class and group, the number of idle neighbours from which an arrival at a busy node can choose.
        self.choices = self._idle_neighbours()

        class_of_lowest = np.empty_like(lowest)
        class_of_lowest[self._codes] = np.arange(len(codes))
        self._class_of_code = class_of_lowest[lowest]

    def _patterns(self, codes: Integers) -> Integers:
        """The digits of each code. A ring can have a million classes, so a count takes one byte."""
        digits = [
            (codes // place_value % base).astype(np.int8)
            for place_value, base in zip(self._place_values, self.symmetry.shape, strict=True)
        ]
        return np.stack(digits, axis=1)

    def _idle_neighbours(self) -> Integers:
        idle = self.symmetry.sizes.astype(np.int8) - self.busy
        by_group = [idle[:, is_neighbour].sum(axis=1, dtype=np.int8) for is_neighbour in self.symmetry.adjacency]
        return np.stack(by_group, axis=1)

    def __len__(self) -> int:
        return len(self._codes)

    @property
    def levels(self) -> Integers:
        """The level of each class."""
        return np.asarray(self.busy.sum(axis=1))

    def after_change(self, classes: Integers, groups: Integers, change: int) -> Integers:
        """What each of these classes becomes when the number busy in the matching group changes by +1 or −1."""
        codes: Integers = self._codes[classes] + change * self._place_values[groups]
        return np.asarray(self._class_of_code[codes])

    def losing(self, groups: Sequence[int]) -> Integers:
        """For each class, how many nodes of these groups would turn an arrival away: the chapter's l_i."""
        has_no_choice = self.choices[:, groups] == 0
        return np.asarray(np.where(has_no_choice, self.busy[:, groups], 0).sum(axis=1))

    def locate(self, state: Sequence[int]) -> tuple[int, int]:
        """The class of a state, and the number of states in that class."""
        groups = self.symmetry.groups
        pattern = [sum(state[node] for node in group) for group in groups]
        number = int(self._class_of_code[self._place_values @ pattern])
        patterns_in_class = int(np.count_nonzero(self._class_of_code == number))
        states_per_pattern = math.prod(math.comb(len(group), busy) for group, busy in zip(groups, pattern, strict=True))
        return number, patterns_in_class * states_per_pattern
