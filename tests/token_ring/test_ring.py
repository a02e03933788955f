import math
import pickle
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import integrate, stats

from queueing import (
    Deterministic,
    Erlang,
    Exponential,
    ModelError,
    PhaseType,
    TokenRing,
    TooLargeError,
    UnstableError,
    simulate,
)
from queueing.distributions._reading import read_duration
from queueing.token_ring._counts import count_arrivals
from tests.oracles import close, covers, steady_state

INF = math.inf
MEANS = {"service": [90, 110, 100], "switch": [1 / 10, 1 / 20, 1 / 30], "walk": [1, 1 / 3, 1 / 2]}


def figure_3(rate, law=Exponential, **others):
    durations = {name: [law(mean) for mean in means] for name, means in MEANS.items()}
    return TokenRing(**{"arrival_rates": [0.004, 0.0045, rate]} | durations | others)


@pytest.mark.parametrize(
    ("rate", "report", "exact", "wait"),
    [
        (0.0047, [0.9281812191, 0.7314085973, 3.750765843], [0.9265647966, 0.7445263624, 3.705811658], 2873.542959),
        (0.005, [0.9874268289, 0.3100395457, 57.11925321], [0.9857072304, 0.3485550016, 50.55103869], 15319.66438),
        (0.00505, [0.9973010971, 0.0872128183, 354.3254891], [0.9955643027, 0.1412617106, 216.2181962], 49660.57499),
    ],
)
def test_independent_reference_values(rate, report, exact, wait):
    for kernel, expected in [("report", report), ("exact", exact)]:
        result = pickle.loads(pickle.dumps(figure_3(rate).solve(kernel)))
        chances = result.queue_at_scan
        assert [result.load, chances[0], result.mean_queue_at_scan] == close(expected, 1e-9)
        assert chances.min() > 0
        assert [chances.sum(), chances @ np.arange(len(chances))] == close([1, result.mean_queue_at_scan], 1e-10)
    assert result.mean_waiting_time[-1] == close(wait, 1e-9)
    assert result.queue_length @ np.arange(len(result.queue_length)) == close(rate * wait, 1e-9)


def test_reference_values_with_finite_buffers():
    result = figure_3(0.005, buffers=[1, 1, 5]).solve()
    assert result.loss_probability == close([0.38774262143, 0.42147885031, 0.157550552566], 1e-10)
    assert result.mean_waiting_time == close([158.325009629, 161.898950083, 555.710444501], 1e-10)
    assert figure_3(0.005, buffers=[3, 2, 5]).solve().loss_probability == close(
        [0.2293387774, 0.339446493121, 0.264963901407], 1e-9
    )


def whole_ring(ring):
    """The continuous-time chain of (what the token is doing, where, in which Erlang phase, the buffers)."""
    size = len(ring.arrival_rates)

    def moves(state):
        doing, where, phase, queues = state
        for j, rate in enumerate(ring.arrival_rates):
            yield (
                (doing, where, phase, (*queues[:j], queues[j] + 1, *queues[j + 1 :])),
                rate * (queues[j] < ring.buffers[j]),
            )
        time = getattr(ring, doing)[where]
        if phase + 1 < time.phases:
            after = doing, where, phase + 1, queues
        elif doing != "walk":
            after = "walk", (where + 1) % size, 0, queues
        else:
            left = (*queues[:where], max(queues[where] - 1, 0), *queues[where + 1 :])
            after = "service" if queues[where] else "switch", where, 0, left
        yield after, time.phases / time.mean

    return steady_state(("walk", 0, 0, (0,) * size), moves)


