"""Networks against Markov chains that know nothing of the product form."""

import math
import pickle
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
import sympy

from queueing import MMc, Network
from tests.oracles import close, steady_state

EXACT_METHODS = ["auto", "enumerate", "mva"]


def brute_force(rates, routing, speeds, start, arrivals=None, factors=(1,), open_classes=()):
    """Processor-sharing stations. The state is the counts [class][station], flattened."""
    classes, size = np.shape(rates)

    def moved(state, *changes):
        state = list(state)
        for r, i, change in changes:
            state[r * size + i] += change
        return tuple(state)

    def moves(state):
        counts = np.reshape(state, (classes, size))
        inside = counts[list(open_classes)].sum()
        for r, i in np.ndindex(classes, size):
            if arrivals is not None:
                yield moved(state, (r, i, 1)), arrivals[r][i] * factors[min(inside, len(factors) - 1)]
            if counts[r, i]:
                present = counts[:, i].sum()
                rate = rates[r][i] * speeds[i](present) * counts[r, i] / present
                for s, j in np.ndindex(classes, size):
                    yield moved(state, (r, i, -1), (s, j, 1)), rate * routing[r][i][s][j]
                if r in open_classes:
                    yield moved(state, (r, i, -1)), rate * max(0, 1 - np.sum(routing[r][i]))

    return steady_state(tuple(np.ravel(start)), moves)


def assert_matches(result, chances, shape, tolerance=1e-11):
    states, weights = np.reshape(list(chances), (-1, *shape)), np.array(list(chances.values()))
    assert result.mean_customers == close(np.tensordot(weights, states, 1), tolerance)
    for state, weight in list(zip(states, weights))[:40]:
        assert result.probability(state) == close(weight, tolerance)
    for i in range(shape[1]):
        expected = np.bincount(states[:, :, i].sum(axis=1), weights, minlength=5)[:5]
        assert result.marginal(i, up_to=4) == close(expected, tolerance)
        assert result.marginal(i).sum() == close(1, 1e-13)


def separate(*matrices):
    routing = np.zeros((len(matrices), len(matrices[0])) * 2)
    for r, matrix in enumerate(matrices):
        routing[r, :, r, :] = matrix
    return routing


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_closed_chains_with_class_switching_and_every_kind_of_station(method):
    random = np.random.default_rng(1)
    rates, routing = random.uniform(0.5, 3, (3, 4)), random.random((3, 4, 3, 4))
    routing[:2, :, 2] = routing[2, :, :2] = routing[2, :, 2, 1] = 0
    routing /= routing.sum(axis=(2, 3), keepdims=True)
    speeds = [lambda n: 1, lambda n: min(n, 2), lambda n: n, lambda n: [1, 3, 0.5][min(n, 3) - 1]]
    chances = brute_force(rates, routing, speeds, [[2, 0, 0, 0], [0, 0, 0, 0], [2, 0, 0, 0]])
    model = Network(
        service_rates=rates,
        routing=routing,
        servers=[1, 2, math.inf, 1],
        speeds={3: [1, 3, 0.5]},
        discipline="ps",
        customers=[1, 1, 2],
    )
    assert_matches(model.solve(method), chances, (3, 4))


@pytest.mark.parametrize("method", EXACT_METHODS)
@pytest.mark.parametrize("servers", [(3, 1), (2, math.inf)])
def test_mixed_network_with_several_servers(method, servers):
    rates, arrivals = [[1, 2], [2.5, 4]], [[0, 0], [0.3, 0.1]]
    routing = separate([[0.2, 0.8], [1, 0]], [[0, 0.5], [0.1, 0]])
    speeds = [lambda n, c=c: min(n, c) for c in servers]
    chances = brute_force(rates, routing, speeds, [[3, 0], [0, 0]], arrivals, [1] * 20 + [0], [1])
    model = Network(
        service_rates=rates, routing=routing, servers=servers, discipline="ps", customers=[3, 0], arrival_rates=arrivals
    )
    assert_matches(model.solve(method), chances, (2, 2))


@pytest.mark.parametrize(("factors", "cut"), [([1, 2, 0.5, 0], 3), ([9, 5, 0.2], 22), ([0.2], 22)])
def test_arrivals_that_depend_on_the_population(factors, cut):
    rates, arrivals = [[1, 2], [2, 3]], [[0, 0], [1, 0.5]]
    routing = separate([[0, 1], [1, 0]], [[0, 0.5], [0, 0]])
    padded = [factors[min(n, len(factors) - 1)] * (n < cut) for n in range(cut + 1)]
    chances = brute_force(rates, routing, [lambda n: min(n, 2), lambda n: 1], [[1, 0], [0, 0]], arrivals, padded, [1])
    result = Network(
        service_rates=rates,
        routing=routing,
        servers=[2, 1],
        discipline="ps",
        customers=[1, 0],
        arrival_rates=arrivals,
        arrival_speeds=factors,
    ).solve()
    assert_matches(result, chances, (2, 2))
    accepted = sum(p * padded[sum(state[2:])] for state, p in chances.items())
    assert result.throughput[1] == close([accepted, accepted], 1e-11)


