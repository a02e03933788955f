import itertools
import math
import pickle
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import sympy

from queueing import OverflowNetwork
from tests.oracles import close, steady_state

RHO = sympy.Symbol("rho")
SMALL_GRAPHS = [graph for graph in nx.graph_atlas_g() if 1 <= len(graph) <= 5]


def brute_force(graph, load):
    """Probability by set of busy nodes, and loss by node, straight from the overflow rule."""

    def moves(busy):
        for node in graph:
            if node in busy:
                yield busy - {node}, 1
            takers = [other for other in graph[node] if other not in busy] if node in busy else [node]
            for taker in takers:
                yield busy | {taker}, load / len(takers)

    chances = steady_state(frozenset(), moves)
    return chances, {v: sum(p for busy, p in chances.items() if {v, *graph[v]} <= busy) for v in graph}


def erlang_loss(servers, load):
    terms = [Fraction(load) ** k / math.factorial(k) for k in range(servers + 1)]
    return terms[-1] / sum(terms)


@pytest.mark.parametrize("graph", SMALL_GRAPHS, ids=lambda graph: graph.name)
def test_every_arithmetic_and_method_matches_the_unlumped_chain(graph):
    load = Fraction(3, 7)
    chances, losses = brute_force(graph, load)
    for method in ("auto", "six-step"):
        exact = OverflowNetwork(graph, load).solve(method)
        rounded = OverflowNetwork(graph, float(load)).solve(method)
        symbolic = OverflowNetwork(graph, RHO).solve(method)
        assert exact.loss_by_node == losses
        assert exact.loss_probability == sum(losses.values()) / len(graph)
        assert exact.mean_customers == sum(len(busy) * p for busy, p in chances.items())
        assert exact.throughput == len(graph) * load * (1 - exact.loss_probability)
        assert rounded.loss_by_node == close({v: float(p) for v, p in losses.items()}, 1e-13)
        assert symbolic.loss_probability.subs(RHO, load) == exact.loss_probability
        assert symbolic.utilization.subs(RHO, load) == exact.mean_customers / len(graph)
        for busy in list(chances)[::5]:
            state = [int(node in busy) for node in graph]
            assert exact.probability(state) == symbolic.probability(state).subs(RHO, load) == chances[busy]
            assert rounded.probability(state) == close(float(chances[busy]), 1e-13)


@pytest.mark.parametrize("load", [1e-12, 1e-3, 1, 30, 1e12])
@pytest.mark.parametrize(
    "graph",
    [
        nx.gnm_random_graph(8, 11, seed=1),
        nx.hypercube_graph(3),
        nx.windmill_graph(3, 3),
        nx.wheel_graph(8),
        nx.lollipop_graph(5, 3),
        nx.complete_multipartite_graph(2, 2, 3),
    ],
)
def test_tiny_probabilities_keep_their_digits(graph, load):
    chances, losses = brute_force(graph, float(load))
    result = OverflowNetwork(graph, load).solve()
    assert result.loss_by_node == close(losses, 1e-12)
    assert result.residual < 1e-13
    for busy, chance in chances.items():
        assert result.probability({node: node in busy for node in graph}) == close(chance, 1e-12)


@pytest.mark.parametrize("load", [5e-324, 1e-300, 1e300, 1.7e308])
def test_loads_at_the_ends_of_the_float_range(load):
    result = OverflowNetwork.ring(9, load).solve()
    assert result.loss_probability == (1 if load > 1 else 0)
    assert result.utilization == pytest.approx(min(load, 1), rel=1e-12, abs=1e-323)


@pytest.mark.parametrize("graph", [*SMALL_GRAPHS, *nx.graph_atlas_g()[53:209:3]], ids=lambda graph: graph.name)
def test_class_count_is_burnsides(graph):
    symmetries = list(nx.vf2pp_all_isomorphisms(graph, graph))
    fixed = sum(2 ** nx.number_connected_components(nx.Graph(list(move.items()))) for move in symmetries)
    assert OverflowNetwork(graph).solve().class_count * len(symmetries) == fixed


def test_class_counts_do_not_depend_on_the_order_of_the_nodes():
    random = np.random.default_rng(0)
    for graph, classes in [
        (nx.cycle_graph(12), 224),
        (nx.petersen_graph(), 34),
        (nx.hypercube_graph(4), 402),
    ]:
        for _ in range(4):
            shuffled = nx.empty_graph([list(graph)[i] for i in random.permutation(len(graph))])
            shuffled.add_edges_from(graph.edges)
            assert OverflowNetwork(shuffled).solve().class_count == classes


def test_tables_two_and_five_of_jimbo_and_mori():
    results = [OverflowNetwork.ring(n).solve() for n in range(4, 11)]
    assert [result.class_count for result in results] == [6, 8, 13, 18, 30, 46, 78]
    printed = [0.336842, 0.333994, 0.333346, 0.333177, 0.333135, 0.333125, 0.333122]
    assert [round(result.loss_probability, 6) for result in results] == printed


