"""Independent replications of any model."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from queueing import _checks
from queueing._parallel import in_order
from queueing.errors import TooLargeError
from queueing.multiserver import MultiserverJobs
from queueing.networks import LossNetwork, Network
from queueing.overflow import OverflowNetwork
from queueing.simulation import _loss, _multiserver, _network, _overflow, _station, _tandem, _token_ring
from queueing.simulation._estimates import SimulationResult
from queueing.stations import MG1, MMc
from queueing.tandem import TandemQueue
from queueing.token_ring import TokenRing

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None
_MOST_REPLICATIONS = 100_000
_SIMULATORS: dict[type, tuple[Callable[..., dict[str, Any]], type[SimulationResult]]] = {
    OverflowNetwork: (_overflow.replicate, _overflow.OverflowSimulation),
    MMc: (_station.replicate, _station.StationSimulation),
    MG1: (_station.replicate, _station.StationSimulation),
    Network: (_network.replicate, _network.NetworkSimulation),
    MultiserverJobs: (_multiserver.replicate, SimulationResult),
    TokenRing: (_token_ring.replicate, SimulationResult),
    LossNetwork: (_loss.replicate, _loss.LossSimulation),
}


def simulate(
    model: Any,
    horizon: float = 10_000,
    replications: int = 10,
    seed: Seed = 0,
    executor: Executor | None = None,
    *,
    warmup: float | None = None,
) -> SimulationResult:
    """Estimate a model's steady state by simulation, with 95% confidence intervals.

    Parameters
    ----------
    model
        Any model that has `solve()`. The solver's size limits do not apply.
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

    Examples
    --------
    >>> loss = simulate(OverflowNetwork.ring(4), horizon=1000).loss_probability
    >>> loss.low < 32 / 95 < loss.high
    True
    """
    simulator = next((pair for kind, pair in _SIMULATORS.items() if isinstance(model, kind)), None)
    if simulator is None:
        raise _checks.refusal("model", model, "one of " + ", ".join(kind.__name__ for kind in _SIMULATORS))
    horizon = _checks.real("horizon", horizon, positive=True)
    warmup = horizon / 10 if warmup is None else _checks.real("warmup", warmup)
    if warmup + horizon == warmup:
        raise _checks.refusal("horizon", horizon, f"more than a rounding error of the warmup, {warmup}")
    if hasattr(model, "_require_steady_state"):
        model._require_steady_state()
    replicate, result = simulator
    return result(model, _replications(partial(replicate, model, warmup, horizon), replications, seed, executor))


def simulate_transient(
    line: TandemQueue,
    *,
    start: Any,
    t: float,
    paths: int = 10_000,
    replications: int = 10,
    seed: Seed = 0,
    executor: Executor | None = None,
) -> _tandem.TandemSimulation:
    """Follow a tandem line from `start` until time `t`, along `paths` random paths in each replication.

    The result has `survival_probability` and `mean_customers`, and the methods `zero_avoiding_probability(end)` and
    `transition_probability(end)`. Each gives an `Estimate`.

    >>> line = TandemQueue(arrival_rate=1, service_rates=[1.5, 0.7])
    >>> survival = simulate_transient(line, start=[2, 3], t=2).survival_probability
    >>> abs(survival.mean - line.survival_probability(start=[2, 3], t=2)) < 0.005
    True
    """
    if not isinstance(line, TandemQueue):
        raise _checks.refusal("line", line, "a TandemQueue")
    [first] = line._states(start=start)
    settings = first, _checks.real("t", t), _checks.count("paths", paths, minimum=1)
    runs = _replications(partial(_tandem.replicate, line, *settings), replications, seed, executor)
    return _tandem.TandemSimulation(line, runs)


def _replications(run: Callable[..., Any], count: int, seed: Seed, executor: Executor | None) -> list[Any]:
    count = _checks.count("replications", count, minimum=2)
    if count > _MOST_REPLICATIONS:
        raise TooLargeError(f"replications is {count:,}; the limit is {_MOST_REPLICATIONS:,}; use longer ones")
    if isinstance(seed, np.random.RandomState):
        raise _checks.refusal("seed", seed, "a whole number, None, or a Generator from numpy.random.default_rng")
    if not isinstance(seed, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence | None):
        seed = _checks.count("seed", seed)
    streams = np.random.default_rng(seed).spawn(count)
    return in_order(run, streams, executor, "replications")