@pytest.mark.parametrize(
    ("rates", "buffers"),
    [
        ([0.3], [4]),
        ([0.2, 0.5, 0.3], [2, 1, 3]),
        ([0.2, 0, 0.4, 0.1], [1, 2, 1, 1]),
        ([30, 8], [3, 12]),
        ([1e-5, 1e-6], [1, 2]),
        ([0.5, 0], [2, 2]),
        ([0.4, 0.3, 0.1], [6, 4, 1]),  # 35 phases, more than are followed at once
    ],
)
def test_the_exact_kernel_against_the_continuous_time_chain(rates, buffers):
    size = range(len(rates))
    ring = TokenRing(
        arrival_rates=rates,
        buffers=buffers,
        service=[Erlang(1 + j % 2, 1 + j / 4) for j in size],
        switch=[Erlang(1, 0.1 + j / 10) for j in size],
        walk=[Erlang(1, 0.3 - j / 20) for j in size],
    )
    chances, result = whole_ring(ring), ring.solve()
    weights, queues = np.array(list(chances.values())), np.array([state[3] for state in chances])
    scanning = weights * [state[:2] == ("walk", size[-1]) for state in chances]
    sent = weights @ (queues < buffers) * rates
    assert result.loss_probability == close(weights @ (queues == buffers), 1e-9)
    assert result.mean_waiting_time * sent == close(weights @ queues, 1e-11)
    assert result.mean_cycle_time == close(ring.walk[-1].mean / scanning.sum(), 1e-11)
    assert result.queue_length == close(np.bincount(queues[:, -1], weights, buffers[-1] + 1), 1e-9)
    assert result.queue_at_scan == close(np.bincount(queues[:, -1], scanning, buffers[-1] + 1) / scanning.sum(), 1e-9)


@pytest.mark.parametrize("last", [INF, 4])
def test_the_reports_kernel_is_exact_for_constant_times(last):
    times = [
        [Deterministic(mean) for mean in means] for means in ([1, 2, 0.5, 1], [0, 0.1, 0.2, 0], [0.1, 0, 0.3, 0.2])
    ]
    ring = TokenRing(
        arrival_rates=[0.3, 0.1, 0.5, 0.2], service=times[0], switch=times[1], walk=times[2], buffers=[1, 1, 1, last]
    )
    report, exact = ring.solve("report"), ring.solve()
    assert report.queue_at_scan[:20] == close(exact.queue_at_scan[:20], 1e-11)
    assert report.load == close(exact.load, 1e-13)


def test_the_reports_blocks_by_inclusion_and_exclusion_on_four_stations():
    rates, service, switch, walk = np.array(
        [[0.3, 0.1, 0.5, 0.2], [1, 2, 0.5, 1], [0.3, 0.1, 0.2, 0.4], [0.1, 0.2, 0.3, 0.2]]
    )
    ring = TokenRing(
        arrival_rates=rates,
        **{
            name: list(map(Exponential, means))
            for name, means in [("service", service), ("switch", switch), ("walk", walk)]
        },
    )

    def entry(old, new, z):
        """Σ A_m z^m. A station's window is the 4 visits that begin with its own."""
        visits = [(service if bit else switch)[j % 4] for j, bit in enumerate([*old, 1, *new])]
        total = 0
        for silenced in product(*([0, 1] if bit else [1] for bit in new)):
            weights = [*(rates[:3] * silenced), rates[3] * (1 - z)]
            exposed = [sum(w for j, w in enumerate(weights) if j <= k < j + 4) for k in range(7)]
            factors = [(1 + s * visits[k]) * (1 + s * walk[(k + 1) % 4]) for k, s in enumerate(exposed)]
            total += (-1) ** np.dot(silenced, new) / math.prod(factors)
        return total

    records, blocks = list(product((0, 1), repeat=3)), ring.chain("report").blocks
    for z in (0, 0.6):
        expected = [[entry(old, new, z) for new in records] for old in records]
        assert np.tensordot(z ** np.arange(len(blocks)), blocks, 1) == close(np.array(expected), 1e-11)


@pytest.mark.parametrize("rate", [1e-7, 0.5])
@pytest.mark.parametrize(
    "service",
    [
        Deterministic(1),
        Erlang(3, 1),
        PhaseType([0.9, 0.1], [[-3, 0], [0, -1 / 7]]),
        stats.lognorm(0.8),
        stats.lognorm(2, scale=0.1),
        stats.pareto(2.5, scale=0.5),
        stats.gamma(0.3),
        stats.triang(0.3, 0.5, 1),
        stats.poisson(1.1),
        stats.rv_discrete(values=([0.5, 2.0], [0.7, 0.3])),
    ],
    ids=lambda law: getattr(getattr(law, "dist", None), "name", type(law).__name__),
)
def test_one_station_is_a_queue_with_vacations(service, rate):
    ring = TokenRing(arrival_rates=[rate], service=[service], switch=[Deterministic(0.2)], walk=[Deterministic(0.1)])
    mean, variance = ring.service[0].mean + 0.1, ring.service[0].variance
    expected = rate * (variance + mean**2) / (2 * (1 - rate * mean)) + 0.3 / 2
    assert ring.solve().mean_waiting_time == close([expected], 1e-9)


