from fractions import Fraction

import pytest
import sympy

from queueing import MarkovChain, MMc, ModelError, simulate
from tests.oracles import covers


@pytest.mark.parametrize(
    "chain",
    [
        MarkovChain(transitions={"sun": {"sun": 0.9, "rain": 0.1}, "rain": {"sun": 0.3, "rain": 0.7}}),
        MarkovChain(
            transitions={"new": {"a": 1}, "a": {"b": Fraction(1, 3), "c": Fraction(2, 3)}, "b": {"a": 1}, "c": {"a": 1}}
        ),
        MarkovChain(generator={(0, 0): {(0, 1): 2, (1, 0): 1}, (0, 1): {(0, 0): 5}, (1, 0): {(0, 1): 0.5}}),
        MarkovChain(generator={"alive": {"dead": 1}}),
    ],
)
def test_a_long_path_spends_the_stationary_shares(chain):
    found, expected = simulate(chain, horizon=3000), chain.stationary_distribution()
    for state, share in expected.items():
        assert covers(found.stationary_distribution()[state], share)
        assert covers(found.probability(state), share)
    assert found.to_frame().index.equals(expected.index)


def test_a_path_begins_at_the_start():
    flip = MarkovChain(transitions={"a": {"b": 1}, "b": {"a": 1}})
    assert simulate(flip, horizon=1, warmup=0, start="b").probability("b").low == 1


@pytest.mark.parametrize(
    ("model", "start", "cause"),
    [
        (MarkovChain(transitions=[[1, 0], [0, 1]]), None, "several closed classes"),
        (MarkovChain(transitions=[[1]]), "x", "start is 'x'"),
        (MarkovChain(generator={0: {1: sympy.Symbol("a")}}), None, "needs a number"),
        (MMc(arrival_rate=1, service_rate=2), 3, "start is 3"),
    ],
)
def test_refusals(model, start, cause):
    with pytest.raises(ModelError, match=cause):
        simulate(model, start=start)
