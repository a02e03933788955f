"""Random streams and time averages for the simulators."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from typing import Any

import simpy

from queueing._types import Number
from queueing.errors import ModelError, TooLargeError

_MOST_EVENTS = 10**9


def stream(draw: Callable[[int], Any]) -> Iterator[Any]:
    """Endless single values from a NumPy sampler, drawn in batches because one call costs as much as 100."""
    while True:
        yield from draw(512).tolist()


def numeric(name: str, value: Number) -> float:
    """A parameter as a float. A symbol cannot be simulated."""
    try:
        return float(value)
    except TypeError:
        raise ModelError(f"{name} is {value}; a simulation needs a number") from None


def check_length(events: float) -> None:
    """Refuse a replication that would run for hours."""
    if events > _MOST_EVENTS:
        raise TooLargeError(
            f"one replication would have about {events:.1e} events; the limit is {_MOST_EVENTS:.0e}; "
            "use a shorter horizon"
        )


def observe(clock: simpy.Environment, warmup: float, horizon: float, reset: Callable[[], None]) -> None:
    """Run the warm-up, forget what was counted, and run the horizon."""
    if warmup > 0:
        clock.run(until=warmup)
    reset()
    clock.run(until=warmup + horizon)


def after(clock: simpy.Environment, delay: float, action: Callable[..., None], *arguments: Any) -> None:
    """Schedule one call."""
    clock.timeout(delay).callbacks.append(lambda _: action(*arguments))


def histogram(times: dict[int, float]) -> list[float]:
    """Times by count, as a list from 0 up."""
    return [times.get(n, 0.0) for n in range(max(times) + 1)]


class Occupancy:
    """How long a changing value has spent at each of its values."""

    def __init__(self, clock: simpy.Environment, value: Hashable = 0) -> None:
        self._clock, self._since = clock, clock.now
        self._times: defaultdict[Any, float] = defaultdict(float)
        self.value: Any = value

    def set(self, value: Hashable) -> None:
        now = self._clock.now
        self._times[self.value] += now - self._since
        self._since, self.value = now, value

    def collect(self) -> dict[Any, float]:
        """The times since the last collection, or since the start."""
        self.set(self.value)
        times, self._times = self._times, defaultdict(float)
        return dict(times)


def area(times: dict[Any, float]) -> float:
    """The integral over time of the value that these times were collected for."""
    return float(sum(value * time for value, time in times.items()))