@pytest.mark.parametrize(
    "law", [stats.lognorm(1.5), stats.weibull_min(0.5), stats.uniform(1, 3), stats.truncnorm(-2, 3, 40, 1e-3)]
)
def test_counts_of_arrivals_against_quadrature(law):
    found = count_arrivals(read_duration("law", law), 0.7, 500).chances
    for n in (0, 1, 7):
        expected = integrate.quad(
            lambda u, n=n: stats.poisson.pmf(n, 0.7 * law.ppf(u)), 0, 1, epsabs=0, epsrel=1e-11, limit=200
        )[0]
        assert found[n] == close(expected, 1e-9)


def pair_of(law, buffers):
    return TokenRing(
        arrival_rates=[0.1] * 2,
        service=[law] * 2,
        switch=[Deterministic(0)] * 2,
        walk=[Deterministic(0.2)] * 2,
        buffers=buffers,
    )


def test_large_buffers_approach_symmetric_polling():
    law = stats.lognorm(0.5)
    load = 0.2 * law.mean()
    expected = (0.2 * law.moment(2) + 0.2 * (2 + load)) / (2 * (1 - load - 0.04))
    assert pair_of(law, [12, INF]).solve().mean_waiting_time == close([expected] * 2, 1e-8)


@pytest.mark.parametrize(("shape", "last"), [(2.2, INF), (1.2, 3)])
def test_time_is_conserved_with_long_tails(shape, last):
    law = stats.pareto(shape, scale=0.6)
    result = pair_of(law, [2, last]).solve()
    assert result.mean_cycle_time == close(0.4 / (1 - result.throughput.sum() * law.mean()), 1e-11)


@pytest.mark.parametrize("walk", [stats.pareto(2.5, scale=0.2), stats.lognorm(2, scale=0.05)])
def test_long_tails_in_a_stay_and_in_the_walk_after_it(walk):
    """One station is a queue with vacations, whose services and vacations both end with the walk."""
    service, rate = stats.pareto(2.3, scale=0.5), 0.3
    ring = TokenRing(arrival_rates=[rate], service=[service], switch=[Deterministic(0.2)], walk=[walk])
    busy, idle = service.mean() + walk.mean(), 0.2 + walk.mean()
    in_queue = rate * (service.var() + walk.var() + busy**2) / (2 * (1 - rate * busy))
    assert ring.solve().mean_waiting_time == close([in_queue + (walk.var() + idle**2) / (2 * idle)], 1e-9)


@pytest.mark.parametrize("service", [0, 1e-130, 1e-100])
def test_idle_cycles_bring_a_queue_however_short_the_service(service):
    """Each cycle that finds nothing is a vacation of 5, after which the whole queue is sent at once."""
    times = {"service": [Deterministic(service)], "switch": [Deterministic(5)], "walk": [Deterministic(0)]}
    result = TokenRing(arrival_rates=[1], **times).solve()
    assert [*result.loss_probability, *result.mean_waiting_time] == close([0, 2.5], 1e-12)
    assert result.queue_length[:8] == close(stats.poisson.sf(np.arange(8), 5) / 5, 1e-12)


@pytest.mark.parametrize("rate", [1e-6, 1e-9, 1e-13])
def test_a_long_tail_in_light_traffic(rate):
    service, pause = stats.pareto(2.5), 1e-12
    ring = TokenRing(arrival_rates=[rate], service=[service], switch=[Deterministic(pause)], walk=[Deterministic(0)])
    expected = rate * service.moment(2) / (2 * (1 - rate * service.mean())) + pause / 2
    assert ring.solve().mean_waiting_time == close([expected], 1e-9)
    # As the rate falls, only a service with K > 5 arrivals loses any: E[K − 5; K > 5] → λ^2.5 Γ(3.5) / (1.5 × 4!).
    [loss] = replace(ring, buffers=[5]).solve().loss_probability
    assert loss == close(rate**2.5 * math.gamma(3.5) / (1.5 * 24), 1e-4)


