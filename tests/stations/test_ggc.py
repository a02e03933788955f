import math
import pickle

import numpy as np
import pytest
from scipy import linalg, optimize, stats

from queueing import (
    MG1,
    Deterministic,
    Empirical,
    Erlang,
    Exponential,
    GGc,
    MMc,
    ModelError,
    PhaseType,
    TooLargeError,
    UnstableError,
    simulate,
)
from queueing.stations._phph import solve_phph
from queueing.stations._renewal import Renewal
from tests.oracles import close, covers, explore, steady_state

H2 = PhaseType([0.9, 0.1], np.diag([-3, -1 / 7]))
COX = PhaseType([0.6, 0.4], [[-3, 1], [0.5, -2]])


def as_phases(k, mean):
    return PhaseType(np.eye(k)[0], (np.eye(k, k=1) - np.eye(k)) * k / mean)


def test_reference_values():
    assert GGc(arrivals=Deterministic(1.25), service=Exponential(1)).solve().mean_waiting_time == close(
        1.69273083992, 1e-11
    )
    for arrivals in (Erlang(2, 1 / 2.4), stats.gamma(2, scale=1 / 4.8)):
        result = GGc(arrivals=arrivals, service=H2, servers=3).solve()
        assert [result.mean_waiting_time, result.waiting_probability] == close([4.7253965635, 0.624314072179], 1e-10)
    large = GGc(arrivals=Erlang(2, 1 / 95), service=H2, servers=100).solve()
    assert large.mean_waiting_time == close(0.40795351819, 1e-10)


def test_against_a_chain_that_tells_the_servers_apart():
    gaps, room = PhaseType([0.3, 0.7], [[-4, 2], [0, -1]]), 45

    def parts(time):
        return time.initial, time.subgenerator, -time.subgenerator.sum(axis=1)

    (alpha, A, a), (beta, B, b) = parts(gaps), parts(COX)

    def server_moves(servers, waiting):
        for s, i in enumerate(servers):
            if i is not None:
                changed = [(*servers[:s], j, *servers[s + 1 :]) for j in (0, 1, None)]
                yield changed[1 - i], waiting, B[i, 1 - i]
                if waiting:
                    yield from ((changed[j], waiting - 1, b[i] * beta[j]) for j in (0, 1))
                else:
                    yield changed[2], 0, b[i]

    def moves(state):
        phase, servers, waiting = state
        yield (1 - phase, servers, waiting), A[phase, 1 - phase]
        yield from (((phase, new, line), rate) for new, line, rate in server_moves(servers, waiting))
        for new in (0, 1):
            if None in servers:
                s = servers.index(None)
                for j in (0, 1):
                    yield (new, (*servers[:s], j, *servers[s + 1 :]), 0), a[phase] * alpha[new] * beta[j]
            else:
                yield (new, servers, min(waiting + 1, room)), a[phase] * alpha[new]

    chances = steady_state((0, (None, None), 0), moves)
    result = pickle.loads(pickle.dumps(GGc(arrivals=gaps, service=COX, servers=2).solve()))
    assert result.mean_queue_length == close(sum(p * state[2] for state, p in chances.items()), 1e-11)

    # A customer who joins the line is the last in it, and waits until it is empty.
    states, rates = explore(((0, 0), room + 1), lambda s: [((new, n), r) for new, n, r in server_moves(*s) if s[1]])
    start = np.zeros(len(states))
    for (phase, servers, waiting), p in chances.items():
        if None not in servers and waiting < room:
            start[states.index((servers, waiting + 1))] += p * a[phase] * gaps.mean
    is_waiting = np.array([waiting > 0 for _, waiting in states])
    for t in (0, 0.3, 4):
        expected = start @ linalg.expm((rates - np.diag(rates.sum(axis=1))) * t) @ is_waiting
        assert result.waiting_time.sf(t) == close(expected, 1e-10)


