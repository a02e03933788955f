"""The reasons that the solvers' docstrings give for their methods."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from queueing import LossNetwork, ModelError, Network, erlang_b
from queueing._arithmetic import Arithmetic
from queueing.networks import _limits, _loss_fixed_point
from queueing.networks._open import summed_factors
from tests.oracles import close


@pytest.fixture
def fallbacks(monkeypatch):
    """An entry for each convolution that has given up on floats."""
    seen = []
    monkeypatch.setattr(_limits, "check_convolution_in_decimals", lambda *arguments: seen.append(arguments))
    return seen


@pytest.mark.parametrize("customers", [[20_000], [150, 150], [2000, 3, 3], [12] * 4, [2] * 8], ids=str)
@pytest.mark.parametrize("spread", [0.3, 8, 100])
def test_the_scale_keeps_extreme_demands_in_floats(customers, spread, fallbacks):
    times = 10 ** np.random.default_rng(len(customers)).uniform(-spread, spread, (len(customers), 4))
    model = Network.cyclic(service_times=times, servers=[1, 1, 7, math.inf], discipline="ps", customers=customers)
    assert model.solve().mean_customers.sum(axis=1) == close(customers, 1e-10)
    assert not fallbacks


def test_the_search_gets_past_an_overload_that_gives_no_warning(fallbacks):
    """This needs both the penalty and the fresh starts."""
    times = [[0.797, 1.526, 0.728], [1.701, 0.965, 0], [1.376, 0.532, 0.937], [1.891, 1.403, 1.458]]
    speeds = {1: [5e-7, 2e-37, 1e7, 1e21, 4e-54, 1e-58, 0.4, 2e-24]}
    Network(service_times=times, servers=[28, 1, 10], speeds=speeds, discipline="ps", customers=[500, 2, 2, 2]).solve()
    assert not fallbacks


def test_a_population_between_two_peaks_needs_decimals(fallbacks):
    speeds = [1e3] * 150 + [1e-3] * 150 + [1e3] * 10
    Network.cyclic(service_rates=[1, 1], speeds={0: speeds, 1: speeds}, customers=450).solve()
    assert fallbacks


@pytest.mark.parametrize("mean", [1e-3, 1, 30, 300, 1e4, 1e7])
def test_poisson_weights_underflow_where_the_limits_say(mean):
    assert stats.poisson.logpmf(math.ceil(mean + 40 * math.sqrt(mean) + 200), mean) < math.log(5e-324)


def test_synthetic_division_gives_the_infinite_sums():
    demand, speeds = Fraction(3, 2), [2, 1, 5, 3]
    c = np.cumprod([1] + [1 / speeds[min(k, 3)] for k in range(200)])
    sums = [sum(math.comb(n + m, m) * 1.5**m * c[n + m] for m in range(150)) for n in range(7)]
    assert [float(factor) for factor in summed_factors(Arithmetic([demand]), demand, speeds, 6)] == close(sums, 1e-13)


def test_substitution_swings_where_sweeps_settle():
    blocking = [0.0]
    for _ in range(200):
        blocking.append(erlang_b(servers=10, offered_load=30 * (1 - blocking[-1]) ** 4))
    assert abs(blocking[-1] - blocking[-2]) > 0.5
    assert LossNetwork(capacities=[10] * 5, routes=[[1] * 5], offered_loads=[30]).solve("fixed-point").residual < 1e-11


def test_sweeps_creep_when_overloaded_links_share_their_calls(monkeypatch):
    model = LossNetwork(capacities=[100, 100], routes=[[1, 1], [1, 0]], offered_loads=[300, 0.1])
    with_jumps = model.solve("fixed-point").iterations
    monkeypatch.setattr(_loss_fixed_point, "_jump", lambda problem, y: y)
    assert model.solve("fixed-point").iterations > 5 * with_jumps


@pytest.mark.parametrize("method", ["mva", "schweitzer"])
@pytest.mark.parametrize(("unit", "servers"), [(1e-300, 1), (1e307, math.inf), (1e307, 1), (1e-200, 2)])
def test_methods_in_floats_take_any_unit_of_time(method, unit, servers):
    def solved(unit):
        return Network(service_times=[2 * unit, 8 * unit, 9 * unit], customers=2, servers=servers).solve(method)

    assert solved(unit).mean_customers == close(solved(1).mean_customers, 1e-12)
    assert solved(unit).throughput * unit == close(solved(1).throughput, 1e-12)


def test_mva_blames_arrival_speeds_where_they_are_the_cause():
    model = Network(service_times=[1, 1], arrival_rates=50, arrival_speeds=[1 / (k + 1) for k in range(100)])
    with pytest.raises(ModelError, match="with arrival_speeds it"):
        model.solve("mva")
