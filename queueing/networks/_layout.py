"""A network reduced to what its steady state depends on: flows, mean times and speeds."""

from typing import Any, NamedTuple

import numpy as np

from queueing._arithmetic import Arithmetic
from queueing._types import Array
from queueing.errors import UnstableError
from queueing.networks._closed import Speeds
from queueing.networks._names import Names
from queueing.networks._traffic import Traffic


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
        return np.asarray(work + self.numbers.to_working(0))

    def require_steady_state(self) -> None:
        for i, offered in enumerate(self.demands(self.traffic.open_classes)):
            if (speeds := self.speeds[i]) is not None:
                load = offered * self.arrival_speeds[-1] / speeds[-1]
                if self.numbers.saturates(load):
                    raise UnstableError(
                        f"{self.names.station(i)} has load {self.numbers.show(load)}; it must be below 1"
                    )
