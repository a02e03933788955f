import numpy as np
import pytest

from queueing import ConvergenceError, ModelError, UnstableError
from queueing.markov import SkipFreeChain, _passage, g_matrix
from tests.oracles import close, steady_state


def random_blocks(fall, seed=0, coupling=1.0):
    blocks = np.random.default_rng(seed).random((4, 3, 3)) * np.array([fall, 1, 1, 1])[:, None, None]
    blocks *= np.eye(3) + coupling * (1 - np.eye(3))
    return blocks / blocks.sum(axis=(0, 2))[:, None]


def by_paths(blocks, top=250):
    """G from a linear system: the chance of each first landing on level 0, with the levels past `top` lost."""
    size = blocks.shape[1]
    moves = sum(np.kron(np.eye(top, k=k - 1), block) for k, block in enumerate(blocks))
    return np.linalg.solve(np.eye(top * size) - moves, np.kron(np.eye(top, 1), blocks[0]))[:size]


@pytest.mark.parametrize("method", ["auto", "substitution", "newton"])
@pytest.mark.parametrize(
    "blocks", [random_blocks(6), random_blocks(1), random_blocks(12, coupling=1e-9), random_blocks(12, coupling=0)]
)
def test_g_against_a_linear_system(blocks, method):
    result = g_matrix(blocks, method)
    assert result.matrix == pytest.approx(by_paths(blocks), abs=1e-12)
    assert result.residual <= 1e-14


@pytest.mark.parametrize("method", ["auto", "newton"])
def test_periodic_phases_and_zero_drift(method):
    swap = np.array([[0, 1], [1, 0]])
    assert g_matrix([0.6 * swap, 0 * swap, 0.4 * swap], method).matrix == pytest.approx(swap, abs=1e-14)
    assert g_matrix([np.eye(2, k=1), 0 * swap, np.eye(2, k=-1)], method).matrix == pytest.approx(np.eye(2, k=1))
    assert g_matrix([[[0.5]], [[0]], [[0.5]]], method).matrix == close(np.ones((1, 1)), 1e-14)


@pytest.mark.parametrize("method", ["auto", "gauss-seidel"])
def test_levels_and_moments_against_a_long_finite_chain(method):
    blocks, boundary = random_blocks(8), random_blocks(1, seed=1)

    def moves(state):
        level, i = state
        steps = blocks if level else boundary
        return [((min(max(level - 1, 0) + k, 150), j), p) for (k, j), p in np.ndenumerate(steps[:, i])]

    expected = np.array([p for _, p in sorted(steady_state((0, 0), moves).items())]).reshape(-1, 3)
    solution = SkipFreeChain(blocks=blocks, boundary=boundary).solve(method)
    assert solution.levels[:30] == pytest.approx(expected[:30], abs=1e-10 if method != "auto" else 1e-14)
    for order in (1, 2, 3):
        assert solution.moment(order) == close(expected.sum(axis=1) @ np.arange(151.0) ** order, 1e-12)


@pytest.mark.parametrize("method", ["auto", "substitution", "newton"])
def test_a_chain_that_seldom_moves(method):
    assert g_matrix([[[1e-15]], [[1 - 3e-15]], [[2e-15]]], method).matrix.item() == close(0.5, 1e-13)


def test_refusals(monkeypatch):
    with pytest.raises(UnstableError, match="drift"):
        SkipFreeChain(blocks=random_blocks(1)).solve()
    for blocks, cause in [
        ([[[0.5]], [[0.4]]], "adds up to 0.9"),
        ([[[1.5]], [[-0.5]]], r"\[1\]\[0\]\[0\]"),
        ([np.eye(2), np.eye(3)], "square"),
        ([], "square"),
    ]:
        with pytest.raises(ModelError, match=cause):
            g_matrix(blocks)
    monkeypatch.setattr(_passage, "_MOST_SUBSTITUTIONS", 3)
    with pytest.raises(ConvergenceError, match="after 3 iterations"):
        g_matrix(random_blocks(6), "substitution")


@pytest.mark.parametrize("switching", [1, 0.05])
@pytest.mark.parametrize("rise", [2, 7, 40])
def test_a_rare_long_rise_is_not_lost_by_the_cheap_first_steps(switching, rise):
    phases = (1 - switching) * np.eye(5) + switching * np.random.default_rng(0).dirichlet(np.ones(5), 5)
    rising = np.linspace(0.1, 0.9, 5)[:, None] / rise
    blocks = np.zeros((rise + 1, 5, 5))
    blocks[0], blocks[rise] = (1 - rising) * phases, rising * phases
    given = blocks.copy()
    assert g_matrix(blocks).matrix == close(g_matrix(blocks, "substitution").matrix, 1e-11)
    assert np.array_equal(blocks, given)
