import dataclasses
import math
from fractions import Fraction

import numpy as np
import pytest
import sympy

from queueing import Erlang, ModelError, Network, TooLargeError, UnstableError, simulate
from queueing.networks import _traffic
from tests.oracles import close

CYCLE = [[0, 1, 0], [0, 0, 1], [1, 0, 0]]
CLOSED = {"service_rates": [1, 2, 3], "routing": CYCLE, "customers": 4}
OPEN = {"customers": None, "arrival_rates": [0.5, 0, 0]}
TWO = {"service_rates": [[1, 2, 3], [1, 2, 4]], "customers": [1, 1]}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"routing": [[0, 1, 0], [0, 0, 1], [0.33, 0.33, 0.33]]}, "row 2 sums to 0.99"),
        ({"routing": [[0, 1, 0], [0, 0, 1], [0, 0, 0]]}, "row 2 sums to 0"),
        ({"routing": [[0, 1, 0], [0, 1.5, -0.5], [1, 0, 0]]}, r"routing\[1\]\[2\] is -0.5"),
        ({"routing": [[0, 1, 0], [1, 0, 0], [0, 0, 1]]}, "pieces: station 0 and station 2"),
        ({"routing": [[0, 1], [1, 0]]}, "routing has shape"),
        ({"routing": [[0, 1, 0], [1, 0], [1, 0, 0]]}, r"routing\[1\] has shape"),
        ({"routing": np.zeros((3, 3))}, "all zeros"),
        ({"routing": None}, "exactly one of routing"),
        ({"visits": [1, 1, 1]}, "routing and visits"),
        ({"routing": None, "visits": [0, 0, 0]}, "all zeros for class 0"),
        ({"routing": None, "routes": [0, 3]}, r"routes\[1\] is 3"),
        ({"service_rates": [1, math.nan, 3]}, r"service_rates\[1\] is nan"),
        ({"service_rates": [1, 0, 3]}, r"service_rates\[1\] is 0"),
        ({"service_rates": []}, "empty"),
        ({"service_rates": 3}, "service_rates has shape"),
        ({"service_rates": None, "service_times": [1, Erlang(2, 1), 1]}, "station 1 has no product form"),
        ({"servers": [1, 0, 1]}, r"servers\[1\] is 0"),
        ({"servers": [1, 1]}, "one per station"),
        ({"discipline": "random"}, "discipline is"),
        ({"speeds": {3: [1]}}, "key of speeds is 3"),
        ({"speeds": {0: [1, 0]}}, r"speeds\[0\]\[1\] is 0"),
        ({"speeds": {0: [1]}, "servers": 2}, "station 0 has speeds"),
        ({"customers": 2.5}, "customers is 2.5"),
        ({"customers": None}, "both missing"),
        ({"arrival_rates": [1, 0, 0]}, "class 0 has both"),
        ({"arrival_speeds": [1, 0]}, "needs an open class"),
        (OPEN, "station 0 can never leave"),
        (OPEN | {"routing": [[0.6, 0.6, 0], [0, 0, 0], [0, 0, 0]]}, "row 0 sums to 1.2"),
        (OPEN | {"arrival_rates": 1}, "arrival_rates has shape"),
        (TWO, "station 2 serves class 0 and class 1"),
        (TWO | {"discipline": "lcfs-pr", "servers": 2}, "station 2 serves"),
        (TWO | {"customers": 2}, "customers is 2"),
        (TWO | {"routing": [CYCLE, np.array(CYCLE) / 2]}, "row 0 of class 1 sums to 0.5"),
    ],
)
def test_refusals_name_their_cause(changes, cause):
    with pytest.raises(ModelError, match=cause):
        Network(**CLOSED | changes).solve()


@pytest.mark.parametrize("rate", [0.3, 0.4])
def test_overload_names_the_station_and_its_load(rate):
    with pytest.raises(UnstableError, match="station 1 has load 1"):
        Network(service_rates=[1, 0.1], servers=3, routing=[[0, 1], [0, 0]], arrival_rates=[rate, 0]).solve()


@pytest.mark.parametrize("method", ["auto", "mva"])
def test_a_huge_lattice_points_to_the_approximation(method):
    with pytest.raises(TooLargeError, match="schweitzer"):
        Network.cyclic(service_rates=np.ones((10, 5)), customers=[100] * 10).solve(method)


def test_what_a_method_cannot_do():
    with pytest.raises(TooLargeError, match="convolution"):
        Network.cyclic(service_rates=np.ones(20), customers=100).solve("enumerate")
    with pytest.raises(ModelError, match="means only"):
        Network(**CLOSED).solve("schweitzer").marginal(0)
    with pytest.raises(ModelError, match="state has shape"):
        Network(**CLOSED).solve().probability([4, 0])
    with pytest.raises(TooLargeError, match="up_to"):
        Network(service_rates=[1], visits=[1], arrival_rates=1 - 1e-9).solve().marginal(0)


def test_rows_that_sum_to_one_up_to_rounding():
    for third in (1 / 3, np.float32(1 / 3), 0.3333333333):
        result = Network(**CLOSED | {"routing": np.full((3, 3), third)}).solve()
        assert result.throughput == close(Network(**CLOSED).solve().throughput, 1e-14)


