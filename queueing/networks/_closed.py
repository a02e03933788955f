"""What every method for a closed network is given, and what it finds."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from queueing._types import Array, WorkingNumber

#: A station's speed with 1, 2, ... present, the last holding from there on. None is a delay station.
Speeds: TypeAlias = Sequence[WorkingNumber] | None


def speed(speeds: Speeds, present: int) -> WorkingNumber:
    """The speed with this many present, at least 1."""
    if speeds is None:
        return present
    return speeds[min(present, len(speeds)) - 1]


class Station(NamedTuple):
    """One station of a closed network, with a demand for each chain."""

    demands: Array
    speeds: Speeds
    is_outside: bool = False  #: whether it stands for the world outside, which closes the open classes

    @property
    def varies(self) -> bool:
        """Whether it is neither a delay station nor one of a fixed speed."""
        return self.speeds is not None and len(self.speeds) > 1


class Solution(NamedTuple):
    """What every method finds for a closed network."""

    throughputs: Array  #: [chain], per unit of flow
    means: Array  #: the mean numbers present, [station][chain]
    marginals: dict[int, Array]  #: for each station whose speed varies, the distribution of the number present
    constant: WorkingNumber | None  #: the normalizing constant G; an approximation has none
    iterations: int = 0
    residual: float = 0.0
