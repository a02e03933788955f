"""Laws that every model must obey, on random inputs whose rates lie up to twelve orders of magnitude apart."""

import math
import pickle
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from queueing import (
    MG1,
    ConvergenceError,
    Empirical,
    Erlang,
    GGc,
    LossNetwork,
    MMc,
    MultiserverJobs,
    Network,
    OverflowNetwork,
    PhaseType,
    PriorityMG1,
    TandemQueue,
    TimeVaryingMMc,
    TokenRing,
    erlang_b,
    erlang_c,
    fewest_servers,
)
from queueing.markov import BlockTridiagonal, stationary_distribution
from tests.multiserver.test_jobs import with_every_class_kept
from tests.networks.test_against_chains import brute_force as network_chain
from tests.networks.test_against_chains import separate
from tests.oracles import close, steady_state
from tests.overflow.test_solve import brute_force as overflow_chain
from tests.tandem.test_line import dense_chain
from tests.token_ring.test_ring import whole_ring

quick = settings(
    phases=[Phase.generate],
    max_examples=25,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
)
rates = st.floats(-6, 6).map(lambda power: 10.0**power)
moderate = st.floats(0.1, 3)
loads = st.sampled_from([1e-12, 1e-6, 0.999, 0.99999]) | st.floats(0.01, 0.99)


def some(strategy, size):
    return st.lists(strategy, min_size=size, max_size=size)


def solved(model, *arguments):
    """Through a pickle each way, as on a cluster."""
    return pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(model)).solve(*arguments)))


def assert_distribution(chances):
    assert np.min(chances) >= 0
    assert np.sum(chances) == close(1, 1e-11)


@quick
@given(st.integers(1, 6), st.integers(0, 15), st.integers(0, 99), rates, st.sampled_from(["auto", "six-step"]))
def test_overflow(nodes, edges, seed, load, method):
    graph = nx.gnm_random_graph(nodes, edges, seed=seed)
    result, (chances, losses) = solved(OverflowNetwork(graph, load), method), overflow_chain(graph, load)
    assert result.loss_by_node == close(losses, 1e-11)
    assert_distribution([result.probability([node in busy for node in graph]) for busy in chances])
    assert result.throughput + nodes * load * result.loss_probability == close(nodes * load, 1e-12)
    pooled = solved(OverflowNetwork(nx.complete_graph(nodes), load)).loss_probability
    assert pooled == close(erlang_b(servers=nodes, offered_load=nodes * load), 1e-12)
    assert pooled <= result.loss_probability * (1 + 1e-12)


@quick
@given(rates, rates, st.integers(1, 5), st.integers(0, 6), st.sampled_from([3, 20, math.inf]), rates)
def test_finite_station(arrival, service, servers, room, population, unit):
    model = MMc(
        arrival_rate=arrival, service_rate=service, servers=servers, capacity=servers + room, population=population
    )
    result, rescaled = solved(model), solved(replace(model, arrival_rate=arrival * unit, service_rate=service * unit))
    chances = np.array([result.probability(n) for n in range(servers + room + 1)])
    assert_distribution(chances)
    assert result.mean_customers == close(result.throughput * result.mean_response_time, 1e-13)
    assert result.throughput == close(service * chances @ np.minimum(range(len(chances)), servers), 1e-13)
    assert [rescaled.loss_probability, rescaled.mean_waiting_time * unit] == close(
        [result.loss_probability, result.mean_waiting_time], 1e-13
    )


