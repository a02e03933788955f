"""Labelled arguments in any order give the model that plain lists give, and results come back labelled."""

import math
import pickle
from dataclasses import asdict, replace
from fractions import Fraction
from itertools import permutations
from operator import methodcaller

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from queueing import (
    MG1,
    Deterministic,
    Exponential,
    LossNetwork,
    MMc,
    ModelError,
    MultiserverJobs,
    Network,
    OverflowNetwork,
    PhaseType,
    TandemQueue,
    TokenRing,
    UnstableError,
    lattice_path_count,
    search_rivals,
    simulate,
    simulate_transient,
    sweep,
)
from queueing.markov import BlockTridiagonal, SkipFreeChain, g_matrix, stationary_distribution, transient_distribution
from tests.oracles import close

ABC, CLASSES = ["a", "b", "c"], ["gold", "iron"]
ROUTING = pd.DataFrame([[0.1, 0.6, 0.3], [0.5, 0, 0.5], [1, 0, 0]], ABC, ABC)
RATES = pd.DataFrame([[4.0, 5, 6], [7, 8, 9]], CLASSES, ABC)
GENERATOR = pd.DataFrame([[-3, 1, 2], [4, -4, 0], [1, 5, -6]], ABC, ABC)


def series(*values):
    return pd.Series(values, ABC if len(values) == 3 else CLASSES)


