"""MarkovChain, against closed forms, SymPy's linear algebra and brute force."""

import math
import pickle
from dataclasses import FrozenInstanceError, replace
from fractions import Fraction

import mpmath
import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, sparse, stats

from queueing import MarkovChain, ModelError, TooLargeError

quick = settings(max_examples=60, deadline=None, derandomize=True, database=None)
P = [[0.9, 0.1], [0.3, 0.7]]
HALF = Fraction(1, 2)
a, b, t = sympy.symbols("a b t", positive=True)


def near(values, tolerance=1e-10):
    return pytest.approx(np.array(values, dtype=float), rel=tolerance, abs=1e-300)


def line(ups, downs):
    return sparse.diags_array([np.array(ups, float), np.array(downs, float)], offsets=[1, -1]).tocsr()


def chain_of(rates):
    return MarkovChain(generator=rates - sparse.diags_array(rates.sum(axis=1)))


@st.composite
def exact_transitions(draw):
    size = draw(st.integers(1, 6))
    weight = st.sampled_from([0, 0, 0, 0, 1, 2, 10**9, 10**30])
    rows = [draw(st.lists(weight, min_size=size, max_size=size)) for _ in range(size)]
    rows = [row if any(row) else [int(i == j) for j in range(size)] for i, row in enumerate(rows)]
    return np.array([[Fraction(entry, sum(row)) for entry in row] for row in rows])


@pytest.mark.slow
@quick
@given(exact_transitions())
def test_exact_answers_obey_their_equations_and_floats_agree(matrix):
    exact, floats = MarkovChain(transitions=matrix), MarkovChain(transitions=matrix.astype(float))
    size = len(matrix)
    reaches = np.linalg.matrix_power(np.eye(size) + (matrix > 0), size) > 0
    classes = tuple(dict.fromkeys(tuple(np.flatnonzero(row)) for row in reaches & reaches.T))
    assert exact.classes == floats.classes == classes
    closed = [states for states in classes if reaches[states[0]].sum() == len(states)]
    assert list(exact.closed_classes) == closed
    walks = {n: np.linalg.matrix_power((matrix > 0) * 1.0, n) for n in range(1, 3 * size)}
    assert exact.period == math.lcm(*(math.gcd(*(n for n in walks if walks[n][i, i])) for i, *_ in closed))

    chances, times = exact.hitting_probabilities(0).to_numpy(), exact.hitting_times(0).to_numpy()
    assert (chances[0], times[0]) == (1, 0) and all((matrix @ chances)[1:] == chances[1:])
    assert all((chances > 0) == reaches[:, 0]) and all((times < math.inf) == (chances == 1))
    for i in np.flatnonzero(chances == 1)[1:]:
        assert times[i] == 1 + sum(matrix[i, j] * times[j] for j in np.flatnonzero(matrix[i]))
    assert floats.hitting_probabilities(0).to_numpy() == near(chances)
    assert floats.hitting_times(0).to_numpy() == near(times)

    after = np.linalg.matrix_power(matrix, 5)[0]
    assert exact.distribution(0, 5).tolist() == after.tolist()
    assert floats.distribution(0, 5).to_numpy() == near(after)
    if len(closed) == 1:
        shares = exact.stationary_distribution().to_numpy()
        assert sum(shares) == 1 and all(shares @ matrix == shares)
        assert all(type(value) is Fraction for value in [*shares, *chances])
        assert floats.stationary_distribution().to_numpy() == near(shares)


@pytest.mark.parametrize(
    "matrix",
    [
        P,
        np.array(P, dtype=np.float32),
        sparse.coo_matrix(P),
        sparse.csr_array(P),
        sympy.Matrix(P),
        sympy.Matrix([[9, 1], [3, 7]]) / 10,
        [[Fraction(9, 10), 0.1], [0.3, 0.7]],
        pd.DataFrame(P, ["x", "y"], ["x", "y"])[["y", "x"]],
        pd.DataFrame(P).astype("Float64"),
        {(0, 1): {(1, 0): 0.1, (0, 1): 0.9}, (1, 0): {(0, 1): 0.3, (1, 0): 0.7}},
        {"x": pd.Series({"x": 0.9, "y": 0.1}), None: {}, "y": {"x": 0.3, "y": 0.7}} | {None: {"x": 1}},
    ],
)
def test_every_form_of_matrix(matrix):
    chain = pickle.loads(pickle.dumps(MarkovChain(transitions=matrix)))
    shares = chain.stationary_distribution()
    assert tuple(shares.index) == chain.states == replace(chain).states
    assert shares.to_numpy(float)[[0, -1]] == near([0.75, 0.25], 1e-6)
    assert float(chain.hitting_times(chain.states[-1]).iloc[0]) == pytest.approx(10)
    assert float(chain.distribution(chain.states[0], 2).iloc[0]) == pytest.approx(0.84)


