"""Multiserver jobs, each of which draws its class on arrival and keeps it."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np
import simpy

from queueing._labels import names_in
from queueing._tables import Rows
from queueing.multiserver import MultiserverJobs
from queueing.simulation._estimates import Ratio
from queueing.simulation._tools import Occupancy, after, area, check_length, histogram, observe, stream


def replicate(
    model: MultiserverJobs, warmup: float, horizon: float, random: np.random.Generator
) -> dict[str, Ratio | Rows]:
    """One run, starting with every job at the secondary node."""
    sources = int(min(model.customers, model.source_servers))
    work_per_job = (np.array(model.needs) * np.array(model.probabilities) / np.array(model.service_rates)).sum()
    most_throughput = min(sources * model.source_rate, model.servers / work_per_job)
    check_length(sources + (warmup + horizon) * most_throughput)

    run = _Run(model, random)
    for _ in range(sources):
        run.start_thinking()
    observe(run.clock, warmup, horizon, run.reset)
    return run.measures(horizon)


@dataclass(slots=True, eq=False)
class _Job:
    kind: int  #: its class
    need: int
    arrived: float
    started: float = math.nan
    finishes: float = math.nan


class _Run:
    """The state of both nodes, the events that change it, and what has been counted."""

    def __init__(self, model: MultiserverJobs, random: np.random.Generator) -> None:
        self.model = model
        self.clock = simpy.Environment()
        chances = np.array(model.probabilities)
        self._exponentials = stream(random.standard_exponential)
        self._kinds = stream(lambda size: random.choice(len(chances), size, p=chances))
        self._absent_classes = [r for r, chance in enumerate(chances) if chance == 0]

        self._line: deque[_Job] = deque()
        self._in_service: set[_Job] = set()
        self._present = Occupancy(self.clock)
        self._waiting = Occupancy(self.clock)
        self._busy = Occupancy(self.clock)
        self._clear_totals()

    def start_thinking(self) -> None:
        """A server of the secondary node takes a job."""
        after(self.clock, next(self._exponentials) / self.model.source_rate, self._arrive)

    def _arrive(self) -> None:
        self._present.set(self._present.value + 1)
        at_secondary = self.model.customers - self._present.value
        if at_secondary >= self.model.source_servers:  # a job was waiting for the server that this one has left
            self.start_thinking()
        kind = next(self._kinds)
        self._line.append(_Job(kind, self.model.needs[kind], self.clock.now))
        if len(self._line) == 1:
            self._measure_absent_classes()
        self._admit()

    def _admit(self) -> None:
        """Start jobs from the head of the line for as long as they fit."""
        line = self._line
        while line and self._busy.value + line[0].need <= self.model.servers:
            job = line.popleft()
            self._busy.set(self._busy.value + job.need)
            duration = next(self._exponentials) / self.model.service_rates[job.kind]
            job.started = self.clock.now
            job.finishes = job.started + duration
            self._in_service.add(job)
            after(self.clock, duration, self._leave, job)
            if line:
                self._measure_absent_classes()
        self._waiting.set(len(line))

    def _leave(self, job: _Job) -> None:
        self._in_service.remove(job)
        self._served[job.kind] += 1
        self._total_wait[job.kind] += job.started - job.arrived
        self._total_response[job.kind] += self.clock.now - job.arrived
        self._busy.set(self._busy.value - job.need)
        at_secondary = self.model.customers - self._present.value
        if at_secondary < self.model.source_servers:  # a server there is free for this job
            self.start_thinking()
        self._present.set(self._present.value - 1)
        self._admit()

    def _measure_absent_classes(self) -> None:
        """A job has just reached the head. Count the wait that it would have if it were of a class of probability 0.

        Nobody may pass it, so it would start when enough of the jobs in service have finished.
        """
        for r in self._absent_classes:
            idle = self.model.servers - self._busy.value
            would_start = self.clock.now
            for job in sorted(self._in_service, key=lambda job: job.finishes):
                if idle >= self.model.needs[r]:
                    break
                idle += job.need
                would_start = job.finishes
            self._served[r] += 1
            self._total_wait[r] += would_start - self._line[0].arrived

    def reset(self) -> None:
        """Forget what was counted in the warm-up."""
        self._clear_totals()
        for occupancy in (self._present, self._waiting, self._busy):
            occupancy.collect()

    def _clear_totals(self) -> None:
        classes = len(self.model.needs)
        self._served = [0.0] * classes
        self._total_wait = [0.0] * classes
        self._total_response = [0.0] * classes

    def measures(self, horizon: float) -> dict[str, Ratio | Rows]:
        model = self.model
        served = np.array(self._served)
        total_wait = np.array(self._total_wait)
        total_response = np.array(self._total_response)
        occurs = np.array(model.probabilities) > 0
        jobs = served[occurs].sum()

        # The histograms are as long as those of `solve()`, even if the run did not reach their ends.
        time_by_busy = self._busy.collect()
        time_by_busy.setdefault(model.servers, 0.0)
        time_by_length = self._waiting.collect()
        if model.customers < math.inf:
            time_by_length.setdefault(int(model.customers), 0.0)
        return {
            "throughput": Ratio(jobs, horizon),
            "utilization": Ratio(area(time_by_busy), horizon * model.servers, most=1),
            "mean_busy_servers": Ratio(area(time_by_busy), horizon, most=model.servers),
            "mean_customers": Ratio(area(self._present.collect()), horizon, most=model.customers),
            "mean_waiting_time": Ratio(total_wait[occurs].sum(), jobs),
            "mean_response_time": Ratio(total_response[occurs].sum(), jobs),
            "waiting_time_by_class": Ratio(total_wait, served),
            "busy_servers": Ratio(histogram(time_by_busy), horizon, most=1),
            "queue_length": Ratio(histogram(time_by_length), horizon, most=1),
            "_index": Rows.of({"class": names_in(model._labels, len(model.needs))}),
        }
