"""Independent pieces of work, in this process or on any executor."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor, Future, as_completed
from functools import partial
from typing import TypeVar
from uuid import uuid4

from queueing import _checks
from queueing._progress import progress

Item = TypeVar("Item")
T = TypeVar("T")


def as_finished(
    function: Callable[[Item], T], items: Sequence[Item], executor: Executor | None, name: str
) -> Generator[tuple[int, T], None, None]:
    """Each item's number with its result, as soon as it is ready. Work not yet begun is cancelled on an error."""
    if executor is None:
        yield from progress(enumerate(map(function, items)), name, total=len(items))
        return
    if not isinstance(executor, Executor):
        raise _checks.refusal(
            "executor", executor, "a concurrent.futures.Executor, such as client.get_executor(), or None"
        )
    numbers: dict[Future[T], int] = {}
    try:
        for number, item in enumerate(items):
            numbers[executor.submit(partial(_labelled_call, uuid4().hex, function, item))] = number
        for future in progress(as_completed(numbers), name, total=len(items)):
            yield numbers[future], future.result()
    finally:
        for future in numbers:
            future.cancel()


def in_order(function: Callable[[Item], T], items: Sequence[Item], executor: Executor | None, name: str) -> list[T]:
    """The results in the order of the items."""
    results = dict(as_finished(function, items, executor, name))
    return [results[number] for number in range(len(items))]


def _labelled_call(label: str, function: Callable[[Item], T], item: Item) -> T:
    """The label does nothing but make this call unlike any other.

    Dask takes equal calls for one task. They would share a result, even a random one, and cancelling one would cancel
    the others.
    """
    return function(item)
