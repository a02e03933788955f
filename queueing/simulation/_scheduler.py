"""One server that chooses whom to serve: `MG1` under its other disciplines, and `PriorityMG1`."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
import simpy

from queueing._tables import Rows
from queueing.distributions import Duration
from queueing.errors import ModelError
from queueing.simulation._estimates import Ratio, Run
from queueing.simulation._policies import Job, Policy, Ranked, policy_for
from queueing.simulation._tools import Occupancy, after, area, check_length, observe, stream
from queueing.stations import MG1, PriorityMG1


class _Tally:
    """What is counted for one class. The totals are over the jobs that have finished."""

    def __init__(self, clock: simpy.Environment) -> None:
        self.present = Occupancy(clock)
        self.forget()

    def forget(self) -> None:
        self.present.collect()
        self.finished = self.delayed = 0
        self.work = self.waiting_time = self.response_time = 0.0


class _Server:
    """The Poisson stream of each class, and the server, whose policy says when the next change is due."""

    def __init__(
        self, policy: Policy, rates: Sequence[float], service: Sequence[Duration], random: np.random.Generator
    ) -> None:
        self.clock = simpy.Environment()
        self.tallies = [_Tally(self.clock) for _ in rates]
        self._policy = policy
        self._rates = rates
        self._exponentials = stream(random.standard_exponential)
        self._sizes = [stream(partial(duration.sample, random)) for duration in service]
        self._worked_until = 0.0
        self._latest_plan = 0

    def run(self, warmup: float, horizon: float) -> list[_Tally]:
        check_length(sum(self._rates) * (warmup + horizon))
        for kind in range(len(self._rates)):
            self._schedule_arrival(kind)
        observe(self.clock, warmup, horizon, self._forget)
        return self.tallies

    def _forget(self) -> None:
        for tally in self.tallies:
            tally.forget()

    def _schedule_arrival(self, kind: int) -> None:
        after(self.clock, next(self._exponentials) / self._rates[kind], self._arrive, kind)

    def _arrive(self, kind: int) -> None:
        self._catch_up()
        size = next(self._sizes[kind])
        self._policy.join(Job(kind, size, self.clock.now, left=size), self.clock.now)
        present = self.tallies[kind].present
        present.set(present.value + 1)
        self._plan_change()
        self._schedule_arrival(kind)

    def _change(self, plan: int) -> None:
        if plan != self._latest_plan:
            return
        self._catch_up()
        if (job := self._policy.change(self.clock.now)) is not None:
            tally = self.tallies[job.kind]
            tally.present.set(tally.present.value - 1)
            tally.finished += 1
            tally.work += job.size
            tally.response_time += self.clock.now - job.arrived
            if job.started > job.arrived:
                tally.delayed += 1
                tally.waiting_time += job.started - job.arrived
        self._plan_change()

    def _catch_up(self) -> None:
        self._policy.work(self.clock.now - self._worked_until)
        self._worked_until = self.clock.now

    def _plan_change(self) -> None:
        """SimPy cannot cancel an event. So the plans are numbered, and `_change` ignores all but the latest."""
        self._latest_plan += 1
        if (delay := self._policy.time_to_change()) < math.inf:
            after(self.clock, max(delay, 0), self._change, self._latest_plan)  # rounding can take it just below 0


def replicate_mg1(model: MG1, warmup: float, horizon: float, random: np.random.Generator) -> Run:
    """One run from an empty station, whose arrival rate is above 0."""
    server = _Server(policy_for(model.discipline), [model.arrival_rate], [model._service], random)
    [tally] = server.run(warmup, horizon)
    time_by_number_present = tally.present.collect()
    return {
        "throughput": Ratio(tally.finished, horizon),
        "utilization": Ratio(horizon - time_by_number_present.get(0, 0), horizon, most=1),
        "mean_customers": Ratio(area(time_by_number_present), horizon),
        "mean_waiting_time": Ratio(tally.waiting_time, tally.finished),
        "mean_response_time": Ratio(tally.response_time, tally.finished),
        "waiting_probability": Ratio(tally.delayed, tally.finished, most=1),
        "loss_probability": Ratio(0, 1),
        "mean_queue_length": Ratio(tally.waiting_time, horizon),  # the area under the line is the sum of the waits
        "_states": Ratio(time_by_number_present, horizon),
    }


def replicate_priorities(model: PriorityMG1, warmup: float, horizon: float, random: np.random.Generator) -> Run:
    """One run from an empty station."""
    for name, rate in zip(model._names, model.arrival_rates, strict=True):
        if rate == 0:
            raise ModelError(f"arrival_rates[{name!r}] is 0, so a simulation has nobody to time; leave that class out")
    policy = Ranked(lambda job: job.kind, interrupts=model.preemptive)
    rates = list(model.arrival_rates)
    tallies = _Server(policy, rates, model._service, random).run(warmup, horizon)
    finished = [tally.finished for tally in tallies]
    waiting_time = [tally.waiting_time for tally in tallies]
    return {
        "throughput": Ratio(finished, horizon),
        "utilization": Ratio([tally.work for tally in tallies], horizon, most=1),
        "mean_customers": Ratio([area(tally.present.collect()) for tally in tallies], horizon),
        "mean_waiting_time": Ratio(waiting_time, finished),
        "mean_response_time": Ratio([tally.response_time for tally in tallies], finished),
        "waiting_probability": Ratio([tally.delayed for tally in tallies], finished, most=1),
        "mean_queue_length": Ratio(waiting_time, horizon),
        "_index": Rows.of({"class": model._names}),
    }