CALLS = [
    (Network, {"service_rates": series(4, 5, 6), "routing": ROUTING / 2, "arrival_rates": series(1, 0, 0.5)}),
    (
        Network,
        {"service_times": series(1, 2, 3), "visits": series(3, 1, 2), "servers": series(1, 2, 3), "customers": 4},
    ),
    (Network, {"service_rates": RATES, "routing": ROUTING, "discipline": "ps", "customers": series(1, 3)}),
    (
        Network,
        {
            "service_rates": RATES,
            "routing": [ROUTING / 2, ROUTING / 3],
            "discipline": series("ps", "ps", "lcfs-pr"),
            "arrival_rates": RATES / 20,
        },
    ),
    (Network, {"service_rates": RATES, "visits": RATES**2 / 50, "discipline": "ps", "arrival_rates": series(1, 2)}),
    (Network, {"service_rates": RATES, "routes": series([0, 1], [2]), "discipline": "ps", "customers": series(2, 1)}),
    (Network.cyclic, {"service_rates": series(1, 2, 3), "servers": series(3, 1, 2), "customers": 4}),
    (LossNetwork, {"capacities": series(9, 7, 8), "routes": RATES // 3, "offered_loads": series(1, 2)}),
    (
        MultiserverJobs,
        {
            "servers": 4,
            "customers": 3,
            "needs": series(1, 2, 4),
            "probabilities": series(0.5, 0.3, 0.2),
            "service_rates": series(1, 2, 3),
            "source_rate": 1,
        },
    ),
    (
        TokenRing,
        {
            "arrival_rates": series(0.1, 0.2, 0.05),
            "service": series(*map(Exponential, [1, 0.5, 2])),
            "switch": series(*map(Deterministic, [0, 0.1, 0.2])),
            "walk": series(*map(Deterministic, [0.3, 0.1, 0.2])),
            "buffers": series(1, 2, math.inf),
        },
    ),
    (PhaseType, {"initial": series(0.5, 0.3, 0.2), "subgenerator": GENERATOR - np.eye(3) * [1, 2, 3]}),
    (transient_distribution, {"generator": GENERATOR, "initial": series(0.5, 0.3, 0.2), "t": 0.1}),
    (SkipFreeChain, {"blocks": [ROUTING * 0.6, ROUTING * 0, np.eye(3) * 0.4], "boundary": [ROUTING / 2] * 2}),
    (BlockTridiagonal, {"up": [ROUTING] * 2, "down": [ROUTING.T + 1] * 2, "within": [GENERATOR] * 3}),
    (lattice_path_count, {"start": series(2, 1, 0), "end": series(5, 3, 1)}),
]


def changed(value, change):
    if isinstance(value, list):
        return [changed(entry, change) for entry in value]
    return change(value) if isinstance(value, pd.Series | pd.DataFrame) else value


def shuffled(value):
    return value.iloc[::-1] if value.ndim == 1 else value.iloc[::-1, np.roll(range(value.shape[1]), 1)]


def outcome(made):
    if isinstance(made, PhaseType):
        return made.mean, made.variance
    return repr(made.solve() if hasattr(made, "solve") else made)


def labelled(arguments):
    return [name for name, value in arguments.items() if changed(value, lambda _: "labelled") is not value]


@pytest.mark.parametrize(("call", "arguments"), CALLS)
def test_the_order_of_later_arguments_does_not_matter(call, arguments):
    expected = outcome(call(**{name: changed(value, methodcaller("to_numpy")) for name, value in arguments.items()}))
    model = call(**arguments)
    assert outcome(model) == expected
    for name in labelled(arguments)[1:]:
        if call is LossNetwork and name == "routes":  # its rows are the first to name the routes
            other = {name: arguments[name][ABC[::-1]]}
        else:
            other = {name: changed(arguments[name], shuffled)}
        assert outcome(call(**arguments | other)) == expected
        if hasattr(model, "_labels"):
            assert outcome(replace(pickle.loads(pickle.dumps(model)), **other)) == expected


@pytest.mark.parametrize(("call", "arguments"), CALLS)
def test_labels_that_overlap_in_part_are_refused_by_name(call, arguments):
    name = labelled(arguments)[-1]
    misspelt = changed(arguments[name], lambda value: value.rename(index={"b": "odd", "iron": "odd"}))
    with pytest.raises(ModelError, match=f"{name}.* has 'odd' and lacks '(b|iron)'"):
        call(**arguments | {name: misspelt})


def test_the_first_labelled_argument_sets_the_order():
    routing = pd.DataFrame([[0, 1], [0.25, 0]], index=["cpu", "disk"], columns=["cpu", "disk"])
    rates, arrivals = pd.Series({"cpu": 4, "disk": 5}), pd.Series({"disk": 0, "cpu": 1.5})

    def means(rates, routing, arrivals):
        return Network(service_rates=rates, routing=routing, arrival_rates=arrivals).solve().mean_customers

    assert means(rates, routing, arrivals) == close([1, 2 / 3], 1e-14)
    assert means(rates[::-1], routing, arrivals) == close([2 / 3, 1], 1e-14)
    assert means([4, 5], routing[["disk", "cpu"]], arrivals) == close([1, 2 / 3], 1e-14)
    # Labels with nothing in common go by position, and are still lined up with their own kind.
    assert means(pd.Series([4, 5]), routing, arrivals) == close([1, 2 / 3], 1e-14)
    assert means(rates, routing.add_prefix("to "), [1.5, 0]) == close([1, 2 / 3], 1e-14)


@pytest.mark.parametrize("columns", list(permutations(ABC)))
def test_a_lone_table_is_in_the_order_of_its_rows(columns):
    assert stationary_distribution(GENERATOR[list(columns)]) == close(stationary_distribution(GENERATOR.values), 1e-15)
    rows = [row[list(columns)] if name != "a" else row for name, row in GENERATOR.iterrows()]
    assert stationary_distribution(rows) == close(stationary_distribution(GENERATOR.values), 1e-15)
    blocks = [0.7 * ROUTING[list(columns)], 0 * ROUTING, shuffled(0.3 * ROUTING)]
    expected = g_matrix([0.7 * ROUTING.values, 0 * ROUTING.values, 0.3 * ROUTING.values]).matrix
    assert g_matrix(blocks).to_frame().loc[ABC, ABC].values == close(expected, 1e-15)
    chain = BlockTridiagonal(up=[ROUTING[list(columns)]], down=[np.diag([1, 2, 3])])
    assert outcome(chain) == outcome(BlockTridiagonal(up=[ROUTING.values], down=[np.diag([1, 2, 3])]))


def test_repeated_and_transposed_labels():
    twice = pd.Series([1, 2, 3], ["a", "a", "b"])
    assert Network(service_rates=twice, visits=twice, customers=3).solve().mean_customers == close([1, 1, 1], 1e-14)
    with pytest.raises(ModelError, match="more than one station is 'a'"):
        Network(service_rates=twice, visits=twice[::-1], customers=3)
    square = RATES[["a", "b"]]
    with pytest.raises(ModelError, match="transposed"):
        Network(service_rates=square, visits=square.T, customers=[1, 1], discipline="ps")
    for customers in series(3, 1), {"gold": 3, "iron": 1}:
        with pytest.raises(ModelError, match="transposed"):
            Network(service_times=square.T, customers=customers, discipline="ps")
    with pytest.raises(ModelError, match="transposed"):
        LossNetwork(capacities=pd.Series({"a": 9, "b": 9}), routes=square.T, offered_loads=series(1, 2))
    missing = pd.Series([1, 2], pd.Index([5, None], dtype="Int64"))
    assert Network(service_rates=missing, visits=missing[::-1], customers=2).solve().mean_customers == close(
        [1, 1], 1e-14
    )


def test_states_by_label():
    line, plain = (TandemQueue(arrival_rate=1, service_rates=rates) for rates in (series(1, 2), [1, 2]))
    expected = plain.zero_avoiding_probability(start=[2, 3], end=[4, 1], t=1)
    assert line.zero_avoiding_probability(start=series(2, 3)[::-1], end=series(4, 1)[::-1], t=1) == expected
    assert plain.zero_avoiding_probability(start=series(2, 3), end=series(4, 1)[::-1], t=1) == expected
    runs = [simulate_transient(line, start=start, t=1, paths=99) for start in ([2, 3], series(2, 3)[::-1])]
    assert runs[0].transition_probability([2, 1]).mean == runs[1].transition_probability(series(2, 1)[::-1]).mean > 0

    path = OverflowNetwork(nx.path_graph(ABC)).solve()
    assert path.probability(series(1, 0, 0)[["b", "a", "c"]]) == path.probability([1, 0, 0])
    with pytest.raises(ModelError, match="has 'z' and lacks 'c'"):
        path.probability(pd.Series([1, 0, 0], ["a", "b", "z"]))

    cycle = Network.cyclic(service_rates=series(1, 2, 3), customers=3)
    for result, value in (cycle.solve(), np.asarray), (simulate(cycle, horizon=50), lambda estimate: estimate.mean):
        for state in ({"b": 1, "a": 2}, series(2, 1, 0)[::-1]):
            assert value(result.probability(state)) == value(result.probability([2, 1, 0]))
        assert np.array_equal(value(result.marginal("c")), value(result.marginal(2)))


NAMED = {
    "service_rates": {"cpu": 4, "disk": 5},
    "routing": {"disk": {"cpu": 0.25}, "cpu": {"disk": 1}},
    "arrival_rates": {"cpu": 1.5},
}


def test_a_network_from_dicts():
    assert Network(**NAMED).solve().mean_customers == close([1, 2 / 3], 1e-14)
    named = Network(**NAMED, servers={"disk": 2}, discipline={"cpu": "ps"}, speeds={"cpu": [1, 2]})
    plain = Network(
        service_rates=[4, 5], routing=[[0, 1], [0.25, 0]], arrival_rates=[1.5, 0], servers=[1, 2], speeds={0: [1, 2]}
    )
    assert outcome(named) == outcome(plain)
    assert outcome(replace(plain, servers={1: 2}, arrival_rates={1: 0, 0: 1.5})) == outcome(plain)

    classes = Network(
        service_times={"web": {"cpu": 1, "net": 2}, "batch": {"disk": 3, "cpu": 1}},
        routes={"batch": ["cpu", "disk", "cpu"], "web": ["net", "cpu"]},
        customers={"batch": 1, "web": 2},
    )
    same = Network(service_times=[[1, 2, 0], [1, 0, 3]], routes=[[1, 0], [0, 2, 0]], customers=[2, 1])
    assert outcome(classes) == outcome(same)
    assert repr(simulate(classes, horizon=100)) == repr(simulate(same, horizon=100))
    switching = {"x": {"s": {"y": {"s": 1}}}, "y": {"s": {"x": {"s": 0.5}, "y": {"s": 0.5}}}}
    model = Network(service_rates={"y": {"s": 3}, "x": {"s": 3}}, routing=switching, customers={"x": 1})
    assert model.solve().throughput == close(np.array([[2], [1]]), 1e-14)


def test_numbers_as_names():
    plain = Network(service_rates=[1, 2], routes=[0, 1, 1], speeds={0: [1, 3]}, customers=3)
    named = Network(service_rates={1: 1, 2: 2}, routes=[1, 2, 2], speeds={1: [1, 3]}, customers=3)
    assert outcome(pickle.loads(pickle.dumps(named))) == outcome(plain)
    assert np.array_equal(named.solve().marginal(1), plain.solve().marginal(0))
    assert Network.cyclic(service_rates={2: 1, 1: 2}, customers=1).solve().utilization == close([2 / 3, 1 / 3], 1e-14)
    rates = pd.Series([1, 2], [1, 2])
    for routes in [0, 1, 1], [1, 2, 2]:  # these can only be positions, and only be names
        indexed = Network(service_rates=rates, routes=routes, speeds={0: [1, 3]}, customers=3)
        assert outcome(replace(indexed)) == outcome(plain)
    with pytest.warns(UserWarning, match="1 is read as a position") as caught:
        either = Network(service_rates=rates, visits=[1, 1], speeds={1: [1, 3]}, customers=3)
    assert caught[0].filename == __file__
    assert outcome(either) == outcome(Network(service_rates=[1, 2], visits=[1, 1], speeds={1: [1, 3]}, customers=3))
    with pytest.raises(ModelError, match="servers has 0"):
        replace(named, servers={0: 2, 1: 1})
    assert Network.cyclic(service_rates=[1, 2], servers={1: 2, 2: 1}, customers=3).servers == (2, 1)


def test_variations_of_a_named_model():
    model = Network(service_rates={"cpu": 4, "disk": 5}, routes=["cpu"], speeds={"cpu": [1, 2]}, arrival_rates=1)
    larger = replace(model, service_rates={"net": 9, "cpu": 4, "disk": 5}, servers=1, discipline="fcfs")
    assert larger.solve().mean_customers == close([0, 16 / 63, 0], 1e-14)
    assert outcome(Network(**asdict(model))) == outcome(model)
    with pytest.raises(ModelError, match="service_rates has 'ssd', 'gpu'"):
        replace(model, service_rates={"ssd": 1, "gpu": 2})
    line = replace(TandemQueue(arrival_rate=1, service_rates=series(1, 2)), service_rates=series(1, 2)[::-1])
    assert line.service_rates == (2, 1)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"arrival_rates": {"cpu": 9}}, "station 'cpu' has load 3"),
        ({"arrival_rates": {"cpo": 1}}, "arrival_rates has 'cpo'"),
        ({"arrival_rates": {"Disk": 0, "Cpu": 1}}, "arrival_rates has 'Disk', 'Cpu'"),
        ({"arrival_rates": pd.Series({"cpu": 1})}, "lacks 'disk'.*reindex"),
        ({"arrival_rates": {"cpu": -1}}, r"arrival_rates\['cpu'\] is -1"),
        ({"service_rates": {"cpu": 4, "disk": 0}}, r"service_rates\['disk'\] is 0.* station 'disk'"),
        ({"service_rates": {"cpu": 4, "disk": "fast"}}, r"service_rates\['disk'\] is 'fast'"),
        ({"routing": {"cpu": {"dsk": 1}}}, "routing has 'dsk'"),
        ({"routing": {"cpu": {"disk": 1.5}}}, "routing row 'cpu' sums to 1.5"),
        ({"routing": {"cpu": {"disk": 1}, "disk": {"cpu": 1}}}, "station 'cpu' can never leave"),
        ({"arrival_rates": None, "customers": 2}, "routing row 'disk' sums to 0.25"),
        ({"servers": {"disk": 0}}, r"servers\['disk'\] is 0"),
        ({"speeds": {"tape": [1]}}, "speeds is 'tape'.*'cpu', 'disk'"),
        ({"routing": None, "arrival_rates": 1, "visits": {"cpu": 1}}, "visits lacks 'disk'"),
        ({"routing": None, "arrival_rates": 1, "routes": ["cpu", "dsk"]}, r"routes\[1\] is 'dsk'"),
    ],
)
def test_errors_use_the_names(changes, cause):
    with pytest.raises(ModelError, match=cause):
        Network(**NAMED | changes).solve()


