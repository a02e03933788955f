"""The ring's exact loss function beside SymPy's nullspace and the paper's algorithm, and long numeric rings."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import sympy
from sympy.core.cache import clear_cache
from sympy.polys.matrices import DomainMatrix

from benchmarks.measure import measure
from benchmarks.plot import growth
from queueing import OverflowNetwork
from queueing.display import table

RHO = sympy.Symbol("rho")


def exact(n: int, method: str) -> Callable[[], Any]:
    clear_cache()

    def call() -> float:
        loss = OverflowNetwork.ring(n, RHO).solve(method).loss_probability
        top, bottom = (sum(int(term.as_coeff_Mul()[0]) for term in side.args) for side in sympy.fraction(loss))
        return top / bottom

    return call


def nullspace(n: int) -> Callable[[], Any]:
    """The paper's lumped equations (5), doubled to make them integers. Only the nullspace is timed."""

    def least(state: tuple[int, ...]) -> tuple[int, ...]:
        return min(way[i:] + way[:i] for way in (state, state[::-1]) for i in range(n))

    states = list(product((0, 1), repeat=n))
    index = {state: i for i, state in enumerate(sorted(set(map(least, states)), key=lambda x: (sum(x), x)))}
    matrix, sizes, losing = sympy.zeros(len(index)), [0] * len(index), [0] * len(index)
    for x in states:
        source = index[least(x)]
        sizes[source] += 1
        losing[source] += x[0] * x[1] * x[2]
        for i in range(n):
            overflow = sum(x[(i + d) % n] * (1 + x[(i + 2 * d) % n]) for d in (1, -1))
            rate = 2 if x[i] else (2 + overflow) * RHO
            matrix[index[least((*x[:i], 1 - x[i], *x[i + 1 :]))], source] += rate
            matrix[source, source] -= rate
    equations = DomainMatrix.from_Matrix(matrix).convert_to(sympy.ZZ[RHO])

    def call() -> float:
        at_one = [int(sum(entry.values())) for entry in equations.nullspace().to_list()[0]]
        lost, total = (sum(w * p for w, p in zip(weights, at_one, strict=True)) for weights in (losing, sizes))
        return lost / total

    return call


def numeric(n: int) -> Callable[[], Any]:
    def call() -> tuple[int, float, float]:
        result = OverflowNetwork.ring(n).solve()
        return result.class_count, result.loss_probability, result.residual

    return call


def report() -> Iterator[object]:
    yield (
        "The loss of a ring as an exact function of the load. Our times run from the graph to the SymPy "
        "expression. SymPy's is for `DomainMatrix.nullspace()` alone, on lumped equations over ℤ[ρ] that are "
        "already built. The last column compares the function at load 1 with the floating-point solver."
    )
    rows, curves = [], {"exact function": {}, "floating point": {}}
    for n in (8, 9, 10, 12, 14, 16):
        ours, rounded = measure(exact, n, "auto"), OverflowNetwork.ring(n).solve()
        curves["exact function"][rounded.class_count] = ours
        paper = measure(exact, n, "six-step") if n <= 12 else None
        peer = measure(nullspace, n) if n <= 10 else None
        assert all(other.value == ours.value for other in (paper, peer) if other)
        times = [ours.time, ours.memory, paper and paper.time, peer and peer.time, peer and ours.against(peer)]
        rows.append([n, rounded.class_count, *times, f"{abs(ours.value - rounded.loss_probability):.0e}"])
    yield table(["Nodes", "Classes", "Default", "Memory", "Six steps", "SymPy", "SymPy ÷ default", "Difference"], rows)

    yield "A ring at load 1 in floating point. The residual is the largest relative imbalance at any class."
    rows = []
    for n in (12, 16, 20, 24, 26):
        ours = measure(numeric, n)
        classes, loss, residual = ours.value
        curves["floating point"][classes] = ours
        rows.append([n, f"{classes:,}", ours.time, ours.memory, f"{loss:.14f}", f"{residual:.0e}"])
    yield table(["Nodes", "Classes", "Time", "Memory", "Loss", "Residual"], rows)
    yield growth("overflow", "classes", curves)
