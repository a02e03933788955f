import math
import pickle

import numpy as np
import pytest

from queueing import MMc, ModelError, MultiserverJobs, TooLargeError, UnstableError, simulate
from queueing.markov import stationary_distribution
from queueing.multiserver import _chain
from tests.oracles import close, covers, steady_state

INF = math.inf
REPORT = {
    "servers": 15,
    "customers": 20,
    "needs": [1, 4, 7],
    "probabilities": [0.7, 0.2, 0.1],
    "service_rates": [1, 0.5, 0.25],
    "source_rate": 10,
}
SMALL = {
    "servers": 5,
    "customers": 5,
    "needs": [3, 1, 3],
    "probabilities": [0.2, 0.5, 0.3],
    "service_rates": [1, 2, 0.4],
    "source_rate": 0.7,
}
OPEN = {"customers": INF, "source_servers": 1}


def with_every_class_kept(model):
    """Probability by (classes in service, classes in line)."""

    def admitted(serving, line):
        while line and sum(model.needs[r] for r in (*serving, line[0])) <= model.servers:
            serving, line = (*serving, line[0]), line[1:]
        return tuple(sorted(serving)), line

    def moves(state):
        serving, line = state
        sources = min(model.customers - len(serving) - len(line), model.source_servers)
        for r, chance in enumerate(model.probabilities):
            yield admitted(serving, (*line, r)), sources * model.source_rate * chance
        for i, r in enumerate(serving):
            yield admitted(serving[:i] + serving[i + 1 :], line), model.service_rates[r]

    return steady_state(((), ()), moves)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"source_servers": 1},
        {"source_servers": 2, "servers": 7},
        {"customers": 1},
        {"needs": [5, 5, 5]},
        {"service_rates": [1e-6, 1e6, 1]},
        {"service_rates": [1e6, 1e-6, 1], "source_rate": 1e6},
        {"source_rate": 1e-9},
    ],
    ids=str,
)
def test_leaving_out_the_classes_in_line_is_exact(changes):
    model = MultiserverJobs(**SMALL | changes)
    chances = with_every_class_kept(model)
    throughput = sum(p * model.service_rates[r] for (serving, _), p in chances.items() for r in serving)
    waits = [
        sum(p * line.count(r) for (_, line), p in chances.items()) / throughput / model.probabilities[r]
        for r in range(3)
    ]
    weights = list(chances.values())
    queue = np.bincount([len(line) for _, line in chances], weights, minlength=model.customers + 1)
    busy = np.bincount([sum(model.needs[r] for r in s) for s, _ in chances], weights, minlength=model.servers + 1)
    for method in ["auto"] if "service_rates" in changes else ["auto", "aggregation", "gauss-seidel"]:
        result = model.solve(method)
        assert result.throughput == close(throughput, 1e-10)
        assert result.waiting_time_by_class == close(waits, 1e-10)
        assert result.mean_waiting_time == close(np.dot(waits, model.probabilities), 1e-10)
        assert result.queue_length == close(queue, 1e-10)
        assert result.busy_servers == close(busy, 1e-10)
        assert result.residual < 1e-12
    by_generator = stationary_distribution(model.generator()) @ model.states()
    assert model.customers - by_generator[0] == pytest.approx(result.mean_customers, abs=1e-10)


@pytest.mark.parametrize(
    ("servers", "customers", "needs", "probabilities", "states", "throughput"),
    [
        (10, 15, [7, 8, 9], [0.2, 0.4, 0.4], 46, 0.199999999322),
        (7, 7, [1, 4, 7], [0.2, 0.4, 0.4], 58, 0.222541685371),
        (7, 5, [1, 4, 7], [0.2, 0.4, 0.4], 35, 0.210101938623),
        (10, 7, [1, 4], [0.6, 0.4], 36, 0.454093324581),
    ],
)
def test_the_reports_figures(servers, customers, needs, probabilities, states, throughput):
    model = MultiserverJobs(
        servers=servers,
        customers=customers,
        needs=needs,
        probabilities=probabilities,
        service_rates=[0.2] * len(needs),
        source_rate=0.1,
    )
    assert model.solve().state_count == model.generator().shape[0] == states
    assert model.solve().throughput == close(throughput, 1e-11)


