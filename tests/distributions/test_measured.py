"""Durations from measurements."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from queueing import Deterministic, Empirical, ModelError, PhaseType, TokenRing, TooLargeError
from tests.oracles import close


@pytest.mark.parametrize("mean", [1e-100, 3, 1e100])
@pytest.mark.parametrize(
    ("variation", "phases"),
    [(1e-2, 100), (0.1, 10), (0.3, 4), (1 / 3, 3), (0.5, 2), (1 - 1e-9, 2), (1, 1), (1 + 1e-9, 2), (4, 2), (1e12, 2)],
)
def test_a_fit_has_its_moments_and_no_spare_phase(mean, variation, phases):
    fitted = PhaseType.from_moments(mean=mean, variance=variation * mean**2)
    assert [fitted.mean, fitted.variance / mean**2] == close([mean, variation], 1e-12)
    assert len(fitted.initial) == phases


def test_a_fit_is_refused():
    with pytest.raises(ModelError, match="Deterministic"):
        PhaseType.from_moments(mean=1, variance=0)
    with pytest.raises(TooLargeError):
        PhaseType.from_moments(mean=1, variance=1e-9)


def test_samples_are_a_discrete_law():
    given = np.array([2.0, 0.5, 2, 0])
    measured = pickle.loads(pickle.dumps(Empirical(pd.Series(given))))
    law = stats.rv_discrete(values=([0, 0.5, 2], [0.25, 0.25, 0.5]))
    assert (measured.mean, measured.variance) == close((law.mean(), law.var()), 1e-15)
    assert measured.sample(np.random.default_rng(0), 100_000).mean() == close(measured.mean, 0.01)
    others = {"arrival_rates": [0.1, 0.2], "switch": [Deterministic(0.1)] * 2, "walk": [Deterministic(0.1)] * 2}
    ours, scipys = (TokenRing(service=[time] * 2, **others).solve().mean_waiting_time for time in (measured, law))
    assert ours == close(scipys, 1e-13)
    assert given.flags.writeable and not measured.samples.flags.writeable


@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        ([], "at least one"),
        (3, "at least one"),
        (np.ma.masked_greater([1.0, 999.0], 100), "masked"),
        ([1, -2], r"samples\[1\] is -2"),
        (pd.Series({"a": 1, "b": math.nan}), r"samples\['b'\] is nan"),
        (pd.Series([1, None], dtype="Int64"), r"samples\[1\]"),
        (pd.to_timedelta([1, 2], unit="s"), "divided by its unit"),
    ],
)
def test_bad_samples(samples, cause):
    with pytest.raises(ModelError, match=cause):
        Empirical(samples)