def test_an_unlimited_buffer_is_the_limit_of_a_large_one_and_overload_solves():
    unlimited, large = (figure_3(0.004, buffers=[2, 1, last]).solve() for last in (INF, 400))
    assert unlimited.mean_waiting_time == close(large.mean_waiting_time, 1e-11)
    assert unlimited.loss_probability[:2] == close(large.loss_probability[:2], 1e-11)
    overloaded = figure_3(0.05, buffers=[1, 1, 2000]).solve()
    assert overloaded.loss_probability[-1] == close(1 - 1 / overloaded.load, 1e-11)


@pytest.mark.parametrize("rate", [1e-6, 1e-9, 1e-12, 1e-15])
def test_a_quiet_reference_among_busy_stations(rate):
    unlimited, finite = (figure_3(rate, buffers=[1, 2, last]).solve() for last in (INF, 8))
    assert unlimited.mean_waiting_time == close(finite.mean_waiting_time, 1e-11)
    assert unlimited.mean_queue_at_scan == close(finite.mean_queue_at_scan, 1e-11)


def test_no_arrivals_at_all():
    result = figure_3(0, arrival_rates=[0, 0, 0]).solve()
    assert result.queue_at_scan[0] == result.queue_length[0] == 1
    assert result.mean_cycle_time == close(sum(MEANS["switch"] + MEANS["walk"]), 1e-14)


@pytest.mark.parametrize("buffers", [[2, 1, 3], [1, 1, INF]])
def test_simulation_agrees(buffers):
    ring = TokenRing(
        arrival_rates=[0.3, 0, 0.2],
        service=[stats.lognorm(0.5), Erlang(2, 1), stats.uniform(0, 2)],
        switch=[Deterministic(0), Exponential(0.1), Deterministic(0.1)],
        walk=[Exponential(0.2)] * 3,
        buffers=buffers,
    )
    exact, simulated = ring.solve(), simulate(ring, horizon=8000)
    names = [name for name, _ in exact._rows() if name != "load"]
    assert [name for name in names if not covers(getattr(simulated, name), getattr(exact, name))] == []
    assert covers(simulated.queue_at_scan[:3], exact.queue_at_scan[:3])
    assert covers(simulated.queue_length[:3], exact.queue_length[:3])


@pytest.mark.parametrize(
    ("changes", "error", "cause"),
    [
        ({"arrival_rates": [0.004, 0.0045, 0.0051]}, UnstableError, "load 1.005"),
        ({"service": [90, 110, 100]}, ModelError, r"service\[0\] is 90"),
        ({"walk": [stats.norm(1)] * 3}, ModelError, r"walk\[0\] takes negative"),
        ({"walk": [stats.pareto(1)] * 3}, ModelError, "no finite mean"),
        ({"walk": [stats.pareto(1.5)] * 3}, ModelError, "infinite variance"),
        ({"switch": [Exponential(1)] * 2}, ModelError, "switch has length 2"),
        ({"buffers": [INF, 1, 1]}, ModelError, r"buffers\[0\] is inf"),
        ({"switch": [Deterministic(0)] * 3, "walk": [Deterministic(0)] * 3}, ModelError, "empty cycle"),
        ({"buffers": [100, 100, 1]}, TooLargeError, "10,201 phases"),
        ({"buffers": [1, 1, 10**9]}, TooLargeError, "use math.inf"),
    ],
)
def test_refusals(changes, error, cause):
    with pytest.raises(error, match=cause):
        figure_3(0.004, **changes).solve()


def test_what_the_reports_kernel_cannot_do():
    with pytest.raises(ModelError, match=r"buffers\[0\] is 2"):
        figure_3(0.004, buffers=[2, 1, 5]).solve("report")
    with pytest.raises(ModelError, match="needs kernel"):
        _ = figure_3(0.004).solve("report").queue_length
