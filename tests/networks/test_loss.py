import numpy as np
import pytest

from queueing import LossNetwork, ModelError, TooLargeError, erlang_b
from tests.oracles import close, steady_state

EXAMPLE = {"capacities": [4, 5], "routes": [[1, 0], [0, 1], [1, 2]], "offered_loads": [1.5, 2, 0.7]}


def test_independent_reference_value():
    assert LossNetwork(**EXAMPLE).solve().loss_probability == close(
        [0.091245571673, 0.128922337569, 0.358286675558], 1e-11
    )


@pytest.mark.parametrize(
    ("capacities", "routes", "loads"),
    [
        ([9], [[1], [2], [4], [10]], [2, 1e-6, 1e6, 1]),
        ([3, 4], [[1, 0], [0, 1], [1, 2], [1, 1], [2, 1], [1, 3]], [1.5, 2, 0.7, 3, 0.2, 0]),
        ([3] * 20 + [0], [[1] * 20 + [0], [1, 0] * 10 + [0], [1] * 21], [1, 2, 3]),
    ],
)
def test_every_exact_algorithm_matches_the_chain(capacities, routes, loads):
    def moves(calls):
        for step, load, count in zip(np.eye(len(loads), dtype=int), loads, calls):
            yield tuple(calls - step), count
            yield tuple(calls + step), load * ((calls + step) @ routes <= capacities).all()

    chances = steady_state((0,) * len(loads), moves)
    lost = [
        sum(p for calls, p in chances.items() if (np.dot(calls, routes) + route > capacities).any()) for route in routes
    ]
    result = LossNetwork(capacities=capacities, routes=routes, offered_loads=loads).solve()
    assert result.loss_probability == close(lost, 1e-12)
    assert result.mean_customers == close(sum(p * np.array(calls) for calls, p in chances.items()), 1e-12)


@pytest.mark.parametrize("method", ["auto", "fixed-point"])
def test_one_large_link_is_erlangs_formula(method):
    result = LossNetwork(capacities=[5000], routes=[[1], [1]], offered_loads=[3000, 1900]).solve(method)
    assert result.loss_probability == close([erlang_b(servers=5000, offered_load=4900)] * 2, 1e-11)


@pytest.mark.parametrize("scale", [1e-4, 1, 50, 1e5])
def test_the_fixed_point_satisfies_its_equations(scale):
    routes, loads = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 2, 1]]), scale * np.array([1e-3, 2e-3, 1e-3, 7])
    result = LossNetwork(capacities=[10, 20, 10], routes=routes, offered_loads=loads).solve("fixed-point")
    blocking = result.loss_probability[:3]
    offered = result.throughput @ routes / (1 - blocking)
    assert blocking == close([erlang_b(servers=c, offered_load=a) for c, a in zip([10, 20, 10], offered)], 1e-9)
    assert result.throughput[3] == close(loads[3] * np.prod((1 - blocking) ** routes[3]), 1e-9)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"capacities": [4, -1]}, r"capacities\[1\]"),
        ({"routes": [[1, 0], [0, 1], [1]]}, r"routes\[2\] has length"),
        ({"routes": [[1, 0], [0, 0], [1, 1]]}, r"routes\[1\] is all zeros"),
        ({"offered_loads": [1, 2]}, "one per route"),
        ({"offered_loads": [1, 2, np.nan]}, r"offered_loads\[2\]"),
    ],
)
def test_refusals(changes, cause):
    with pytest.raises(ModelError, match=cause):
        LossNetwork(**EXAMPLE | changes)


def test_a_large_network_points_to_the_fixed_point():
    model = LossNetwork(capacities=[100] * 12, routes=np.eye(12) + np.eye(12, k=1), offered_loads=[45] * 12)
    with pytest.raises(TooLargeError, match="fixed-point"):
        model.solve()
    assert model.solve("fixed-point").residual < 1e-10


def test_a_huge_load_does_not_multiply_a_chance_that_has_underflowed():
    with pytest.raises(ModelError, match=r"offered_loads\[1\] is 1e\+305"):
        LossNetwork(capacities=1500, routes=[1, 1500], offered_loads=[760, 1e305]).solve()
    assert LossNetwork(capacities=3, routes=1, offered_loads=1e200).solve().mean_customers == close([3], 1e-14)
