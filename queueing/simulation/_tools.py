"""What every simulator needs: scheduled events, a warm-up, time averages and random streams."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Generic, TypeVar, TypeVarTuple, cast, overload

import simpy

from queueing._types import Floats, Integers, Number
from queueing.errors import ModelError
from queueing.simulation._limits import EVENTS

State = TypeVar("State", bound=Hashable)
Arguments = TypeVarTuple("Arguments")

#: How many random numbers are drawn at a time. A run's streams share one generator, so to change this would change
#: every seeded result.
_BATCH = 512


def after(clock: simpy.Environment, delay: float, action: Callable[[*Arguments], None], *arguments: *Arguments) -> None:
    """Put an event on SimPy's list: when the delay has passed, call `action(*arguments)`."""
    event = clock.timeout(delay)
    event.callbacks.append(lambda _: action(*arguments))


def observe(clock: simpy.Environment, warmup: float, horizon: float, reset: Callable[[], None]) -> None:
    """Run the warm-up, call `reset` to forget what was counted in it, and run the horizon.

    See book/primer/simulation.ipynb#warm-up.
    """
    if warmup > 0:
        clock.run(until=warmup)
    reset()
    clock.run(until=warmup + horizon)


class Occupancy(Generic[State]):
    """A value that changes, such as the number present, and how long it has spent at each of its values.

    Here one customer is present from time 1 to time 4, so the mean number over 5 units of time is 3/5:

    >>> clock = simpy.Environment()
    >>> present = Occupancy(clock)
    >>> after(clock, 1, present.set, 1)
    >>> after(clock, 4, present.set, 0)
    >>> clock.run(until=5)
    >>> times = present.collect()
    >>> times, area(times) / 5
    ({0: 2.0, 1: 3.0}, 0.6)
    """

    @overload
    def __init__(self: "Occupancy[int]", clock: simpy.Environment) -> None: ...

    @overload
    def __init__(self, clock: simpy.Environment, value: State) -> None: ...

    def __init__(self, clock: simpy.Environment, value: Hashable = 0) -> None:
        self.value = cast(State, value)  # as the two forms above say, it is a count unless a first value is given
        self._clock = clock
        self._last_change = clock.now
        self._times: defaultdict[State, float] = defaultdict(float)

    def set(self, value: State) -> None:
        """Change the value, and credit the old one with the time for which it held."""
        now = self._clock.now
        self._times[self.value] += now - self._last_change
        self._last_change = now
        self.value = value

    def collect(self) -> dict[State, float]:
        """The time at each value since the last collection, or since the start."""
        self.set(self.value)  # the present value has not been credited yet
        times = dict(self._times)
        self._times.clear()
        return times


def area(times: Mapping[int, float]) -> float:
    """The integral of a count over time, from the time that it spent at each value."""
    return float(sum(count * time for count, time in times.items()))


def histogram(times: Mapping[int, float]) -> list[float]:
    """The times at the counts 0, 1, 2, ..., up to the highest that is given.

    >>> histogram({2: 0.5, 0: 1.5})
    [1.5, 0.0, 0.5]
    """
    return [times.get(count, 0.0) for count in range(max(times) + 1)]


@overload
def stream(draw: Callable[[int], Floats]) -> Iterator[float]: ...


@overload
def stream(draw: Callable[[int], Integers]) -> Iterator[int]: ...


def stream(draw: Callable[[int], Floats | Integers]) -> Iterator[float]:
    """Endless single values from `draw(size)`. A call to NumPy costs far more than a value, so they come in batches."""
    while True:
        yield from draw(_BATCH).tolist()


def numeric(name: str, value: Number) -> float:
    """A parameter as a float. A symbol cannot be simulated."""
    try:
        return float(value)
    except TypeError:
        raise ModelError(f"{name} is {value}; a simulation needs a number") from None


def check_length(events: float) -> None:
    """Refuse a replication that would run for hours, given a rough count of its events."""
    if events > EVENTS.most:  # unlike `EVENTS.check`, this lets through a count that came out as NaN
        raise EVENTS.error(events)
