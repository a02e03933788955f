import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from scipy import stats

from queueing import (
    MG1,
    Deterministic,
    Erlang,
    Exponential,
    MMc,
    ModelError,
    PhaseType,
    TooLargeError,
    UnstableError,
    erlang_b,
    erlang_c,
)
from tests.oracles import close, steady_state

INF = math.inf


@pytest.mark.parametrize("rate", [Fraction(1, 10**6), Fraction(3, 2), Fraction(4), Fraction(10**6)])
@pytest.mark.parametrize(
    ("servers", "capacity", "population"),
    [(2, 7, INF), (3, 3, INF), (2, INF, 6), (2, 4, 7), (INF, 4, INF), (5, INF, 3)],
)
def test_finite_stations_match_the_chain(rate, servers, capacity, population):
    def offered(n):
        return rate * (1 if population == INF else population - n)

    chances = steady_state(0, lambda n: [(n + 1, offered(n) * (n < capacity)), (n - 1, 2 * min(n, servers))])
    throughput = sum(offered(n) * p for n, p in chances.items() if n < capacity)
    expected = {
        "throughput": throughput,
        "mean_customers": sum(n * p for n, p in chances.items()),
        "mean_waiting_time": sum(max(n - servers, 0) * p for n, p in chances.items()) / throughput,
        "waiting_probability": sum(offered(n) * p for n, p in chances.items() if servers <= n < capacity) / throughput,
        "loss_probability": 1 - throughput / sum(offered(n) * p for n, p in chances.items()),
    }
    sizes = {"service_rate": 2, "servers": servers, "capacity": capacity, "population": population}
    exact, rounded = (MMc(arrival_rate=value, **sizes).solve() for value in (rate, float(rate)))
    for name, value in expected.items():
        assert getattr(exact, name) == value
        assert getattr(rounded, name) == close(float(value), 1e-14)
    assert [exact.probability(n) for n in range(9)] == [chances.get(n, 0) for n in range(9)]


def test_symbols():
    a, b = sympy.symbols("a b", positive=True)
    assert sympy.simplify(MMc(arrival_rate=a, service_rate=b).solve().mean_response_time - 1 / (b - a)) == 0
    assert MMc(arrival_rate=a, service_rate=b, capacity=4).solve().probability(2).subs(a, b) == sympy.Rational(1, 5)
    assert MMc(arrival_rate=a, service_rate=1, servers=INF).solve().probability(2) == a**2 * sympy.exp(-a) / 2


def test_extremes():
    assert MMc(arrival_rate=2, service_rate=1, capacity=10**12).solve().mean_customers == 10**12 - 1
    assert MMc(arrival_rate=1 + 2e-16, service_rate=1, capacity=1000).solve().mean_customers == close(500, 1e-12)
    assert MMc(arrival_rate=0, service_rate=4, capacity=3).solve().mean_response_time == 0.25
    assert MMc(arrival_rate=1, service_rate=4, population=0).solve().probability(0) == 1
    poisson = MMc(arrival_rate=1000, service_rate=1, servers=INF).solve()
    assert poisson.probability(990) == close(stats.poisson(1000).pmf(990), 1e-11)


def test_erlangs_formulas():
    assert erlang_c(servers=500, offered_load=487) == close(0.44647454530307484, 1e-14)
    law = stats.poisson(99_000)
    assert erlang_b(servers=100_000, offered_load=99_000) == close(law.pmf(100_000) / law.cdf(100_000), 1e-9)
    assert (erlang_b(servers=0, offered_load=1), erlang_b(servers=2, offered_load=0)) == (1, 0)


@pytest.mark.parametrize(("servers", "load"), [(1, 0), (1, 0.5), (7, 1e-30), (46, 40), (500, 499.999999)])
def test_erlangs_formulas_match_the_chain(servers, load):
    rates = {"arrival_rate": load, "service_rate": 1, "servers": servers}
    loss, wait = MMc(**rates, capacity=servers).solve().loss_probability, MMc(**rates).solve().waiting_probability
    assert erlang_b(servers=servers, offered_load=load) == close(loss, 1e-15)
    assert erlang_c(servers=servers, offered_load=load) == close(wait, 1e-15)


