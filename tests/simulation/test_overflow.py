import math
import pickle
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import networkx as nx
import pytest
import sympy

from queueing import ModelError, OverflowNetwork, TooLargeError, simulate
from tests.oracles import covers

RING = OverflowNetwork.ring(4)


def test_every_measure_agrees_with_the_solver():
    model = OverflowNetwork(nx.star_graph("hxyz"), load=1.5)
    exact, simulated = model.solve(), simulate(model, horizon=2000)
    for name in ("loss_probability", "throughput", "mean_customers", "utilization"):
        assert covers(getattr(simulated, name), getattr(exact, name))
    assert all(covers(simulated.loss_by_node[node], loss) for node, loss in exact.loss_by_node.items())
    assert covers(simulated.probability((1, 0, 1, 1)), exact.probability((1, 0, 1, 1)))


@pytest.mark.slow
def test_intervals_cover_about_95_times_in_100():
    losses = [simulate(RING, horizon=60, replications=5, seed=seed).loss_probability for seed in range(300)]
    assert 273 <= sum(loss.low <= 32 / 95 <= loss.high for loss in losses) <= 295


@pytest.mark.slow
def test_warmup_removes_the_empty_start():
    cold, warm = (simulate(RING, horizon=0.5, replications=2000, warmup=w).utilization for w in (0, 8))
    assert cold.high < 0.3
    assert covers(warm, 63 / 95)


@pytest.mark.slow
def test_the_seed_alone_decides_the_result():
    serial = simulate(RING, horizon=100, seed=3)
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
        assert repr(simulate(RING, horizon=100, seed=3, executor=pool)) == repr(serial)
    assert repr(pickle.loads(pickle.dumps(serial))) == repr(serial)
    assert repr(simulate(RING, horizon=100, seed=4)) != repr(serial)


def test_no_load_and_a_ring_too_long_to_solve():
    assert simulate(OverflowNetwork.ring(3, load=0)).loss_probability.high == 0
    assert covers(simulate(OverflowNetwork.ring(200), horizon=50).loss_probability, 0.33312157)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("horizon", 0),
        ("horizon", math.inf),
        ("replications", 1),
        ("seed", -1),
        ("warmup", -1),
        ("executor", 2),
    ],
)
def test_bad_settings(name, value):
    with pytest.raises(ModelError, match=f"{name} is"):
        simulate(RING, **{name: value})


def test_what_cannot_be_simulated():
    with pytest.raises(ModelError, match="model is"):
        simulate("ring")
    with pytest.raises(ModelError, match="needs a number"):
        simulate(OverflowNetwork.ring(4, sympy.Symbol("rho")))
    with pytest.raises(ModelError, match="horizon is too short"):
        simulate(RING, horizon=1e-9)
    with pytest.raises(TooLargeError, match="events"):
        simulate(OverflowNetwork.ring(4, load=1e12))
