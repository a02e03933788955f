"""Input as people hold it is taken, and a refusal names a way out that works."""

import math
import pickle
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import sympy
from scipy import stats

from queueing import (
    MG1,
    Deterministic,
    Exponential,
    LossNetwork,
    MMc,
    ModelError,
    MultiserverJobs,
    Network,
    OverflowNetwork,
    PhaseType,
    TokenRing,
    TooLargeError,
    simulate,
)
from queueing.markov import BlockTridiagonal, SkipFreeChain, g_matrix
from tests.oracles import close, covers

NONE, TENTH = Deterministic(0), Deterministic(0.1)


def test_demands_alone():
    model = Network(service_times=[0.3, 0.1], customers=5)
    throughput = (3**5 - 1) / (3**6 - 1) / 0.1
    assert model.solve().throughput == close([throughput] * 2, 1e-14)
    assert covers(simulate(model, horizon=500).throughput, [throughput] * 2)
    assert Network(service_times=[0.3, 0, 0.1], arrival_rates=2).solve().mean_customers == close([1.5, 0, 0.25], 1e-14)
    classes = {"service_times": [[1, 2], [3, 0]], "customers": [2, 1], "discipline": "ps"}
    assert repr(Network(**classes).solve()) == repr(Network(**classes, visits=[[1, 1], [1, 0]]).solve())


def test_a_single_link_or_route():
    expected = repr(LossNetwork(capacities=[6], routes=[[1], [2]], offered_loads=[2, 0.5]).solve())
    for capacities in 6, [6], np.int64(6):
        assert repr(LossNetwork(capacities=capacities, routes=[1, 2], offered_loads=[2, 0.5]).solve()) == expected
    routes, loads = pd.Series({"voice": 1, "video": 2}), pd.Series({"video": 0.5, "voice": 2})
    assert repr(LossNetwork(capacities=6, routes=routes, offered_loads=loads).solve()) == expected
    assert LossNetwork(capacities=2, routes=1, offered_loads=2).solve().loss_probability == close([0.4], 1e-15)
    assert LossNetwork(capacities=[2, 9], routes=[1, 1], offered_loads=2).solve().loss_probability == close(
        [0.4], 1e-15
    )


@pytest.mark.slow
def test_classes_with_different_means_are_simulated_but_not_solved():
    model = Network(service_times=[[Deterministic(1)], [Exponential(3)]], visits=[[1], [1]], arrival_rates=[0.2, 0.1])
    assert covers(simulate(model, horizon=40_000).mean_response_time, [[3], [5]])
    with pytest.raises(ModelError, match="use simulate"):
        replace(model, service_times=[[1], [3]]).solve()


def test_an_empty_class_or_station_does_not_count():
    two = {"service_rates": [[1, 2], [3, 4]], "visits": [[1, 1]] * 2}
    assert Network(**two, customers=[3, 0]).solve().throughput[0] == close([14 / 15] * 2, 1e-14)
    assert Network(**two, arrival_rates=[0.3, 0]).solve().mean_customers[0] == close([3 / 7, 3 / 17], 1e-14)
    assert Network(service_times=[[1], [TENTH]], customers=[1, 0]).solve().throughput[0] == close([1], 1e-14)
    wild = stats.pareto(1.5)
    ring = TokenRing(arrival_rates=[0, 0.2], service=[wild, Deterministic(1)], switch=[NONE] * 2, walk=[TENTH] * 2)
    assert ring.solve().mean_waiting_time == close([0, 11 / 38], 1e-13)
    mirrored = replace(ring, arrival_rates=[0.2, 0]).solve()
    assert mirrored.mean_cycle_time == close(0.2 / (1 - 3 * mirrored.throughput[0]), 1e-12)
    assert MG1(arrival_rate=0, service=wild).solve().mean_response_time == 3


@pytest.mark.parametrize("rate", [1e-20, 1e-30, 1e-100, 1e-130, 1e-160, 1e-300])
def test_a_ring_with_hardly_any_arrivals(rate):
    alone = TokenRing(arrival_rates=[rate], service=[Exponential(1)], switch=[NONE], walk=[TENTH]).solve()
    assert [*alone.mean_waiting_time, *alone.loss_probability] == close([0.05, 0], 1e-13)
    among = TokenRing(
        arrival_rates=[rate, 0.2, rate], service=[Exponential(1)] * 3, switch=[NONE] * 3, walk=[TENTH] * 3
    )
    limit = replace(among, arrival_rates=[1e-14, 0.2, 1e-14], buffers=[1, 1, 3]).solve()
    assert among.solve().mean_waiting_time == close(limit.mean_waiting_time, 1e-11)


@pytest.mark.parametrize("rate", [1e-4, 1e-8, 1e-50])
def test_a_long_tail_counts_however_few_arrive(rate):
    mean, second = 2.1 / 1.1, 21
    ring = TokenRing(arrival_rates=[rate], service=[NONE], switch=[NONE], walk=[stats.pareto(2.1)])
    assert ring.solve().mean_waiting_time == close([second / (2 * mean) / (1 - rate * mean)], 1e-11)


def test_utilization_divides_by_the_highest_speed_with_symbols_too():
    x = sympy.Symbol("x", positive=True)

    def utilization(speed):
        return Network.cyclic(service_rates=[1, 1], speeds={0: [speed, 1]}, customers=2).solve().utilization[0]

    assert utilization(x).subs(x, 3) == utilization(Fraction(3)) == Fraction(4, 15)
    assert utilization(x).subs(x, Fraction(1, 2)) == utilization(Fraction(1, 2))


