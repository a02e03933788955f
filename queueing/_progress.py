"""Progress bars for long work."""

from collections.abc import Iterable, Sized
from typing import TypeVar, cast

from tqdm import tqdm

T = TypeVar("T")


def progress(steps: Iterable[T], description: str, total: int | None = None) -> Iterable[T]:
    """Show a bar once the loop has run for three seconds. TQDM_DISABLE=1 turns every bar off."""
    if isinstance(steps, Sized) and len(steps) <= 1:
        return steps
    return cast("Iterable[T]", tqdm(steps, desc=description, total=total, delay=3, leave=False))
