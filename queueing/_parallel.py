"""Independent pieces of work, in this process or on any executor."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor, as_completed
from typing import Any, TypeVar

from queueing import _checks
from queueing._progress import progress

T = TypeVar("T")


def as_finished(
    function: Callable[[Any], T], items: Sequence[Any], executor: Executor | None, name: str
) -> Generator[tuple[int, T], None, None]:
    """Each item's number with its result, as soon as it is ready. Work not yet begun is cancelled on an error."""
    if executor is None:
        yield from progress(enumerate(map(function, items)), name, total=len(items))
        return
    if not isinstance(executor, Executor):
        raise _checks.refusal(
            "executor", executor, "a concurrent.futures.Executor, such as client.get_executor(), or None"
        )
    numbers = {executor.submit(function, item): number for number, item in enumerate(items)}
    try:
        for future in progress(as_completed(numbers), name, total=len(items)):
            yield numbers[future], future.result()
    finally:
        for future in numbers:
            future.cancel()


def in_order(function: Callable[[Any], T], items: Sequence[Any], executor: Executor | None, name: str) -> list[T]:
    """The results in the order of the items."""
    results = dict(as_finished(function, items, executor, name))
    return [results[number] for number in range(len(items))]