@pytest.mark.parametrize("load", [0.01, 0.5, 0.9999])
@pytest.mark.parametrize(("phases", "servers"), [(2, 1), (3, 2), (20, 5), (2, 150)])
def test_takacs_and_the_chain_agree_far_into_the_tail(load, phases, servers):
    mean = 1 / (load * servers)
    formula, chain = (
        GGc(arrivals=arrivals, service=Exponential(1), servers=servers).solve()
        for arrivals in (Erlang(phases, mean), as_phases(phases, mean))
    )
    assert formula.waiting_probability == pytest.approx(chain.waiting_probability, rel=1e-10, abs=1e-300)
    assert formula.mean_waiting_time == pytest.approx(chain.mean_waiting_time, rel=1e-10, abs=1e-300)
    t = np.array([0.1, 1, 50]) / (servers * (1 - load))
    assert formula.waiting_time.sf(t) == pytest.approx(chain.waiting_time.sf(t), rel=1e-9, abs=1e-290)
    assert formula.response_time.sf(t) == close(chain.response_time.sf(t), 1e-9)


@pytest.mark.parametrize("load", [1e-3, 0.7, 0.9999])
def test_the_chain_meets_mg1_and_mmc(load):
    poisson = PhaseType([0.5, 0.5, 0], [[-2 * load, load, 0], [0, -load, 0], [0, 0, -7]])  # exponential, in disguise
    single = MG1(arrival_rate=load, service=H2).solve()
    wait = solve_phph(Renewal(poisson, H2, 1))
    t = np.array([0.1, 1, 100]) * single.mean_response_time
    assert wait.mean == close(single.mean_waiting_time, 1e-10)
    assert wait.delays.response_tail(t) == close(single.response_time.sf(t), 1e-9)
    many = MMc(arrival_rate=load, service_rate=1 / 7, servers=7).solve()
    found = GGc(arrivals=poisson, service=Exponential(7), servers=7).solve()
    assert found.to_frame().iloc[0].tolist() == close(many.to_frame().iloc[0].tolist()[:-1], 1e-10)
    assert solve_phph(Renewal(poisson, Exponential(7), 7)).mean == close(many.mean_waiting_time, 1e-10)


@pytest.mark.parametrize(
    ("gaps", "servers"), [([0.4], 3), ([0, 0, 1.5], 4), ([1 / (2 * math.log(2))], 2), ([0.03], 40)]
)
def test_exponential_service_against_the_chain_at_arrivals(gaps, servers):
    """One row of that chain is the pure-death process over a gap. The third case has x* at a whole number."""
    size = servers + 150
    deaths = np.minimum(np.arange(size + 1), servers)
    over_gap = np.mean([linalg.expm((np.diag(deaths[1:], -1) - np.diag(deaths)) * gap) for gap in gaps], axis=0)
    chances = steady_state(0, lambda n: [(m, over_gap[min(n + 1, size), m]) for m in range(min(n + 2, size))])
    result = GGc(arrivals=Empirical(gaps), service=Exponential(1), servers=servers).solve()
    assert result.waiting_probability == close(sum(p for n, p in chances.items() if n >= servers), 1e-10)
    assert result.mean_waiting_time == close(
        sum(p * max(n - servers + 1, 0) for n, p in chances.items()) / servers, 1e-10
    )