@pytest.mark.parametrize("method", ["auto", "aggregation", "gauss-seidel"])
@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, [2.632721024861, 5.996703111015, 13.426877226793]),
        ({"source_rate": 0.1}, [1.649133717554, 0.627579338846, 8.410581959524]),
        ({"source_rate": 2, "source_servers": 1}, [1.934630250007, 1.735563692455, 9.866614275034]),
    ],
)
def test_independent_reference_values(changes, expected, method):
    result = MultiserverJobs(**REPORT | changes).solve(method)
    assert [result.throughput, result.mean_waiting_time, result.mean_busy_servers] == close(expected, 1e-9)


@pytest.mark.slow
def test_the_large_case():
    result = MultiserverJobs(
        servers=24,
        customers=60,
        needs=range(1, 13),
        probabilities=[1 / 12] * 12,
        service_rates=[1] * 12,
        source_rate=0.1,
    ).solve()
    assert result.state_count == 342_481
    assert [result.throughput, result.mean_waiting_time] == close([3.0839519219, 8.45555622], 1e-9)


@pytest.mark.parametrize(
    "changes",
    [
        {"customers": 200, "source_rate": 0.02},
        {"customers": 150, "source_rate": 2.63, "source_servers": 1},
        {"service_rates": [100, 1, 0.01], "source_rate": 0.05},
        {"service_rates": [0.01, 1, 100]},
        {"source_rate": 1e5},
    ],
    ids=str,
)
def test_aggregation_holds_near_saturation_and_with_stiff_rates(changes):
    model = MultiserverJobs(**REPORT | changes)
    assert model.solve("aggregation").waiting_time_by_class == close(
        model.solve("elimination").waiting_time_by_class, 1e-8
    )


def test_saturation_and_the_single_node_model():
    model = MultiserverJobs(**REPORT)
    assert model.saturation_throughput() == close(2.6327210588, 1e-10)
    instant = MultiserverJobs(**REPORT | {"customers": 4, "source_rate": 1e12})
    assert model.saturation_throughput(customers=4) == close(instant.solve().throughput, 1e-10)


def test_the_open_queue_is_the_limit_of_the_closed_one():
    unlimited = pickle.loads(pickle.dumps(MultiserverJobs(**REPORT | OPEN | {"source_rate": 2}).solve()))
    closed = MultiserverJobs(**REPORT | {"customers": 700, "source_servers": 1, "source_rate": 2}).solve()
    assert unlimited.mean_waiting_time == pytest.approx(3.111917, abs=1e-6)
    assert unlimited.waiting_time_by_class == close(closed.waiting_time_by_class, 1e-11)
    assert unlimited.busy_servers == close(closed.busy_servers, 1e-11)
    assert unlimited.queue_length[:200] == close(closed.queue_length[:200], 1e-11)
    assert unlimited.queue_length.sum() == close(1, 1e-13)


@pytest.mark.parametrize("load", [1e-8, 0.5, 0.999999])
@pytest.mark.parametrize("rates", [[1, 0.5], [1e6, 1e-6]])
def test_jobs_that_take_every_server_make_an_mg1_queue(load, rates):
    times = 1 / np.array(rates)
    arrival = load / times.mean()
    model = MultiserverJobs(
        servers=3, needs=[2, 3], probabilities=[0.5, 0.5], service_rates=rates, source_rate=arrival, **OPEN
    )
    assert model.solve().waiting_time_by_class == close([arrival * (times**2).mean() / (1 - load)] * 2, 1e-9)


