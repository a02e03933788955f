"""Each function solves the problem of its name in another way than the key does."""

import numpy as np
from scipy import optimize, stats

from queueing import replay


def registry_log(first, third, pause):
    log = {"arrival_times": [0, 2, 3, 6, 9, 11], "service_times": [first, 6, third, 4, 7, 3]}
    one, two = (replay(**log, servers=servers)["waiting_time"] for servers in (1, 2))
    assert (one[1:] > 0).all()  # so the clerk's absence delays every later visitor by its whole length
    return {"replayed_with_one": one.mean(), "replayed_with_two": two.mean()}


def two_market_days(fridays, saturdays):
    together = stats.chisquare(fridays + saturdays)
    # The written part says that the days fail the test together, and pass it apart.
    assert together.pvalue < 0.025
    assert all(0.025 < stats.chisquare(days).pvalue < 0.975 for days in (fridays, saturdays))
    return {
        "index_of_all_ten": together.statistic / 9,
        "margin_of_saturday_rate": 1.96 * stats.poisson(np.mean(saturdays)).std() / np.sqrt(5),
    }


def double_entries(rows, index, days):
    """Search for the rate and the chance, with the moments summed over the numbers of visitors and of repeats."""
    visitors, repeats = np.ogrid[:160, :110]

    def moments(rate, chance):
        chances = stats.poisson.pmf(visitors, rate) * stats.binom.pmf(repeats, visitors, chance)
        mean = (chances * (visitors + repeats)).sum()
        return np.array([mean, (chances * (visitors + repeats - mean) ** 2).sum()])

    rate, chance = optimize.fsolve(lambda guess: moments(*guess) - [rows, index * rows], [0.8 * rows, 0.3])
    return {"true_visitors": rate, "margin_of_the_rows": 1.96 * np.sqrt(moments(rate, chance)[1] / days)}


def commuters_and_shoppers(early, late, hours, minutes):
    """Minute by minute. The model pairs every minute's arrivals with every minute's stay."""
    came = np.arange(8 * 60, 14 * 60) + 0.5
    cars = np.where(came < 10 * 60, early, late) / 60
    stays = np.where(came < 10 * 60, 60 * hours, minutes)
    present = (came[:, None] < 11 * 60) & (came[:, None] + stays > 11 * 60)
    return {"parked_in_truth": cars @ present.diagonal(), "parked_in_the_model": cars @ present @ cars / cars.sum()}
