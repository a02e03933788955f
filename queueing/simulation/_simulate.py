"""Independent replications of any model."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple, TypeAlias, get_args

import numpy as np

from queueing import _checks
from queueing._parallel import in_order
from queueing._types import ListOf
from queueing.markov import MarkovChain
from queueing.multiserver import MultiserverJobs
from queueing.networks import LossNetwork, Network
from queueing.overflow import OverflowNetwork
from queueing.simulation import (
    _chain,
    _day,
    _loss,
    _multiserver,
    _network,
    _overflow,
    _scheduler,
    _station,
    _tandem,
    _token_ring,
)
from queueing.simulation._estimates import Run, SimulationResult
from queueing.simulation._limits import REPLICATIONS
from queueing.stations import MG1, GGc, MMc, PriorityMG1, TimeVaryingMMc
from queueing.tandem import TandemQueue
from queueing.token_ring import TokenRing

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None
#: The models that have a steady state to simulate.
SteadyStateModel: TypeAlias = (
    OverflowNetwork | MMc | MG1 | GGc | PriorityMG1 | Network | MultiserverJobs | TokenRing | LossNetwork | MarkovChain
)
#: Those among them in which a queue may grow for ever. The others turn away whoever finds no server.
_MayBeUnstable: TypeAlias = MMc | MG1 | GGc | PriorityMG1 | Network | MultiserverJobs | TokenRing


def simulate(
    model: SteadyStateModel | TimeVaryingMMc,
    horizon: float = 10_000,
    replications: int = 10,
    seed: Seed = 0,
    executor: Executor | None = None,
    *,
    warmup: float | None = None,
    start: Hashable = None,
) -> SimulationResult:
    """Estimate a model's steady state by simulation, with 95% confidence intervals.

    Successive customers are correlated, so the intervals come from independent replications, each with a warm-up.
    See book/primer/simulation.ipynb#why-the-usual-interval-fails.

    Parameters
    ----------
    model
        Any model that has `solve()`, or a `MarkovChain`. The solver's size limits do not apply.
    horizon
        The model time that each replication observes, after its warm-up.
    replications
        How many independent runs. The intervals come from their spread, so at least 2.
    seed
        Each replication gets its own stream from this seed, so the result does not depend on the executor.
        A NumPy Generator or SeedSequence gives new streams each time that it is used, and None gives fresh ones.
    executor
        Where to run the replications. By default they run in this process.
    warmup
        The model time to discard at the start of each replication. By default a tenth of the horizon.
    start
        For a `TimeVaryingMMc`, the number present when the day begins. That model has no steady state and no warm-up:
        each replication follows as many separate days as fill the horizon. For a `MarkovChain`, the state in which each
        path begins, by default its first.

    Examples
    --------
    >>> loss = simulate(OverflowNetwork.ring(4), horizon=1000).loss_probability
    >>> loss.low < 32 / 95 < loss.high
    True
    """
    horizon = _checks.positive("horizon", horizon)
    if isinstance(model, TimeVaryingMMc):
        if warmup is not None and _checks.real("warmup", warmup) > 0:
            raise _checks.refusal("warmup", warmup, "left out for a TimeVaryingMMc, whose days begin from start")
        present = 0 if start is None else _checks.count("start", start)
        runs = _run_replications(partial(_day.replicate, model, present, horizon), replications, seed, executor)
        return SimulationResult(model, runs)

    simulator = _simulator_of(model, start)
    warmup = horizon / 10 if warmup is None else _checks.real("warmup", warmup)
    if warmup + horizon == warmup:
        raise _checks.refusal("horizon", horizon, f"more than a rounding error of the warmup, {warmup}")
    if isinstance(model, _MayBeUnstable):
        model._require_steady_state()

    runs = _run_replications(partial(simulator.replicate, warmup, horizon), replications, seed, executor)
    return simulator.result_class(model, runs)


def simulate_transient(
    line: TandemQueue,
    *,
    start: ListOf[int] | Mapping[Hashable, int],
    t: float,
    paths: int = 10_000,
    replications: int = 10,
    seed: Seed = 0,
    executor: Executor | None = None,
) -> _tandem.TandemSimulation:
    """Follow a tandem line from `start` until time `t`, along `paths` random paths in each replication.

    The result has `survival_probability` and `mean_customers`, and the methods `zero_avoiding_probability(end)` and
    `transition_probability(end)`. Each gives an `Estimate`, whose interval comes from the replications:
    see book/primer/simulation.ipynb#why-the-usual-interval-fails.

    >>> line = TandemQueue(arrival_rate=1, service_rates=[1.5, 0.7])
    >>> survival = simulate_transient(line, start=[2, 3], t=2).survival_probability
    >>> abs(survival.mean - line.survival_probability(start=[2, 3], t=2)) < 0.005
    True
    """
    if not isinstance(line, TandemQueue):
        raise _checks.refusal("line", line, "a TandemQueue")
    [first_state] = line._states(start=start)
    t = _checks.real("t", t)
    paths = _checks.count("paths", paths, minimum=1)

    runs = _run_replications(partial(_tandem.replicate, line, first_state, t, paths), replications, seed, executor)
    return _tandem.TandemSimulation(line, runs)


def _run_replications(
    replicate: Callable[[np.random.Generator], Run], replications: int, seed: Seed, executor: Executor | None
) -> list[Run]:
    """Give each replication a generator of its own, so that they are independent and may run in any order."""
    replications = _checks.count("replications", replications, minimum=2)
    REPLICATIONS.check(replications, argument="replications")
    generators = _generator_from(seed).spawn(replications)
    return in_order(replicate, generators, executor, "replications")


def _generator_from(seed: object) -> np.random.Generator:
    if isinstance(seed, np.random.RandomState):
        raise _checks.refusal("seed", seed, "a whole number, None, or a Generator from numpy.random.default_rng")
    if isinstance(seed, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence | None):
        return np.random.default_rng(seed)
    return np.random.default_rng(_checks.count("seed", seed))


class _Simulator(NamedTuple):
    """How one model is simulated."""

    replicate: Callable[[float, float, np.random.Generator], Run]  #: takes the warm-up, the horizon and a generator
    result_class: type[SimulationResult]


def _simulator_of(model: object, start: object) -> _Simulator:
    if isinstance(model, MarkovChain):
        return _Simulator(partial(_chain.replicate, model, _chain.first_state(model, start)), _chain.ChainSimulation)
    if start is not None:
        raise _checks.refusal("start", start, "left out, except for a TimeVaryingMMc or a MarkovChain")
    if isinstance(model, MG1) and model.discipline != "fcfs" and model.arrival_rate > 0:
        return _Simulator(partial(_scheduler.replicate_mg1, model), _station.StationSimulation)
    if isinstance(model, PriorityMG1):
        return _Simulator(partial(_scheduler.replicate_priorities, model), SimulationResult)
    if isinstance(model, MMc | MG1 | GGc):
        return _Simulator(partial(_station.replicate, model), _station.StationSimulation)
    if isinstance(model, OverflowNetwork):
        return _Simulator(partial(_overflow.replicate, model), _overflow.OverflowSimulation)
    if isinstance(model, Network):
        return _Simulator(partial(_network.replicate, model), _network.NetworkSimulation)
    if isinstance(model, LossNetwork):
        return _Simulator(partial(_loss.replicate, model), _loss.LossSimulation)
    if isinstance(model, MultiserverJobs):
        return _Simulator(partial(_multiserver.replicate, model), SimulationResult)
    if isinstance(model, TokenRing):
        return _Simulator(partial(_token_ring.replicate, model), SimulationResult)
    names = [kind.__name__ for kind in (*get_args(SteadyStateModel), TimeVaryingMMc)]
    raise _checks.refusal("model", model, "one of " + ", ".join(names))
