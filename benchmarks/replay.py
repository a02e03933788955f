"""A trace replayed beside Ciw, and the growth of time and memory with its length."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.measure import measure
from queueing import replay
from queueing.display import table

LOAD = 0.9
BESIDE_CIW = 100_000
SIZES = (10**5, 10**6, 10**7)
#: For each case: the servers, and whether the trace is a shuffled log of timestamps, whose jobs need several.
CASES = {
    "1 server": (1, False),
    "10 servers": (10, False),
    "10 servers, needs of 1 to 4, unsorted timestamps": (10, True),
}


def trace(customers: int, servers: int) -> tuple[Any, Any]:
    """Poisson arrivals at rate 1, and exponential service times."""
    random = np.random.default_rng(0)
    return random.exponential(1, customers).cumsum(), random.exponential(LOAD * servers, customers)


def ours(customers: int, servers: int) -> Callable[[], Any]:
    arrivals, services = trace(customers, servers)
    return lambda: replay(arrival_times=arrivals, service_times=services, servers=servers)["waiting_time"].to_numpy()


def peer(customers: int, servers: int) -> Callable[[], Any]:
    import ciw

    arrivals, services = trace(customers, servers)
    gaps, lengths = [*np.diff(arrivals, prepend=0).tolist(), math.inf], services.tolist()

    def call() -> Any:
        network = ciw.create_network(
            arrival_distributions=[ciw.dists.Sequential(gaps)],
            service_distributions=[ciw.dists.Sequential(lengths)],
            number_of_servers=[servers],
        )
        run = ciw.Simulation(network)
        run.simulate_until_max_customers(customers, method="Finish")
        return np.array([record.waiting_time for record in sorted(run.get_all_records(), key=lambda r: r.id_number)])

    return call


def growing(customers: int, servers: int, is_log: bool) -> Callable[[], Any]:
    random = np.random.default_rng(1)
    arrivals, services = trace(customers, servers)
    needs: Any = 1
    if is_log:
        needs = random.integers(1, 5, customers)
        services /= 3  # a job holds 2.5 servers on average, and blocking leaves some idle
        random.shuffle(arrivals)
        arrivals = pd.Series((1e9 * (1.7e9 + arrivals)).astype("datetime64[ns]")).dt.tz_localize("UTC")
        arrivals = arrivals.dt.tz_convert("Europe/London")
        services, needs = pd.Series((1e9 * services).astype("timedelta64[ns]")), pd.Series(needs)
    return lambda: len(replay(arrival_times=arrivals, service_times=services, servers=servers, needs=needs))


def report() -> Iterator[object]:
    import ciw

    yield (
        f"One trace of {BESIDE_CIW:,} customers at load {LOAD}, through `replay` and through Ciw {ciw.__version__}. "
        "Our times include checking the trace and building the table. The last column is the largest difference "
        "between the two waits of any customer."
    )
    rows = []
    for servers in (1, 10):
        mine, theirs = measure(ours, BESIDE_CIW, servers), measure(peer, BESIDE_CIW, servers)
        difference = np.abs(mine.value - theirs.value).max()
        assert difference < 1e-7
        rows.append([servers, mine.time, theirs.time, mine.against(theirs), f"{difference:.0e}"])
    yield table(["Servers", "replay", "Ciw", "Ciw ÷ replay", "Difference"], rows)

    yield "Growth with the length of the trace. Sorting takes n log n. The memory includes Python and the trace itself."
    rows = []
    for name, case in CASES.items():
        for customers in SIZES:
            run = measure(growing, customers, *case)
            rows.append([name, f"{customers:,}", run.time, f"{1e9 * run.seconds / customers:.0f} ns", run.memory])
    yield table(["Trace", "Customers", "Time", "Per customer", "Memory"], rows)
