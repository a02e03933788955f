"""Erlang's formulas on arrays, the fewest servers, and a day."""

import math
from dataclasses import replace
from itertools import count

import numpy as np
import pandas as pd
import pytest
from flint import arb, ctx
from scipy import linalg, stats

from queueing import (
    MMc,
    ModelError,
    TimeVaryingMMc,
    TooLargeError,
    UnstableError,
    erlang_b,
    erlang_c,
    fewest_servers,
    simulate,
)
from tests.oracles import close, covers


def loss_in_balls(c, a):
    with ctx.workprec(3000):
        c, a = arb(c), arb(a)
        return float(a**c * (-a).exp() / a.gamma_upper(c + 1))


@pytest.mark.parametrize("servers", [1e-9, 0.3, 1, 2.5, 17, 99.5, 100, 1234.5])
def test_erlang_b_on_each_side_of_each_change_of_method(servers):
    spread = 4 * (math.sqrt(servers) + 1)
    loads = servers + spread * np.array([-6, -1.01, -0.99, -0.2, 0, 0.5, 0.99, 1.01, 3, 1e6])
    loads = np.append(loads[loads > 0], [servers / 2.01, servers / 1.99, 1e-3])
    expected = [loss_in_balls(servers, load) for load in loads]
    assert erlang_b(servers, loads) == pytest.approx(expected, rel=1e-11, abs=1e-300)


@pytest.mark.parametrize("deviations", [-30, -4.6, -3.9, -1, 0.001, 3.9, 4.6, 500])
def test_a_million_servers(deviations):
    servers, load = 10**6, 10**6 + 1000 * deviations
    inverse = math.fsum(np.cumprod(np.arange(servers, 0, -1) / load)) + 1
    assert erlang_b(servers, load) == close(1 / inverse, 1e-11)
    if load < servers:
        assert erlang_c(servers, load) == close(1 / (1 + (1 - load / servers) * (inverse - 1)), 1e-11)


def test_arrays_and_labels():
    assert erlang_b([0, 2], [[0], [1]]).tolist() == [[1, 0], [1, close(0.2, 1e-14)]]
    assert erlang_b([], 1).shape == (0,)
    servers, loads = pd.Series({"a": 1, "b": 2}), pd.Series({"b": 1.0, "a": 0.5})
    assert erlang_c(servers, loads).to_dict() == close({"a": 0.5, "b": 1 / 3}, 1e-14)
    table = pd.DataFrame({"b": [1.0, 0], "a": [0.5, 0.25]}, index=["Mon", "Tue"])
    assert erlang_c(servers, table).loc["Tue"].to_dict() == close({"a": 0.25, "b": 0}, 1e-14)
    with pytest.raises(UnstableError, match=r"at \['b'\] is 1.5"):
        erlang_c(servers, 3 * loads.where(loads == 1, 0))
    with pytest.raises(ModelError, match=r"offered_load\['a'\] is nan"):
        erlang_b(servers, loads.where(loads == 1))
    with pytest.raises(ModelError, match=r"servers has shape \(2,\) and offered_load has shape \(3,\)"):
        erlang_b([1, 2], [1, 2, 3])
    with pytest.raises(ModelError, match="has 'c'"):
        erlang_b(servers, pd.Series({"a": 1, "c": 1}))


def by_trial(arrival_rate, abandonment_rate, targets):
    for servers in count(1):
        room = servers if "loss_probability" in targets else math.inf
        model = MMc(arrival_rate=arrival_rate, service_rate=0.5, servers=servers, capacity=room)
        try:
            result = replace(model, abandonment_rate=abandonment_rate).solve()
        except UnstableError:
            continue
        bounds = {name: bound for name, bound in targets.items() if name not in ("service_level", "within")}
        in_time = result.service_level(targets.get("within", 0)) >= targets.get("service_level", 0)
        if in_time and all(getattr(result, name) <= bound for name, bound in bounds.items()):
            return servers


@pytest.mark.slow
@pytest.mark.parametrize("abandonment_rate", [0, 0.1, 5])
@pytest.mark.parametrize(
    "targets",
    [
        {"service_level": 0.8, "within": 1 / 3},
        {"service_level": 0.05, "within": 10},
        {"service_level": 0.999999, "within": 0},
        {"mean_waiting_time": 0.01},
        {"waiting_probability": 0.5},
        {"abandonment_probability": 0.4},
        {"utilization": 0.5},
        {"utilization": 0.85, "abandonment_probability": 0.01, "mean_waiting_time": 1},
        {"loss_probability": 0.6},
        {"loss_probability": 0.01, "utilization": 0.6, "waiting_probability": 0},
    ],
    ids=str,
)
def test_fewest_servers_against_trying_each(abandonment_rate, targets):
    rates = [1e-4, 0.25, 1, 4.25, 17.3, 4.25]
    found = fewest_servers(arrival_rate=[0, *rates], service_rate=0.5, abandonment_rate=abandonment_rate, **targets)
    assert found.tolist() == [0, *(by_trial(rate, abandonment_rate, targets) for rate in rates)]


