"""Each function solves the problem of its name in another way than the key does."""

import numpy as np
from scipy import linalg

from queueing import MarkovChain


def boats_and_barges(boats, barges, boat_minutes, barge_minutes):
    """Keep track of each berth."""
    comes, goes = boats / 60, 1 / boat_minutes
    quay = MarkovChain(
        generator={
            "empty": {"left": comes, "barge": barges / 60},
            "left": {"empty": goes, "both": comes},
            "right": {"empty": goes, "both": comes},
            "both": {"left": goes, "right": goes},
            "barge": {"empty": 1 / barge_minutes},
        }
    )
    pi = quay.stationary_distribution()
    served = goes * (pi["left"] + pi["right"] + 2 * pi["both"])
    return {"boats_turned_away": 1 - served / comes, "minutes_until_clear": quay.hitting_times("empty")["left"]}


def river_in_flood(rises, falls, spills, days):
    """Let the state count the ticks, and take the matrix exponential. A fourth tick leads out of the matrix."""
    rates = np.array([[0, rises, 0.1], [falls, 0, spills], [0, 0, 0]])
    on_a_tick = rates + np.diag(1 - rates.sum(axis=1))
    end = linalg.expm(days * (np.kron(np.eye(4, k=1), on_a_tick) - np.eye(12)))[0].reshape(4, 3)
    return {"sum_of_four_terms": end[:, 2].sum(), "flood_upper_bound": 1 - end[:, :2].sum()}


def ambulance_watched(calls, taken, released, home):
    """A null space, since the package itself removes states. The two states that are left keep their ratio."""
    rates = np.array([[0, calls, 0, 0], [0, 0, taken, 0.7], [0, 0, 0, released], [home, calls, 0, 0]])
    weights = linalg.null_space((rates - np.diag(rates.sum(axis=1))).T)[:, 0]
    pi = weights / weights.sum()
    return {"watched_rate_home": calls * pi[0] / pi[1], "share_available": pi[0] + pi[3]}


def shuttle_takes_all(rate, shuttles, minutes, seats):
    moves = {n: {n + 1: rate / 60} for n in range(seats)} | {seats: {}}  # the last state is "so many or more"
    for n in range(1, seats + 1):
        moves[n][0] = shuttles / 60
    stop = MarkovChain(generator=moves)
    return {
        "stop_is_empty": stop.distribution(0, t=minutes)[0],
        "minutes_until_bench_full": stop.hitting_times(seats)[0],
    }
