"""Whom a single server works on. A policy holds the jobs present, and knows nothing of the clock or of counting."""

import heapq
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass(slots=True, eq=False)
class Job:
    kind: int  #: its class
    size: float
    arrived: float
    left: float  #: the work still to do; only `Ranked` keeps it up to date
    started: float = math.nan  #: when it first had the server


class Policy(ABC):
    """Between two *changes*, such as the end of a job, the server's effort is shared in a fixed way."""

    @abstractmethod
    def join(self, job: Job, now: float) -> None: ...

    @abstractmethod
    def time_to_change(self) -> float:
        """If nobody arrives meanwhile. With no jobs it is math.inf."""

    @abstractmethod
    def work(self, time: float) -> None:
        """Serve for this long, which is no longer than `time_to_change`."""

    @abstractmethod
    def change(self, now: float) -> Job | None:
        """Make the change that is due, and return the job that it finishes, if any."""


class Ranked(Policy):
    """Serve one job at a time: the one of lowest rank, and among equals the first to come."""

    def __init__(self, rank: Callable[[Job], float], *, interrupts: bool) -> None:
        self._rank = rank
        self._interrupts = interrupts
        self._in_service: Job | None = None
        self._line: list[tuple[float, float, int, Job]] = []  # a heap

    def join(self, job: Job, now: float) -> None:
        self._put_in_line(job)
        if self._in_service is None:
            self._take_next(now)
        elif self._interrupts and self._rank(job) < self._rank(self._in_service):
            self._put_in_line(self._in_service)
            self._take_next(now)

    def time_to_change(self) -> float:
        return math.inf if self._in_service is None else self._in_service.left

    def work(self, time: float) -> None:
        if self._in_service is not None:
            self._in_service.left -= time

    def change(self, now: float) -> Job | None:
        finished, self._in_service = self._in_service, None
        if self._line:
            self._take_next(now)
        return finished

    def _put_in_line(self, job: Job) -> None:
        heapq.heappush(self._line, (self._rank(job), job.arrived, id(job), job))

    def _take_next(self, now: float) -> None:
        *_, job = heapq.heappop(self._line)
        if math.isnan(job.started):
            job.started = now
        self._in_service = job


@dataclass
class Sharing(Policy):
    """All the jobs get equal shares. `progress` is what a job would have received if it had been here all along."""

    progress: float = 0.0
    #: A heap, by the progress at which each job is done.
    jobs: list[tuple[float, int, Job]] = field(default_factory=list)

    def join(self, job: Job, now: float) -> None:
        job.started = now
        heapq.heappush(self.jobs, (self.progress + job.size, id(job), job))

    def time_to_change(self) -> float:
        if not self.jobs:
            return math.inf
        done_at, _, _ = self.jobs[0]
        return self.time_to_reach(done_at)

    def time_to_reach(self, progress: float) -> float:
        return (progress - self.progress) * len(self.jobs)

    def work(self, time: float) -> None:
        if self.jobs:
            self.progress += time / len(self.jobs)

    def change(self, now: float) -> Job:
        self.progress, _, job = heapq.heappop(self.jobs)
        return job


class LeastAttained(Policy):
    """Jobs that have had the same service form a group. The youngest group has the server, and shares it.

    A newcomer is a group by itself. When a group has caught up with the next older one, the two become one.
    """

    def __init__(self) -> None:
        self._groups: list[Sharing] = []  # from the oldest to the youngest; a group's progress is its service so far

    def join(self, job: Job, now: float) -> None:
        self._groups.append(Sharing())
        self._groups[-1].join(job, now)

    def time_to_change(self) -> float:
        return min(self._groups[-1].time_to_change(), self._time_to_catch_up()) if self._groups else math.inf

    def work(self, time: float) -> None:
        if self._groups:
            self._groups[-1].work(time)

    def change(self, now: float) -> Job | None:
        youngest = self._groups[-1]
        if youngest.time_to_change() <= self._time_to_catch_up():
            job = youngest.change(now)
            if not youngest.jobs:
                self._groups.pop()
            return job
        self._groups.pop()
        for entry in youngest.jobs:
            heapq.heappush(self._groups[-1].jobs, entry)
        return None

    def _time_to_catch_up(self) -> float:
        return self._groups[-1].time_to_reach(self._groups[-2].progress) if len(self._groups) > 1 else math.inf


def policy_for(discipline: str) -> Policy:
    """A server with no jobs, under one of the disciplines of `MG1` other than "fcfs"."""
    policies = {
        "ps": Sharing(),
        "lcfs-pr": Ranked(lambda job: -job.arrived, interrupts=True),
        "sjf": Ranked(lambda job: job.size, interrupts=False),
        "srpt": Ranked(lambda job: job.left, interrupts=True),
        "fb": LeastAttained(),
    }
    return policies[discipline]