def test_a_chain_is_a_frozen_copy():
    matrix = np.array(P)
    chain = MarkovChain(transitions=matrix)
    matrix[0] = 0
    assert chain.transitions.tolist() == P
    with pytest.raises(FrozenInstanceError):
        chain.transitions = matrix
    with pytest.raises(ValueError, match="read-only"):
        pickle.loads(pickle.dumps(chain)).transitions[0, 0] = 1


@pytest.mark.parametrize("one", [1, Fraction(1), sympy.Integer(1)])
def test_what_a_dict_leaves_out(one):
    chain = MarkovChain(generator={"a": {"b": one, "c": 3}, "b": {"b": -2, "a": 2}, "d": {}})
    assert chain.states == ("a", "b", "d", "c") and chain.period == 1
    assert chain.generator.tolist() == [[-4, 1, 0, 3], [2, -2, 0, 0], [0] * 4, [0] * 4]
    assert chain.hitting_times("c").to_numpy(float) == near([0.5, 1, math.inf, 0])
    assert chain.distribution("a", 100).dtype == float
    assert MarkovChain(transitions={"a": {"b": one}}).transitions.tolist() == [[0, 1], [0, 1]]
    assert MarkovChain(generator={"a": {}}).distribution("a", 1e9).tolist() == [1]


def test_every_form_of_start_and_of_time():
    chain = MarkovChain(transitions=pd.DataFrame(P, ["x", "y"], ["x", "y"]))
    for start in ["y", [0, 1], (0, 1), np.array([0, 1]), {"y": 1}, pd.Series({"y": 1, "x": 0}), [0, Fraction(1)]]:
        assert chain.distribution(start, 1.0).to_numpy() == near([0.3, 0.7])
    assert chain.distribution("y", np.array([2, 0, 2]))["x"].to_numpy() == near([0.48, 0, 0.48])
    assert chain.distribution("y", []).shape == MarkovChain(generator=[[-1, 1], [0, 0]]).distribution(0, []).shape
    assert chain.distribution([a, 1 - a], 1)["x"].equals((3 + 6 * a) / 10)
    assert MarkovChain(transitions=[[0, 1], [HALF, HALF]]).distribution([1 / 3, 2 / 3], 0).sum() == 1


def test_symbols():
    ruin = MarkovChain(transitions={k: {k + 1: a, k - 1: 1 - a} for k in (1, 2)})
    assert ruin.hitting_probabilities(3)[1].equals(a**2 / (1 - a + a**2))
    assert ruin.hitting_times([0, 3])[1].equals((1 + a) / (1 - a + a**2))
    machine = MarkovChain(generator=sympy.Matrix([[-a, a], [b, -b]]))
    assert machine.distribution(0, t)[1].equals(a * (1 - sympy.exp(-(a + b) * t)) / (a + b))
    assert MarkovChain(generator=[[-0.5, 0.5], [0, 0]]).distribution(0, t)[0] == sympy.exp(-t / 2)
    roots = MarkovChain(generator={0: {1: sympy.sqrt(2)}, 1: {0: sympy.exp(-a)}})
    assert roots.hitting_times(0)[1].equals(sympy.exp(a))


def test_long_times():
    cycle = MarkovChain(transitions=np.roll(np.eye(3), 1, axis=1))
    assert cycle.period == 3 and cycle.distribution(0, 10**30).tolist() == [0, 1, 0]
    leak = MarkovChain(transitions=[[0.5, 0.5 - 1e-12, 1e-12], [1, 0, 0], [0, 0, 1]])
    stiff = MarkovChain(generator={0: {1: 1e6}, 1: {0: 2e6, 2: 1e-9}, 2: {3: 1e-8}})
    with mpmath.workdps(300):
        tiny = mpmath.mpf(1e-12)
        power = mpmath.matrix([[0.5, 0.5 - tiny, tiny], [1, 0, 0], [0, 0, 1]]) ** (10**14)
        assert leak.distribution(0, 10**14).to_numpy() == near(list(power[0, :]))
        generator = mpmath.matrix(stiff.generator.tolist())
        generator[1, 1] = -generator[1, 0] - generator[1, 2]
        for time in (1e-9, 1, 1e12):
            assert stiff.distribution(0, time).to_numpy() == near(list(mpmath.expm(generator * time)[0, :]))


@pytest.mark.parametrize("time", [0.01, 5])
def test_a_far_tail_keeps_its_digits(time):
    counter = chain_of(line([1] * 299, [0] * 299))
    assert counter.distribution(0, time).to_numpy() == near(stats.poisson.pmf(range(300), time))


