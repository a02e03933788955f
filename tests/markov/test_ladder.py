from fractions import Fraction

import numpy as np
import pytest

from queueing import ConvergenceError
from queueing.markov._ladder import Ladder, Steps, solve_ladder
from queueing.markov._ladder_exact import seed_by_elimination, solve_at, weighted_polynomials
from queueing.markov._ladder_modular import seed_by_residues
from tests.oracles import close, steady_state

SIZES = [1, 3, 4, 2]


def random_ladder(dtype):
    random = np.random.default_rng(0)

    def steps(sources, targets):
        source, target = np.indices((sources, targets)).reshape(2, -1)
        return Steps(source, target, random.integers(1, 9, len(source)).astype(dtype))

    return Ladder(SIZES, list(map(steps, SIZES, SIZES[1:])), list(map(steps, SIZES[1:], SIZES)))


def test_every_solver_matches_elimination_when_rates_differ_within_a_level():
    chain = random_ladder(object)

    def moves(state):
        k, i = state
        if k < 3:
            yield from (((k + 1, t), Fraction(2) * r) for s, t, r in zip(*chain.up[k]) if s == i)
        if k > 0:
            yield from (((k - 1, t), r) for s, t, r in zip(*chain.down[k - 1]) if s == i)

    expected = [p for _, p in sorted(steady_state((0, 0), moves).items())]
    assert solve_ladder(random_ladder(float), 2.0).vector == close([float(p) for p in expected], 1e-13)
    weights = solve_at(chain, Fraction(2))
    assert [Fraction(weight, sum(weights)) for weight in weights] == expected
    seed = seed_by_residues(chain)
    assert seed == seed_by_elimination(chain)
    values = [Fraction(str(p(2))) for p in weighted_polynomials(chain, seed, np.eye(10, dtype=int))]
    assert [value / sum(values) for value in values] == expected


def test_a_wrong_seed_is_refused():
    chain = random_ladder(object)
    seed = seed_by_residues(chain)
    seed[2] += 1
    with pytest.raises(ConvergenceError, match="residual"):
        weighted_polynomials(chain, seed, np.ones((1, 10), dtype=int))
