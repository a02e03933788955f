"""Follow the number present through a day, by uniformization, one period after another.

The room has no end, so each period's chain is cut off at a top state. A path that climbs past it is dropped, and so is
one with too many ticks. We keep count of the probability that is dropped, which bounds the error of every measure. If
that bound is not tiny beside the smallest measure, the day is followed again with less to spare.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from queueing._progress import progress
from queueing._types import Floats
from queueing.markov._transient import ticks_needed, uniformize
from queueing.stations._limits import check_day

#: The probability that each cut may drop in the first attempt, and the least that it is ever given.
_FIRST_ALLOWANCE, _LEAST_ALLOWANCE = 1e-30, 1e-300
_RELATIVE_ERROR = 1e-11
#: A period drops probability in three ways: at the top of its start, at the top of its chain, and in late ticks.
_CUTS_PER_PERIOD = 3


class Day(NamedTuple):
    """The checked arguments of a `TimeVaryingMMc`."""

    arrival_rates: tuple[float, ...]
    servers: tuple[float, ...]
    period: float
    service_rate: float
    abandonment_rate: float

    def death_rates(self, servers: float, present: Floats) -> Floats:
        in_service = np.minimum(present, servers)
        return np.asarray(self.service_rate * in_service + self.abandonment_rate * (present - in_service))


def follow_day(day: Day, start: int) -> Floats:
    """Three rows, with an entry for each period: the mean number present, the mean number waiting, and P(all busy)."""
    arrivals = np.array(day.arrival_rates) * day.period
    check_day(
        start,
        arrivals,
        most_served=np.array(day.servers) * day.service_rate * day.period,
        patient=not day.abandonment_rate,
    )
    # Nobody is present who has not come, and a Poisson count with mean m passes 2m + 1000 with a chance below 1e-300.
    most_present = start + 2 * arrivals.sum() + 1000

    allowance = _FIRST_ALLOWANCE
    while True:
        measures = _follow(day, start, allowance)
        error_per_allowance = _CUTS_PER_PERIOD * len(arrivals) * most_present
        needed = max(_RELATIVE_ERROR * _smallest(day, start, measures) / error_per_allowance, _LEAST_ALLOWANCE)
        if allowance <= needed:
            return measures
        allowance = needed  # dropping less can only raise the measures, so the next attempt is the last


def _smallest(day: Day, start: int, measures: Floats) -> float:
    """The least of the measures, leaving out those that are 0 because too few customers can be present."""
    most = np.where(np.cumsum(day.arrival_rates) > 0, math.inf, start)
    servers = np.array(day.servers)
    can_be_positive = [most > 0, most > servers, (most >= servers) & (servers < math.inf)]
    return float(measures.min(where=np.array(can_be_positive), initial=1))


def _follow(day: Day, start: int, allowance: float) -> Floats:
    chances = np.zeros(start + 1)
    chances[start] = 1
    measures = []
    for arrival_rate, servers in progress(list(zip(day.arrival_rates, day.servers, strict=True)), "periods"):
        chances = _one_period(day, arrival_rate, servers, chances, allowance)
        present = np.arange(len(chances))
        measures.append(
            [chances @ present, chances @ np.maximum(present - servers, 0), min(chances[present >= servers].sum(), 1)]
        )
        chances = chances[: np.count_nonzero(np.cumsum(chances[::-1]) > allowance)]
    return np.array(measures).T


def _one_period(day: Day, arrival_rate: float, servers: float, chances: Floats, allowance: float) -> Floats:
    """The distribution at the period's end. The state above the top collects what climbs past it."""
    margin = _likely_rise(day, arrival_rate, servers, len(chances), allowance)
    while True:
        states = len(chances) + margin
        births = np.append(np.full(states, arrival_rate), 0)
        deaths = np.append(day.death_rates(servers, np.arange(states, dtype=float)), 0)
        leaving = births + deaths
        tick_rate = leaving.max() or 1 / day.period
        step = sparse.diags_array([births[:-1], tick_rate - leaving, deaths[1:]], offsets=[-1, 0, 1], format="csr")
        initial = np.append(chances, np.zeros(margin + 1))
        [final] = uniformize(step / tick_rate, initial, np.array([tick_rate * day.period]), allowance)
        if final[-1] <= allowance:
            return np.asarray(final[:-1])
        margin = 2 * margin + 1


def _likely_rise(day: Day, arrival_rate: float, servers: float, states: int, allowance: float) -> int:
    """How many states to add. The number present cannot rise by more than the arrivals.

    Where deaths outpace births it rises far less. Each arrival at the old top then begins a climb, which gets k states
    higher with a chance below the product of births over deaths along the way.
    """
    expected = arrival_rate * day.period
    most_arrivals = ticks_needed(expected, allowance)
    if most_arrivals == 0:
        return 0
    with np.errstate(divide="ignore"):
        log_ratios = math.log(arrival_rate) - np.log(day.death_rates(servers, states + np.arange(most_arrivals + 0.0)))
    log_chances = np.cumsum(np.minimum(log_ratios, 0))
    return min(int(np.count_nonzero(log_chances > math.log(allowance / (1 + expected)))) + 1, most_arrivals)
