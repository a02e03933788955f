"""`replay` against Ciw, and against a clock that goes from event to event in exact numbers."""

import math
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal
from fractions import Fraction
from zoneinfo import ZoneInfo

import ciw
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from queueing import ModelError, replay

LONDON = ZoneInfo("Europe/London")
NOON = datetime(2025, 1, 1, 12)
MINUTE = timedelta(minutes=1)
UNITS = ["s", "ms", "us", "ns"]
many = settings(max_examples=150, deadline=None, derandomize=True, database=None)


def event_by_event(arrivals, services, servers, needs):
    to_come = sorted(range(len(arrivals)), key=arrivals.__getitem__)
    line, running, starts = [], [], {}
    while to_come or line:
        now = min([arrivals[k] for k in to_come[:1]] + [starts[k] + services[k] for k in running])
        running = [k for k in running if starts[k] + services[k] > now]
        while to_come and arrivals[to_come[0]] == now:
            line.append(to_come.pop(0))
        while line and sum(needs[k] for k in running) + needs[line[0]] <= servers:
            starts[line[0]] = now
            running.append(line.pop(0))
    return [starts[k] for k in range(len(arrivals))]


@st.composite
def traces(draw):
    servers = draw(st.sampled_from([1, 2, 3, 5, 100, math.inf]))
    need = st.integers(1, min(servers, 5))
    rows = draw(st.lists(st.tuples(st.integers(0, 40), st.integers(0, 9), need), max_size=30))
    arrivals, services, needs = ([row[k] for row in rows] for k in range(3))
    return arrivals, services, servers, draw(st.just(needs) | need)


@many
@given(traces(), st.sampled_from([None, *UNITS]), st.sampled_from([0, 1_700_000_000]))
def test_any_small_trace_agrees_with_the_events(trace, unit, origin):
    arrivals, services, servers, needs = trace
    arrivals = np.array(arrivals, dtype=np.int64) + origin
    services = np.array(services, dtype=np.int64)
    starts = np.array(event_by_event(arrivals, services, servers, np.broadcast_to(needs, len(arrivals))), np.int64)
    instant, length = (f"M8[{unit}]", f"m8[{unit}]") if unit else (float, float)
    expected = {
        "start": starts.astype(instant),
        "departure": (starts + services).astype(instant),
        "waiting_time": (starts - arrivals).astype(length),
    }
    found = replay(
        arrival_times=arrivals.astype(instant), service_times=services.astype(length), servers=servers, needs=needs
    )
    pd.testing.assert_frame_equal(found, pd.DataFrame(expected), check_exact=True)


@many
@given(st.lists(st.tuples(st.floats(0, 100), st.floats(0, 20)), min_size=1), st.integers(1, 3))
def test_rounding_breaks_no_rule(rows, servers):
    arrivals, services = np.array(rows).T
    start, departure, wait = replay(arrival_times=arrivals, service_times=services, servers=servers).to_numpy().T
    exact = event_by_event(list(map(Fraction, arrivals)), list(map(Fraction, services)), servers, [1] * len(rows))
    assert start == pytest.approx(np.array(exact, float), abs=1e-12)
    assert not np.signbit(wait).any() and (arrivals <= start).all() and (start <= departure).all()
    assert (start == arrivals)[wait == 0].all()
    assert max(((start <= time) & (time < departure)).sum() for time in start) <= servers


@pytest.mark.parametrize("servers", [1, 10])
def test_ciw_gives_the_same_times(servers):
    random = np.random.default_rng(servers)
    gaps, services = random.exponential(1, 2000), random.exponential(0.95 * servers, 2000)
    run = ciw.Simulation(
        ciw.create_network(
            arrival_distributions=[ciw.dists.Sequential([*gaps.tolist(), math.inf])],
            service_distributions=[ciw.dists.Sequential(services.tolist())],
            number_of_servers=[servers],
        )
    )
    run.simulate_until_max_customers(2000, method="Finish")
    records = sorted(run.get_all_records(), key=lambda record: record.id_number)
    expected = np.array([(r.service_start_date, r.exit_date, r.waiting_time) for r in records])
    found = replay(arrival_times=gaps.cumsum(), service_times=services, servers=servers)
    assert found.to_numpy() == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("customers", [10**5, pytest.param(10**7, marks=pytest.mark.slow)])
