"""MG1's disciplines, and priorities."""

import math
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from queueing import (
    MG1,
    Deterministic,
    Empirical,
    Erlang,
    Exponential,
    ModelError,
    PhaseType,
    PriorityMG1,
    UnstableError,
    simulate,
    sweep,
)
from tests.oracles import close, covers, steady_state

BY_SIZE = ["sjf", "srpt", "fb"]


def solved(rate, service, discipline):
    return MG1(arrival_rate=rate, service=service, discipline=discipline).solve()


@pytest.mark.parametrize(
    ("service", "expected"),
    [
        (Exponential(1), [2.8822186162, 2.3527732703, 5]),
        (PhaseType([0.5, 0.5], -np.eye(2)), [2.8822186162, 2.3527732703, 5]),
        (stats.uniform(0, 2), [2.7637422743, 2.6101010651, 7.4544350570]),
    ],
)
def test_reference_values(service, expected):
    assert [solved(0.8, service, name).mean_response_time for name in BY_SIZE] == close(expected, 1e-10)


@pytest.mark.parametrize("load", [1e-9, 0.5, 0.999999])
def test_closed_forms(load):
    assert solved(load, Exponential(1), "fb").mean_response_time == close(1 / (1 - load), 1e-10)
    fcfs = solved(load, Deterministic(1), "fcfs").mean_response_time
    assert [solved(load, Deterministic(1), name).mean_response_time for name in BY_SIZE] == close(
        [fcfs, fcfs, load / (2 * (1 - load) ** 2) + 1 / (1 - load)], 1e-13
    )
    # For sizes uniform on (0, 2), ρ(x) = ρ x² / 4, and the mean of 1 / (1 − ρ(S))² has a closed form.
    mean = (1 / (1 - load) + math.atanh(math.sqrt(load)) / math.sqrt(load)) / 2
    assert solved(load, stats.uniform(0, 2), "sjf").mean_waiting_time == close(load * 2 / 3 * mean, 1e-9)


def quad(function, low, high):
    return integrate.quad(function, low, high, epsabs=0, epsrel=1e-12, limit=200)[0]


@pytest.mark.parametrize("shape", [1.2, 1.8, 3])
def test_a_heavy_tail_against_quadrature(shape):
    """Pareto's law has its partial moments in closed form. Below the shape 2 its variance is infinite."""
    load = 0.9
    rate = load * (shape - 1) / shape

    def smaller(x):
        return load * (1 - max(x, 1) ** (1 - shape))

    def residual(x):
        return rate * (shape - 2 * x ** (2 - shape)) / (shape - 2) / 2

    def srpt(x):
        return residual(x) / (1 - smaller(x)) ** 2 + 1 + quad(lambda u: 1 / (1 - smaller(u)), 1, x)

    def fb(x):
        spare = 1 - smaller(x) - rate * x ** (1 - shape)
        return (residual(x) / spare + x) / spare

    def mean(of_size):  # over the logarithm of the size
        edges = np.linspace(0, 200, 41)
        return sum(
            quad(lambda v: of_size(math.exp(v)) * shape * math.exp(-shape * v), *ends) for ends in pairwise(edges)
        )

    sizes = [1, 1.5, 40, 3000]
    results = {name: solved(rate, stats.pareto(shape), name) for name in ("srpt", "fb")}
    assert results["srpt"].response_time_by_size(sizes) == close([srpt(x) for x in sizes], 1e-10)
    assert results["fb"].response_time_by_size(sizes) == close([fb(x) for x in sizes], 1e-10)
    assert results["fb"].mean_response_time == close(mean(fb), 1e-10)
    # The second term of the stay, averaged over the sizes, is ∫ P(S > u) / (1 − ρ(u)) du.
    stay = 1 + mean(lambda x: x / shape / (1 - smaller(x)))
    wait = mean(lambda x: residual(x) / (1 - smaller(x)) ** 2)
    assert results["srpt"].mean_response_time == close(wait + stay, 1e-10)


def test_discrete_sizes_are_priority_classes():
    sizes, chances = np.array([0, 0.1, 0.3, 4.1]), np.array([0.125, 0.5, 0.25, 0.125])
    classes = PriorityMG1(arrival_rates=1.2 * chances, service=list(map(Deterministic, sizes))).solve()
    for service in (stats.rv_discrete(values=(sizes, chances)), Empirical(np.repeat(sizes, [1, 4, 2, 1]))):
        result = solved(1.2, service, "sjf")
        assert result.response_time_by_size(sizes) == close(classes.mean_response_time, 1e-13)
        for name in BY_SIZE:
            result = solved(1.2, service, name)
            assert chances @ result.response_time_by_size(sizes) == close(result.mean_response_time, 1e-13)