@pytest.mark.slow
def test_arrival_speeds_near_saturation():
    model = Network(service_rates=[1], visits=[1], arrival_rates=0.999, arrival_speeds=[2, 1])
    assert model.solve().mean_customers == close([2 * 0.999 / (0.001 * 1.999)], 1e-11)
    # With a delay station too. Only the empty state, of chance (1 − ρ) e^(−a) in the plain network, is halved.
    delayed = replace(model, service_rates=[1, 3], servers=[1, math.inf], visits=[1, 1], discipline="fcfs")
    expected = np.array([999, 0.333]) / (1 - 0.001 * math.exp(-0.333) / 2)
    assert delayed.solve().mean_customers == close(expected, 1e-11)


@pytest.mark.parametrize(
    "model",
    [
        Network(
            service_times=np.ones((6, 2)),
            customers=[30] * 5 + [0],
            arrival_rates=[0] * 5 + [0.1],
            arrival_speeds=[2, 1],
        ),
        Network(service_times=np.ones((6, 2)), customers=[30] * 6, speeds={0: [2, 1]}),
    ],
)
def test_no_advice_to_use_an_approximation_that_would_refuse(model):
    with pytest.raises(TooLargeError, match="simulate") as refusal:
        model.solve()
    assert "schweitzer" not in str(refusal.value)


def test_single_precision_in_any_container():
    rows = np.float32([[0.1, 0.9]] * 2)
    for routing in pd.DataFrame(rows), [list(row) for row in rows]:
        with pytest.raises(ModelError, match="never leave"):
            Network(service_rates=[3, 3], routing=routing, arrival_rates=[1, 0])
    third = np.float32(1) / 3
    rates = np.float32([[-1, third, 2 * third], [0, -1, 0], [0, 0, -1]])
    assert PhaseType(np.float32([1, 0, 0]), rates).mean == close(2, 1e-7)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Network(service_rates=[1, 1], routing=[[0.9, 0.5], [0.1, 0.5]], customers=1), "transposed"),
        (lambda: Network(service_rates=[1, 1], routing=[[90, 10], [50, 50]], customers=1), "percentages"),
        (lambda: Network(service_rates=np.ones((2, 3)), visits=np.ones((3, 2)), customers=[1, 1]), "transposed"),
        (lambda: PhaseType([1, 0], [[-3, 0], [2, -1]]), "transposed"),
        (lambda: BlockTridiagonal(up=[[[1, 1]]], down=[[[2, 4]]], within=[[[0]], np.zeros((2, 2))]), "transposed"),
        (lambda: g_matrix([[[0.5, 0.1], [0.1, 0.1]], [[0.3, 0.7], [0.1, 0.1]]]), "transposed"),
        (lambda: g_matrix([[[2]], [[-3]], [[1]]]), "if these are rates"),
    ],
)
def test_a_refusal_sees_what_was_meant(build, cause):
    with pytest.raises(ModelError, match=cause):
        build()


JOBS = {"servers": 2, "customers": 3, "needs": [1], "probabilities": [1], "service_rates": [1], "source_rate": 9}


@pytest.mark.parametrize(
    ("model", "limits"),
    [
        (MMc(arrival_rate=0.99, service_rate=1), {"utilization": 1}),
        (MMc(arrival_rate=30, service_rate=1, servers=math.inf, capacity=2), {"utilization": 2, "mean_customers": 2}),
        (Network.cyclic(service_rates=[1, 30], customers=3), {"utilization": 1, "mean_customers": 3}),
        (LossNetwork(capacities=4, routes=[2], offered_loads=[30]), {"utilization": 1, "mean_customers": 2}),
        (MultiserverJobs(**JOBS), {"utilization": 1, "mean_busy_servers": 2, "mean_customers": 3}),
        (OverflowNetwork.ring(3, 30), {"utilization": 1, "mean_customers": 3}),
        (
            TokenRing(arrival_rates=[3], service=[Exponential(1)], switch=[NONE], walk=[TENTH], buffers=[2]),
            {"mean_queue_at_scan": 2},
        ),
    ],
)
def test_an_interval_stays_inside_its_range(model, limits):
    runs = [simulate(model, horizon=20, replications=2, seed=seed) for seed in range(10)]
    for name, limit in limits.items():
        estimates = [getattr(run, name) for run in runs]
        assert max(np.max(estimate.high) for estimate in estimates) == limit
        assert all(np.all((e.low >= 0) & (e.low <= e.mean) & (e.mean <= e.high)) for e in estimates)


def test_a_delay_station_may_have_a_utilization_above_one():
    assert covers(simulate(MMc(arrival_rate=3, service_rate=1, servers=math.inf), horizon=500).utilization, 3)
    assert covers(simulate(Network(service_times=[3], servers=math.inf, arrival_rates=1), 900).utilization, [3])


def test_any_kind_of_seed():
    def run(seed):
        return simulate(MMc(arrival_rate=1, service_rate=2), horizon=50, seed=seed).mean_customers.mean

    generator = np.random.default_rng(1)
    assert run(generator) == run(np.random.SeedSequence(1)) == run(1) != run(generator)
    assert run(None) != run(None)


def test_models_stay_frozen_in_a_pickle():
    def copied(model):
        return pickle.loads(pickle.dumps(model))

    arrays = [
        copied(LossNetwork(capacities=2, routes=1, offered_loads=2)).routes,
        copied(PhaseType([1], [[-1]])).initial,
        copied(SkipFreeChain(blocks=[[[1]]])).blocks,
        copied(BlockTridiagonal(up=[[[1]]], down=[[[1]]])).up[0].data,
    ]
    assert not any(array.flags.writeable for array in arrays)
