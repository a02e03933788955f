"""A class of the user's own, with nothing but the three members of `Duration`."""

import math
import pickle
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from queueing import (
    MG1,
    Deterministic,
    Duration,
    Erlang,
    Exponential,
    ModelError,
    Network,
    PhaseType,
    TokenRing,
    UnstableError,
    simulate,
)
from tests.oracles import close, covers

TWIN = stats.rv_discrete(values=([1, 3], [0.5, 0.5]))


@dataclass
class OneOrThree:
    mean: object = 2
    variance: object = 1

    def sample(self, random, size):
        return random.choice([1, 3], size)


def ring(service, rate=0.2):
    return TokenRing(arrival_rates=[rate], service=[service], switch=[Deterministic(0.5)], walk=[Exponential(0.5)])


def test_every_duration_follows_the_protocol():
    stored = [MG1(arrival_rate=0.1, service=law).service for law in (TWIN, stats.gamma(2), OneOrThree())]
    ours = [Exponential(1), Deterministic(1), Erlang(2, 1), PhaseType([1], [[-1]])]
    assert all(isinstance(duration, Duration) for duration in [*ours, *stored, OneOrThree()])
    assert not any(isinstance(value, Duration) for value in (1.0, np.ones(2), pd.Series([1.0])))


def test_a_station_solves_and_simulates_it():
    model = pickle.loads(pickle.dumps(MG1(arrival_rate=0.25, service=OneOrThree())))
    assert model.solve().mean_waiting_time == close(0.25 * 5 / (2 * 0.5), 1e-15)
    assert covers(simulate(replace(model, arrival_rate=0.25), horizon=20_000).mean_waiting_time, 1.25)


def test_a_network_takes_it_where_only_the_mean_counts():
    shared = Network.cyclic(service_times=[OneOrThree(), 1], discipline="ps", customers=1)
    assert shared.solve().throughput == close([1 / 3, 1 / 3], 1e-14)
    assert covers(simulate(shared, horizon=3000).throughput, [1 / 3, 1 / 3])
    with pytest.raises(ModelError, match="not exponential"):
        replace(shared, discipline="fcfs").solve()


def test_a_ring_that_cannot_be_solved_with_it_is_still_simulated():
    with pytest.raises(ModelError, match="only moments and a sampler.*simulate"):
        ring(OneOrThree()).solve()
    assert covers(simulate(ring(OneOrThree()), horizon=20_000).mean_waiting_time, ring(TWIN).solve().mean_waiting_time)
    with pytest.raises(UnstableError, match="load 1.25"):
        simulate(ring(OneOrThree(), rate=0.5))


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (OneOrThree(mean=-1), "service.mean is -1"),
        (OneOrThree(mean=math.inf), "service.mean is inf"),
        (OneOrThree(mean=lambda: 2), "service.mean is a method"),
        (OneOrThree(variance=math.nan), "service.variance is nan"),
        (OneOrThree(mean=0), "mean 0 is always 0"),
        (OneOrThree(variance=math.inf), "variance inf"),
        (OneOrThree, "must be a distribution"),
    ],
)
def test_bad_moments_are_refused(given, cause):
    with pytest.raises(ModelError, match=cause):
        MG1(arrival_rate=0.1, service=given).solve()


@pytest.mark.parametrize(
    ("draws", "cause"),
    [(lambda size: -np.ones(size), "gave -1.0"), (lambda size: 2.0, r"has shape \(\)"), (lambda size: "two", "'two'")],
)
def test_bad_draws_are_refused(draws, cause):
    given = OneOrThree()
    given.sample = lambda random, size: draws(size)
    with pytest.raises(ModelError, match=f"OneOrThree.sample.*{cause}"):
        simulate(MG1(arrival_rate=0.1, service=given))


def test_a_near_miss_is_told_what_it_lacks():
    class WithVar:
        mean, var, sample = 2.0, 1.0, OneOrThree.sample

    with pytest.raises(ModelError, match=r"also needs variance$"):
        MG1(arrival_rate=0.25, service=WithVar())
    with pytest.raises(ModelError, match="this is a class"):
        MG1(arrival_rate=0.25, service=OneOrThree)