def test_fewest_servers_keeps_the_form_of_its_arguments():
    target = {"service_rate": 1 / 3, "service_level": 0.8, "within": 1 / 3}
    assert repr(fewest_servers(arrival_rate=10 / 3, **target)) == "14"
    calls = pd.Series([10 / 3, 20], pd.date_range("2020-01-01", periods=2))
    patience = pd.Series([0, 0.5], calls.index[::-1])
    assert fewest_servers(arrival_rate=calls, abandonment_rate=patience, **target).equals(
        pd.Series([12, 66], calls.index)
    )
    servers = fewest_servers(arrival_rate=1e6, service_rate=1, waiting_probability=0.01)
    assert erlang_c(servers, 1e6) <= 0.01 < erlang_c(servers - 1, 1e6)


@pytest.mark.parametrize(
    ("targets", "cause"),
    [
        ({}, "no target"),
        ({"service_level": 0.8}, "within"),
        ({"service_level": 80, "within": 1}, "service_level is 80"),
        ({"service_level": [0.5, 1], "within": 1}, r"service_level at \[1\] is 1, which no number"),
        ({"mean_waiting_time": 0}, "mean_waiting_time is 0, which no number"),
        ({"abandonment_probability": 0, "abandonment_rate": 1}, "abandonment_probability is 0"),
        ({"loss_probability": 0}, "loss_probability is 0"),
        ({"utilization": 1e-12}, "the limit is"),
    ],
)
def test_targets_that_are_refused(targets, cause):
    with pytest.raises(ModelError, match=cause):
        fewest_servers(arrival_rate=1, service_rate=1, **targets)


DAY = TimeVaryingMMc(arrival_rates=[2, 6, 3], servers=[3, 4, 2], period=5, service_rate=1, abandonment_rate=0.1)


def test_the_reference_day():
    assert DAY.solve().mean_customers == pytest.approx([2.34875306, 11.92732388, 12.00509498], abs=5e-9)


@pytest.mark.parametrize("patience", [0, 0.3])
@pytest.mark.parametrize("start", [0, 30])
def test_a_day_against_the_matrix_exponential(patience, start):
    rates, staff = [0, 9, 2, 0, 5], [2, 3, 0, 6, 8]
    result = TimeVaryingMMc(arrival_rates=rates, servers=staff, period=3, service_rate=1, abandonment_rate=patience)
    n = np.arange(200)
    chances, expected = np.eye(200)[start], []
    for rate, c in zip(rates, staff):
        moves = rate * np.eye(200, k=1) + np.diag((np.minimum(n, c) + patience * np.maximum(n - c, 0))[1:], -1)
        chances = chances @ linalg.expm(3 * (moves - np.diag(moves.sum(axis=1))))
        expected.append([chances @ n, chances @ np.maximum(n - c, 0), chances[c:].sum()])
    assert result.solve(start).to_frame().to_numpy() == pytest.approx(np.array(expected), rel=1e-10, abs=1e-14)


def test_a_tiny_chance_of_waiting_keeps_its_digits():
    """With patience as long as a service, the number present is Poisson, whatever the staff."""
    rates, staff = [40, 1, 0], [3, 120, 60]
    result = TimeVaryingMMc(arrival_rates=rates, servers=staff, period=2, service_rate=1, abandonment_rate=1).solve()
    means = [0]
    for rate in rates:
        means.append(rate + (means[-1] - rate) * math.exp(-2))
    assert result.mean_customers == close(means[1:], 1e-11)
    assert result.waiting_probability == close(stats.poisson(means[1:]).sf(np.subtract(staff, 1)), 1e-10)
    assert result.waiting_probability[1] < 1e-100


def test_a_long_period_reaches_the_steady_state():
    result = TimeVaryingMMc(arrival_rates=pd.Series({"all day": 3}), servers=5, period=300, service_rate=1).solve()
    steady = MMc(arrival_rate=3, service_rate=1, servers=5).solve()
    assert result.to_frame().loc["all day", "mean_queue_length"] == close(steady.mean_queue_length, 1e-11)


def test_a_day_against_simulation():
    result, found = DAY.solve(start=4), simulate(DAY, start=4)
    for name in result.to_frame():
        assert covers(getattr(found, name), getattr(result, name)), name


@pytest.mark.parametrize(("rates", "start"), [([1e9], 0), ([1], 10**9), ([1e4] * 900, 0)])
def test_a_day_that_is_too_large(rates, start):
    with pytest.raises(TooLargeError):
        TimeVaryingMMc(arrival_rates=rates, servers=1, period=1, service_rate=1).solve(start)
