"""The twelve-class model beside state-by-state generation with plain Gauss–Seidel, and growth with the population."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from benchmarks.measure import measure, measure_in_turn
from benchmarks.plot import growth
from queueing import MultiserverJobs
from queueing.display import table

LARGE = {
    "servers": 24,
    "customers": 60,
    "needs": range(1, 13),
    "probabilities": [1 / 12] * 12,
    "service_rates": [1] * 12,
    "source_rate": 0.1,
}
REPORT = {"servers": 15, "needs": [1, 4, 7], "probabilities": [0.7, 0.2, 0.1], "service_rates": [1, 0.5, 0.25]}
EIGHT = {"needs": range(1, 9), "probabilities": [1 / 8] * 8, "service_rates": [1] * 8}
MEDIUM = LARGE | EIGHT | {"servers": 16, "customers": 30}
#: Models whose population grows, each with the rate of arrivals that would just saturate its servers.
GROWING = {"15 servers, 3 classes": (REPORT, 2.63), "18 servers, 8 classes": (LARGE | EIGHT | {"servers": 18}, 3.5)}
#: Servers, classes and customers, on both sides of the size at which the default stops eliminating.
SHAPES = [(8, 3, 30), (100, 2, 100), (12, 6, 10), (12, 6, 60), (40, 3, 30), (14, 7, 30), (20, 10, 4), (16, 8, 30)]
Mix = tuple[int, ...]


def growing(name: str, customers: int) -> dict[str, Any]:
    model, most = GROWING[name]
    return model | {"customers": customers, "source_rate": most / customers}


def shaped(servers: int, classes: int, customers: int) -> dict[str, Any]:
    """Equally likely jobs that need 1, 2, ... servers, and would just fill them all if nobody were waiting."""
    jobs = {"needs": range(1, classes + 1), "probabilities": [1 / classes] * classes, "service_rates": [1] * classes}
    return jobs | {"servers": servers, "customers": customers, "source_rate": 2 * servers / (classes + 1) / customers}


def ours(parameters: dict[str, Any], method: str = "auto") -> Callable[[], Any]:
    def call() -> tuple[float, float, int]:
        result = MultiserverJobs(**parameters).solve(method)
        return result.mean_waiting_time, result.state_count, result.iterations

    return call


def plain(parameters: dict[str, Any]) -> Callable[[], Any]:
    """One state at a time, with a dict for translation and remembered refills; then sweeps to a residual of 1e-8."""
    model = MultiserverJobs(**parameters)
    classes = list(enumerate(zip(model.needs, model.probabilities, model.service_rates, strict=True)))

    def changed(mix: Mix, r: int, by: int) -> Mix:
        return (*mix[:r], mix[r] + by, *mix[r + 1 :])

    @cache
    def idle(mix: Mix) -> int:
        return model.servers - sum(count * need for count, need in zip(mix, model.needs, strict=True))

    @cache
    def misfit(mix: Mix) -> float:
        return sum(p for _, (need, p, _) in classes if need > idle(mix))

    @cache
    def refill(mix: Mix, waiting: int) -> dict[Mix, float]:
        outcomes = defaultdict(float, {mix: misfit(mix) if waiting else 1.0})
        for r, (need, p, _) in classes:
            if waiting and need <= idle(mix):
                for end, chance in refill(changed(mix, r, 1), min(waiting - 1, idle(mix) - need + 1)).items():
                    outcomes[end] += p * chance
        return outcomes

    def departures(mix: Mix, waiting: int) -> dict[Mix, float]:
        rates: dict[Mix, float] = defaultdict(float)
        for r, (_, _, mu) in classes:
            if mix[r]:
                less, rate = changed(mix, r, -1), mix[r] * mu
                rates[less] += rate * (misfit(less) / misfit(mix) if waiting else 1)
                for h, (need, p, _) in classes if waiting else ():
                    if idle(mix) < need <= idle(less):
                        base, weight = changed(less, h, 1), rate * p / misfit(mix)
                        for end, chance in refill(base, min(waiting - 1, idle(base) + 1)).items():
                            rates[end] += weight * chance
        return rates

    def block(rows: Iterator[dict[Mix, float]], targets: dict[Mix, int]) -> sparse.csr_array:
        values, columns, ends = array("d"), array("i"), array("i", [0])
        for row in rows:
            for mix, rate in row.items():
                if rate:
                    values.append(rate)
                    columns.append(targets.setdefault(mix, len(targets)))
            ends.append(len(values))
        return sparse.csr_array((values, columns, ends), shape=(len(ends) - 1, len(targets)))

    def call() -> tuple[float, float, int]:
        top, levels, up, down = int(model.customers), [{(0,) * len(classes): 0}], [], []
        for j in range(top):
            rate = (top - j) * model.source_rate
            rows = (
                {end: rate * p for end, p in refill(mix, 1).items()} if sum(mix) == j else {mix: rate}
                for mix in levels[j]
            )
            levels.append({})
            up.append(block(rows, levels[j + 1]))
            down.append(block((departures(mix, j + 1 - sum(mix)) for mix in levels[j + 1]), levels[j]))
        leaving = [
            (up[j].sum(axis=1) if j < top else 0) + (down[j - 1].sum(axis=1) if j else 0) for j in range(top + 1)
        ]
        up, down = ([part.T.tocsr() for part in blocks] for blocks in (up, down))
        x, sweeps, residual = [np.ones(len(level)) for level in levels], 0, 1.0
        above = [part @ x[j + 1] for j, part in enumerate(down)] + [0]
        while residual > 1e-8:
            for j in range(top + 1):
                x[j] = (above[j] + (up[j - 1] @ x[j - 1] if j else 0)) / leaving[j]
            used, above = above, [part @ x[j + 1] for j, part in enumerate(down)] + [0]
            residual = sum(np.abs(a - b).sum() for a, b in zip(used, above, strict=True)) / sum(map(np.dot, x, leaving))
            sweeps += 1
        queue = sum(part @ [j - sum(mix) for mix in levels[j]] for j, part in enumerate(x))
        return (
            queue / sum((top - j) * model.source_rate * part.sum() for j, part in enumerate(x)),
            sum(map(len, x)),
            sweeps,
        )

    return call


def superlu(parameters: dict[str, Any]) -> Callable[[], Any]:
    """SciPy's sparse direct solver, with one state's probability fixed. Building the matrix is not timed."""
    model = MultiserverJobs(**parameters)
    balance, states = sparse.csc_array(model.generator().T), model.states()

    def call() -> tuple[float]:
        x = np.append(1, spsolve(balance[1:, 1:], -balance[1:, [0]].toarray().ravel()))
        return (x @ (model.customers - states.sum(axis=1)) / (model.source_rate * x @ states[:, 0]),)

    return call


def report() -> Iterator[object]:
    yield (
        "Building and solving 24 servers, 60 customers and 12 classes. The baseline generates each state's rates in "
        "turn, and runs plain block Gauss–Seidel to a total residual of 1e-8. The default goes on to 1e-12 "
        "in every state."
    )
    baseline, default = measure(plain, LARGE), measure(ours, LARGE)
    rows = [
        [name, f"{run.value[1]:,}", run.value[2], run.time, run.against(baseline), run.memory, f"{run.value[0]:.8f}"]
        for name, run in [("baseline", baseline), ("default", default)]
    ]
    yield table(["Method", "States", "Sweeps", "Time", "Speed-up", "Memory", "Mean wait"], rows)

    yield (
        "We know of no other solver for this model. The nearest peer is SciPy's `spsolve` on our generator, which "
        "needs a smaller case: 16 servers, 30 customers and 8 classes. Differences are in the mean wait."
    )
    runs = {"default": measure(ours, MEDIUM), "the report's": measure(ours, MEDIUM, "gauss-seidel")}
    runs["spsolve"], default = measure(superlu, MEDIUM), runs["default"]
    rows = [
        [name, run.time, run.memory, f"{abs(run.value[0] / default.value[0] - 1):.0e}"] for name, run in runs.items()
    ]
    yield table(["Method", "Time", "Memory", "Relative difference"], rows)

    yield "The default beside each of the methods that it can be asked for, building included. They take turns."
    rows = []
    for shape in SHAPES:
        methods = ["auto", "elimination", "aggregation", "gauss-seidel"]
        default, *others = measure_in_turn(ours, *((shaped(*shape), method) for method in methods))
        fastest = min(others, key=lambda run: run.seconds)
        rows.append([", ".join(map(str, shape)), *(run.time for run in (default, *others)), fastest.against(default)])
    headings = ["Default", "Elimination", "Aggregation", "Gauss–Seidel", "Default ÷ fastest"]
    yield table(["Servers, classes, customers", *headings], rows)

    yield "Growth with the population, with arrivals that would just saturate the servers if nobody were waiting."
    rows, curves = [], {}
    for name in GROWING:
        for customers in (200, 500, 1000, 2000):
            run = measure(ours, growing(name, customers))
            curves.setdefault(name, {})[customers] = run
            rows.append([name, f"{customers:,}", f"{run.value[1]:,}", run.value[2] or "direct", run.time, run.memory])
    yield table(["Model", "Customers", "States", "Sweeps", "Time", "Memory"], rows)
    yield growth("multiserver", "customers", curves)
