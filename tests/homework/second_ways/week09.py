"""Each function solves the problem of its name in another way than the key does."""

from fractions import Fraction

import numpy as np
from scipy import optimize, stats

from queueing import MG1, Deterministic, Empirical, PriorityMG1


def three_uploads(large, middle, small, later):
    """In steps of a second, which is exact because the files in service change only at whole seconds."""
    arrivals, sizes = [0, later, later], [large, middle, small]

    def mean_response(least_served_only):
        had, total = [Fraction(0)] * 3, 0
        for clock in range(sum(sizes)):
            present = [i for i in range(3) if arrivals[i] <= clock and had[i] < sizes[i]]
            least = min(had[i] for i in present)
            served = [i for i in present if had[i] == least or not least_served_only]
            for i in served:
                had[i] += Fraction(1, len(served))
            total += len(present)
        assert had == sizes
        return total / 3

    return {"mean_under_sharing": mean_response(False), "mean_under_fb": mean_response(True)}


def express_tray(rate, longest, cut):
    """The milder rule tosses a coin before each busy period, for the tray that will have priority in it."""
    shares = np.array([cut, longest - cut]) / longest
    rates, sizes = shares * rate / 60, [stats.uniform(0, cut), stats.uniform(cut, longest - cut)]
    first = PriorityMG1(arrival_rates=rates, service=sizes).solve().mean_waiting_time
    last = PriorityMG1(arrival_rates=rates[::-1], service=sizes[::-1]).solve().mean_waiting_time[::-1]
    coin = optimize.brentq(lambda coin: (coin * first + (1 - coin) * last) @ [2, -1], 0, 1)
    return {"wait_over_all_jobs": shares @ first, "express_wait_when_milder": coin * first[0] + (1 - coin) * last[0]}


def blood_analyser(urgent, routine, minutes, research):
    """The freezer is the limit of a third Poisson stream that brings the load up to 1."""
    filling = (60 - 4 * urgent - minutes * routine) / research * (1 - 1e-7)
    classes = {
        "arrival_rates": np.array([urgent, routine, filling]) / 60,
        "service": [Deterministic(size) for size in (4, minutes, research)],
    }
    return {
        "routine_wait": PriorityMG1(**classes).solve().mean_waiting_time[1],
        "routine_response_if_interrupting": PriorityMG1(**classes, preemptive=True).solve().mean_response_time[1],
    }


def pages_and_pictures(small, large, percent, load):
    sizes = Empirical([small] * (100 - percent) + [large] * percent)
    srpt, sharing = (MG1(arrival_rate=load / sizes.mean, service=sizes, discipline=d).solve() for d in ("srpt", "ps"))
    return {
        "page_wait": srpt.response_time_by_size(small) - small,
        "picture_response": srpt.response_time_by_size(large),
        "picture_response_if_sharing": sharing.response_time_by_size(large),
    }