def test_against_the_drift():
    climb = chain_of(line([1] * 200, [2] * 200)).hitting_times(200)
    assert climb.to_numpy() == near([sum(2 ** (j + 1) - 1 for j in range(k, 200)) for k in range(201)])
    ruin = chain_of(line([0] + [1] * 199, [10] * 199 + [0])).hitting_probabilities(200)
    assert ruin.to_numpy() == near([(10**k - 1) / (10**200 - 1) for k in range(201)])


@pytest.mark.parametrize("width", [1, pytest.param(12, marks=pytest.mark.slow)])
def test_a_well_deeper_than_floats(width):
    """Both ends are 1e-400 from the middle. The second coordinate changes nothing, but makes the chain not thin."""
    well = line([0] + [1e4] * 99 + [1] * 100, [1] * 100 + [1e4] * 99 + [0])
    chain = chain_of(sparse.csr_array(sparse.kronsum(sparse.csr_array(1 - np.eye(width)), well)))
    assert chain.hitting_probabilities(range(width))[100 * width] == pytest.approx(0.5, rel=1e-10)
    with pytest.raises(ModelError, match="finite, but past 1e308"):
        chain.hitting_times([*range(width), *range(200 * width, 201 * width)])


@pytest.mark.slow
def test_a_million_states():
    size = 10**6
    k = np.arange(size, dtype=float)
    walk = chain_of(line(np.ones(size - 1), np.ones(size - 1)))
    np.testing.assert_allclose(walk.stationary_distribution(), 1 / size, rtol=1e-10)
    np.testing.assert_allclose(walk.hitting_times([0, size - 1]), k * k[::-1] / 2, rtol=1e-10)
    assert walk.distribution(5000, 50)[5100] == pytest.approx(stats.skellam.pmf(100, 50, 50), rel=1e-9, abs=0)
    with pytest.raises(TooLargeError, match="stationary_distribution"):
        walk.distribution(0, 1e12)


@pytest.mark.slow
def test_a_large_grid_of_two_independent_lines():
    side = line([1] * 299, [2] * 299)
    grid = chain_of(sparse.kronsum(side, side).tocsr())
    shares = 0.5 ** np.arange(1, 301)
    np.testing.assert_allclose(grid.stationary_distribution(), np.kron(shares, shares), rtol=1e-10)
    climb = [float(sum(2 ** (j + 1) - 1 for j in range(k, 299))) for k in range(300)]
    np.testing.assert_allclose(grid.hitting_times(range(299, 90000, 300)), np.tile(climb, 300), rtol=1e-10)
    ruin = chain_of(sparse.kronsum(line([0] + [1] * 298, [4] * 298 + [0]), side).tocsr())
    wins = [(4**k - 1) / (4**299 - 1) for k in range(300)]
    np.testing.assert_allclose(ruin.hitting_probabilities(range(299, 90000, 300)), np.tile(wins, 300), rtol=1e-10)


