"""One station of a network, under any of the three disciplines.

Under all three, everyone in service advances at the same *pace*: the station's speed, divided among them. The pace
changes whenever somebody comes or goes, and under processor sharing that moves every departure. So the station keeps
one running total, its *progress*: the work that a customer would have received if it had been in service all along.
A customer who starts at progress 3 with 2 units of work is done at progress 5, whatever the pace is in between.

    time 0   progress 0     A joins with work 2, and will be done at progress 2. The pace is 1.
    time 1   progress 1     B joins with work 3, and will be done at progress 4. They share, so the pace is 1/2.
    time 3   progress 2     A leaves. The pace is 1 again.
    time 5   progress 4     B leaves.
"""

import heapq
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import simpy

from queueing.networks._arguments import Place
from queueing.simulation._tools import Occupancy, after


@dataclass(slots=True)
class Visit:
    """A customer at a station."""

    place: Place
    itinerary: Iterator[Place]  #: where it goes from here
    arrived: float
    work: float  #: its service time at speed 1
    work_left: float  #: as of the last time that it was not in service
    ticket: int = 0  #: its number in the station's order of arrival


class Servers:
    """A station's servers and its line. `on_done` is called with each visit that ends."""

    def __init__(
        self,
        clock: simpy.Environment,
        discipline: str,
        servers: float,
        speeds: Sequence[float],
        on_done: Callable[[Visit], None],
    ) -> None:
        self._clock = clock
        self._discipline = discipline
        self._servers = servers
        self._speeds = speeds  # empty unless the model gives this station a list
        self._on_done = on_done

        self.present = Occupancy(clock)
        #: A heap of (the progress at which it is done, its ticket, the visit). The ticket breaks ties.
        self._in_service: list[tuple[float, int, Visit]] = []
        self._line: deque[Visit] = deque()
        self._tickets = 0

        self._progress = 0.0
        self._progress_time = 0.0  # when the progress was last brought up to date
        self._pace = 0.0
        self._latest_plan = 0

    def join(self, visit: Visit) -> None:
        self._update_progress()
        self.present.set(self.present.value + 1)
        self._tickets += 1
        visit.ticket = self._tickets
        if self._discipline == "ps" or len(self._in_service) < self._servers:
            self._start(visit)
        elif self._discipline == "fcfs":
            self._line.append(visit)
        else:  # "lcfs-pr"
            self._interrupt_earliest()
            self._start(visit)
        self._plan_departure()

    def _depart(self, plan: int) -> None:
        if plan != self._latest_plan:
            return
        self._update_progress()
        self.present.set(self.present.value - 1)
        _, _, visit = heapq.heappop(self._in_service)
        if self._line:
            self._start(self._line.popleft())
        self._plan_departure()
        self._on_done(visit)

    def _start(self, visit: Visit) -> None:
        heapq.heappush(self._in_service, (self._progress + visit.work_left, visit.ticket, visit))

    def _interrupt_earliest(self) -> None:
        """Send the earliest arrival in service to the head of the line. It came later than all who wait there."""
        earliest = min(self._in_service, key=_ticket)
        self._in_service.remove(earliest)
        heapq.heapify(self._in_service)
        done_at, _, visit = earliest
        visit.work_left = done_at - self._progress
        self._line.appendleft(visit)

    def _update_progress(self) -> None:
        now = self._clock.now
        self._progress += self._pace * (now - self._progress_time)
        self._progress_time = now

    def _plan_departure(self) -> None:
        """Set the pace, and schedule the next departure as if nobody will join before it.

        SimPy cannot cancel an event. So the plans are numbered, and `_depart` ignores all but the latest.
        """
        self._latest_plan += 1
        present = self.present.value
        if present == 0:
            self._pace = 0.0
            self._progress = 0.0  # so that its rounding errors do not grow with the length of the run
            return
        speed = self._speeds[min(present, len(self._speeds)) - 1] if self._speeds else min(present, self._servers)
        self._pace = speed / len(self._in_service)
        done_at, _, _ = self._in_service[0]
        work_left = max(done_at - self._progress, 0)  # rounding can take the progress just past it
        after(self._clock, work_left / self._pace, self._depart, self._latest_plan)


def _ticket(entry: tuple[float, int, Visit]) -> int:
    _, ticket, _ = entry
    return ticket
