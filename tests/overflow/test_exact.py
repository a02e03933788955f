from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from queueing import ConvergenceError
from queueing.markov._aggregation import solve_by_aggregation
from queueing.overflow import _modular, _series
from queueing.overflow._blocks import exact_blocks, ring_blocks
from queueing.overflow._classes import Classes
from queueing.overflow._modular import clearing_multiplier, level_zero_by_primes
from queueing.overflow._rates import Moves, Rates, whole_rates
from queueing.overflow._series import ModularRecurrence
from queueing.overflow._six_steps import level_zero_by_elimination, proved_sums, recurrence
from queueing.overflow._solvers import float_blocks, weights_at
from queueing.overflow._symmetry import Symmetry
from tests.oracles import close, steady_state

SIZES = [1, 3, 4, 2]


def random_rates(dtype, most=9):
    random = np.random.default_rng(0)

    def moves(sources, targets):
        source, target = np.indices((sources, targets)).reshape(2, -1)
        return Moves(source, target, random.integers(1, most, len(source)).astype(dtype))

    return Rates(SIZES, list(map(moves, SIZES, SIZES[1:])), list(map(moves, SIZES[1:], SIZES)))


def blocks_of(graph):
    return exact_blocks(whole_rates(Classes(Symmetry(graph))))


def test_every_solver_matches_elimination_when_rates_differ_within_a_level():
    rates = random_rates(object)

    def moves(state):
        k, i = state
        if k < 3:
            yield from (((k + 1, t), Fraction(2) * r) for s, t, r in zip(*rates.up[k]) if s == i)
        if k > 0:
            yield from (((k - 1, t), r) for s, t, r in zip(*rates.down[k - 1]) if s == i)

    expected = [p for _, p in sorted(steady_state((0, 0), moves).items())]
    rounded = solve_by_aggregation(float_blocks(random_rates(float), 2.0), tolerance=1e-14)
    assert rounded.vector == close([float(p) for p in expected], 1e-13)
    blocks = exact_blocks(rates)
    weights = weights_at(blocks, Fraction(2))
    assert [Fraction(weight, sum(weights)) for weight in weights] == expected
    level_zero = level_zero_by_primes(blocks)
    assert level_zero == level_zero_by_elimination(blocks)
    values = [Fraction(str(p(2))) for p in proved_sums(blocks, level_zero, np.eye(10, dtype=int))]
    assert [value / sum(values) for value in values] == expected


def test_a_wrong_polynomial_is_refused():
    blocks = exact_blocks(random_rates(object))
    level_zero = level_zero_by_primes(blocks)
    level_zero[2] += 1
    with pytest.raises(ConvergenceError, match="residual"):
        proved_sums(blocks, level_zero, np.ones((1, 10), dtype=int))
    with pytest.raises(ConvergenceError, match="all 0"):
        proved_sums(blocks, [0], np.ones((1, 10), dtype=int))


def series_by_class(blocks, terms):
    rows = [
        [Fraction(int(entry), q.denominator) for vector in q.by_level for entry in vector.entries()]
        for q in recurrence(blocks, [1] + [0] * (terms - 1))
    ]
    return np.array(rows).T


def test_the_worked_example():
    assert (3 * series_by_class(ring_blocks(4), 4).T).tolist() == [
        [3, 3, 3, 9, 8, 24],
        [0, 0, 2, -2, 0, 0],
        [0, 0, -4, 4, 0, 0],
        [0, 0, 8, -8, 0, 0],
    ]
    assert level_zero_by_primes(ring_blocks(5)) == [12, 44, 45]


@pytest.mark.parametrize(
    "blocks",
    [ring_blocks(1), ring_blocks(7), blocks_of(nx.complete_multipartite_graph(2, 3, 4))]
    + [exact_blocks(random_rates(object, most)) for most in (9, 2**30)],
)
def test_the_fast_series_is_the_plain_recurrence_with_delays(blocks):
    fast, terms = ModularRecurrence(blocks), 12
    prime = next(_series._primes_below(fast.prime_ceiling))
    levels = np.repeat(range(blocks.top + 1), blocks.sizes)
    for weights, level, plain in zip(np.eye(len(levels), dtype=int), levels, series_by_class(blocks, terms)):
        remainders = [term.numerator * pow(term.denominator, -1, prime) % prime for term in plain]
        assert fast.series(weights, [prime], terms) == [([0] * (level // 2) + remainders)[:terms]]


def test_the_multiplier_clears_all_fractions_also_when_the_cofactors_have_a_common_factor():
    # Two classes with the same rates could be lumped, so the degree falls short of its bound.
    def moves(*triples):
        return Moves(*np.array(triples, dtype=object).T)

    up = [moves((0, 0, 1), (0, 1, 1)), moves((0, 0, 5), (1, 0, 5))]
    down = [moves((0, 0, 3), (1, 0, 3)), moves((0, 0, 2), (0, 1, 2))]
    lumpable = exact_blocks(Rates([1, 2, 1], up, down))
    assert lumpable.degree_bound == 1
    assert level_zero_by_primes(lumpable) == [1]
    for graph in filter(nx.is_connected, nx.graph_atlas_g()[1:53]):
        blocks = blocks_of(graph)
        assert clearing_multiplier(blocks) % level_zero_by_elimination(blocks)[0] == 0


@pytest.mark.parametrize("unlucky", [0, 1, 2])
def test_a_prime_that_loses_a_factor_is_passed_over(unlucky, monkeypatch):
    series = [(7, [3, 4, 6, 2]), (11, [3, 3, 5, 1]), (13, [3, 8, 10, 6])]
    series.insert(unlucky, (17, [4, 0, 0, 0]))
    monkeypatch.setattr(_modular, "series_modulo_primes", lambda blocks: series)
    assert level_zero_by_primes(ring_blocks(4)) == [1, 2]
