"""The distributions of the waiting and response times of MMc and MG1."""

import math
import pickle
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
import sympy
from flint import arb, arb_mat, ctx
from scipy import integrate, stats

from queueing import (
    MG1,
    Deterministic,
    Empirical,
    Erlang,
    Exponential,
    MMc,
    ModelError,
    PhaseType,
    TooLargeError,
)
from queueing.stations._lattice import LatticeDelays
from tests.oracles import close, steady_state

INF = math.inf


@pytest.fixture(autouse=True)
def many_digits():
    before, ctx.prec = ctx.prec, 4000
    yield
    ctx.prec = before


def test_reference_values():
    rates = {"arrival_rate": 10 / 3, "service_rate": 1 / 3}
    patient = MMc(**rates, servers=13).solve()
    assert [patient.mean_queue_length, patient.service_level(1 / 3)] == close([0.950901510122, 0.795594788418], 1e-11)
    result = MMc(**rates, servers=14, abandonment_rate=0.5).solve()
    found = result.mean_queue_length, result.abandonment_probability, result.waiting_time.sf(1 / 3)
    assert found == close((0.152261910212, 0.0228392865318, 0.0530133844931), 1e-11)
    assert result.service_level(1 / 3) == close(0.932729580698, 1e-11)
    result = MMc(arrival_rate=105, service_rate=1, servers=100, abandonment_rate=0.25).solve()
    found = result.mean_queue_length, result.abandonment_probability, result.service_level(0.2)
    assert found == close((22.9926114241, 0.0547443129145, 0.464856641948), 1e-11)
    room = MMc(arrival_rate=3, service_rate=2, servers=2, capacity=6).solve()
    assert room.waiting_time.sf(1) == close(0.0814677051657, 1e-11)


def tagged_customer(arrival, service, patience, servers, capacity, population):
    """The measures, and a function of t, from the chain that one admitted customer goes through."""

    def offered(n):
        return arrival * (1 if population == INF else population - n) * (n < capacity)

    def leaving(n):
        return service * min(n, servers) + patience * max(n - servers, 0)

    chances = steady_state(0, lambda n: [(n + 1, offered(n)), (n - 1, leaving(n))])
    admitted = sum(offered(n) * p for n, p in chances.items())
    line = sum(max(n - servers, 0) * p for n, p in chances.items())
    # State 0 is "served and gone", state 1 "in service", and state 2 + j has j ahead in the line.
    size = 2 + max(chances) - servers
    start, generator = arb_mat(1, size), arb_mat(size, size)
    for n, p in chances.items():
        if n < max(chances):
            share = offered(n) * p / admitted
            start[0, 1 if n < servers else 2 + n - servers] += arb(share.numerator) / share.denominator
    for state in range(1, size):
        onward = float(service) if state == 1 else arb(float(service)) * servers + arb(float(patience)) * (state - 2)
        generator[state, state - 1] = onward
        generator[state, state] = -onward - (0 if state == 1 else arb(float(patience)))

    def at(t):
        gone, in_service, *waiting = (start * (generator * t).exp()).entries()
        return [float(sum(waiting)), float(in_service + sum(waiting)), float(gone + in_service)]

    present = sum(n * p for n, p in chances.items())
    return [line, line / admitted, present / admitted, patience * line / admitted], at


@pytest.mark.parametrize("patience", [0, 2**-40, 0.5, 2, 2**20])
@pytest.mark.parametrize("sizes", [(1, 6, INF), (2, 9, INF), (3, INF, 8), (2, 5, 9), (1, 2, INF)])
@pytest.mark.parametrize("arrival", [2**-20, 1.5, 2**12])
def test_finite_stations_follow_a_tagged_customer(arrival, sizes, patience):
    rates = Fraction(arrival), Fraction(2), Fraction(patience)
    means, at = tagged_customer(*rates, *sizes)
    shape = dict(zip(["servers", "capacity", "population"], sizes))
    exact = MMc(arrival_rate=rates[0], service_rate=rates[1], abandonment_rate=rates[2], **shape).solve()
    result = MMc(arrival_rate=arrival, service_rate=2, abandonment_rate=patience, **shape).solve()
    names = ["mean_queue_length", "mean_waiting_time", "mean_response_time", "abandonment_probability"]
    assert [getattr(exact, name) for name in names] == means
    assert [getattr(result, name) for name in names] == close([float(mean) for mean in means], 1e-13)
    for t in (0, 1e-6, 0.3, 4, 100):
        waiting, present, started = at(t)
        assert [result.waiting_time.sf(t), exact.response_time.sf(t)] == close([waiting, present], 1e-11)
        assert result.service_level(t) == pytest.approx(started, abs=1e-13)
    assert result.service_level(INF) == pytest.approx(float(1 - means[-1]), abs=1e-13)


