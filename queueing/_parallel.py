"""Independent pieces of work, in this process or on any executor."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from typing import Any, TypeVar

from queueing import _checks
from queueing._progress import progress

T = TypeVar("T")


def map_with_progress(
    function: Callable[[Any], T], items: Sequence[Any], executor: Executor | None, name: str
) -> Iterable[T]:
    """The results in the order of the items."""
    if executor is not None and not isinstance(executor, Executor):
        raise _checks.refusal("executor", executor, "a concurrent.futures.Executor or None")
    return progress(map(function, items) if executor is None else executor.map(function, items), name, total=len(items))