@quick
@given(loads, rates, st.integers(1, 12))
def test_open_models_meet(load, rate, servers):
    arrival = load * rate * servers
    wait = solved(MMc(arrival_rate=arrival, service_rate=rate, servers=servers)).mean_waiting_time
    assert wait == close(erlang_c(servers=servers, offered_load=load * servers) / (servers * rate - arrival), 1e-9)
    jobs = MultiserverJobs(
        servers=servers,
        customers=math.inf,
        needs=[1],
        probabilities=[1],
        service_rates=[rate],
        source_rate=arrival,
        source_servers=1,
    )
    assert solved(jobs).mean_waiting_time == close(wait, 1e-8)
    station = Network(service_rates=[rate], visits=[1], servers=servers, arrival_rates=arrival)
    assert solved(station).mean_response_time == close([wait + 1 / rate], 1e-12)
    general = solved(MG1(arrival_rate=load * rate, service=Erlang(1, 1 / rate)))
    assert general.mean_customers == close(load / (1 - load), 1e-9)


@quick
@given(
    rates, rates, st.floats(-3, 6), st.integers(1, 5), st.sampled_from([7, math.inf]), st.sampled_from([9, math.inf])
)
def test_impatience(arrival, service, power, servers, capacity, population):
    patience = arrival * 10**power
    sizes = {"servers": servers, "capacity": capacity, "population": population}
    result = solved(MMc(arrival_rate=arrival, service_rate=service, abandonment_rate=patience, **sizes))
    sources = 1 if population == math.inf else population - result.mean_customers
    admitted = result.throughput + patience * result.mean_queue_length
    assert admitted + arrival * sources * result.loss_probability == close(arrival * sources, 1e-9)
    assert result.mean_customers == close(admitted * result.mean_response_time, 1e-13)
    assert result.service_level(1e300) + result.abandonment_probability == close(1, 1e-11)
    assert_has_its_mean(result.response_time)


def assert_has_its_mean(time):
    """The mean is the area under the tail, here by the trapezoidal rule over the logarithm of the time."""
    t = time.mean * np.exp(np.arange(-25, 30, 0.2))
    assert 0.2 * t @ time.sf(t) == close(time.mean, 1e-6)


variations = st.floats(-0.6, 3).map(lambda power: 10.0**power)


def fitted(mean, variation):
    return PhaseType.from_moments(mean=mean, variance=variation * mean**2)


@quick
@given(loads, rates, some(st.floats(0.01, 100), 4))
def test_disciplines(load, unit, sizes):
    service = Empirical(np.multiply(sizes, unit))
    times = {
        name: solved(MG1(arrival_rate=load / service.mean, service=service, discipline=name))
        for name in ("fcfs", "ps", "lcfs-pr", "sjf", "srpt", "fb")
    }
    for result in times.values():
        assert result.response_time_by_size(service.samples).mean() == close(result.mean_response_time, 1e-9)
        assert result.mean_response_time >= times["srpt"].mean_response_time * (1 - 1e-9)
    # If no job is interrupted, the work that waits is the same in any order.
    work = (times["sjf"].response_time_by_size(service.samples) @ service.samples) / len(sizes)
    assert work == close(times["fcfs"].mean_waiting_time * service.mean + service.variance + service.mean**2, 1e-9)


@quick
@given(loads, some(rates, 3), some(rates, 3), some(variations, 3))
def test_priorities(load, weights, means, variation):
    service = list(map(fitted, means, variation))
    arrivals = load * np.array(weights) / np.dot(weights, means)
    result = solved(PriorityMG1(arrival_rates=arrivals, service=service))
    residual = sum(rate * (time.variance + time.mean**2) / 2 for rate, time in zip(arrivals, service))
    assert result.utilization @ result.mean_waiting_time == close(load * residual / (1 - load), 1e-9)
    first = solved(PriorityMG1(arrival_rates=arrivals, service=service, preemptive=True)).mean_response_time[0]
    assert first == close(solved(MG1(arrival_rate=arrivals[0], service=service[0])).mean_response_time, 1e-12)