@pytest.mark.parametrize(("arrival", "servers"), [(0.3, 1), (1, 2), (1 + 1e-9, 2), (2.9, 3), (9900, 10_000)])
def test_an_endless_room_is_the_limit_of_a_large_one(arrival, servers):
    endless, large = (MMc(arrival_rate=arrival, service_rate=1, servers=servers, capacity=k) for k in (INF, 10**12))
    t = np.array([0.01, 1, 30])
    assert large.solve().waiting_time.sf(t) == close(endless.solve().waiting_time.sf(t), 1e-10)
    assert large.solve().response_time.sf(t) == close(endless.solve().response_time.sf(t), 1e-10)


@pytest.mark.parametrize(("arrival", "servers"), [(3, 2), (1e-5, 1), (5000, 10), (10_000, 10_000)])
def test_patience_as_long_as_a_service_makes_an_infinite_server_queue(arrival, servers):
    result = MMc(arrival_rate=arrival, service_rate=1, servers=servers, abandonment_rate=1).solve()
    assert result.mean_customers == close(arrival, 1e-13)
    assert result.waiting_probability == close(stats.poisson(arrival).sf(servers - 1), 1e-11)
    far = int(arrival + 20 * math.sqrt(arrival) + 20)
    assert result.probability(far) == close(stats.poisson(arrival).pmf(far), 1e-10)
    assert result.response_time.sf([0.1, 5, 600]) == close(np.exp([-0.1, -5, -600]), 1e-10)


def test_impatience_with_exact_rates():
    theta = sympy.Symbol("theta", positive=True)
    result = MMc(arrival_rate=1, service_rate=1, capacity=2, abandonment_rate=theta).solve()
    assert sympy.simplify(result.mean_queue_length - 1 / (2 * theta + 3)) == 0
    with pytest.raises(ModelError, match="use floats"):
        result.service_level(1)
    with pytest.raises(ModelError, match="finite capacity"):
        MMc(arrival_rate=1, service_rate=1, abandonment_rate=theta).solve()
    assert MMc(arrival_rate=Fraction(3), service_rate=1, abandonment_rate=1).solve().mean_customers == close(3.0, 1e-14)


def test_a_line_too_long_to_list_is_refused():
    with pytest.raises(TooLargeError, match="places in the line"):
        MMc(arrival_rate=2, service_rate=1, abandonment_rate=1e-9).solve()
    with pytest.raises(TooLargeError, match="places in the line"):
        MMc(arrival_rate=2, service_rate=1, capacity=10**12).solve().waiting_time.sf(1)


def test_quantiles():
    result = MMc(arrival_rate=1, service_rate=2).solve()
    assert result.waiting_time.ppf([0, 0.5, 1]).tolist() == [0, 0, INF]
    chances = np.array([[0.01, 0.5], [0.99, 1 - 2**-50]])
    assert result.response_time.ppf(chances) == close(-np.log1p(-chances), 1e-12)
    assert result.response_time.cdf([-1, 0, 1e308, INF]).tolist() == [0, 0, 1, 1]
    constant = MG1(arrival_rate=0.5, service=Deterministic(0.7)).solve().response_time
    assert constant.ppf([0.1, 0.6]).tolist() == [0.7, 0.7]
    assert constant.cdf(constant.ppf(0.99)) == close(0.99, 1e-9)
    alone = MG1(arrival_rate=0, service=Empirical([1, 2, 3, 4])).solve().response_time
    assert alone.ppf([0.25, 0.5, 0.6, 1]).tolist() == [1, 2, 3, 4]
    for bad in (99, -0.1, math.nan, "half"):
        with pytest.raises(ModelError, match="q is"):
            constant.ppf(bad)
    with pytest.raises(ModelError, match="accuracy"):
        constant.ppf(1 - 1e-12)


@pytest.mark.parametrize(
    ("rate", "service", "times", "tails"),
    [
        (0.9, Deterministic(1), [0.5, 1, 2.5, 50], [0.843168781451, 0.754039688884, 0.556099702130, 2.96409992386e-5]),
        (0.8, stats.gamma(0.5, scale=2), [1, 10, 100], [0.689447663853, 0.211855957120, 1.74540605377e-6]),
        (0.8, stats.lomax(2.5, scale=1.5), [1, 10, 100], [0.681544897318, 0.297248168847, 0.0108004383304]),
    ],
)
def test_mg1_reference_values(rate, service, times, tails):
    result = pickle.loads(pickle.dumps(MG1(arrival_rate=rate, service=service).solve()))
    assert result.waiting_time.sf(times) == pytest.approx(tails, abs=2e-9, rel=0)
    assert pickle.loads(pickle.dumps(result)).service_level(times[0]) == 1 - result.waiting_time.sf(times[0])


def two_point_tail(rate, sizes, chances, t):
    """Erlang's alternating sum for a constant time, extended to two values, in 4,000 bits."""
    if t < 0:
        return 1.0
    rate, t = arb(rate), arb(t)
    total = arb(0)
    for i in range(int(float(t) / sizes[0]) + 1):
        for j in range(int(float(t) / sizes[1]) + 1 if chances[1] else 1):
            u = t - i * arb(sizes[0]) - j * arb(sizes[1])
            if u >= 0:
                first, second = (-rate * u * chances[0]) ** i, (-rate * u * chances[1]) ** j
                total += (rate * u).exp() * first * second / (arb.fac_ui(i) * arb.fac_ui(j))
    return float(1 - (1 - rate * (arb(sizes[0]) * chances[0] + arb(sizes[1]) * chances[1])) * total)


