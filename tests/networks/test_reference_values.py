import json
import math
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest

from queueing import MMc, ModelError, Network
from tests.oracles import close

CASES = json.loads((Path(__file__).parent / "textbook_cases.json").read_text())["cases"]
CYCLE = {"service_rates": [1, 0.5, 0.25], "servers": [8, 16, 32], "customers": 500}


def measures(case, method):
    given = case["input"]
    if case["kind"] == "single_station":
        result = MMc(**given).solve()
        return {"p_empty": result.probability(0), "response_time": result.mean_response_time}
    times, visits, servers, size = given["service_time"], given.get("visits"), given["servers"], len(given["servers"])
    if given.get("think_time"):
        times, visits, servers = [*times, given["think_time"]], [*visits, 1], [*servers, math.inf]

    def solve(customers):
        return Network(
            service_times=times,
            visits=visits,
            routing=given.get("routing"),
            servers=servers,
            discipline="ps",
            customers=customers,
            arrival_rates=given.get("arrival_rate", given.get("external_arrival_rates")),
        ).solve(method)

    result = solve(given.get("population"))
    found = {
        "mean_number": result.mean_customers,
        "response_time_per_visit": result.mean_response_time,
        "utilization": result.utilization,
        "throughput": result.throughput,
    }
    if visits:
        found["residence_time"] = result.mean_response_time * visits
    found = {name: value[..., :size] for name, value in found.items()}
    if visits:
        found["system_throughput"] = (result.throughput / visits)[..., 0]
        found["system_response_time"] = found["residence_time"].sum(axis=-1)
    if case["kind"] == "closed_single_class":
        found["normalizing_constants"] = np.exp(
            [solve(n).log_normalizing_constant for n in range(given["population"] + 1)]
        )
    return found


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_textbook_cases(case):
    for method in ["schweitzer"] if "schweitzer" in case["kind"] else ["auto", "enumerate", "convolution", "mva"]:
        found = measures(case, method)
        for expected in case["expected"]:
            where = tuple(expected[key] for key in ("class", "station") if key in expected)
            value = np.asarray(found[expected["metric"]])[where]
            assert value == pytest.approx(np.array(expected["value"]), abs=expected["abs_tol"])


def test_many_server_cycle():
    result = Network.cyclic(**CYCLE).solve()
    assert result.throughput == close([7.96527506949035] * 3, 1e-13)
    assert result.mean_customers == close([157.680251638202, 164.208212534805, 178.111535826993], 1e-13)
    with pytest.raises(ModelError, match='use method="convolution"'):
        Network.cyclic(**CYCLE).solve("mva")


@pytest.mark.parametrize("method", ["auto", "mva"])
def test_fifty_stations_and_ten_thousand_customers(method):
    result = Network.cyclic(service_times=np.arange(1, 51) / 10, customers=10_000).solve(method)
    assert result.log_normalizing_constant == close(16141.502507660638, 1e-14)
    assert result.mean_customers[-1] == close(9825.03973308353, 1e-11)
    assert result.marginal(49) @ np.arange(10_001) == close(9825.03973308353, 1e-11)


@pytest.mark.parametrize("method", ["auto", "mva"])
def test_four_classes_of_twenty(method):
    demands = [[(1 + (3 * k + 5 * r) % 11) / 10 for k in range(10)] for r in range(4)]
    result = Network.cyclic(service_times=demands, customers=[20] * 4, discipline="ps").solve(method)
    assert result.throughput[:, 0] == close(
        [0.327432752270544, 0.289854359265648, 0.355020048481062, 0.305422765284200], 1e-13
    )


def two_station_chain(rates, speeds, customers):
    """The distribution at station 0 of a two-station cycle, as a birth-death chain in 40 digits."""
    down, up = ([Fraction(rate) * speed(n) for n in range(1, customers + 1)] for rate, speed in zip(rates, speeds))
    with mpmath.workdps(40):
        weights = [mpmath.mpf(1)]
        for birth, death in zip(up[::-1], down):
            weights.append(weights[-1] * (birth / death).numerator / (birth / death).denominator)
        total = sum(weights)
        return np.array([float(weight / total) for weight in weights])


@pytest.mark.slow
@pytest.mark.parametrize("rates", [(1e-6, 1e6), (1e6, 1e-6), (1, 2), (1e6, 1.7e6), (1, 300)])
@pytest.mark.parametrize("servers", [(700, 350), (math.inf, 300), (1, math.inf), (2999, 1)])
def test_hundreds_of_servers_and_thousands_of_customers(rates, servers):
    expected = two_station_chain(rates, [lambda n, c=c: min(n, c) for c in servers], 3000)
    result = Network.cyclic(service_rates=rates, servers=servers, customers=3000).solve()
    counts = np.arange(3001)
    assert result.mean_customers == close([expected @ counts, expected @ counts[::-1]], 1e-11)
    assert result.throughput[0] == close(rates[0] * expected @ np.minimum(counts, servers[0]), 1e-11)
    assert result.marginal(0) == pytest.approx(expected, rel=1e-10, abs=1e-280)


def test_speeds_that_defeat_the_scaling():
    speeds = [1e3] * 150 + [1e-3] * 150 + [1e3] * 10
    expected = two_station_chain([1, 1], [lambda n: Fraction(speeds[min(n, 310) - 1])] * 2, 450)
    result = Network.cyclic(service_rates=[1, 1], speeds={0: speeds, 1: speeds}, customers=450).solve()
    assert result.marginal(0) == pytest.approx(expected, rel=1e-10, abs=1e-280)


def test_hundreds_of_equal_stations():
    result = Network.cyclic(service_rates=[1] * 500, customers=5000).solve()
    assert result.throughput[0] == close(5000 / 5499, 1e-12)
    assert result.log_normalizing_constant == close(math.log(math.comb(5499, 499)), 1e-13)


@pytest.mark.parametrize("seed", range(12))
def test_stiff_networks_match_exact_fractions(seed):
    random = np.random.default_rng(seed)
    customers = [[60], [9, 7], [3, 4, 2]][seed % 3]
    times = [[Fraction(10) ** int(e) for e in row] for row in random.integers(-6, 7, (len(customers), 5))]
    common = {"customers": customers, "servers": [1, 4, math.inf, 9, math.inf], "discipline": "ps"}
    exact = Network.cyclic(service_times=times, **common).solve()
    rounded = Network.cyclic(service_times=np.array(times, dtype=float), **common).solve()
    assert rounded.mean_customers == close(exact.mean_customers.astype(float), 1e-12)
    assert rounded.throughput == close(exact.throughput.astype(float), 1e-12)
    assert rounded.log_normalizing_constant == close(exact.log_normalizing_constant, 1e-12)