@quick
@given(loads, rates, variations, variations, st.integers(1, 3))
def test_any_arrivals(load, mean, of_gaps, of_service, servers):
    gaps, service = fitted(mean / (load * servers), of_gaps), fitted(mean, of_service)
    result = solved(GGc(arrivals=gaps, service=service, servers=servers))
    assert result.utilization == close(load, 1e-12)
    assert result.waiting_time.sf(0) == pytest.approx(result.waiting_probability, rel=1e-11, abs=1e-280)
    assert_has_its_mean(result.response_time)
    if servers == 1:  # Kingman's bound
        assert result.mean_waiting_time <= (gaps.variance + service.variance) / (2 * gaps.mean * (1 - load))


@quick
@given(st.floats(-6, 4), rates, st.floats(0.01, 0.999), st.floats(0, 2), st.sampled_from([0, 0.1, 10]))
def test_staffing(power, rate, level, within, patience):
    station = {"arrival_rate": rate * 10**power, "service_rate": rate, "abandonment_rate": rate * patience}
    servers = fewest_servers(**station, service_level=level, within=within / rate)
    assert solved(MMc(**station, servers=servers)).service_level(within / rate) >= level - 1e-11
    if servers > 1 and (patience > 0 or servers - 1 > 10**power * (1 + 1e-12)):
        assert solved(MMc(**station, servers=servers - 1)).service_level(within / rate) < level


@quick
@given(some(st.floats(-6, 1.5), 2), some(st.integers(0, 6), 2), st.sampled_from([0, 0.5]), st.integers(0, 9), rates)
def test_a_day(powers, staff, patience, start, unit):
    arrivals = np.power(10, powers)
    day = TimeVaryingMMc(arrival_rates=arrivals, servers=staff, period=2, service_rate=1, abandonment_rate=patience)
    halved = TimeVaryingMMc(
        arrival_rates=np.repeat(arrivals, 2) * unit,
        servers=np.repeat(staff, 2),
        period=1 / unit,
        service_rate=unit,
        abandonment_rate=patience * unit,
    )
    whole, halves = (solved(model, start).to_frame().to_numpy() for model in (day, halved))
    assert halves[1::2] == close(whole, 1e-10)


@quick
@given(
    some(some(rates, 3), 2),
    some(some(rates, 3), 3),
    some(st.sampled_from([1, 2, math.inf]), 3),
    some(st.integers(1, 2), 2),
    rates,
)
def test_closed_network(service, weights, servers, customers, unit):
    routing = np.array(weights) / np.sum(weights, axis=1, keepdims=True)
    model = Network(service_rates=service, routing=routing, servers=servers, customers=customers, discipline="ps")
    speeds = [lambda n, c=c: min(n, c) for c in servers]
    chances = network_chain(service, separate(routing, routing), speeds, [[n, 0, 0] for n in customers])
    expected = sum(p * np.reshape(state, (2, 3)) for state, p in chances.items())
    for method in ("auto", "enumerate", *(["mva"] if 2 not in servers else [])):
        result = solved(model, method)
        assert result.mean_customers == close(expected, 1e-10)
        assert result.throughput @ routing == close(result.throughput, 1e-12)
        assert result.throughput * result.mean_response_time == close(result.mean_customers, 1e-12)
        assert_distribution(result.marginal(1))
    assert solved(replace(model, service_rates=np.multiply(service, unit))).utilization == close(
        result.utilization, 1e-10
    )


@quick
@given(some(rates, 3), some(st.integers(1, 6), 2))
def test_loss_network(offered, capacities):
    result = solved(LossNetwork(capacities=capacities, routes=[[1, 0], [0, 1], [1, 2]], offered_loads=offered))
    assert result.throughput + offered * result.loss_probability == close(offered, 1e-12)
    assert 0 <= result.loss_probability.min() <= result.loss_probability.max() <= 1
    assert result.utilization.max() <= 1 + 1e-12
    apart = LossNetwork(capacities=capacities, routes=np.eye(2), offered_loads=offered[:2])
    for method in ("auto", "fixed-point"):
        expected = [erlang_b(servers=c, offered_load=a) for c, a in zip(capacities, offered)]
        assert solved(apart, method).loss_probability == close(expected, 1e-9)


