import math
from fractions import Fraction

import networkx as nx
import pytest
import sympy

from queueing import ModelError, OverflowNetwork, TooLargeError
from queueing.overflow import _model


@pytest.mark.parametrize(
    "load",
    [
        -1,
        math.nan,
        math.inf,
        Fraction(-1, 2),
        "1",
        None,
        True,
        1j,
        [1],
        10**400,
        sympy.nan,
        sympy.oo,
        sympy.I,
        sympy.Integer(-2),
        sympy.Symbol("x", negative=True),
    ],
    ids=lambda load: str(load)[:9],
)
def test_bad_load(load):
    with pytest.raises(ModelError, match="load is"):
        OverflowNetwork.ring(4, load)


@pytest.mark.parametrize(
    ("graph", "cause"), [(nx.Graph(), "empty"), (nx.DiGraph([(0, 1)]), "directed"), ([(0, 1)], "NetworkX")]
)
def test_bad_graph(graph, cause):
    with pytest.raises(ModelError, match=cause):
        OverflowNetwork(graph)


@pytest.mark.parametrize("nodes", [0, -3, 2.5, "4", math.inf])
def test_bad_ring(nodes):
    with pytest.raises(ModelError, match="nodes is"):
        OverflowNetwork.ring(nodes)


@pytest.mark.parametrize(
    ("state", "cause"),
    [((1, 0), "length 2"), ((1, 0, 2), r"state\[2\] is 2"), (5, "list"), ("101", "list"), ({0: 1}, "keys")],
)
def test_bad_state(state, cause):
    with pytest.raises(ModelError, match=cause):
        OverflowNetwork.ring(3).solve().probability(state)


def test_bad_method():
    with pytest.raises(ModelError, match="six-step"):
        OverflowNetwork.ring(3).solve(method="fast")


@pytest.mark.parametrize(
    ("graph", "load", "method"),
    [
        (nx.cycle_graph(27), 1, "auto"),
        (nx.cycle_graph(5000), 1, "auto"),
        (nx.gnm_random_graph(24, 60, seed=0), 1, "auto"),
        (nx.disjoint_union(nx.cycle_graph(24), nx.cycle_graph(40)), 1, "auto"),
        (nx.cycle_graph(18), Fraction(1), "auto"),
        (nx.cycle_graph(17), sympy.Symbol("rho"), "auto"),
        (nx.cycle_graph(13), 1, "six-step"),
    ],
)
def test_too_large_is_refused_before_any_state_is_listed(graph, load, method, monkeypatch):
    monkeypatch.setattr(_model, "Classes", None)
    with pytest.raises(TooLargeError, match="limit.*use"):
        OverflowNetwork(graph, load).solve(method)
