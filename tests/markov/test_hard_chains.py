"""Chains with two wells, and chains that nearly fall into parts. Elimination is right; an iteration is, or raises."""

from contextlib import suppress
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from queueing import ConvergenceError, ModelError, Network
from queueing.markov import BlockTridiagonal, SkipFreeChain, g_matrix, stationary_distribution, transient_distribution
from queueing.networks import _schweitzer
from tests.markov.test_skip_free import by_paths
from tests.markov.test_stationary import generator
from tests.oracles import close


def line(births, deaths):
    return sparse.diags_array([births, deaths], offsets=[1, -1], dtype=float, format="csr")


def exact_product(births, deaths):
    weights = [Fraction(1)]
    for birth, death in zip(births, deaths):
        weights.append(weights[-1] * Fraction(birth) / Fraction(death))
    total = sum(weights)
    return np.array([float(weight / total) for weight in weights])


def assert_right(found, expected, tolerance=1e-11):
    assert found == pytest.approx(expected, rel=tolerance, abs=1e-280)


@pytest.mark.slow
@pytest.mark.parametrize("size", [2400, 5000])
def test_curie_weiss_is_symmetric_in_any_order_of_states(size):
    k = np.arange(size)
    births, order = (size - k) * np.exp(2 * (2 * k + 1 - size) / size), np.random.default_rng(0).permutation(size + 1)
    for states in np.arange(size + 1), order:
        chances = stationary_distribution(generator(line(births, births[::-1])[states][:, states]))
        assert chances @ states / size == close(0.5, 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("rising", [330, 400])
def test_a_valley_below_the_smallest_float(rising):
    births, deaths = [1] * 330 + [10] * rising, [10] * 330 + [1] * rising
    expected = exact_product(births, deaths)
    assert_right(stationary_distribution(generator(line(births, deaths))), expected)
    chain = BlockTridiagonal(up=[[[rate]] for rate in births], down=[[[rate]] for rate in deaths])
    for method in ("auto", "elimination", "aggregation"):
        assert_right(chain.solve(method).vector, expected)


@pytest.mark.parametrize("method", ["elimination", "aggregation", "gauss-seidel"])
def test_a_well_that_hides_within_the_levels(method):
    """Two lanes leave state 0. One is flat, and the other passes through a valley of 1e-400."""
    births, deaths = [1] * 4 + [1e100] * 4, [1e100] * 4 + [1] * 4
    chain = BlockTridiagonal(
        up=[[[1, 1]]] + [np.diag([rate, 1]) for rate in births],
        down=[[[1], [1]]] + [np.diag([rate, 1]) for rate in deaths],
    )
    with suppress(*([] if method == "elimination" else [ConvergenceError])):
        assert chain.solve(method).levels[-1] == close([1 / 12, 1 / 12], 1e-12)


def test_lanes_that_are_joined_more_strongly_at_the_top_than_floats_show():
    """Both lanes pass through a valley to a high plateau, and only there do they meet at a rate that counts."""
    births, deaths = [1e100] * 5 + [1] * 4, [1] * 5 + [1e100] * 4
    within = [[[0, 1], [1, 0]]] + [np.zeros((2, 2))] * 8 + [[[0, 1], [9, 0]]]
    up, down = ([rate * np.eye(2) for rate in rates] for rates in (births, deaths))
    chain = BlockTridiagonal(up=up, down=down, within=within)
    assert chain.solve().levels[5] == close([0.9, 0.1], 1e-12)
    assert stationary_distribution(chain.generator())[10:12] == close([0.9, 0.1], 1e-12)


def test_a_network_whose_routing_has_two_wells():
    size, routing = 201, np.zeros((201, 201))
    for i in range(size):
        forward = 1e-4 if i < 100 else 0.5 if i == 100 else 1 - 1e-4
        routing[i, min(i + 1, size - 1)] += forward
        routing[i, max(i - 1, 0)] += 1 - forward
    result = Network(service_rates=np.ones(size), routing=routing, customers=1).solve()
    assert result.mean_customers[:100].sum() == close(0.5, 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("tolerance", [1e-12, 1e-6])
@pytest.mark.parametrize(("slow", "faster"), [(1e-13, 1), (1e-11, 1.5), (1e-20, 1.5), (1e-3, 1.5)])
def test_a_slow_environment(slow, faster, tolerance):
    chain = BlockTridiagonal(
        up=[np.diag([1, faster])] * 5, down=[2 * np.eye(2)] * 5, within=[[[0, slow], [9 * slow, 0]]] * 6
    )
    for method in ("auto", "elimination"):
        assert chain.solve(method).vector[1::2].sum() == close(0.1, 1e-13)
    for method in ("aggregation", "gauss-seidel"):
        with suppress(*([ConvergenceError] if slow < 1e-3 else [])):
            assert chain.solve(method, tolerance=tolerance).vector[1::2].sum() == close(0.1, 1000 * tolerance)


@pytest.mark.slow
def test_the_default_eliminates_when_its_iteration_cannot_be_confirmed():
    within = sparse.csr_array((1, 1))
    for there, back in [(1, 2)] * 10 + [(1e-13, 9e-13)]:
        within = sparse.kronsum(within, sparse.csr_array([[-there, there], [back, -back]], dtype=float), format="csr")
    same = sparse.eye_array(2048, format="csr")
    levels = BlockTridiagonal(up=[same] * 5, down=[2 * same] * 5, within=[within] * 6).solve().levels
    assert sum(level[1024:].sum() for level in levels) == close(0.1, 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(("link", "seed"), [(1e-12, 2), (1e-9, 0)])
def test_two_clusters_too_large_to_eliminate(link, seed):
    size, random = 20_000, np.random.default_rng(seed)
    i = np.tile(np.arange(size), 4)
    a, b = (np.concatenate([random.permutation(size) for _ in range(4)]) for _ in range(2))
    ends = np.r_[i, i + size, 0, size + 1], np.r_[a, b + size, size, 1]
    rates = sparse.coo_array((np.r_[np.ones(8 * size), link, 9 * link], ends))
    with pytest.raises(ConvergenceError, match="sweeps"):
        stationary_distribution(generator(rates))


def test_a_wide_range_with_one_well_and_64_bit_indices():
    single = line([0.01] * 199, [1] * 199)
    matrix = generator(sparse.kronsum(single, single))
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64)
    marginal = exact_product([0.01] * 199, [1] * 199)
    assert_right(stationary_distribution(matrix), np.kron(marginal, marginal))


def slowly_switching(slow, rises):
    switch, up = np.array([[1 - slow, slow], [9 * slow, 1 - 9 * slow]]), np.diag(rises)
    return [(np.eye(2) - up) @ switch, 0 * switch, up @ switch]


@pytest.mark.parametrize("slow", [1e-10, 1e-13, 1e-17, 1e-40])
def test_phases_that_seldom_change(slow):
    solution = SkipFreeChain(blocks=slowly_switching(slow, [0.2, 0.4])).solve()
    assert solution.level_zero + solution.above_zero == close([0.9, 0.1], 1e-13)
    # Each phase has time to settle. Alone, a rise of chance p gives the mean level p + 2p(1 − p) / (1 − 2p).
    assert solution.moment(1) == close(0.9 * 0.32 / 0.6 + 0.1 * 0.48 / 0.2 + 0.22, 1e-8)
    # In phase 1 the walk comes down with chance 0.4 / 0.6. Otherwise it climbs until phase 0 brings it back.
    assert g_matrix(slowly_switching(slow, [0.2, 0.6])).matrix[1] == close([1 / 3, 2 / 3], 1e-7)
    with pytest.raises(ConvergenceError, match="magnified"):
        SkipFreeChain(blocks=slowly_switching(slow, [0.2, 0.6])).solve()
    with pytest.raises(ConvergenceError, match="drifts upward"):
        g_matrix(slowly_switching(slow, [0.6, 0.2]))


def test_a_further_class_of_phases_does_not_hide_the_slow_ones():
    blocks = np.zeros((3, 3, 3))
    blocks[:, :2, :2], blocks[:, 2, 2] = slowly_switching(1e-15, [0.4, 0.6]), [0.7, 0, 0.3]
    with pytest.raises(ConvergenceError, match="solve each class alone"):
        g_matrix(blocks)


def test_a_long_climb_keeps_nine_digits():
    down = np.array([[0.898 - 2e-8, 0.002, 2e-8], [0, 0.9, 0], [0, 0, 0.4 - 1e-7]])
    stay, up = np.zeros((3, 3)), np.array([[0.1, 0, 0], [2e-6, 0.1 - 2e-6, 0], [0, 0, 0.6]])
    stay[2, 0] = 1e-7
    found = SkipFreeChain(blocks=[down, stay, up], boundary=[down + stay, up]).solve().moment(1)
    assert found == close(499.5565740, 2e-9)  # by logarithmic reduction in 80 digits


def test_an_ordinary_chain_that_converges_slowly_is_confirmed():
    same, within = np.eye(100), line([0.5] * 99, [1] * 99)
    found = BlockTridiagonal(up=[same] * 10, down=[2 * same] * 10, within=[within] * 11).solve("aggregation")
    assert found.vector == close(np.kron(exact_product([1] * 10, [2] * 10), exact_product([1] * 99, [2] * 99)), 1e-9)


def test_a_level_that_is_hardly_ever_left():
    chain = BlockTridiagonal(up=[1e-16 * np.eye(2)], down=[np.eye(2)], within=[[[0, 1], [1, 0]]] * 2)
    assert chain.solve().vector == close([0.5, 0.5, 5e-17, 5e-17], 1e-14)
    with pytest.raises(ConvergenceError, match="elimination"):
        chain.solve("gauss-seidel")


def test_schweitzer_does_not_stop_on_a_small_step(monkeypatch):
    monkeypatch.setattr(_schweitzer, "_MOST_ITERATIONS", 1000)
    assert Network(service_times=[1, 1], customers=10**14).solve("schweitzer").mean_customers[0] == 5e13
    with pytest.raises(ConvergenceError, match="two queues"):
        Network(service_times=[1, 1 + 1e-14], customers=10**14).solve("schweitzer")


@pytest.mark.parametrize("method", ["auto", "substitution", "newton"])
def test_phases_that_never_come_down(method):
    assert g_matrix([[[1, 0], [0, 0]], [[0, 0], [0, 1]]], method).matrix.tolist() == [[1, 0], [0, 0]]
    # Phase 0 always falls, phase 1 is stuck, phases 2 and 3 swap for ever, and phase 4 can go to any of them.
    blocks = np.zeros((3, 5, 5))
    blocks[0, 0, 0] = blocks[1, 1, 1] = blocks[1, 2, 3] = blocks[1, 3, 2] = 1
    blocks[:, 4] = 1 / 15
    leaking = blocks * (1 - 1e-14)  # so that the linear system is not singular
    assert g_matrix(blocks, method).matrix == pytest.approx(by_paths(leaking, top=60), abs=1e-12)


def test_single_precision():
    for matrix, expected in [([[0.95, 0.05], [0.2, 0.8]], [0.8, 0.2]), ([[0.9999, 1e-4], [4e-4, 0.9996]], [0.8, 0.2])]:
        for kind in (np.float32, float):
            assert stationary_distribution(np.float32(matrix) - np.eye(2, dtype=kind)) == close(expected, 1e-7)
    weights = np.random.default_rng(0).random((300, 300), dtype=np.float32)
    steps = weights / weights.sum(axis=1, keepdims=True)
    chances = stationary_distribution(steps - np.eye(300))
    assert chances @ steps == close(chances, 1e-6)
    assert transient_distribution(steps - np.eye(300), steps[0], 50) == close(chances, 1e-6)
    assert g_matrix([steps * np.float32(0.7), 0 * steps, steps * np.float32(0.3)]).matrix.sum(axis=1) == close(1, 1e-12)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[0.9, 0.1], [0.5, 0.5]], "looks like a transition matrix P: give P − I"),
        ([[0.9, 0.5], [0.1, 0.5]], "transposed transition matrix"),
        ([[-1, 2], [1, -2]], "looks transposed"),
        (np.array([[-1, 2], [1, -2]]) * 2.0**-23, "looks transposed"),
        (np.array([[-1, 2], [1, -2]]) * 1e-9, "looks transposed"),
        ([[0, 2], [3, 0]], "on the diagonal"),
    ],
)
def test_a_refusal_sees_what_was_meant(matrix, cause):
    with pytest.raises(ModelError, match=cause):
        stationary_distribution(matrix)