def all_results():
    models = [call(**arguments) for call, arguments in CALLS[:10]]
    models += [MMc(arrival_rate=1, service_rate=2), MG1(arrival_rate=0.5, service=Exponential(1))]
    models.append(OverflowNetwork(nx.grid_2d_graph(2, 2)))
    line = TandemQueue(arrival_rate=1, service_rates=series(1, 2))
    return [
        *(model.solve() for model in models),
        *(simulate(model, horizon=200, replications=2) for model in models),
        TokenRing(arrival_rates=[0.1], service=[Exponential(1)], switch=[Exponential(1)], walk=[Exponential(1)]).solve(
            "report"
        ),
        MMc(arrival_rate=Fraction(1), service_rate=2).solve(),
        line.zero_avoiding_series(start=[1, 1], end=[1, 1], t=[1, 2]),
        line.zero_avoiding_series(start=[1, 1], end=[1, 1], t=1),
        simulate_transient(line, start=[1, 1], t=1, paths=10),
        search_rivals(4, [1, 2]),
        SkipFreeChain(**CALLS[12][1]).solve(),
    ]


def test_every_result_gives_its_own_fields_as_a_table_and_stays_frozen_in_a_pickle():
    for result in map(pickle.loads, map(pickle.dumps, all_results())):
        table = result.to_frame()
        assert len(table.columns) > 1
        for name in [name for name in table if not name.endswith(("_low", "_high"))]:
            assert not name.startswith("_")
            value = getattr(result, name)
            value = value.mean if f"{name}_low" in table else value
            assert not (isinstance(value, np.ndarray) and value.flags.writeable)
            if name == "time_in_network_by_class":  # a class has a row for each station
                value = np.repeat(value, len(table) // len(value))
            assert np.all(
                table[name].to_numpy() == np.ravel(list(value.values()) if isinstance(value, dict) else value)
            )


def test_tables_carry_the_labels():
    table = Network(**NAMED).solve().to_frame()
    assert table.loc["disk", "mean_customers"] == close(2 / 3, 1e-14)
    table.iloc[0, 0] = 7  # a table is the user's own copy
    assert simulate(Network(**NAMED), horizon=99).to_frame().index.tolist() == ["cpu", "disk"]
    result = Network(**CALLS[2][1]).solve()
    assert result.to_frame().loc[("iron", "a"), "throughput"] == result.throughput[1, 0]
    assert result.to_frame().index.names == ["class", "station"]
    loss = LossNetwork(**CALLS[7][1])
    for result in loss.solve(), simulate(loss, horizon=99):
        assert (result.to_frame().index.tolist(), result.to_frame("link").index.tolist()) == (CLASSES, ABC)
    for call, arguments in CALLS[8:10]:
        assert call(**arguments).solve().to_frame().index.tolist() == ABC
    levels = BlockTridiagonal(**CALLS[13][1]).solve()
    assert levels.to_frame().loc[(2, "b"), "probability"] == levels.levels[2][1]
    assert OverflowNetwork(nx.empty_graph(3), Fraction(1)).solve().to_frame()["loss_by_node"].tolist() == [0.5] * 3


def test_the_table_of_a_sweep():
    model = MMc(arrival_rate=3, service_rate=2)
    with pytest.raises(UnstableError):
        sweep(model, "servers", range(1, 4))
    results = pickle.loads(pickle.dumps(sweep(model, "servers", range(1, 4), skip_unstable=True)))
    table = results.to_frame()
    assert isinstance(results, list)
    assert list(table) == ["servers", *results[0].to_frame()]
    assert table["servers"].tolist() == [2, 3]
    assert table["mean_waiting_time"][0] == close(9 / 14, 1e-14)
    results.reverse()
    assert results.to_frame()["servers"].tolist() == [3, 2]
    links = sweep(LossNetwork(capacities=1, routes=1, offered_loads=1), "offered_loads", [1, 3]).to_frame("link")
    assert links["utilization"].tolist() == close([0.5, 0.75], 1e-15)
    assert sweep(model, "servers", []).to_frame().empty

    scenarios = pd.DataFrame({"disk": [5, 10], "cpu": [4, 4]})
    table = sweep(Network(**NAMED), "service_rates", scenarios).to_frame()
    assert table.loc["disk", "mean_customers"].tolist() == close([2 / 3, 1 / 4], 1e-14)
    assert [rates["disk"] for rates in table["service_rates"]] == [5, 5, 10, 10]

    table = sweep(model, "servers", np.array([2, 3]), call=lambda model: model.solve().utilization).to_frame()
    assert table.to_dict("list") == {"servers": [2, 3], "value": [0.75, 0.5]}
    with pytest.raises(ModelError, match="parameter is '_labels'"):
        sweep(Network(**NAMED), "_labels", [1])