@pytest.mark.parametrize("method", ["auto", "enumerate", "mva", "schweitzer"])
def test_no_customers_one_station_and_stations_never_visited(method):
    empty = Network(**CLOSED | {"customers": 0}).solve(method)
    assert empty.throughput.tolist() == empty.mean_response_time.tolist() == [0, 0, 0]
    assert (empty.probability([0, 0, 0]), empty.probability([1, 0, 0]), empty.marginal(1).tolist()) == (1, 0, [1])
    assert Network.cyclic(service_rates=[2], customers=3).solve(method).throughput == close([2], 1e-14)
    for row in ([0, 0, 0], [0, 1, 0]):
        result = Network(service_rates=[5, 1, 1], routing=[row, [0, 0, 1], [0, 1, 0]], customers=4).solve(method)
        assert result.mean_customers == close([0, 2, 2], 1e-14)
    skipping = Network(service_times=[[1, 0], [1, 2]], visits=[[1, 0], [1, 1]], customers=[2, 0]).solve(method)
    assert skipping.mean_customers == close(np.array([[2, 0], [0, 0]]), 1e-14)


def test_single_precision_rounding_is_no_exit_and_a_distribution_makes_floats():
    with pytest.raises(ModelError, match="never leave"):
        Network(service_rates=[3, 3], routing=np.float32([[0.1, 0.9]] * 2), arrival_rates=[1, 0])
    mixed = Network.cyclic(service_times=[Erlang(1, 1 / 3), Fraction(1, 2)], customers=1).solve()
    assert mixed.throughput.dtype == float
    assert mixed.throughput == close([1.2, 1.2], 1e-14)


def test_inputs_are_copied_and_the_model_can_be_varied():
    rates = np.array([1.0, 2, 3])
    model = Network(**CLOSED | {"service_rates": rates, "customers": np.float64(4)})
    rates[0] = 9
    assert dataclasses.replace(model, customers=1).solve().throughput == close([6 / 11] * 3, 1e-14)
    with pytest.raises(ValueError, match="read-only"):
        model.solve().throughput[0] = 0


def test_building_checks_and_the_traffic_equations_are_solved_once_on_demand(monkeypatch):
    calls, solve = [], _traffic.solve_traffic_equations
    monkeypatch.setattr(_traffic, "solve_traffic_equations", lambda *given: calls.append(given) or solve(*given))
    model = Network(**CLOSED)
    assert repr(model) == "Network(3 stations, 1 class, customers=4)"
    assert not calls
    model.solve()
    simulate(model, horizon=50, replications=2)
    assert len(calls) == 1


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"routing": np.array(CYCLE) / 2}, "sums to 0.5"),
        ({"routing": np.eye(3)}, "3 pieces"),
        ({"service_rates": [1, 0, 3]}, "customers visit station 1"),
        ({"arrival_rates": [1, 0, 0]}, "closed or open"),
        ({"routing": None, "visits": [0, 0, 0]}, "need a station"),
        (OPEN, "can never leave"),
        (OPEN | {"routing": np.eye(3, k=1), "service_rates": [1, 2, 0]}, "customers visit station 2"),
    ],
)
def test_faults_of_the_whole_network_are_found_when_it_is_built(changes, cause):
    with pytest.raises(ModelError, match=cause):
        Network(**CLOSED | changes)


def test_a_routing_too_large_to_solve_is_refused_when_it_is_built():
    with pytest.raises(TooLargeError, match="visits="):
        Network(service_rates=[Fraction(1)] * 101, routing=np.roll(np.eye(101), 1, axis=1), customers=1)


def test_a_station_that_is_not_visited_needs_no_service():
    left_for_good = Network(service_rates=[1, 0, 1], routing=[[0, 1, 0], [0, 0, 1], [0, 0, 1]], customers=2)
    assert left_for_good.solve().mean_customers == close([0, 0, 2], 1e-14)
    p, q = sympy.symbols("p q", positive=True)
    never = p * (1 - q) + p * q - p
    model = Network(service_rates=[2, 0], routing=[[0, never], [0, 0]], arrival_rates=[1, 0])
    assert model.solve().mean_customers.tolist() == [1, 0]


def jamming(speeds, customers, demand, **more):
    """A shared station that is quick until it is crowded. In the steady state nearly everybody is stuck in it."""
    times = [[0.6, 1, 0], [demand, 0, 0.3]]
    stations = {"service_times": times, "discipline": "ps", "speeds": {0: speeds}}
    return Network(**stations, customers=[customers, 0], arrival_rates=[0, 1], **more).solve().mean_customers[:, 0]


@pytest.mark.slow
def test_arrival_speeds_of_one_never_hide_a_jam():
    small, large = ([100] * 40 + [1], 200, 0.8), ([10] * 100 + [1], 700, 0.6)
    assert jamming(*small) == pytest.approx([199.5, 802], rel=1e-6)
    assert jamming(*small, arrival_speeds=[1, 1]) == pytest.approx(jamming(*small), rel=1e-10)
    assert jamming(*large) == pytest.approx([698, 1048.5], rel=1e-6)
    with pytest.raises(TooLargeError):  # a cap that stopped short of the jam would give 0.068 for both
        jamming(*large, arrival_speeds=[1, 1])


def test_a_row_that_exceeds_one_for_every_value_of_its_symbol_is_refused():
    p = sympy.Symbol("p", positive=True)
    with pytest.raises(ModelError, match=r"sums to p \+ 1; it must not exceed 1"):
        Network(service_rates=[4, 5], routing=[[p, 1], [1, 0]], arrival_rates=[1, 0])
