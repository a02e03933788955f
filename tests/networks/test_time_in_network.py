"""The time from entering an open network to leaving it."""

import math
import pickle
from dataclasses import fields, replace
from fractions import Fraction as F

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from queueing import MMc, ModelError, Network, NetworkResult, simulate, sweep
from tests.oracles import covers

FEEDBACK = Network(service_rates=[4, 5], routing=[[0, 1], [0.25, 0]], arrival_rates=[1.5, 0])
MIXED = Network(service_times=[[0.5], [0.25]], discipline="ps", customers=[2, 0], arrival_rates=[0, 2])


def changing(rate=1.0, half=0.5, **more):
    """Half of the new jobs become rework, which also comes from outside. All rework then becomes scrap."""
    return Network(
        service_rates={"new": {"lathe": 4, "bench": 0}, "rework": {"bench": 5}, "scrap": {"lathe": 8}},
        routing={"new": {"lathe": {"rework": {"bench": half}}}, "rework": {"bench": {"scrap": {"lathe": 1}}}},
        arrival_rates={"new": {"lathe": rate}, "rework": {"bench": 2}},
        discipline="ps",
        **more,
    )


def changing_by_hand(rate):
    idle = 1 - rate / 4 - (rate / 2 + 2) / 8
    rework = 1 / (5 - rate / 2 - 2) + 1 / (8 * idle)
    return [1 / (4 * idle) + rework / 2, rework, 0]


def test_feedback():
    result = FEEDBACK.solve()
    assert result.mean_time_in_network == pytest.approx((1 + 2 / 3) / 1.5, rel=1e-15)
    assert result.time_in_network_by_class is None and "by_class" not in repr(result)


def test_a_line_in_symbols_stays_a_short_sum():
    rate, *service = sympy.symbols("lambda mu1:6", positive=True)
    result = Network(service_rates=service, routes=range(5), arrival_rates=rate).solve()
    assert len(result.mean_time_in_network.args) == 5
    assert sympy.cancel(result.mean_time_in_network - sum(1 / (mu - rate) for mu in service)) == 0


@pytest.mark.parametrize("method", ["auto", "mva", "enumerate"])
def test_only_those_who_enter_count(method):
    model = Network(service_rates=[F(2)], visits=[1], servers=2, arrival_rates=3, arrival_speeds=[1, 1, 1, 1, 0])
    station = MMc(arrival_rate=F(3), service_rate=2, servers=2, capacity=4)
    assert model.solve(method).mean_time_in_network == station.solve().mean_response_time


def test_a_constant_arrival_speed():
    model = Network(service_rates=[F(5)], visits=[1], arrival_rates=1, arrival_speeds=[3])
    assert model.solve().mean_time_in_network == F(1, 2)


def test_closed_customers_slow_the_open_ones_but_do_not_count():
    result = MIXED.solve()
    assert result.mean_time_in_network == 0.25 * (1 + 2) / (1 - 0.5)
    assert result.time_in_network_by_class.tolist() == [0, 1.5]


@pytest.mark.parametrize(
    "model",
    [
        Network.cyclic(service_rates=[[1, 2], [1, 2]], customers=[1, 2]),
        replace(FEEDBACK, arrival_rates=[0, 0]),
        replace(FEEDBACK, arrival_speeds=[0]),
        replace(MIXED, arrival_speeds=[0, 1]),
    ],
)
def test_there_is_no_time_if_nobody_enters(model):
    for result in (model.solve(), simulate(model, horizon=50)):
        assert result.mean_time_in_network is None and result.time_in_network_by_class is None
        assert "in_network" not in repr(result) + str(list(result.to_frame()))


def test_by_the_class_of_entry_in_every_kind_of_number():
    assert changing().solve().time_in_network_by_class == pytest.approx(changing_by_hand(1), rel=1e-14)
    assert changing(F(1), F(1, 2)).solve().time_in_network_by_class.tolist() == changing_by_hand(F(1))
    rate = sympy.Symbol("lambda", positive=True)
    found = changing(rate, F(1, 2)).solve().time_in_network_by_class
    assert [sympy.cancel(error) for error in found - changing_by_hand(rate)] == [0, 0, 0]
    assert changing(0).solve().time_in_network_by_class == pytest.approx([0, *changing_by_hand(0)[1:]])


