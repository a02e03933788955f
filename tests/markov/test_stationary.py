from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from scipy import sparse

from queueing import ConvergenceError, ModelError
from queueing.markov import BlockTridiagonal, _gauss_seidel, stationary_distribution
from queueing.markov._elimination import time_before_exit
from tests.oracles import close, steady_state


def generator(rates):
    rates = sparse.csr_array(rates)
    rates = rates - sparse.diags_array(rates.diagonal())
    return rates - sparse.diags_array(rates.sum(axis=1))


def reference(rates, kind=float):
    chances = steady_state(0, lambda i: [(j, kind(rate)) for j, rate in enumerate(rates[i]) if j != i])
    return [float(chances.get(i, 0)) for i in range(len(rates))]


@pytest.mark.parametrize(("size", "kind"), [(1, float), (12, Fraction), (150, float)])
def test_stiff_rates_keep_every_digit(size, kind):
    rates = 10.0 ** np.random.default_rng(size).integers(-60, 12, (size, size))
    assert stationary_distribution(generator(rates).toarray()) == close(reference(rates, kind), 1e-13)


def test_transient_states_and_a_transition_matrix():
    matrix = np.array([[0.1, 0.9, 0], [0, 1 - 1e-13, 1e-13], [0, 3e-13, 1 - 3e-13]])
    assert stationary_distribution(matrix - np.eye(3)) == close([0, 0.75, 0.25], 1e-14)


@pytest.mark.parametrize("ratio", [0.999, 1e-12, 1e12])
@pytest.mark.parametrize("size", [500, 5000])
def test_a_long_birth_death_chain(size, ratio):
    chances = stationary_distribution(generator(sparse.diags_array([ratio, 1], offsets=[1, -1], shape=(size, size))))
    expected = min(ratio, 1 / ratio) ** np.arange(size)
    assert chances[:: 1 if ratio < 1 else -1] == pytest.approx(expected / expected.sum(), rel=1e-10, abs=1e-280)


def test_large_sparse_chains_with_and_without_structure():
    random = np.random.default_rng(0)
    line = sparse.diags_array([0.9, 1], offsets=[1, -1], shape=(90, 90))
    expected = np.kron(*[0.9 ** np.arange(90)] * 2)
    assert stationary_distribution(generator(sparse.kronsum(line, line))) == close(expected / expected.sum(), 1e-11)
    # Equal flows along three permutations balance at every state.
    size, expected = 30_000, random.uniform(0.1, 1, 30_000)
    flows = sum(sparse.eye_array(size, format="csr")[random.permutation(size)] for _ in range(3))
    assert stationary_distribution(generator(sparse.diags_array(1 / expected) @ flows)) == close(
        expected / expected.sum(), 1e-10
    )


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (np.zeros((2, 2)), "not unique"),
        ([[-1, 1, 0]], "square"),
        ([[0.5, 0.5], [1, 0]], "row 0 sums to 1"),
        ([[1, -1], [1, -1]], r"generator\[0\]\[1\] is -1"),
        ([[np.nan, 1], [1, -1]], "nan"),
        ("text", "matrix"),
        ([[1], [1, 2]], "matrix"),
    ],
)
def test_refusals(matrix, cause):
    with pytest.raises(ModelError, match=cause):
        stationary_distribution(matrix)


def test_time_before_a_rare_exit():
    times = time_before_exit(np.array([[0, 1.0], [1, 0]]), np.array([0, 1e-30]))
    assert times == close(np.full((2, 2), 1e30), 1e-14)


def random_chain(within=True):
    random, sizes = np.random.default_rng(0), [2, 4, 1, 3, 5]
    blocks = {"up": pairwise(sizes), "down": zip(sizes[1:], sizes), "within": zip(sizes, sizes)}
    return BlockTridiagonal(
        **{
            name: [random.random(shape) for shape in shapes]
            for name, shapes in blocks.items()
            if within or name != "within"
        }
    )


@pytest.mark.parametrize("method", ["auto", "elimination", "aggregation", "gauss-seidel"])
@pytest.mark.parametrize("within", [True, False])
def test_every_block_method(method, within):
    chain = random_chain(within)
    solution = chain.solve(method)
    assert solution.vector == close(reference(chain.generator().toarray()), 1e-10)
    assert [len(level) for level in solution.levels] == [2, 4, 1, 3, 5]
    assert solution.residual <= 1e-12
    assert len(solution.residuals) == solution.iterations


def test_blocks_with_transient_states_and_bad_shapes():
    assert BlockTridiagonal(up=[[[1, 0]]], down=[[[1], [1]]]).solve().vector.tolist() == [0.5, 0.5, 0]
    with pytest.raises(ModelError, match=r"up\[0\] has shape"):
        BlockTridiagonal(up=[[[1, 1]]], down=[[[1]]])


def test_an_unfinished_iteration_raises(monkeypatch):
    monkeypatch.setattr(_gauss_seidel, "_MOST_SWEEPS", 2)
    with pytest.raises(ConvergenceError, match="residual is .* after 2 sweeps"):
        random_chain().solve("gauss-seidel")


def test_tiny_rates_in_single_precision_do_not_excuse_a_positive_diagonal():
    with pytest.raises(ModelError, match="sum to 0"):
        stationary_distribution([[2**-21, 2**-20], [2**-21, 2**-22]])
