"""Progress bars for long work."""

import os
from collections.abc import Iterable, Iterator, Sized
from time import monotonic
from typing import TypeVar

from tqdm.std import TqdmDefaultWriteLock, tqdm

T = TypeVar("T")

_QUIET_SECONDS = 3
_MEANS_NO = ("", "0", "false", "no", "off")


class _Bar(tqdm):  # type: ignore[misc]
    """A bar that leaves the process as it found it.

    A plain one starts a monitor thread that never ends, and makes a lock between processes, after which
    `multiprocessing.set_start_method` raises. This one takes only the lock between threads, which all bars share.
    """

    monitor_interval = 0


_Bar.set_lock(TqdmDefaultWriteLock.th_lock)


def progress(steps: Iterable[T], description: str, total: int | None = None) -> Iterable[T]:
    """Show a bar once the loop has run for three seconds. TQDM_DISABLE=1 turns every bar off."""
    if isinstance(steps, Sized):
        if len(steps) <= 1:
            return steps
        total = len(steps) if total is None else total
    return _watched(iter(steps), description, total)


def _watched(steps: Iterator[T], description: str, total: int | None) -> Iterator[T]:
    """Most loops are short, so no bar is built until one is due. The bar then takes over the remaining steps."""
    due = monotonic() + _QUIET_SECONDS
    for done, step in enumerate(steps, start=1):
        yield step
        if monotonic() >= due:
            # tqdm itself reads the variable only when it is imported.
            disable = os.environ.get("TQDM_DISABLE", "").lower() not in _MEANS_NO
            # With no monitor, a bar that skipped steps while they were quick would freeze when they slow down.
            yield from _Bar(steps, description, total, initial=done, miniters=1, leave=False, disable=disable)
            return
