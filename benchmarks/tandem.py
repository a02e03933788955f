"""The determinant series beside Massey's form and a truncated chain, and its growth with the number of nodes."""

from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

from benchmarks.measure import measure
from benchmarks.plot import growth
from queueing import TandemQueue
from queueing.display import table


def series(nodes: int, rate: float, t: float, method: str = "auto") -> Callable[[], Any]:
    line = TandemQueue(arrival_rate=rate, service_rates=[rate] * nodes)
    return lambda: line.zero_avoiding_series(start=[1] * nodes, end=[1] * nodes, t=t, method=method)


def truncated(side: int) -> Callable[[], float]:
    """Four nodes with rates 1 and queues of 1 to `side`. Only `expm_multiply` is timed."""
    up, same = sparse.eye_array(side, k=1), sparse.eye_array(side)
    generator = -5 * sparse.eye_array(side**4)
    for event in range(5):
        factors = [up if node == event else up.T if node == event - 1 else same for node in range(4)]
        generator += sparse.kron(sparse.kron(*factors[:2]), sparse.kron(*factors[2:]), format="csr")
    matrix, start = sparse.csr_array(10 * generator.T), np.zeros(side**4)
    start[0] = 1
    return lambda: expm_multiply(matrix, start)[0]


def report() -> Iterator[object]:
    yield (
        "The zero-avoiding probability from (1, …, 1) back to itself at t = 10. The truncated chain is the smallest "
        "box that is right to 1e-12, and building it is not timed."
    )
    ours, bessel = measure(series, 8, 0.1, 10), measure(series, 8, 0.1, 10, "bessel")
    difference = abs(bessel.value.probability / ours.value.probability - 1)
    rows = [["8 nodes, rates 0.1", ours.time, "Bessel form", bessel.time, ours.against(bessel), f"{difference:.0e}"]]
    ours = measure(series, 4, 1, 10)
    side = next(side for side in count(10) if abs(truncated(side)() / ours.value.probability - 1) <= 1e-12)
    chain = measure(truncated, side)
    difference = abs(chain.value / ours.value.probability - 1)
    rows.append(
        [
            "4 nodes, rates 1",
            ours.time,
            f"expm_multiply, {side**4:,} states",
            chain.time,
            ours.against(chain),
            f"{difference:.0e}",
        ]
    )
    yield table(["Line", "Default", "Baseline", "Its time", "Baseline ÷ default", "Difference"], rows)

    yield 'Growth with the number of nodes, with all rates 1 and `method="determinant"`, which takes no shortcut.'
    rows, curves = [], {"t = 10": {}, "t = 1,000": {}}
    for nodes in (5, 10, 20, 35, 50):
        short, long = (measure(series, nodes, 1, t, "determinant") for t in (10, 1000))
        curves["t = 10"][nodes], curves["t = 1,000"][nodes] = short, long
        rows.append([nodes, short.time, long.time, long.value.precision, long.memory])
    yield table(["Nodes", "t = 10", "t = 1,000", "Bits at t = 1,000", "Memory"], rows)
    yield growth("tandem", "nodes", curves)