@pytest.mark.parametrize("origin", [0, 1.7e9])
def test_one_server_loses_no_digits(customers, origin):
    """The exact loop counts in units of 2⁻⁶⁰, of which every time is a whole number."""
    random, scale = np.random.default_rng(0), 2.0**60
    gaps = random.exponential(1, customers)
    gaps[customers // 3] = 1e9
    arrivals, services = origin + 1 + gaps.cumsum(), np.round(random.exponential(0.9, customers) * scale) / scale

    def exact_waits():
        free_at = 0
        for arrival, service in zip(map(int, (arrivals * scale).data), map(int, (services * scale).data)):
            start = max(arrival, free_at)
            free_at = start + service
            yield (start - arrival) / scale

    exact = np.fromiter(exact_waits(), float)
    waits = replay(arrival_times=arrivals, service_times=services)["waiting_time"].to_numpy()
    assert np.abs(waits - exact).max() < 1e-13
    assert np.array_equal(waits == 0, exact == 0)


def test_several_servers_keep_the_digits_of_short_services_at_large_times():
    found = replay(arrival_times=[1.7e9] * 5, service_times=[1e-8] * 5, servers=2)
    assert found["waiting_time"].tolist() == [0, 0, 1e-8, 1e-8, 2e-8]


@pytest.mark.parametrize(
    "form",
    [
        list,
        tuple,
        iter,
        pd.Index,
        pd.Categorical,
        pd.array,
        np.ma.array,
        lambda x: list(map(Fraction, x)),
        lambda x: list(map(Decimal, x)),
        lambda x: np.repeat(x, 2)[::2],
        *(lambda x, t=t: np.array(x, t) for t in ["u1", "f2", "f4", ">f8", "g", object]),
        *(lambda x, t=t: pd.Series(x, dtype=t) for t in ["Int64", "UInt8", "Float32", "category", "Sparse[int]"]),
    ],
)
def test_numbers_in_any_form(form):
    found = replay(arrival_times=form([2, 0, 1]), service_times=form([1, 255, 3]), servers=2, needs=form([1, 1, 2]))
    assert found.to_numpy().tolist() == [[258, 259, 256], [0, 255, 0], [255, 258, 254]]


@pytest.mark.parametrize("arrival_unit", UNITS)
@pytest.mark.parametrize("service_unit", UNITS)
def test_the_finer_unit_is_kept(arrival_unit, service_unit):
    arrivals = pd.Series([NOON, NOON]).dt.as_unit(arrival_unit).dt.tz_localize(LONDON)
    services = pd.Series(np.array([1, 2], f"m8[{service_unit}]"))
    found = replay(arrival_times=arrivals, service_times=services)
    assert (found["departure"] - arrivals).tolist() == services.cumsum().tolist()
    assert {found[name].dt.unit for name in found} == {max(arrival_unit, service_unit, key=UNITS.index)}


@pytest.mark.parametrize(
    "arrivals",
    [
        [date(1960, 1, 1)] * 2,
        [datetime(1960, 1, 1), pd.Timestamp("1960")],
        [np.datetime64("1960-01-01"), np.datetime64("1960-01-01T00:00:00.000")],
        pd.DatetimeIndex(["1960", "1960"]),
        pd.Series(pd.DatetimeIndex(["1960", "1960"]), dtype="category"),
        *(np.array(["1960", "1960"], f"M8[{unit}]") for unit in ["Y", "M", "D", "h", "5m", "10ms"]),
        np.array(["1960", "1960"], ">M8[s]"),
    ],
)
@pytest.mark.parametrize(
    "services", [[MINUTE, pd.Timedelta(0)], np.array([1, 0], "m8[m]"), [np.timedelta64(1, "m")] * 2]
)
def test_timestamps_in_any_form(arrivals, services):
    found = replay(arrival_times=arrivals, service_times=services)
    assert found["start"].tolist() == [datetime(1960, 1, 1), datetime(1960, 1, 1, 0, 1)]


@pytest.mark.parametrize(
    "form",
    [
        list,
        lambda x: pd.Series([time.astimezone(UTC) for time in x]).dt.tz_convert(LONDON),
        lambda x: pd.DatetimeIndex([time.astimezone(UTC) for time in x]).tz_convert(LONDON).array,
        lambda x: [time.astimezone(timezone(time.utcoffset())) for time in x],
    ],
)
def test_the_hour_that_comes_twice(form):
    arrivals = [datetime(2025, 10, 26, 1, 30, tzinfo=LONDON, fold=fold) for fold in (1, 0)] * 40
    found = replay(arrival_times=form(arrivals), service_times=[2 * MINUTE] * 80)
    assert found["waiting_time"][:2].tolist() == [20 * MINUTE, 0 * MINUTE]
    assert found["start"][0].isoformat() == "2025-10-26T01:50:00+00:00"


def test_timedeltas_since_opening():
    found = replay(arrival_times=[MINUTE, 0 * MINUTE], service_times=[MINUTE, 3 * MINUTE])
    assert found.loc[0].tolist() == [3 * MINUTE, 4 * MINUTE, 2 * MINUTE]


def test_more_work_than_64_bits_hold_is_fine_if_every_departure_fits():
    century = 36500 * 86400 * 10**9
    services = np.full(4, century, "m8[ns]")
    found = replay(arrival_times=np.zeros(4, "M8[ns]"), service_times=services, servers=2)
    assert found["waiting_time"].astype("int64").tolist() == [0, 0, century, century]
    found = replay(
        arrival_times=np.array([-2, -2, 1, 1]).astype("m8[ns]") * century + np.datetime64(0, "ns"),
        service_times=services // 2,
    )
    assert found["waiting_time"].astype("int64").tolist() == [0, century // 2] * 2


@pytest.mark.parametrize("servers, needs", [(1, 1), (2, 1), (2, [1, 2] * 4), (math.inf, 1)])
def test_a_departure_past_64_bits_is_refused(servers, needs):
    arrivals = np.array(["2260"] * 7 + ["2259"], "M8[ns]")
    with pytest.raises(ModelError, match=r"service_times\[7\].*coarser"):
        replay(arrival_times=arrivals, service_times=[timedelta(4000)] * 8, servers=servers, needs=needs)


def test_a_wait_past_64_bits_is_refused():
    with pytest.raises(ModelError, match=r"service_times\[2\].*coarser"):
        replay(arrival_times=np.array(["1700"] * 3, "M8[ns]"), service_times=[timedelta(60000)] * 3)


@pytest.mark.parametrize("services", [[], np.array([], "m8"), pd.Series([], dtype="m8[ns]"), pd.Series([], dtype=str)])
@pytest.mark.parametrize("arrivals, kinds", [([], "fff"), (pd.Series([], dtype="datetime64[s, UTC]"), "MMm")])
def test_an_empty_trace(arrivals, services, kinds):
    found = replay(arrival_times=arrivals, service_times=services, needs=[])
    assert found.shape == (0, 3) and "".join(dtype.kind for dtype in found.dtypes) == kinds


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(["c", "a", "b"], name="caller"),
        pd.RangeIndex(3),
        pd.Index([1, np.nan, 3]),
        pd.MultiIndex.from_tuples([(1, "a"), (1, "b"), (0, "a")]),
        pd.date_range(NOON, periods=3),
    ],
)
def test_series_are_lined_up_by_label(index):
    log = pd.DataFrame({"arrival_times": [2, 0, 1], "service_times": [1, 5, 3], "needs": [1, 1, 2]}, index)
    expected = pd.DataFrame({"start": [8.0, 0, 5], "departure": [9.0, 5, 8], "waiting_time": [6.0, 0, 4]}, index)
    others = pd.Index(["x", "y", "z"])
    services, needs = log["service_times"], log["needs"]
    for change in [
        {"service_times": services.iloc[::-1], "needs": needs.iloc[[1, 2, 0]]},
        {"arrival_times": [2, 0, 1], "needs": needs.iloc[::-1]},
        {"service_times": services.set_axis(others), "needs": needs.set_axis(others).iloc[::-1]},
    ]:
        pd.testing.assert_frame_equal(replay(**dict(log) | change, servers=2), expected)


