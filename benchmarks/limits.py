"""Input just under each size limit, and just past it, with memory capped."""

import math
import resource
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import networkx as nx
import numpy as np

from benchmarks.measure import measure
from queueing import (
    Exponential,
    LossNetwork,
    MMc,
    MultiserverJobs,
    Network,
    OverflowNetwork,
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


def line(nodes: int) -> TandemQueue:
    return TandemQueue(arrival_rate=1, service_rates=[1] * nodes)


#: The call, a size that is just allowed, and one that is just refused.
CASES: dict[str, tuple[Callable[[int], Any], int, int]] = {
    "overflow: nodes of a ring": (lambda n: OverflowNetwork.ring(n).solve(), 26, 27),
    "overflow: nodes of a complete graph": (
        lambda n: OverflowNetwork(nx.complete_graph(min(n, 300))).solve(),
        100,
        101,
    ),
    "overflow: six steps": (lambda n: OverflowNetwork.ring(n).solve("six-step"), 12, 13),
    "M/M/c: servers": (lambda n: MMc(arrival_rate=n - 1, service_rate=1, servers=n).solve(), 2_000_000, 2_000_001),
    "M/M/c: capacity, in fractions": (
        lambda n: MMc(arrival_rate=Fraction(2, 3), service_rate=1, capacity=n).solve(),
        5000,
        5001,
    ),
    "network: customers": (lambda n: Network.cyclic(service_rates=[1, 2, 3], customers=n).solve(), 9_999_999, 10**7),
    "network: customers in each of 4 classes": (
        lambda n: Network.cyclic(service_rates=np.ones((4, 3)), customers=[n] * 4).solve(),
        55,
        56,
    ),
    "loss network: circuits on each of 3 links": (
        lambda n: LossNetwork(capacities=[n] * 3, routes=np.eye(3) + np.eye(3, k=1), offered_loads=[n / 2] * 3).solve(),
        214,
        215,
    ),
    "multiserver: customers, with 8 classes": (lambda n: jobs(n, 18, 8), 4250, 4260),
    "multiserver: servers of the open queue": (lambda n: jobs(math.inf, n, 8), 21, 22),
    "tandem: nodes of the Bessel form": (
        lambda n: line(n).zero_avoiding_probability(start=[1] * n, end=[1] * n, t=0.1, method="bessel"),
        9,
        10,
    ),
    "tandem: nodes, for survival": (lambda n: line(n).survival_probability(start=[3] * n, t=2), 6, 7),
    "token ring: stations": (ring, 11, 12),
    "token ring: last buffer": (lambda n: ring(3, n), 100_000, 100_001),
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
    yield f"The largest input that is taken and the smallest that is refused, with memory capped at {CAP / 1e9:.0f} GB."
    rows = []
    for name, (_, under, past) in CASES.items():
        finished, refused = measure(capped, name, under), measure(capped, name, past)
        assert finished.value and not refused.value, name
        rows.append([name, f"{under:,}", finished.time, finished.memory, f"{past:,}", refused.time])
    yield table(["Limit", "Size", "Solved in", "Memory", "Size", "Refused in"], rows)