@pytest.mark.parametrize("density", [0.004, 0.02, 1])
def test_random_graphs_in_several_parts(density):
    rng = np.random.default_rng(0)
    parts = [rng.random((size, size)) * (rng.random((size, size)) < density) for size in (300, 1, 150)]
    rates = np.pad(sparse.block_diag(parts).toarray(), (1, 0))
    rates[1:, 0] = 0.01 + rng.random(451)
    np.fill_diagonal(rates, 0)
    chain = chain_of(sparse.csr_array(rates))
    expected = np.linalg.solve(-chain.generator.toarray()[1:, 1:], np.ones(451))
    assert chain.hitting_times(0).to_numpy()[1:] == near(expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "neither"),
        ({"transitions": P, "generator": P}, "both"),
        ({"transitions": np.transpose(P)}, "transposed"),
        ({"transitions": [[HALF, 1], [HALF, 0]]}, "transposed"),
        ({"generator": [[-a, b], [a, -b]]}, "transposed"),
        ({"generator": [[-1, 2], [1, -2]]}, "transposed"),
        ({"generator": P}, "transition matrix"),
        ({"transitions": [[-1, 1], [2, -2]]}, "generator="),
        ({"transitions": [[90, 10], [30, 70]]}, "percentages"),
        ({"transitions": {"x": {"y": 0.5}}}, "row 'x' sums to 0.5"),
        ({"generator": {"x": {"y": 1, "x": -2}}}, "row 'x' sums to -1"),
        ({"generator": {"x": {"y": -1}}}, r"generator\['x'\]\['y'\] is -1"),
        ({"generator": {"x": {"y": "1"}}}, r"generator\['x'\]\['y'\]"),
        ({"generator": {("x", "y"): 1}}, "a dict from the next states"),
        ({"transitions": [[Fraction(1, 3), 2 / 3], [0, 1]]}, "Fraction"),
        ({"transitions": [[3 * HALF, -HALF], [0, 1]]}, r"transitions\[0\]\[1\]"),
        ({"transitions": [[math.nan, 1], [0, 1]]}, "finite"),
        ({"transitions": [[None, 1], [0, 1]]}, "transitions"),
        ({"transitions": [[1], [0, 1]]}, "different lengths"),
        ({"transitions": [[HALF, HALF]]}, "square"),
        ({"transitions": [[0.5, 0.5]]}, "square"),
        ({"transitions": pd.DataFrame(P, ["x", "x"], ["x", "x"])}, "more than one row"),
        ({"transitions": pd.DataFrame(P, ["x", "y"], ["x", "z"])}, "'z'"),
        *[({"transitions": value}, "transitions") for value in ({}, [], [[]], "P", 1, [HALF, HALF], a)],
    ],
)
def test_a_bad_matrix(arguments, message):
    with pytest.raises(ModelError, match=message):
        MarkovChain(**arguments)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda chain: chain.hitting_times([]), "empty"),
        (lambda chain: chain.hitting_times(2), "targets is 2"),
        (lambda chain: chain.hitting_times(None), "targets is None"),
        (lambda chain: chain.hitting_probabilities([0, "x"]), "'x'"),
        (lambda chain: chain.hitting_probabilities(np.array([True, False])), "True"),
        (lambda chain: chain.distribution([1, 1], 1), "sum to 2"),
        (lambda chain: chain.distribution([HALF, 0], 1), "sum to 1/2"),
        (lambda chain: chain.distribution([1], 1), "length 1"),
        (lambda chain: chain.distribution({5: 1}, 1), "key of initial"),
        (lambda chain: chain.distribution(0, 1.5), "whole number"),
        (lambda chain: chain.distribution(0, [1, -1]), r"t\[1\]"),
        (lambda chain: chain.distribution(0, math.inf), "t is inf"),
        (lambda _: MarkovChain(generator={"s": {"x": 1, "y": 1}}).stationary_distribution(), "'x' and 'y'"),
        (lambda _: MarkovChain(generator={(0, 0): {(0, 1): 1}}).distribution((1, 0), 1), r"\(1, 0\)"),
        (lambda _: MarkovChain(transitions=[[HALF, HALF], [1, 0]]).distribution(0, 10**12), "use floats"),
        (lambda _: MarkovChain(generator={k: {k + 1: a} for k in range(5)}).distribution(0, 1), "use numbers"),
    ],
)
def test_a_bad_question(call, message):
    with pytest.raises(ModelError, match=message):
        call(MarkovChain(transitions=P))


def test_an_absorbing_state_gets_an_exact_share():
    assert list(map(type, MarkovChain(generator={0: {1: HALF}}).stationary_distribution())) == [Fraction] * 2


def test_pairs_can_be_looked_up_and_given_back():
    chain = MarkovChain(generator={(1, "on"): {(0, "off"): 1}, (0, "off"): {(1, "on"): 3}})
    shares = chain.stationary_distribution()
    assert shares[1, "on"] == shares.loc[1, "on"] == 0.75
    assert chain.distribution(shares.sort_index(), [1, 2])[1, "on"].to_numpy() == near([0.75, 0.75])
    assert chain.hitting_times((0, "off")).tolist() == chain.hitting_times(((0, "off"),)).tolist() == [1, 0]


@pytest.mark.slow
@pytest.mark.parametrize("births", [5, 800])
def test_fast_states_that_are_out_of_reach_cost_nothing(births):
    found = chain_of(line(np.full(10**6, births), np.arange(1, 10**6 + 1))).distribution(0, 5).to_numpy()
    assert found[:3000] == near(stats.poisson.pmf(range(3000), -births * math.expm1(-5)), 1e-9)


def test_too_many_symbols_are_refused():
    chain = MarkovChain(generator={i: {j: sympy.Symbol(f"q{i}{j}") for j in range(5) if j != i} for i in range(5)})
    with pytest.raises(TooLargeError, match="symbols"):
        chain.stationary_distribution()


@pytest.mark.parametrize(
    "rates",
    [
        {0: {1: a, 2: b}, 1: {0: 1, 2: a}, 2: {0: b, 1: 2}},
        {0: {1: a}, 1: {2: a}, 2: {0: a}},
        {0: {1: a}, 1: {2: a}},
        {0: {1: 1 / a}, 1: {2: sympy.sqrt(2) * b}},
        {0: {1: a, 2: b}},
        {0: {}},
    ],
)
def test_formulas_in_continuous_time(rates):
    chain, values = MarkovChain(generator=rates), {a: 2, b: 3, t: 0.3}
    expected = linalg.expm(0.3 * np.array(sympy.Matrix(chain.generator).subs(values), dtype=float))[0]
    assert [complex(formula.subs(values)) for formula in chain.distribution(0, t)] == pytest.approx(expected)