def test_arrivals_with_an_infinite_variance():
    gaps = stats.lomax(1.5)
    sigma = optimize.brentq(lambda s: gaps.expect(lambda u: np.exp(-(1 - s) * u), epsabs=1e-13) - s, 0.1, 0.99)
    assert GGc(arrivals=gaps, service=Exponential(1)).solve().waiting_probability == close(sigma, 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        GGc(arrivals=Erlang(2, 0.5), service=COX, servers=2),
        GGc(arrivals=stats.uniform(0, 1), service=Exponential(1), servers=3),
        GGc(arrivals=Exponential(2), service=Deterministic(1)),
        GGc(arrivals=Deterministic(0.5), service=stats.lognorm(0.5), servers=math.inf),
        MMc(arrival_rate=3, service_rate=1, servers=2, abandonment_rate=0.5),
        MMc(arrival_rate=1, service_rate=1, servers=2, capacity=5, population=7, abandonment_rate=2),
    ],
)
def test_against_simulation(model):
    result, found = model.solve(), simulate(model, horizon=3000)
    for name in result.to_frame():
        assert covers(getattr(found, name), getattr(result, name)), name
    assert covers(found.service_level([0, 0.5]), result.service_level([0, 0.5]))


def test_a_departure_that_falls_with_an_arrival_is_no_wait():
    model = GGc(arrivals=Deterministic(0.1), service=Empirical([0.1, 0.2]), servers=2)
    assert simulate(model, horizon=100).waiting_probability.high == 0


def test_the_approximation():
    model = GGc(arrivals=Deterministic(0.5), service=stats.uniform(0, 2), servers=3)
    with pytest.raises(ModelError, match="allen-cunneen.*simulate"):
        model.solve()
    result, markov = model.solve("allen-cunneen"), MMc(arrival_rate=2, service_rate=1, servers=3).solve()
    assert result.mean_waiting_time == close(markov.mean_waiting_time / 6, 1e-13)
    with pytest.raises(ModelError, match="means only"):
        result.service_level(1)


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        ({"arrivals": Deterministic(0.5), "service": Exponential(1), "servers": 2}, UnstableError, "load per server"),
        ({"arrivals": Deterministic(0), "service": H2}, ModelError, "arrivals has the mean 0"),
        ({"arrivals": Erlang(2, 1), "service": H2, "servers": 900}, TooLargeError, "numbers to store"),
        ({"arrivals": Erlang(2, 1), "service": Erlang(10**9, 1), "servers": 9}, TooLargeError, "states on a level"),
        ({"arrivals": Erlang(2, 1), "service": Exponential(1), "servers": 10**6}, TooLargeError, "servers is"),
    ],
)
def test_refusals(arguments, error, cause):
    with pytest.raises(error, match=cause):
        GGc(**arguments).solve()


@pytest.mark.parametrize("load", [1e-12, 1e-6])
def test_light_traffic_keeps_its_digits(load):
    """At one exponential server, the mean wait is the chance of one, σ, over 1 − σ."""
    arrivals = PhaseType([0.3, 0.7], load * np.array([[-1.1, 0.3], [0.2, -3]]))
    result = GGc(arrivals=arrivals, service=Exponential(1)).solve()
    assert result.mean_waiting_time == close(result.waiting_probability / (1 - result.waiting_probability), 1e-12)


def test_a_simulated_service_level_does_not_depend_on_the_unit():
    def level(unit):
        model = GGc(arrivals=Empirical([unit, 5 * unit]), service=Deterministic(2 * unit))
        return simulate(model, horizon=3000.5 * unit).service_level(unit).mean

    assert level(0.1) == level(1)


def test_a_faint_slow_phase_keeps_its_tail():
    service = PhaseType([1, 1e-20], np.diag([-1, -0.01]))
    expected = MG1(arrival_rate=0.5, service=service).solve().waiting_time.sf(200)
    assert GGc(arrivals=Exponential(2), service=service).solve().waiting_time.sf(200) == close(expected, 1e-12)


def test_a_bursty_queue_near_saturation_has_a_distribution():
    gaps = PhaseType.from_moments(mean=1 / 2.99997, variance=1000 / 9)
    chain = GGc(arrivals=gaps, service=Exponential(1), servers=3).solve()
    decay_rate = chain.waiting_probability / chain.mean_waiting_time  # a wait that is not 0 is exponential
    assert chain.waiting_time.sf(5 / decay_rate) == close(chain.waiting_probability * math.exp(-5), 1e-9)