def test_erlangs_recursion_reaches_zero_where_floats_would_stick():
    in_floats = 1.0
    for k in range(1, 15_001):
        in_floats = 10_000 * in_floats / (k + 10_000 * in_floats)
    assert in_floats == 5e-324
    assert erlang_b(servers=15_000, offered_load=10_000) == 0


def test_the_highest_power_of_the_highest_load_does_not_overflow():
    result = MMc(arrival_rate=1.7e308, service_rate=1e-290, capacity=10**15).solve()
    assert result.probability(10**15) == 1


@pytest.mark.parametrize("sizes", [{"servers": 2}, {"population": 3}, {"servers": INF}])
def test_a_symbolic_result_pickles(sizes):
    result = MMc(arrival_rate=sympy.Symbol("a", positive=True), service_rate=1, **sizes).solve()
    assert pickle.loads(pickle.dumps(result)).probability(3) == result.probability(3)


def test_measured_service_times():
    service = stats.rv_discrete(values=([1, 3], [0.5, 0.5]))
    assert MG1(arrival_rate=0.25, service=service).solve().mean_waiting_time == close(1.25, 1e-14)


def test_mg1_matches_a_chain_of_phases():
    def moves(work):  # each customer brings three phases
        return [(work + 3, 0.4 * (work < 300)), (work - 1, 3.0 * (work > 0))]

    expected = sum(math.ceil(work / 3) * p for work, p in steady_state(0, moves).items())
    as_phases = PhaseType([1, 0, 0], [[-3, 3, 0], [0, -3, 3], [0, 0, -3]])
    for service in (Erlang(phases=3, mean=1), as_phases, stats.gamma(3, scale=1 / 3)):
        assert MG1(arrival_rate=0.4, service=service).solve().mean_customers == close(expected, 1e-12)


@pytest.mark.parametrize(
    "duration", [Exponential(2), Deterministic(2), Erlang(3, 2), PhaseType([0.3, 0.7], [[-2, 1], [0.5, -1]])]
)
def test_samples_have_the_stated_moments(duration):
    samples = duration.sample(np.random.default_rng(0), 200_000)
    assert (samples.mean(), samples.var()) == close((duration.mean, duration.variance), 0.02)


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: MMc(arrival_rate=0.3, service_rate=0.1, servers=3).solve(), UnstableError, "load per server is 1"),
        (lambda: erlang_c(servers=2, offered_load=3), UnstableError, "1.5"),
        (lambda: MG1(arrival_rate=1, service=Deterministic(2)).solve(), UnstableError, "is 2"),
        (lambda: MMc(arrival_rate=1, service_rate=0), ModelError, "service_rate is 0"),
        (lambda: MMc(arrival_rate=1, service_rate=1, servers=3, capacity=2), ModelError, "capacity is 2"),
        (lambda: MMc(arrival_rate=1, service_rate=1, population=10**9).solve(), TooLargeError, "limit"),
        (lambda: MG1(arrival_rate=1, service=0.5), ModelError, "service is 0.5.*Exponential"),
        (lambda: MG1(arrival_rate=0.1, service=stats.norm(5)), ModelError, "negative"),
        (lambda: MG1(arrival_rate=0.1, service=stats.pareto(0.9)), ModelError, "finite mean"),
        (lambda: MG1(arrival_rate=0.1, service=stats.pareto(1.5)).solve(), ModelError, "variance"),
        (lambda: MG1(arrival_rate=0.1, service=stats.invweibull(1.5)).solve(), ModelError, "variance"),
        (lambda: MG1(arrival_rate=0.1, service=stats.gamma), ModelError, "not frozen"),
        (lambda: Erlang(phases=0, mean=1), ModelError, "phases is 0"),
        (lambda: PhaseType([0.5, 0.4], -np.eye(2)), ModelError, "initial sum to 0.9"),
        (lambda: PhaseType([1, 0], [[-1, 2], [0, -1]]), ModelError, r"subgenerator\[0\]"),
        (lambda: PhaseType([1, 0], [[-1, 1], [1, -1]]), ModelError, "never finishes"),
    ],
)
def test_refusals(call, error, cause):
    with pytest.raises(error, match=cause):
        call()
