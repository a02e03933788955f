"""A network reduced to what its steady state depends on: flows, mean times and speeds."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from queueing._arithmetic import Arithmetic
from queueing._types import Array
from queueing.errors import UnstableError
from queueing.networks._names import Names
from queueing.networks._traffic import Traffic

#: A station's speed with 1, 2, ... present, the last holding from there on. None is a delay station.
Speeds = Sequence[Any] | None


def speed(speeds: Speeds, present: int) -> Any:
    """The speed with this many present, at least 1."""
    return present if speeds is None else speeds[min(present, len(speeds)) - 1]


class Layout(NamedTuple):
    """Arrays are [class][station], with entries lifted by `numbers`."""

    model: Any
    numbers: Arithmetic
    names: Names
    times: Array
    traffic: Traffic
    speeds: list[Speeds]
    arrival_speeds: list[Any]

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (self.model, "_reduced")  # SymPy's field elements do not pickle, so build them again

    @property
    def shape(self) -> tuple[int, ...]:
        """That of the service, as the user gave it."""
        return self.names.shape

    def populated_classes(self) -> list[int]:
        """The classes that ever have a customer."""
        closed = [r for chain in self.traffic.chains for r in chain.classes]
        return sorted(closed + (self.traffic.open_classes if self.arrival_speeds[0] != 0 else []))

    def demands(self, classes: list[int]) -> Array:
        """The work that these classes together bring to each station."""
        work: Array = (self.traffic.flows[classes] * self.times[classes]).sum(axis=0)
        return np.asarray(work + self.numbers.lift(0))

    def require_steady_state(self) -> None:
        for i, offered in enumerate(self.demands(self.traffic.open_classes)):
            if (speeds := self.speeds[i]) is not None:
                load = offered * self.arrival_speeds[-1] / speeds[-1]
                if self.numbers.saturates(load):
                    raise UnstableError(
                        f"{self.names.station(i)} has load {self.numbers.show(load)}; it must be below 1"
                    )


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
    """What every method finds for a closed network. An approximation has no `constant`."""

    throughputs: Array  #: [chain], per unit of flow
    means: Array  #: [station][chain]
    marginals: dict[int, Array]  #: for each station whose speed varies, by the number present
    constant: Any
    iterations: int = 0
    residual: float = 0.0