@pytest.mark.parametrize("load", [0.01, 0.6, 0.999])
@pytest.mark.parametrize(
    ("sizes", "chances"), [((0.7, 1), (1, 0)), ((0.3, 2.2), (0.75, 0.25)), ((1, 64), (63 / 64, 1 / 64))]
)
def test_discrete_service_at_its_corners(load, sizes, chances):
    rate = load / np.dot(sizes, chances)
    result = MG1(arrival_rate=rate, service=stats.rv_discrete(values=(sizes, chances))).solve()
    for t in (1e-9, sizes[0], sizes[0] + 1e-5, 2 * sizes[0], sizes[1], sum(sizes), sizes[1] + 5.123):
        assert result.waiting_time.sf(t) == pytest.approx(two_point_tail(rate, sizes, chances, t), abs=3e-9)
        response = sum(p * two_point_tail(rate, sizes, chances, t - size) for size, p in zip(sizes, chances))
        assert result.response_time.sf(t) == pytest.approx(response, abs=3e-9)


@pytest.mark.parametrize("load", [1e-6, 0.5, 0.99, 0.99999])
@pytest.mark.parametrize("service", [Erlang(3, 2), PhaseType.from_moments(mean=2, variance=400)])
def test_the_lattice_agrees_with_the_phases(load, service):
    result = MG1(arrival_rate=load / 2, service=service).solve()
    lattice = LatticeDelays(service, load, 1 - load, result.mean_response_time)
    t = np.array([0.01, 0.5, 3]) * result.mean_response_time
    assert lattice.waiting_tail(t) == pytest.approx(result.waiting_time.sf(t), abs=3e-9, rel=0)
    assert lattice.response_tail(t) == pytest.approx(result.response_time.sf(t), abs=3e-9, rel=0)


@pytest.mark.parametrize("fast", [3, 2**10, 2**30])
def test_a_phase_type_tail_keeps_its_digits(fast):
    """The transform of the wait has two poles, so the tail is two exponentials."""
    rate, p, slow = 0.5, 0.75, 0.25
    result = MG1(arrival_rate=rate, service=PhaseType([p, 1 - p], np.diag([-fast, -slow]))).solve()
    idle = 1 - rate * (arb(p) / fast + (1 - p) / slow)
    b, c = arb(fast) + slow - rate, idle * fast * slow
    roots = [(b + sign * (b * b - 4 * c).sqrt()) / 2 for sign in (1, -1)]
    for t in (0.1, 50, 500 * result.mean_waiting_time):
        pairs = zip(roots, reversed(roots))
        tail = sum(idle * (fast - r) * (slow - r) / (r * (other - r)) * (-r * t).exp() for r, other in pairs)
        assert result.waiting_time.sf(t) == close(float(tail), 1e-11)


@pytest.mark.slow
@pytest.mark.parametrize(
    "service", [stats.uniform(0.5, 1), stats.lognorm(0.7), stats.poisson(2), stats.weibull_min(0.7)]
)
def test_the_tails_add_up_to_the_means(service):
    result = MG1(arrival_rate=0.5 / service.mean(), service=service).solve()
    edges = np.append(np.arange(0, 16, 0.5), np.arange(16, 400, 8))
    for time in (result.waiting_time, result.response_time):
        area = sum(integrate.fixed_quad(time.sf, a, b, n=8)[0] for a, b in pairwise(edges))
        assert area == close(time.mean, 1e-4)


def test_what_has_no_distribution_says_why():
    class OnlyMoments:
        mean, variance = 1.0, 1.0

        def sample(self, random, size):
            return random.exponential(1, size)

    with pytest.raises(ModelError, match="only moments"):
        MG1(arrival_rate=0.5, service=OnlyMoments()).solve().waiting_time.sf(1)
    with pytest.raises(ModelError, match='only under "fcfs"'):
        MG1(arrival_rate=0.5, service=Exponential(1), discipline="ps").solve().service_level(1)


def test_a_quantile_stops_at_the_value_that_reaches_it():
    alone = MG1(arrival_rate=0, service=Empirical(range(1, 101))).solve().response_time
    assert alone.ppf(np.arange(1, 101) / 100).tolist() == list(range(1, 101))
    assert MG1(arrival_rate=0.1, service=Deterministic(1)).solve().waiting_time.ppf(0.9) == 0


def test_single_precision_names_the_same_time_everywhere():
    x = np.float32(0.1)
    response = MG1(arrival_rate=0.5, service=Deterministic(x)).solve().response_time
    assert [response.cdf(x), *response.cdf([x]), *response.cdf(np.array([x]))] == close([0.95] * 3, 1e-7)