@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 10**6), st.sampled_from([None, [2, 1, 0], [3, 0.5]]))
def test_a_network_that_remembers_the_class_of_entry_agrees(seed, arrival_speeds):
    random = np.random.default_rng(seed)
    routing, times, rates = random.random((2, 3, 2, 3)) / 6, random.random((2, 3)) / 9, random.random((2, 3)) / 2
    shared = {"discipline": "ps", "servers": [1, 2, math.inf], "arrival_speeds": arrival_speeds}
    result = Network(service_times=times, routing=routing, arrival_rates=rates, **shared).solve()

    copies, entries = np.zeros((4, 3, 4, 3)), np.zeros((4, 3))
    copies[:2, :, :2] = copies[2:, :, 2:] = routing
    entries[[0, 3]] = rates
    twin = Network(service_times=np.vstack([times, times]), routing=copies, arrival_rates=entries, **shared).solve()
    customers = twin.mean_customers.reshape(2, 6).sum(axis=1)
    leaving = twin.throughput.reshape(2, 6) @ (1 - routing.reshape(6, 6).sum(axis=1))
    assert result.time_in_network_by_class == pytest.approx(customers / leaving, rel=1e-12)
    assert result.mean_time_in_network == pytest.approx(customers.sum() / leaving.sum(), rel=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        FEEDBACK,
        MIXED,
        changing(),
        changing(arrival_speeds=[2, 1, 0]),
        Network(service_rates=[[5, 4], [5, 4]], visits=[[0.5, 1], [0, 0]], arrival_rates=[1, 1]),
        Network(service_rates=[[5, 4], [5, 4]], routes=[[0, 1, 0], [1]], arrival_rates=[1, 0]),
    ],
)
def test_timed_customers_agree(model):
    exact, simulated = model.solve(), simulate(model, horizon=600)
    assert covers(simulated.mean_time_in_network, exact.mean_time_in_network)
    if exact.time_in_network_by_class is not None:
        assert covers(simulated.time_in_network_by_class, exact.time_in_network_by_class)


def test_a_run_that_nobody_leaves_still_gives_its_other_measures():
    model = Network(service_rates=[1], routing=[[1 - 1e-6]], arrival_rates=[1], arrival_speeds=[1, 0])
    result = simulate(model, horizon=20)
    assert result.throughput.mean > 0 and "in_network" not in repr(result)
    with pytest.raises(ModelError, match="horizon is too short.*mean_time_in_network"):
        _ = result.mean_time_in_network


def test_tables_and_pickles():
    result, simulated = changing().solve(), simulate(changing(), horizon=50)
    table = result.to_frame()
    assert table["mean_time_in_network"].tolist() == [result.mean_time_in_network] * 6
    assert table.loc["rework", "time_in_network_by_class"].tolist() == [result.time_in_network_by_class[1]] * 2
    high = simulated.time_in_network_by_class.high
    assert simulated.to_frame().loc["rework", "time_in_network_by_class_high"].tolist() == [high[1]] * 2
    for original in (result, simulated, changing(sympy.Symbol("x")).solve()):
        assert pickle.loads(pickle.dumps(original)).to_frame().equals(original.to_frame())
    assert not pickle.loads(pickle.dumps(result)).time_in_network_by_class.flags.writeable
    swept = sweep(Network(service_rates=[4], visits=[1], arrival_rates=1), "arrival_rates", [0, 2]).to_frame()
    assert swept["mean_time_in_network"].tolist() == pytest.approx([math.nan, 0.5], nan_ok=True)


def test_the_constructor_does_not_need_it():
    result = MIXED.solve()
    built = NetworkResult(*(getattr(result, field.name) for field in fields(result) if not field.kw_only))
    assert built.mean_time_in_network is None and "in_network" not in repr(built)