@pytest.mark.parametrize(("rule", "rates"), [("fcfs", [[2, 3, 1], [2, 3, 1]]), ("lcfs-pr", [[2, 3, 1], [1, 5, 4]])])
def test_fixed_routes_against_a_chain_that_keeps_the_order_in_each_queue(rule, rates):
    routes = [[0, 1, 0, 2], [1, 0, 2]]

    def moves(queues):
        for i, queue in enumerate(queues):
            if queue:
                r, stage = queue[0]
                following = r, (stage + 1) % len(routes[r])
                after, j = list(queues), routes[r][following[1]]
                after[i] = queue[1:]
                after[j] = (*after[j], following) if rule == "fcfs" else (following, *after[j])
                yield tuple(after), rates[r][i]

    expected = Counter()
    for queues, chance in steady_state((((0, 0), (0, 0)), ((1, 0),), ()), moves).items():
        expected[tuple(sum(s == r for s, _ in queue) for r in (0, 1) for queue in queues)] += chance
    assert_matches(
        Network(service_rates=rates, routes=routes, customers=[2, 1], discipline=rule).solve(), expected, (2, 3)
    )


def test_open_stations_behave_as_if_alone():
    result = Network(service_rates=[1, 3, 2], visits=[1, 2, 1], servers=[500, 400, math.inf], arrival_rates=487).solve()
    for i, (arrival, service, servers) in enumerate([(487, 1, 500), (974, 3, 400), (487, 2, math.inf)]):
        alone = MMc(arrival_rate=arrival, service_rate=service, servers=servers).solve()
        assert result.mean_response_time[i] == close(alone.mean_response_time, 1e-14)
        assert result.marginal(i)[300] == close(alone.probability(300), 1e-14)
        assert result.marginal(i).sum() == close(1, 1e-14)


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_symbols_and_fractions(method):
    a, b, p = sympy.symbols("a b p", positive=True)
    result = Network(service_rates=[a, b], routing=[[p, 1 - p], [1, 0]], servers=[1, 2], customers=3).solve(method)
    result = pickle.loads(pickle.dumps(result))
    values = {a: Fraction(2), b: Fraction(1, 3), p: Fraction(1, 2)}
    exact = Network(
        service_rates=[values[a], values[b]], routing=[[0.5, 0.5], [1, 0]], servers=[1, 2], customers=3
    ).solve(method)
    # Station 1 gains customers at rate 1 and loses them at rates 1/3, 2/3, 2/3.
    expected = [Fraction(weight, 61) for weight in (4, 12, 18, 27)]
    assert list(exact.marginal(1)) == [value.subs(values) for value in result.marginal(1)] == expected
    assert exact.probability([1, 2]) == result.probability([1, 2]).subs(values) == expected[2]
    assert [value.subs(values) for value in result.mean_customers] == list(exact.mean_customers)
    assert all(type(value) is Fraction for value in [*exact.throughput, *exact.utilization, *exact.marginal(0)])
    assert float(result.log_normalizing_constant.subs(values)) == close(exact.log_normalizing_constant, 1e-14)


def test_open_network_with_symbols():
    rate, a, b = sympy.symbols("lambda a b", positive=True)
    result = Network(
        service_rates=[a, b], routing=[[0, 1], [0, 0]], servers=[1, math.inf], arrival_rates=[rate, 0]
    ).solve()
    assert sympy.simplify(result.mean_customers[0] - rate / (a - rate)) == 0
    assert sympy.simplify(result.probability([0, 1]) - (1 - rate / a) * rate / b * sympy.exp(-rate / b)) == 0
    assert sympy.simplify(result.marginal(0, up_to=2)[2] - (1 - rate / a) * (rate / a) ** 2) == 0


def test_a_long_stiff_routing():
    routing = np.diag(np.full(149, 1e-2), 1) + np.diag(np.full(149, 0.5), -1)
    routing += np.diag(1 - routing.sum(axis=1))
    result = Network(service_rates=np.ones(150), routing=routing, customers=2).solve()
    assert result.throughput / result.throughput[0] == close(0.02 ** np.arange(150), 1e-12)


def test_schweitzer_is_close_and_reaches_past_the_limit():
    common = {"service_times": [[1, 2, 5], [2, 0.5, 9]], "servers": [1, 3, math.inf], "discipline": "ps"}
    model = Network.cyclic(customers=[20, 30], **common)
    assert model.solve("schweitzer").throughput == close(model.solve().throughput, 0.03)
    roomy = Network.cyclic(service_times=[10, 1], servers=[math.inf, 32], customers=200)
    assert roomy.solve("schweitzer").mean_response_time == close(roomy.solve().mean_response_time, 0.01)
    huge = Network.cyclic(customers=[10**6, 10**6], **common).solve("schweitzer")
    assert huge.mean_customers.sum(axis=1) == close([1e6, 1e6], 1e-12)
    assert huge.residual <= 1e-13 < huge.iterations
