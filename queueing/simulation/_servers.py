"""One station of a network, under any of the three disciplines."""

import heapq
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import simpy

from queueing.simulation._tools import Occupancy, after


@dataclass(slots=True)
class Visit:
    """A customer at a station."""

    kind: int  #: the class
    itinerary: Iterator[tuple[int, int]]
    is_open: bool
    arrived: float
    work: float
    left: float


class Servers:
    """Everyone in service advances at the same pace, so one running total of work tells when each is done."""

    def __init__(
        self,
        clock: simpy.Environment,
        rule: str,
        servers: float,
        speeds: Sequence[float],
        done: Callable[[Visit], None],
    ) -> None:
        self._clock, self._rule, self._servers, self._speeds, self._done = clock, rule, servers, speeds, done
        self._serving: list[tuple[float, int, Visit]] = []  # a heap by the total at which each finishes
        self._waiting: deque[tuple[int, Visit]] = deque()
        self._total = self._pace = self._since = 0.0
        self._admitted = self._plan = 0
        self.present = Occupancy(clock)

    def join(self, visit: Visit) -> None:
        self._advance(+1)
        self._admitted += 1
        if self._rule == "ps" or len(self._serving) < self._servers:
            self._serve(self._admitted, visit)
        elif self._rule == "fcfs":
            self._waiting.append((self._admitted, visit))
        else:  # the newcomer displaces the earliest of those in service, who will resume first
            finish, order, displaced = entry = min(self._serving, key=lambda entry: entry[1])
            self._serving.remove(entry)
            heapq.heapify(self._serving)
            displaced.left = finish - self._total
            self._waiting.appendleft((order, displaced))
            self._serve(self._admitted, visit)
        self._replan()

    def _serve(self, order: int, visit: Visit) -> None:
        heapq.heappush(self._serving, (self._total + visit.left, order, visit))

    def _advance(self, change: int) -> None:
        self._total += self._pace * (self._clock.now - self._since)
        self._since = self._clock.now
        self.present.set(self.present.value + change)

    def _replan(self) -> None:
        self._plan += 1  # any departure that was scheduled before is now void
        if present := self.present.value:
            speed = self._speeds[min(present, len(self._speeds)) - 1] if self._speeds else min(present, self._servers)
            self._pace = speed / len(self._serving)
            after(self._clock, max(self._serving[0][0] - self._total, 0) / self._pace, self._finish, self._plan)
        else:
            self._total = self._pace = 0.0

    def _finish(self, plan: int) -> None:
        if plan == self._plan:
            self._advance(-1)
            visit = heapq.heappop(self._serving)[2]
            if self._waiting:
                self._serve(*self._waiting.popleft())
            self._replan()
            self._done(visit)