def test_needs_of_one_are_machine_repair():
    result = MultiserverJobs(
        servers=40, customers=300, needs=[1], probabilities=[1], service_rates=[2], source_rate=0.3
    ).solve()
    expected = MMc(arrival_rate=0.3, service_rate=2, servers=40, population=300).solve()
    assert result.mean_waiting_time == close(expected.mean_waiting_time, 1e-12)


def test_a_class_of_probability_zero_is_the_limit_of_a_rare_one():
    never, rare = (
        MultiserverJobs(**SMALL | {"needs": [2, 1, 5], "probabilities": [0.5, 0.5, p]}).solve() for p in (0, 1e-13)
    )
    assert never.waiting_time_by_class == close(rare.waiting_time_by_class, 1e-10)
    assert never.state_count < rare.state_count


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [{}, {"source_servers": 2}, OPEN | {"source_rate": 0.4}, {"needs": [2, 1, 5], "probabilities": [0.5, 0.5, 0]}],
    ids=str,
)
def test_simulation_agrees(changes):
    model = MultiserverJobs(**SMALL | changes)
    exact, simulated = model.solve(), simulate(model, horizon=15_000 if model.customers == INF else 3000)
    names = [name for name, _ in exact._rows() if name != "state_count"] + ["busy_servers"]
    assert [name for name in names if not covers(getattr(simulated, name), getattr(exact, name))] == []
    assert covers(simulated.queue_length[:4], exact.queue_length[:4])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"needs": [1, 4, 16]}, r"needs\[2\] is 16"),
        ({"needs": [0, 4, 7]}, r"needs\[0\] is 0"),
        ({"probabilities": [0.7, 0.2, 0.2]}, "probabilities sum to 1.1"),
        ({"probabilities": [0.5, 0.5]}, "probabilities has length 2"),
        ({"service_rates": [1, 1]}, "service_rates has length 2"),
        ({"service_rates": [1, 0, 1]}, r"service_rates\[1\] is 0"),
        ({"source_rate": -1}, "source_rate is -1"),
        ({"customers": INF}, "source_servers=1"),
    ],
)
def test_refusals(changes, cause):
    with pytest.raises(ModelError, match=cause):
        MultiserverJobs(**REPORT | changes)


def test_overload_gives_the_saturation_throughput():
    with pytest.raises(UnstableError, match="saturation throughput, 2.6327"):
        MultiserverJobs(**REPORT | OPEN | {"source_rate": 2.7}).solve()


@pytest.mark.parametrize(
    ("servers", "classes", "customers"), [(200, 30, 100), (24, 12, 5000), (24, 12, INF), (5, 1, 10**9)]
)
def test_too_many_states_are_refused_before_any_enumeration(servers, classes, customers, monkeypatch):
    monkeypatch.setattr(_chain, "Mixes", None)
    model = MultiserverJobs(
        servers=servers,
        customers=customers,
        needs=range(1, classes + 1),
        probabilities=[1 / classes] * classes,
        service_rates=[1] * classes,
        source_rate=1,
        source_servers=1,
    )
    with pytest.raises(TooLargeError, match="limit"):
        model.solve()


@pytest.mark.parametrize(
    ("servers", "classes", "slowest", "iterates"),
    [(8, 3, 1, False), (100, 2, 1, False), (14, 7, 1, True), (14, 7, 1e-5, True), (14, 7, 1e-9, False)],
)
def test_the_default_iterates_on_wide_levels_and_loses_no_digit_that_matters(servers, classes, slowest, iterates):
    rates = np.geomspace(1, slowest, classes)
    model = MultiserverJobs(
        servers=servers,
        customers=20,
        needs=range(1, classes + 1),
        probabilities=[1 / classes] * classes,
        service_rates=rates,
        source_rate=slowest,
    )
    default, direct = model.solve(), model.solve("elimination")
    assert (default.iterations > 0) == iterates
    assert default.waiting_time_by_class == close(direct.waiting_time_by_class, 1e-10)
    assert default.busy_servers == close(direct.busy_servers, 1e-10)