def test_independent_reference_values():
    assert OverflowNetwork.ring(5, Fraction(1)).solve().loss_probability == Fraction(30829, 92304)
    assert OverflowNetwork(nx.star_graph(3), Fraction(1)).solve().loss_probability == Fraction(19583, 51574)
    assert OverflowNetwork.ring(4, Fraction(1)).solve().probability((1, 0, 1, 0)) == Fraction(11, 285)
    assert OverflowNetwork.ring(10).solve().loss_probability == close(0.333122412573, 2e-12)
    assert OverflowNetwork.ring(20).solve().loss_probability == close(0.33312156771055, 1e-13)


def test_symbolic_loss_is_the_expression_that_sympy_would_build():
    expected = (8 * RHO**3 + 24 * RHO**4) / (3 + 12 * RHO + 24 * RHO**2 + 32 * RHO**3 + 24 * RHO**4)
    assert OverflowNetwork.ring(4, RHO).solve().loss_probability == expected
    for graph in [*SMALL_GRAPHS[:18], nx.cycle_graph(8)]:
        loss = OverflowNetwork(graph, RHO).solve().loss_probability
        assert loss == sympy.sympify(str(loss))
        assert sympy.gcd(*sympy.fraction(loss)) == 1


@pytest.mark.parametrize(
    "graph",
    [nx.cycle_graph(10), nx.path_graph(7), nx.lollipop_graph(12, 1), nx.gnm_random_graph(7, 12, seed=2)],
)
def test_both_exact_algorithms_agree_with_a_rational_solve(graph):
    loss = OverflowNetwork(graph, RHO).solve().loss_probability
    assert loss == OverflowNetwork(graph, RHO).solve("six-step").loss_probability
    assert loss.subs(RHO, Fraction(5, 3)) == OverflowNetwork(graph, Fraction(5, 3)).solve().loss_probability


def test_an_expression_as_the_load():
    arrival, service = sympy.symbols("lambda mu", positive=True)
    loss = OverflowNetwork.ring(4, arrival / service).solve().loss_probability
    assert loss.subs({arrival: 3, service: 3}) == sympy.Rational(32, 95)
    root = OverflowNetwork.ring(4, sympy.sqrt(2)).solve().loss_probability
    assert float(root) == close(OverflowNetwork.ring(4, 2**0.5).solve().loss_probability, 1e-14)


@pytest.mark.parametrize("nodes", [1, 2, 3, 7, 100])
def test_complete_graph_is_erlangs_loss_system(nodes):
    result = OverflowNetwork(nx.complete_graph(nodes), 0.75).solve()
    assert result.loss_probability == close(float(erlang_loss(nodes, 0.75 * nodes)), 1e-12)
    assert result.class_count == nodes + 1
    if nodes <= 3:
        assert OverflowNetwork.ring(nodes, 0.75).solve().loss_probability == result.loss_probability


def test_many_pieces_are_solved_apart():
    graph = nx.disjoint_union_all([nx.cycle_graph(4)] * 50 + [nx.empty_graph(200)])
    result = OverflowNetwork(graph, Fraction(1)).solve()
    assert result.loss_probability == (Fraction(32, 95) + Fraction(1, 2)) / 2
    assert result.class_count == math.comb(55, 5) * 201


@pytest.mark.parametrize("method", ["auto", "six-step"])
@pytest.mark.parametrize("zero", [0, 0.0, Fraction(0), sympy.Integer(0)])
def test_no_load(zero, method):
    result = OverflowNetwork.ring(6, zero).solve(method)
    assert result.loss_probability == result.throughput == 0
    assert result.probability([0] * 6) == 1


@pytest.mark.parametrize(
    ("load", "kind"),
    [(1, float), (np.float32(1), float), (np.int64(1), float), (Fraction(1), Fraction), (RHO, sympy.Expr)],
)
def test_numbers_come_out_as_they_went_in(load, kind):
    for method in ("auto", "six-step"):
        result = OverflowNetwork.ring(np.int64(5), load).solve(method)
        values = [result.loss_probability, result.loss_by_node[0], result.probability(np.ones(5))]
        assert all(isinstance(value, kind) for value in values)
        copy = pickle.loads(pickle.dumps(result))
        assert copy.probability(np.ones(5)) == values[2]


def test_any_labels_loops_and_repeated_edges():
    labels = ["a", (1, 2), 3.5, frozenset()]
    graph = nx.MultiGraph([*itertools.pairwise([*labels, "a"]), ("a", "a"), ("a", (1, 2))])
    model = pickle.loads(pickle.dumps(OverflowNetwork(graph, Fraction(1))))
    graph.clear()
    assert model.solve().loss_by_node == dict.fromkeys(labels, Fraction(32, 95))


def test_result_is_frozen_and_shows_labels_as_text():
    result = OverflowNetwork(nx.path_graph(["<b>x</b>", "y"])).solve()
    assert "&lt;b&gt;x" in result._repr_html_()
    assert "<b>" not in result._repr_html_()
    with pytest.raises(AttributeError):
        result.loss_probability = 0
    with pytest.raises(TypeError):
        result.loss_by_node["y"] = 0
