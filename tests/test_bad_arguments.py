"""Whatever is put in any argument, a call works or raises a ModelError that names the argument."""

import math

import networkx as nx
import numpy as np
import pytest

import queueing as q
from queueing import markov

ONE = q.Exponential(1)
LINE = q.TandemQueue(arrival_rate=1, service_rates=[1, 2])
STATION = q.MMc(arrival_rate=1, service_rate=2)
DAY = q.TimeVaryingMMc(arrival_rates=[1], servers=1, period=1, service_rate=1)
BLOCKS = [[[0.5]], [[0.2]], [[0.3]]]
CALLS = [
    (q.OverflowNetwork, {"graph": nx.path_graph(2), "load": 1}),
    (
        q.MMc,
        {"arrival_rate": 1, "service_rate": 2, "servers": 1, "capacity": 4, "population": 5, "abandonment_rate": 1},
    ),
    (q.MG1, {"arrival_rate": 0.5, "service": ONE, "discipline": "ps"}),
    (q.PriorityMG1, {"arrival_rates": [0.1, 0.2], "service": [ONE, ONE], "preemptive": False}),
    (q.GGc, {"arrivals": q.Erlang(2, 2), "service": ONE, "servers": 1}),
    (q.TimeVaryingMMc, {"arrival_rates": [1], "servers": [1], "period": 1, "service_rate": 1, "abandonment_rate": 0}),
    (
        q.fewest_servers,
        {"arrival_rate": [1], "service_rate": 1, "abandonment_rate": 0, "service_level": 0.5, "within": 1},
    ),
    (q.Empirical, {"samples": [1, 2]}),
    (q.PhaseType.from_moments, {"mean": 1, "variance": 2}),
    (STATION.solve().waiting_time.ppf, {"q": [0.5]}),
    (q.MG1(arrival_rate=0.5, service=ONE).solve().response_time_by_size, {"x": [1]}),
    (q.erlang_b, {"servers": 2, "offered_load": 1}),
    (q.erlang_c, {"servers": 2, "offered_load": 1}),
    (
        q.Network,
        {
            "service_rates": [1, 2],
            "routing": [[0, 1], [1, 0]],
            "servers": [1, 2],
            "discipline": "ps",
            "speeds": {0: [1, 2]},
            "customers": 2,
        },
    ),
    (q.Network, {"service_times": [0.1, 0.2], "visits": [1, 1], "arrival_rates": 1, "arrival_speeds": [1, 0]}),
    (q.Network, {"service_rates": [5, 5], "routes": [0, 1], "arrival_rates": 1}),
    (q.Network.cyclic, {"service_rates": [1, 2], "customers": 2}),
    (q.LossNetwork, {"capacities": [2], "routes": [[1]], "offered_loads": [1]}),
    (
        q.MultiserverJobs,
        {
            "servers": 2,
            "customers": 2,
            "needs": [1],
            "probabilities": [1],
            "service_rates": [1],
            "source_rate": 0.5,
            "source_servers": 1,
        },
    ),
    (q.TandemQueue, {"arrival_rate": 1, "service_rates": [1]}),
    (LINE.zero_avoiding_probability, {"start": [1, 1], "end": [1, 1], "t": 1, "method": "auto"}),
    (LINE.transition_probability, {"start": [1, 1], "end": [1, 1], "t": 1, "tolerance": 1e-6}),
    (q.lattice_path_count, {"start": [0, 0], "end": [1, 1]}),
    (q.TokenRing, {"arrival_rates": [0.1], "service": [ONE], "switch": [ONE], "walk": [ONE], "buffers": [2]}),
    (q.Exponential, {"mean": 1}),
    (q.Deterministic, {"mean": 1}),
    (q.Erlang, {"phases": 2, "mean": 1}),
    (q.PhaseType, {"initial": [1], "subgenerator": [[-1]]}),
    (
        q.simulate,
        {"model": STATION, "horizon": 20, "replications": 2, "seed": 0, "executor": None, "warmup": 1},
    ),
    (lambda start: q.simulate(DAY, 5, start=start), {"start": 0}),
    (q.simulate_transient, {"line": LINE, "start": [1, 1], "t": 1, "paths": 5}),
    (q.sweep, {"model": STATION, "parameter": "arrival_rate", "call": None}),
    (q.search_rivals, {"nodes": 3, "loads": [1]}),
    (markov.stationary_distribution, {"generator": [[-1, 1], [1, -1]]}),
    (markov.transient_distribution, {"generator": [[-1, 1], [1, -1]], "initial": [1, 0], "t": 1, "tolerance": 1e-9}),
    (markov.BlockTridiagonal, {"up": [[[1]]], "down": [[[1]]], "within": [[[0]], [[0]]]}),
    (markov.g_matrix, {"blocks": BLOCKS, "method": "auto", "tolerance": 1e-12}),
    (markov.SkipFreeChain, {"blocks": BLOCKS, "boundary": BLOCKS}),
]
NEVER = [math.nan, -math.inf, "text", b"1", 1j, object(), {"a": 1}, {1, 2}, ..., np.array("x")]
DOUBTFUL = [None, math.inf, True, -1, 0, 0.5, [], [[]], [1, [2]], np.ones((2, 2, 2, 2, 2))]
UNLIMITED = {"servers", "capacity", "population", "customers", "source_servers", "buffers"}


def placed(bad, good):
    """In place of the whole argument, and of its first entry at each depth."""
    yield bad
    if isinstance(good, list):
        yield from ([entry, *good[1:]] for entry in placed(bad, good[0]))
    elif isinstance(good, dict):
        yield from ({0: entry} for entry in placed(bad, good[0]))


def attempt(call, arguments):
    made = call(**arguments, **({"values": [0.5]} if call is q.sweep else {}))
    return repr(made.solve() if hasattr(made, "solve") else made)


@pytest.mark.parametrize(
    ("call", "good", "name"),
    [pytest.param(call, good, name, id=f"{call.__name__}-{name}") for call, good in CALLS for name in good],
)
def test_any_value_in_any_argument(call, good, name):
    assert "nan" not in attempt(call, good)
    for bad in NEVER + [math.inf] * (name not in UNLIMITED):
        for value in placed(bad, good[name]):
            if call == q.Network.cyclic and name == "service_rates" and isinstance(value, dict):
                assert "throughput" in attempt(call, good | {name: value})  # a cycle of one station, called "a"
                continue
            with pytest.raises(q.ModelError, match=name):
                attempt(call, good | {name: value})
    for value in (value for bad in DOUBTFUL for value in placed(bad, good[name])):
        try:
            assert "nan" not in attempt(call, good | {name: value})
        except q.ModelError as error:
            assert len(str(error).split()) > 4
