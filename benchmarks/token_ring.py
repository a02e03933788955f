"""The matrix G by each method and by LINE, and rings of growing size."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import stats

from benchmarks.measure import measure
from benchmarks.plot import growth
from queueing import Deterministic, Exponential, TokenRing
from queueing.display import table
from queueing.markov import g_matrix


def figure_3() -> Any:
    means = {"service": [90, 110, 100], "switch": [1 / 10, 1 / 20, 1 / 30], "walk": [1, 1 / 3, 1 / 2]}
    durations = {name: list(map(Exponential, values)) for name, values in means.items()}
    return TokenRing(arrival_rates=[0.004, 0.0045, 0.00505], **durations).chain("report").blocks


def synthetic(switching: float) -> Any:
    """64 phases and 60 blocks at load 0.99. Each phase has geometric rises, and is left with this probability."""
    random = np.random.default_rng(0)
    phases = switching * random.dirichlet(np.ones(64), 64) + (1 - switching) * np.eye(64)
    means = random.uniform(0.5, 1.5, 64)
    means *= 0.99 / (np.linalg.matrix_power(phases, 2**24)[0] @ means)
    rises = (means / (1 + means)) ** np.arange(60)[:, None]
    return (rises / rises.sum(axis=0))[:, :, None] * phases


def ours(blocks: Any, method: str = "auto") -> Callable[[], Any]:
    return lambda: g_matrix(blocks, method).matrix


def line(blocks: Any) -> Callable[[], Any]:
    from line_solver.lib.thirdparty.smc import mg1_fi

    stacked = np.hstack(list(blocks))
    return lambda: mg1_fi(stacked, mode="ShiftU-Based")


def ring(stations: int) -> Callable[[], Any]:
    durations = {
        name: [Exponential(mean)] * stations for name, mean in [("service", 1), ("switch", 0.01), ("walk", 0.01)]
    }
    model = TokenRing(arrival_rates=[0.8 / stations] * stations, **durations)
    return lambda: model.solve().mean_waiting_time[-1]


def one_station(law: str, shapes: tuple[float, ...]) -> Callable[[], Any]:
    service = getattr(stats, law)(*shapes)
    mean = service.mean()
    pause = [Deterministic(mean / 10)]
    return lambda: TokenRing(arrival_rates=[0.5 / mean], service=[service], switch=pause, walk=pause).solve().load


def report() -> Iterator[object]:
    yield (
        "The matrix G. LINE 3.0.8 runs `mg1_fi` in its fastest mode, ShiftU-Based. The last column is the largest "
        "difference between the default's matrix and Newton's, and then between LINE's and Newton's."
    )
    rows = []
    for name, blocks in [
        ("the report's, at load 0.9973", figure_3()),
        ("64 phases, 60 blocks, load 0.99", synthetic(1)),
        ("the same, mixing slowly", synthetic(0.003)),
    ]:
        default, newton, peer = measure(ours, blocks), measure(ours, blocks, "newton"), measure(line, blocks)
        plain = measure(ours, blocks, "substitution") if blocks.shape[1] < 64 else None
        errors = "; ".join(f"{np.abs(run.value - newton.value).max():.0e}" for run in (default, peer))
        substitution = plain and f"{plain.time} ({default.against(plain)})"
        rows.append([name, default.time, newton.time, substitution, f"{peer.time} ({default.against(peer)})", errors])
    yield table(["Chain", "Default", "Newton", "(4.4), and ÷ default", "LINE, and ÷ default", "Differences"], rows)

    yield "Building and solving one station, busy half of the time, whose service is one of SciPy's laws."
    laws = [("gamma", (0.05,)), ("lognorm", (1,)), ("geninvgauss", (2.3, 1.5)), ("pareto", (2.5,)), ("poisson", (2,))]
    names = [f"{law}({', '.join(map(str, shapes))})" for law, shapes in laws]
    yield table(["Law", *names], [["Time", *(measure(one_station, *law).time for law in laws)]])

    yield "A whole ring with the exact kernel: equal stations, exponential times, and packets for 80% of the time."
    runs = {stations: measure(ring, stations) for stations in (3, 6, 8, 9, 10)}
    yield table(
        ["Stations", "Phases", "Time", "Memory"], [[n, 2 ** (n - 1), run.time, run.memory] for n, run in runs.items()]
    )
    yield growth("token_ring", "phases", {"exact kernel": {2 ** (n - 1): run for n, run in runs.items()}})
