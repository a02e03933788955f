"""Time one call, and take its peak memory, in a process of its own."""

import os
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

_BUDGET = 3.0  # seconds; a quick call is repeated for this long
_MOST_REPEATS = 1000


class Measurement(NamedTuple):
    seconds: float
    megabytes: float
    value: Any

    @property
    def time(self) -> str:
        value, unit = (self.seconds, "s") if self.seconds >= 1 else (1000 * self.seconds, "ms")
        return f"{float(f'{value:.3g}'):g} {unit}"

    @property
    def memory(self) -> str:
        return f"{self.megabytes:,.0f} MB"

    def against(self, baseline: "Measurement") -> str:
        """How many times faster this is."""
        return f"{float(f'{baseline.seconds / self.seconds:.3g}'):,g}×"


def measure(prepare: Callable[..., Callable[[], Any]], *arguments: Any) -> Measurement:
    """The best time of the call that `prepare(*arguments)` returns. Preparing is not timed."""
    os.environ |= {"OMP_NUM_THREADS": "1", "TQDM_DISABLE": "1"}  # one core for every contender
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(measure_here, prepare, *arguments).result()


def measure_here(prepare: Callable[..., Callable[[], Any]], *arguments: Any) -> Measurement:
    """The same in this process, whose peak memory so far counts too."""
    times: list[float] = []
    while sum(times) < _BUDGET and len(times) < _MOST_REPEATS:
        call = prepare(*arguments)
        start = time.perf_counter()
        value = call()
        times.append(time.perf_counter() - start)
    return Measurement(min(times), _peak_bytes() / 1e6, value)


def _peak_bytes() -> float:
    if sys.platform == "linux":  # there, getrusage would count the parent's peak as well
        return 1024 * float(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