@pytest.mark.slow
@pytest.mark.parametrize("discipline", ["fcfs", "ps", "lcfs-pr", *BY_SIZE])
@pytest.mark.parametrize("service", [stats.lognorm(0.7), Empirical([0.5, 0.5, 1, 3])])
def test_each_discipline_against_simulation(discipline, service):
    model = MG1(arrival_rate=0.5, service=service, discipline=discipline)
    result, found = model.solve(), simulate(model, horizon=8000)
    for name in result.to_frame():
        assert covers(getattr(found, name), getattr(result, name)), name


def test_an_infinite_variance_stops_only_the_disciplines_that_never_interrupt():
    service = stats.pareto(1.5)
    assert solved(0.25, service, "ps").response_time_by_size(2) == close(8, 1e-13)
    with pytest.raises(ModelError, match="variance inf"):
        solved(0.25, service, "sjf")
    with pytest.raises(ModelError, match="tail of service matters"):
        solved(0.001, stats.pareto(1.01), "fb")


@pytest.mark.slow
@pytest.mark.parametrize("preemptive", [False, True])
def test_priorities_match_the_chain(preemptive):
    rates, speeds, room = [0.1, 0.15], [1, 2], 25

    def moves(state):
        counts, serving = state

        def after(k, change, keeps_serving):
            new = tuple(n + change * (i == k) for i, n in enumerate(counts))
            return new, serving if keeps_serving else next((i for i, n in enumerate(new) if n), None)

        for k, rate in enumerate(rates):
            yield after(k, 1, serving is not None and not preemptive), rate * (sum(counts) < room)
        if serving is not None:
            yield after(serving, -1, False), speeds[serving]

    expected = sum(p * np.array(counts) for (counts, _), p in steady_state(((0, 0), None), moves).items())
    model = PriorityMG1(arrival_rates=rates, service=[Exponential(1), Exponential(0.5)], preemptive=preemptive)
    assert model.solve().mean_customers == close(expected, 1e-11)


@pytest.mark.slow
@pytest.mark.parametrize("preemptive", [False, True])
def test_priorities_against_simulation(preemptive):
    service = [Deterministic(1), Erlang(2, 0.5), stats.uniform(0, 2)]
    model = PriorityMG1(arrival_rates=[0.2, 0.4, 0.2], service=service, preemptive=preemptive)
    result, found = model.solve(), simulate(model, horizon=8000)
    for name in result.to_frame():
        assert covers(getattr(found, name), getattr(result, name)), name


def test_classes_by_label():
    rates = pd.Series({"urgent": 0.2, "routine": 0.3})
    model = PriorityMG1(arrival_rates=rates, service=pd.Series({"routine": Exponential(2), "urgent": Exponential(1)}))
    assert model.solve().to_frame()["utilization"].to_dict() == {"urgent": 0.2, "routine": 0.6}
    with pytest.raises(UnstableError, match="class 'routine' is unstable.*1.2"):
        sweep(model, "arrival_rates", [pd.Series({"routine": 0.5, "urgent": 0.2})])
    with pytest.raises(ModelError, match="service has length 1"):
        PriorityMG1(arrival_rates=[0.1, 0.1], service=[Exponential(1)])


def test_a_size_far_out_in_a_discrete_law():
    law, size, rate = stats.geom(1e-5), 100_000, 5e-6
    up_to = rate * np.cumsum(np.arange(size + 1) * law.pmf(np.arange(size + 1)))
    wait = rate * law.moment(2) / 2 / ((1 - up_to[-1]) * (1 - up_to[-2]))
    assert solved(rate, law, "sjf").response_time_by_size(size) == close(size + wait, 1e-10)


def test_what_floats_cannot_hold_is_refused():
    with pytest.raises(ModelError, match="unit of time"):
        solved(0.5e200, Exponential(1e-200), "fcfs")
    with pytest.raises(ModelError, match="unit of time"):
        solved(0.5e-200, Deterministic(1e200), "fb")
    with pytest.raises(ModelError, match="tail of service"):
        solved(0.5, stats.pareto(1.5, scale=0.5), "fb").response_time_by_size(1e200)


def test_one_service_serves_for_any_number_of_classes():
    model = PriorityMG1(arrival_rates=[0.25], service=Exponential(1))
    assert sweep(model, "arrival_rates", [[0.25, 0.5]])[0].mean_waiting_time.tolist() == [1, 4]
