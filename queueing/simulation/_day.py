"""A day with changing rates and staff. It has no steady state, so many days are followed side by side, in arrays."""

import math

import numpy as np

from queueing._types import Integers
from queueing.simulation._estimates import Ratio, Run
from queueing.simulation._limits import DAYS
from queueing.simulation._tools import check_length
from queueing.stations import TimeVaryingMMc
from queueing.stations._periods import Day

#: NumPy's calls have a fixed cost, so a round with fewer days than this is counted as if it had this many.
_FEWEST_DAYS_COUNTED = 20


def replicate(model: TimeVaryingMMc, start: int, horizon: float, random: np.random.Generator) -> Run:
    """As many days as fill the horizon, each from `start` customers present."""
    day = model._day
    DAYS.check(horizon / (day.period * len(day.servers)))
    days = max(math.ceil(horizon / (day.period * len(day.servers))), 1)
    arrivals = day.period * sum(day.arrival_rates)
    check_length(max(days, _FEWEST_DAYS_COUNTED) * (start + 2 * arrivals + len(day.servers)))

    present = np.full(days, start)
    customers, waiting, all_busy = [], [], []
    for arrival_rate, servers in zip(day.arrival_rates, day.servers, strict=True):
        _run_one_period(day, arrival_rate, servers, present, random)
        customers.append(present.sum())
        waiting.append(np.maximum(present - servers, 0).sum())
        all_busy.append(np.count_nonzero(present >= servers))
    return {
        "mean_customers": Ratio(customers, days),
        "mean_queue_length": Ratio(waiting, days),
        "waiting_probability": Ratio(all_busy, days, most=1),
        "_index": model._index,
    }


def _run_one_period(
    day: Day, arrival_rate: float, servers: float, present: Integers, random: np.random.Generator
) -> None:
    """Change `present` in place. In each round, every day that has time left takes its own next event.

    All times are exponential, so it does not matter who has been in service for how long, or who is sent back.
    """
    clocks = np.zeros(len(present))
    running = np.arange(len(present))
    while len(running) > 0:
        busy = np.minimum(present[running], servers)
        total_rate = arrival_rate + day.service_rate * busy + day.abandonment_rate * (present[running] - busy)
        with np.errstate(divide="ignore"):  # if nothing can happen, the next event is infinitely far off
            clocks[running] += random.standard_exponential(len(running)) / total_rate
        has_time = clocks[running] < day.period
        running = running[has_time]
        is_arrival = random.uniform(0, total_rate[has_time]) < arrival_rate
        present[running] += np.where(is_arrival, 1, -1)
