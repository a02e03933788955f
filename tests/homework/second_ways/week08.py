"""Each function solves the problem of its name in another way than the key does."""

import numpy as np
from scipy import integrate, optimize, stats

from queueing import MG1, Deterministic, Empirical, MarkovChain

MOST = 250


def parcel_counter(rate, minutes, wait, seconds):
    one_in_twenty = stats.zscore([0] * 19 + [1])

    def mean_wait(deviation, shift=0):
        service = Empirical(shift + minutes + deviation * one_in_twenty)
        return MG1(arrival_rate=rate / 60, service=service).solve().mean_waiting_time

    deviation = optimize.brentq(lambda deviation: mean_wait(deviation) - wait, 1, 15, xtol=1e-9)
    return {"service_deviation": deviation, "wait_with_check": mean_wait(deviation, seconds / 60)}


def engraver(rate, minutes, within):
    """The wait by its level crossings, and the mechanic's by the distribution of a busy period's number of orders."""
    load = rate * minutes / 60
    waits = MG1(arrival_rate=rate / 60, service=Deterministic(minutes)).solve().waiting_probability
    # The work falls through a level below one service as often as an arrival finds it lower.
    at_most = integrate.solve_ivp(lambda _, lower: rate / 60 * lower, (0, within), [1 - waits], rtol=1e-11, atol=1e-13)
    orders = np.arange(1, 10_000)
    chances, lengths = stats.poisson.pmf(orders - 1, load * orders) / orders, minutes * orders
    return {
        "share_of_short_waits": (at_most.y[0, -1] - (1 - waits)) / waits,
        "mechanic_minutes": (chances @ lengths**2 / 2) / (chances @ lengths + 60 / rate),
    }


def _left_behind(from_empty, during_service):
    """The steady state of the embedded chain, cut off far out."""
    moves = np.zeros((MOST, MOST))
    moves[0] = from_empty[:MOST]
    for n in range(1, MOST):
        moves[n, n - 1 :] = during_service[: MOST - n + 1]
    moves /= moves.sum(axis=1, keepdims=True)
    return MarkovChain(transitions=moves).stationary_distribution().to_numpy()


def cold_press(rate, minutes, extra):
    cold, ordinary = (stats.poisson.pmf(np.arange(MOST), rate * time / 60) for time in (minutes + extra, minutes))
    pi = _left_behind(cold, ordinary)
    return {"share_cold": pi[0], "share_with_a_line": pi[2:].sum()}


def badge_desk(rate, largest, minutes, pause):
    group = np.zeros(MOST + 1)
    group[1 : largest + 1] = 1 / largest

    def visitors_during(time):
        total, in_groups = np.zeros(MOST + 1), np.eye(MOST + 1)[0]
        for chance in stats.poisson.pmf(np.arange(25), rate * time / 60):
            total += chance * in_groups
            in_groups = np.convolve(in_groups, group)[: MOST + 1]
        return total

    def mean_wait(away):
        gathered, during_service = visitors_during(away), visitors_during(minutes)
        behind_the_first = gathered[1:] + gathered[0] * group[1:]
        pi = _left_behind(np.convolve(behind_the_first, during_service), during_service)
        # A visitor finds what a departure leaves: the time average, and those ahead in the group.
        places = np.concatenate([np.arange(size) for size in range(1, largest + 1)])
        present = pi @ np.arange(MOST) - places.mean()
        return present / (rate / 60 * len(places) / largest) - minutes

    return {"wait_without_breaks": mean_wait(0), "wait_with_breaks": mean_wait(pause)}