@quick
@given(
    some(st.integers(1, 4), 2),
    st.floats(1e-6, 1 - 1e-6),
    some(rates, 3),
    st.integers(1, 4),
    st.sampled_from([1, 2, math.inf]),
    rates,
)
def test_multiserver_jobs(needs, share, speeds, customers, sources, unit):
    model = MultiserverJobs(
        servers=4,
        customers=customers,
        needs=needs,
        probabilities=[share, 1 - share],
        service_rates=speeds[:2],
        source_rate=speeds[2],
        source_servers=sources,
    )
    result, chances = solved(model), with_every_class_kept(model)
    assert result.queue_length == close(
        np.bincount([len(line) for _, line in chances], list(chances.values()), customers + 1), 1e-10
    )
    assert_distribution(result.busy_servers)
    arrivals = sum(p * min(customers - len(a + b), sources) for (a, b), p in chances.items()) * speeds[2]
    assert result.throughput == close(arrivals, 1e-10)
    assert result.waiting_time_by_class @ model.probabilities == close(result.mean_waiting_time, 1e-10)
    rescaled = replace(model, service_rates=np.multiply(speeds[:2], unit), source_rate=speeds[2] * unit)
    assert solved(rescaled).busy_servers == close(result.busy_servers, 1e-10)
    repair = MMc(arrival_rate=speeds[2], service_rate=speeds[0], servers=2, population=customers).solve()
    singles = replace(model, servers=2, needs=[1, 1], service_rates=[speeds[0]] * 2, source_servers=math.inf)
    assert solved(singles).mean_waiting_time == close(repair.mean_waiting_time, 1e-10)


@quick
@given(some(rates, 3), some(st.integers(1, 3), 2), some(st.integers(1, 3), 2), st.floats(0.01, 1), rates)
def test_tandem_queue(speeds, start, end, events, unit):
    line, t = (
        pickle.loads(pickle.dumps(TandemQueue(arrival_rate=speeds[0], service_rates=speeds[1:]))),
        events / sum(speeds),
    )
    avoiding = line.zero_avoiding_probability(start=start, end=end, t=t)
    assert 0 < avoiding <= line.transition_probability(start=start, end=end, t=t) * (1 + 1e-11) <= 1 + 1e-10
    assert line.zero_avoiding_probability(start=start, end=end, t=t, method="bessel") == close(avoiding, 1e-14)
    stopped = dense_chain(speeds, tuple(start), t, 22, absorbing=True)
    assert abs(stopped[tuple(end)] - avoiding) < 1e-13
    assert line.survival_probability(start=start, t=t) == close(
        sum(p for state, p in stopped.items() if 0 not in state), 1e-11
    )
    rescaled = TandemQueue(arrival_rate=speeds[0] * unit, service_rates=np.multiply(speeds[1:], unit))
    assert rescaled.zero_avoiding_probability(start=start, end=end, t=t / unit) == close(avoiding, 1e-13)


def ring_of(arrivals, means, buffers, unit=1.0):
    service, switch, walk = ([Erlang(1 + j % 2, mean / unit) for j, mean in enumerate(row)] for row in means)
    return TokenRing(
        arrival_rates=np.multiply(arrivals, unit), service=service, switch=switch, walk=walk, buffers=buffers
    )


short = st.floats(-12, 0.5).map(lambda power: 10.0**power)


@quick
@given(some(short, 2), some(some(short, 2), 3), some(st.integers(1, 3), 2), rates)
def test_finite_token_ring(arrivals, means, buffers, unit):
    ring = ring_of(arrivals, means, buffers)
    result, chances = solved(ring), whole_ring(ring)
    assert_distribution(result.queue_at_scan)
    assert result.throughput + arrivals * result.loss_probability == close(arrivals, 1e-12)
    assert result.throughput * result.mean_waiting_time == close(
        sum(p * np.array(s[3]) for s, p in chances.items()), 1e-9
    )
    assert solved(ring_of(arrivals, means, buffers, unit)).mean_waiting_time * unit == close(
        result.mean_waiting_time, 1e-9
    )


