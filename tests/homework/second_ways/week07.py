"""Each function solves the problem of its name in another way than the key does."""

import math

import numpy as np
from scipy import integrate, stats


def level_crossing_gates(clear, short, long, goods):
    """Lay out twenty cycles with the right mix of trains, and send a cyclist in the middle of every minute."""
    trains = round(20 * goods)
    waits = []
    for closure in [long] * trains + [short] * (20 - trains):
        waits += [0] * clear + [closure - minute - 0.5 for minute in range(closure)]
    waits = np.array(waits)
    return {"held_over_a_minute": np.mean(waits > 1), "minutes_at_gates": waits[waits > 0].mean()}


def last_admission(rate, shortest, longest, margin):
    """Take the visitors by the length of their stay: those who are present came in a window of time."""

    def mean_present(now):
        def window(stay):
            return max(0, min(now, 7 * 60) - max(now - stay, 0))

        minutes, _ = integrate.quad(window, shortest, longest, points=[60, longest - margin])
        return rate / 60 * minutes / (longest - shortest)

    return {
        "visitors_at_ten": mean_present(60),
        "garden_is_empty": stats.poisson.pmf(0, mean_present(7 * 60 + longest - margin)),
    }


def dozing_copier(gap, timer, warming, copying):
    """With no embedded chain: a cycle runs from one job's end to the next, and depends on the wait for a user."""

    def mean(reward):
        def weighted(wait):
            return reward(wait) * math.exp(-wait / gap) / gap

        return integrate.quad(weighted, 0, timer)[0] + integrate.quad(weighted, timer, np.inf)[0]

    cycle = mean(lambda wait: wait + warming * (wait > timer) + copying)
    return {
        "minutes_ready": mean(lambda wait: min(wait, timer)),
        "share_asleep": mean(lambda wait: max(wait - timer, 0)) / cycle,
    }


def repeated_upload(length, fails, pause, rate):
    """With no transform: sum over the number of failures. The arrivals in so many pauses are negative binomial."""
    failures = np.arange(60)
    chances = stats.geom.pmf(failures + 1, 1 - fails)
    in_attempts = [stats.poisson.pmf(k, rate / 60 * length * (failures + 1)) for k in (0, 1)]
    pause_ends_first = 1 / (1 + rate / 60 * pause)
    in_pauses = [np.r_[k == 0, stats.nbinom.pmf(k, failures[1:], pause_ends_first)] for k in (0, 1)]
    return {
        "upload_minutes": chances @ (length + failures * (length + pause)),
        "no_new_file": chances @ (in_attempts[0] * in_pauses[0]),
        "one_new_file": chances @ (in_attempts[0] * in_pauses[1] + in_attempts[1] * in_pauses[0]),
    }