def test_equal_indexes_may_repeat():
    found = replay(arrival_times=pd.Series([1, 0], ["a", "a"]), service_times=pd.Series([1, 5], ["a", "a"]))
    assert found["start"].tolist() == [5, 0] and found.index.tolist() == ["a", "a"]


@pytest.mark.parametrize("servers", [1, 2, math.inf])
def test_the_result_shares_nothing_with_the_input(servers):
    arrivals, services = np.array([0.0, 1, 2]), np.array([3.0, 4, 5])
    found = replay(arrival_times=arrivals, service_times=services, servers=servers)
    found.iloc[:] = -1.0
    assert (arrivals.tolist(), services.tolist()) == ([0, 1, 2], [3, 4, 5])


STAMPS = {"arrival_times": [NOON, NOON], "service_times": [MINUTE, MINUTE]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"arrival_times": [0, -1]}, r"arrival_times\[1\] is -1"),
        ({"arrival_times": [0, math.nan]}, r"arrival_times\[1\] is missing"),
        ({"arrival_times": np.ma.array([0, 1], mask=[0, 1])}, r"arrival_times\[1\] is missing"),
        ({"arrival_times": [0, 10**400]}, r"arrival_times\[1\]"),
        ({"arrival_times": np.array([0, 2**60 + 1])}, r"arrival_times\[1\].*to_datetime"),
        ({"arrival_times": [0, NOON]}, r"arrival_times\[1\] is a timestamp, but arrival_times\[0\] is a number"),
        ({"arrival_times": [NOON, NOON]}, r"service_times\[0\] is a number, but arrival_times\[0\] is a timestamp"),
        ({"arrival_times": [0, "09:00"]}, r"arrival_times\[1\].*pandas.to_datetime"),
        ({"arrival_times": pd.Series(["1", "2"])}, r"arrival_times\[0\].*pandas.to_datetime"),
        ({"arrival_times": np.array(["1", "2"])}, r"arrival_times\[0\].*pandas.to_datetime"),
        ({"arrival_times": pd.DataFrame({"at": [0, 1]})}, "arrival_times is a table"),
        ({"arrival_times": []}, "service_times has length 2, but arrival_times has length 0"),
        ({"service_times": [1, math.inf]}, r"service_times\[1\] is inf"),
        ({"service_times": [1, True]}, r"service_times\[1\] is True"),
        ({"service_times": [1, np.timedelta64(1, "s")]}, r"service_times\[1\] is a timedelta"),
        ({"service_times": [1e308, 1e308]}, r"service_times\[1\].*range of a float"),
        ({"service_times": pd.Series([1, None], ["a", "b"], "Int64")}, r"service_times\['b'\] is missing"),
        ({"service_times": pd.Series([1, -1], ["a", "a"])}, r"service_times\['a'\], at position 1,"),
        ({"service_times": [1]}, "service_times has length 1"),
        ({"needs": 2}, "needs is 2; it must be at most servers"),
        ({"needs": [1, 2]}, r"needs\[1\] is 2; it must be at most servers"),
        ({"needs": [1, 0]}, r"needs\[1\]"),
        ({"needs": [1, 1.5], "servers": 2}, r"needs\[1\]"),
        ({"needs": [1, 1e30], "servers": math.inf}, r"needs\[1\]"),
        ({"needs": [MINUTE, MINUTE]}, r"needs\[0\]"),
        ({"needs": [1]}, "needs has length 1"),
        (STAMPS | {"arrival_times": [NOON, pd.NaT]}, r"arrival_times\[1\] is missing"),
        (STAMPS | {"arrival_times": [NOON, NOON.replace(tzinfo=UTC)]}, r"arrival_times\[0\] has no time zone"),
        (STAMPS | {"arrival_times": [MINUTE, -MINUTE]}, r"arrival_times\[1\] is -60"),
        (STAMPS | {"service_times": [MINUTE, -MINUTE]}, r"service_times\[1\] is -60"),
        (STAMPS | {"service_times": [MINUTE, timedelta.max]}, "service_times"),
        (STAMPS | {"service_times": [NOON, NOON]}, r"service_times\[0\] is a timestamp"),
        (STAMPS | {"service_times": np.array([1, "NaT"], "m8[s]")}, r"service_times\[1\] is missing"),
        *((STAMPS | {"service_times": np.ones(2, t)}, "service_times has the type") for t in ["m8", "m8[M]", "m8[ps]"]),
        *((STAMPS | {"service_times": list(np.ones(2, t))}, "service_times") for t in ["m8", "m8[M]", "m8[ps]"]),
        (
            {"arrival_times": np.array(["2000", "3000"], "M8[s]"), "service_times": np.ones(2, "m8[ns]")},
            r"arrival_times\[1\] is 3000.*coarser",
        ),
        ({"arrival_times": pd.Series([0, 1]), "service_times": pd.Series([1, 1], [1, 2])}, "has 2 and lacks 0"),
        ({"arrival_times": pd.Series([0, 1]), "service_times": pd.Series([1])}, "lacks 1.*has length 1"),
        (
            {"arrival_times": pd.Series([0, 1, 2], [*"aab"]), "service_times": pd.Series([1, 1, 1], [*"aba"])},
            "more than one row is 'a'",
        ),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ModelError, match=message):
        replay(**{"arrival_times": [0, 1], "service_times": [1, 1]} | change)


@pytest.mark.parametrize("name", ["arrival_times", "service_times", "servers", "needs"])
@pytest.mark.parametrize(
    "value",
    [
        None,
        "ab",
        -1,
        0,
        1.5,
        math.nan,
        True,
        1j,
        NOON,
        object(),
        {0: 1},
        {1, 2},
        [[1], [2]],
        [[1], 2],
        np.array(0.5),
        np.ones((2, 2)),
        np.ones(2, complex),
        np.ones(2, bool),
        np.ones(2, "i8,i8"),
        [Decimal("NaN"), 1],
        [NOON.time()] * 2,
        pd.period_range("2020", periods=2),
        pd.MultiIndex.from_tuples([(1, 2), (3, 4)]),
    ],
)
def test_anything_else_is_refused_by_name(name, value):
    with pytest.raises(ModelError, match=name):
        replay(**{"arrival_times": [0, 1], "service_times": [1, 1], name: value})
