"""Closed networks beside LINE's mean value analysis, and their growth with the population."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from benchmarks.measure import measure
from benchmarks.plot import growth
from queueing import Network
from queueing.display import table

FIFTY = [[k / 10 for k in range(1, 51)]]
FOUR = [[(1 + (3 * k + 5 * r) % 11) / 10 for k in range(10)] for r in range(4)]


def ours(demands: Any, customers: list[int], method: str = "auto", servers: Any = 1) -> Callable[[], Any]:
    def call() -> Any:
        model = Network.cyclic(service_times=demands, customers=customers, servers=servers, discipline="ps")
        return model.solve(method).mean_customers

    return call


def line(demands: Any, customers: list[int]) -> Callable[[], Any]:
    from line_solver.api.pfqn import pfqn_mva

    return lambda: pfqn_mva(np.transpose(demands), np.array(customers), np.zeros(len(customers)))[2].T


def textbook(demands: Any, customers: list[int]) -> Callable[[], Any]:
    """The lecture's convolution as a plain loop, with demands divided by the largest so that it cannot overflow."""

    def call() -> Any:
        scaled, constants = np.array(demands[0]) / max(demands[0]), [1.0] + [0.0] * customers[0]
        for demand in scaled.tolist():
            for n in range(1, len(constants)):
                constants[n] += demand * constants[n - 1]
        return scaled[:, None] ** np.arange(1, len(constants)) @ constants[-2::-1] / constants[-1]

    return call


def report() -> Iterator[object]:
    yield (
        "Closed networks of single servers. Our times include building and checking the model. LINE 3.0.8 runs "
        "`pfqn_mva`. The last column is the largest relative difference between its mean queue lengths and ours."
    )
    rows = []
    for name, demands, customers in [
        ("50 stations, 10,000 customers", FIFTY, [10_000]),
        ("10 stations, 4 classes of 20", FOUR, [20] * 4),
    ]:
        default, mva, peer = (
            measure(ours, demands, customers),
            measure(ours, demands, customers, "mva"),
            measure(line, demands, customers),
        )
        difference = np.abs(peer.value / default.value - 1).max()
        plain = measure(textbook, demands, customers) if len(customers) == 1 else None
        assert plain is None or np.allclose(plain.value, default.value, rtol=1e-10, atol=0)
        times = [default.time, default.memory, plain and plain.time, mva.time, peer.time, default.against(peer)]
        rows.append([name, *times, f"{difference:.0e}"])
    yield table(
        ["Network", "Default", "Memory", "Plain convolution", "Our MVA", "LINE", "LINE ÷ default", "Difference"], rows
    )

    yield "Growth with the population, on the 50 single servers, and on three stations with 100, 200 and 400 servers."
    rows, curves = [], {"single servers": {}, "many servers": {}}
    for customers in (1_000, 10_000, 100_000, 1_000_000):
        single, many = (
            measure(ours, FIFTY, [customers]),
            measure(ours, [[1, 2, 4]], [customers], "auto", [100, 200, 400]),
        )
        curves["single servers"][customers], curves["many servers"][customers] = single, many
        rows.append(
            [f"{customers:,}", single.time, f"{1e6 * single.seconds / customers:.2f} µs", single.memory, many.time]
        )
    yield table(["Customers", "Single servers", "Per customer", "Memory", "Many servers"], rows)
    yield growth("networks", "customers", curves)
