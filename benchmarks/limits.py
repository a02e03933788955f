"""Input just under each size limit, and just past it, with memory capped."""

import math
import resource
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import networkx as nx
import numpy as np

import queueing
from benchmarks.measure import measure
from queueing import (
    Erlang,
    Exponential,
    LossNetwork,
    MMc,
    MultiserverJobs,
    Network,
    OverflowNetwork,
    PhaseType,
    TandemQueue,
    TokenRing,
    TooLargeError,
)
from queueing.display import table

CAP = 6 * 10**9


def jobs(customers: float, servers: int, classes: int) -> Any:
    even = {"needs": range(1, classes + 1), "probabilities": [1 / classes] * classes, "service_rates": [1] * classes}
    return MultiserverJobs(servers=servers, customers=customers, source_rate=1, source_servers=1, **even).solve()


def ring(stations: int, last: float = math.inf) -> Any:
    times = {name: [Exponential(0.1)] * stations for name in ("service", "switch", "walk")}
    return TokenRing(arrival_rates=[0.5 / stations] * stations, buffers=[1] * (stations - 1) + [last], **times).solve()


def phase_type(servers: int) -> Any:
    """`GGc` is looked up only here, since benchmarks/release.py imports this file with packages that lack it."""
    service = PhaseType.from_moments(mean=1, variance=4)
    return queueing.GGc(arrivals=Erlang(2, 1.05 / servers), service=service, servers=servers).solve()


def line(nodes: int) -> TandemQueue:
    return TandemQueue(arrival_rate=1, service_rates=[1] * nodes)


#: For each model, in a user's words: the call, a size that is just allowed, and one that is just refused.
CASES: dict[str, tuple[Callable[[int], Any], int, int]] = {
    "An overflow ring of {:,} nodes": (lambda n: OverflowNetwork.ring(n).solve(), 26, 27),
    "Overflow on a complete graph of {:,} nodes": (
        lambda n: OverflowNetwork(nx.complete_graph(min(n, 300))).solve(),
        100,
        101,
    ),
    "A ring of {:,} nodes by the paper's six steps": (lambda n: OverflowNetwork.ring(n).solve("six-step"), 12, 13),
    "An M/M/c queue with {:,} servers": (
        lambda n: MMc(arrival_rate=n - 1, service_rate=1, servers=n).solve(),
        2_000_000,
        2_000_001,
    ),
    "An M/M/1 queue with room for {:,}, in exact fractions": (
        lambda n: MMc(arrival_rate=Fraction(2, 3), service_rate=1, capacity=n).solve(),
        5000,
        5001,
    ),
    "A G/G/c queue with two phases in each time, and {:,} servers": (
        phase_type,
        481,
        482,
    ),
    "A closed network of 3 stations with {:,} customers": (
        lambda n: Network.cyclic(service_rates=[1, 2, 3], customers=n).solve(),
        9_999_999,
        10**7,
    ),
    "The same with 4 classes of {:,} customers each": (
        lambda n: Network.cyclic(service_rates=np.ones((4, 3)), customers=[n] * 4).solve(),
        55,
        56,
    ),
    "A loss network of 3 links with {:,} circuits each": (
        lambda n: LossNetwork(capacities=[n] * 3, routes=np.eye(3) + np.eye(3, k=1), offered_loads=[n / 2] * 3).solve(),
        214,
        215,
    ),
    "Jobs that need 1 to 8 of 18 servers, with {:,} customers": (lambda n: jobs(n, 18, 8), 4250, 4260),
    "The same jobs in an open queue with {:,} servers": (lambda n: jobs(math.inf, n, 8), 21, 22),
    "A tandem line of {:,} nodes by Massey's Bessel form": (
        lambda n: line(n).zero_avoiding_probability(start=[1] * n, end=[1] * n, t=0.1, method="bessel"),
        9,
        10,
    ),
    "The chance that none of {:,} queues in a line has emptied, from 3 each, by time 2": (
        lambda n: line(n).survival_probability(start=[3] * n, t=2),
        6,
        7,
    ),
    "A token ring of {:,} stations": (ring, 11, 12),
    "A token ring of 3 stations, the last with room for {:,}": (lambda n: ring(3, n), 100_000, 100_001),
}


def capped(name: str, size: int) -> Callable[[], bool]:
    resource.setrlimit(resource.RLIMIT_DATA, (CAP, CAP))

    def finishes() -> bool:
        try:
            CASES[name][0](size)
        except TooLargeError:
            return False
        return True

    return finishes


def report() -> Iterator[object]:
    rows = []
    for name, (_, under, past) in CASES.items():
        finished, refused = measure(capped, name, under), measure(capped, name, past)
        assert finished.value and not refused.value, name
        rows.append([name.format(under), finished.time, finished.memory, f"{past:,}", refused.time])
    yield table(["Model", "Solved in", "Memory", "Too large", "Refused in"], rows)
    yield f"Memory was capped at {CAP / 1e9:.0f} GB."
