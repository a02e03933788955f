"""The M/G/1 queue: Pollaczek and Khinchine's formula, and the choice of a discipline."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from queueing import _checks
from queueing._arithmetic import Arithmetic, wide_decimals
from queueing._results import assign
from queueing._types import Floats
from queueing.distributions._durations import CheckedDuration
from queueing.distributions._phase_type import PhaseType
from queueing.distributions._reading import DurationLike, read_duration
from queueing.markov._elimination import time_before_exit
from queueing.stations._delays import Delays, NoDelays
from queueing.stations._lattice import LatticeDelays
from queueing.stations._phases import PhaseDelays, ServiceAlone, has_few_phases, phases_of
from queueing.stations._results import StationResult
from queueing.stations._scheduling import DISCIPLINES, Discipline, EqualSlowdown
from queueing.stations._stability import require_stable, require_variance


@dataclass(frozen=True, repr=False, eq=False)
class MG1Result(StationResult):
    """A `StationResult` that also gives the mean response time of a job of a known size."""

    _discipline: Discipline = field(repr=False)

    def response_time_by_size(self, x: ArrayLike) -> float | Floats:
        """The mean response time of a job whose service time is x, for one size or an array of them."""
        sizes = _checks.reals("x", x)
        times = self._discipline.response_time(sizes.ravel()).reshape(sizes.shape)
        return float(times) if sizes.ndim == 0 else times


@dataclass(frozen=True, kw_only=True)
class MG1:
    """Poisson arrivals at one server, with any service distribution.

    Parameters
    ----------
    arrival_rate, service
        A rate, and a duration. Under "fcfs" and "sjf" its variance must be finite.
    discipline
        Who is served. "fcfs": the first to come. "ps": all, in equal shares. "lcfs-pr": the last to come. "sjf": the
        shortest job, once the server is free. "srpt": the job with the least left to do. "fb": those that have had the
        least service so far. A job that is interrupted later resumes, and equals go in order of arrival.

    Examples
    --------
    >>> from queueing import Erlang
    >>> MG1(arrival_rate=0.5, service=Erlang(phases=2, mean=1)).solve().mean_waiting_time
    0.75
    >>> round(MG1(arrival_rate=0.8, service=Erlang(phases=1, mean=1), discipline="srpt").solve().mean_response_time, 4)
    2.3528
    """

    arrival_rate: float
    service: DurationLike
    discipline: str = "fcfs"

    def __post_init__(self) -> None:
        assign(
            self,
            arrival_rate=_checks.real("arrival_rate", self.arrival_rate),
            service=read_duration("service", self.service),
            discipline=_checks.choice("discipline", self.discipline, list(DISCIPLINES)),
        )

    @wide_decimals()
    def solve(self) -> MG1Result:
        """By Pollaczek and Khinchine's formula, an arrival finds the mean work λ E[S²] / (2 (1 − ρ)).

        Here λ is the arrival rate, S a service time and ρ = λ E[S] the load. In order of arrival, that work is the
        wait. See book/primer/mg1.ipynb#the-mean-wait.
        """
        self._require_steady_state()
        numbers = Arithmetic([self.arrival_rate])
        arrival_rate = numbers.to_working(self.arrival_rate)
        service_time = numbers.to_working(self._service.mean)
        load = arrival_rate * service_time

        # With no load, a job is served alone under any discipline, even if the variance is infinite.
        kind = DISCIPLINES[self.discipline] if load > 0 else EqualSlowdown
        mean_work = math.nan
        if kind.needs_variance:
            second_moment = numbers.to_working(self._service.variance) + service_time**2
            mean_work = float(numbers.to_result(arrival_rate * second_moment / (2 * (1 - load))))
        discipline = kind(self.arrival_rate, self._service, float(1 - load), mean_work)

        means = discipline.means()
        return MG1Result(
            throughput=self.arrival_rate,
            utilization=numbers.to_result(load),
            mean_customers=self.arrival_rate * means.response_time,  # Little's law
            mean_waiting_time=means.waiting_time,
            mean_response_time=means.response_time,
            waiting_probability=means.waiting_probability,
            loss_probability=0.0,
            mean_queue_length=self.arrival_rate * means.waiting_time,
            _delays=self._delays(discipline, means.response_time),
            _discipline=discipline,
        )

    def _delays(self, queue: Discipline, mean_response_time: float) -> Delays | NoDelays:
        if self.discipline != "fcfs":
            return NoDelays(f'discipline is "{self.discipline}"; the distributions are known only under "fcfs"')
        if queue.load == 0:
            return ServiceAlone(queue.service)
        if has_few_phases(queue.service) or isinstance(queue.service, PhaseType):
            return PhaseDelays(partial(_phase_type_wait, queue), queue.service)
        return LatticeDelays(queue.service, queue.load, queue.idle, mean_response_time)

    @wide_decimals()
    def _require_steady_state(self) -> None:
        numbers = Arithmetic([self.arrival_rate])
        load = numbers.to_working(self.arrival_rate) * numbers.to_working(self._service.mean)
        require_stable(numbers, load)
        if self.arrival_rate > 0 and DISCIPLINES[self.discipline].needs_variance:
            require_variance("service", self._service)

    @property
    def _service(self) -> CheckedDuration:
        """`service`, under the type that it has once it is checked. Reading it a second time changes nothing."""
        return read_duration("service", self.service)


def _phase_type_wait(queue: Discipline) -> tuple[Floats, Floats, Floats]:
    """The wait is a geometric sum of residuals (see `_lattice`), and so is phase-type if the service is.

    A residual runs through the phases of a service, but starts in each in proportion to the time that a service spends
    there, α (−T)⁻¹. When it ends, another follows with the chance ρ.
    """
    service = phases_of(queue.service)
    first = queue.arrival_rate * service.initial @ time_before_exit(service.moves, service.exits)  # adds up to ρ
    return first, service.moves + np.outer(service.exits, first), service.exits * queue.idle
