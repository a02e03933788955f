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
    return _in_new_process(measure_here, prepare, *arguments)


def measure_in_turn(prepare: Callable[..., Callable[[], Any]], *cases: tuple[Any, ...]) -> list[Measurement]:
    """The same for several cases, which take turns in one process and so share its peak memory.

    A shared machine's speed drifts over seconds. Taking turns keeps that out of the ratio of two times that are close.
    """
    return _in_new_process(_take_turns, prepare, cases)


def _in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    os.environ |= {"OMP_NUM_THREADS": "1", "TQDM_DISABLE": "1"}  # one core for every contender
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _take_turns(prepare: Callable[..., Callable[[], Any]], cases: tuple[tuple[Any, ...], ...]) -> list[Measurement]:
    runs: list[list[Measurement]] = [[] for _ in cases]
    end = time.perf_counter() + _BUDGET * len(cases)
    while time.perf_counter() < end:
        for arguments, so_far in zip(cases, runs, strict=True):
            so_far.append(_once(prepare(*arguments)))
    return [min(so_far, key=lambda run: run.seconds) for so_far in runs]


def _once(call: Callable[[], Any]) -> Measurement:
    start = time.perf_counter()
    value = call()
    seconds = time.perf_counter() - start
    return Measurement(seconds, _peak_bytes() / 1e6, value)


def measure_here(prepare: Callable[..., Callable[[], Any]], *arguments: Any) -> Measurement:
    """The same in this process, whose peak memory so far counts too."""
    times: list[float] = []
    while sum(times) < _BUDGET and len(times) < _MOST_REPEATS:
        last = _once(prepare(*arguments))
        times.append(last.seconds)
    return last._replace(seconds=min(times))


def _peak_bytes() -> float:
    if sys.platform == "linux":  # there, getrusage would count the parent's peak as well
        return 1024 * float(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