@quick
@given(short, some(some(moderate, 2), 3), loads, st.sampled_from(["exact", "report"]))
def test_unlimited_token_ring(other, means, load, kernel):
    rate = load / solved(ring_of([other, 1], means, [1, 1]), kernel).load
    result = solved(ring_of([other, rate], means, None), kernel)
    assert result.load == close(load, 1e-12)
    if load < 0.995:
        assert_distribution(result.queue_at_scan)
        assert result.queue_at_scan @ np.arange(len(result.queue_at_scan)) == close(result.mean_queue_at_scan, 1e-9)
    if kernel == "exact":
        busy = result.throughput @ np.subtract(*means[:2])
        assert result.mean_cycle_time * (1 - busy) == close(np.sum(means[1:]), 1e-9)


def exact_steady_state(chain):
    """By elimination in Fractions, which neither underflow nor round."""
    table = chain.generator().toarray()
    chances = steady_state(0, lambda i: [(j, Fraction(rate)) for j, rate in enumerate(table[i]) if j != i])
    return np.array([float(chances[i]) for i in range(len(table))])


def two_lanes(ups, downs, crossings):
    """Levels of two states, with the given powers of 2 as rates. A crossing of None joins nothing."""
    within = [np.zeros((2, 2)) if pair is None else np.fliplr(np.diag(np.exp2(pair))) for pair in crossings]
    up, down = ([np.diag(np.exp2(pair)) for pair in pairs] for pairs in (ups, downs))
    return BlockTridiagonal(up=up, down=down, within=within)


steep = some(st.sampled_from([-400.0, -150.0, 0.0, 1.0]), 2)
gentle, faint = some(st.floats(-1, 1).map(round).map(float), 2), some(st.integers(-70, 0).map(float), 2)


@pytest.mark.slow
@settings(quick, max_examples=150)
@given(some(steep, 8), some(steep, 8), steep, some(st.none() | steep, 8), st.permutations(range(18)))
def test_chains_with_many_wells(ups, downs, first, crossings, order):
    chain = two_lanes(ups, downs, [first, *crossings])
    expected, table = exact_steady_state(chain), chain.generator().toarray()
    assert chain.solve().vector == pytest.approx(expected, rel=1e-11, abs=1e-280)
    assert stationary_distribution(table[np.ix_(order, order)]) == pytest.approx(expected[order], rel=1e-11, abs=1e-280)


@pytest.mark.slow
@quick
@given(some(gentle, 3), some(gentle, 3), faint, st.sampled_from(["aggregation", "gauss-seidel"]))
def test_chains_that_nearly_fall_apart(ups, downs, crossing, method):
    chain = two_lanes(ups, downs, [crossing] * 4)
    expected = exact_steady_state(chain)
    assert chain.solve().vector == close(expected, 1e-12)
    with suppress(*([ConvergenceError] if max(crossing) < -5 else [])):
        assert chain.solve(method).vector == close(expected, 1e-8)


@quick
@given(some(st.integers(1, 5), 3), some(st.floats(-12, 0), 3), some(st.floats(-3, 3), 4), st.integers(2, 12))
def test_the_multiserver_iteration_against_elimination(needs, shares, speeds, customers):
    weights, speeds = np.power(10, shares), np.power(10, speeds)
    model = MultiserverJobs(
        servers=6,
        customers=customers,
        needs=needs,
        probabilities=weights / weights.sum(),
        service_rates=speeds[:3],
        source_rate=speeds[3],
    )
    expected = model.solve("elimination").busy_servers
    with suppress(*([ConvergenceError] if speeds[:3].max() > 1000 * speeds[:3].min() else [])):
        assert model.solve("aggregation").busy_servers == close(expected, 1e-8)
