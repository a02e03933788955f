"""Each function solves the problem of its name in another way than the key does."""

import math

import numpy as np
from scipy import integrate, stats

from queueing import MarkovChain


def traffic_survey(east, west, east_percent, west_percent, minutes):
    """Go from vehicle to vehicle, lorry or not."""
    total = east + west
    lorry = {"east": east / total * east_percent / 100, "west": west / total * west_percent / 100}
    first = MarkovChain(transitions={"none yet": {**lorry, "none yet": 1 - sum(lorry.values())}})
    vehicles = np.arange(200)
    too_few = stats.binom.cdf(2, vehicles, sum(lorry.values()))
    return {
        "lorry_from_east": first.hitting_probabilities("east")["none yet"],
        "still_surveying": stats.poisson.pmf(vehicles, total * minutes / 60) @ too_few,
    }


def launderette_glances(rate, percents):
    """Build one launderette that has these shares of time, and follow a customer through it, with no Little's law."""
    up = rate / 60
    down = {n: up * percents[n - 1] / percents[n] for n in range(1, 5)}
    moves = {}
    for inside in range(1, 5):
        for place in range(1, inside + 1):
            row = moves[place, inside] = {(place, inside + 1): up} if inside < 4 else {}
            machines = min(inside, 2)
            for leaver in range(1, machines + 1):
                target = "gone" if leaver == place else (place - (leaver < place), inside - 1)
                row[target] = row.get(target, 0) + down[inside] / machines
    you = MarkovChain(generator=moves)
    waits = you.hitting_times([state for state in you.states if state == "gone" or state[0] <= 2]).to_dict()
    stays = you.hitting_times("gone").to_dict()
    starts = {(n, n): percents[n] * down[n] for n in down}  # as many steps go up to n as down from it

    def average(values):
        return np.average([values[start] for start in starts], weights=list(starts.values()))

    return {
        "share_who_sit": average({state: wait > 0 for state, wait in waits.items()}),
        "minutes_seated": average(waits),
        "wash_minutes": average(stays) - average(waits),
    }


def singles_and_couples(rate, percent, seconds):
    """The answer holds for any service time, so take an exponential one and solve the chain."""
    p, most = percent / 100, 300
    people = MarkovChain(generator={n: {n + 1: rate * (1 - p), n + 2: rate * p} for n in range(4)})
    moves = np.diag([rate * (1 - p)] * most, 1) + np.diag([rate * p] * (most - 1), 2)
    moves += np.diag([3600 / seconds] * most, -1)
    pi = MarkovChain(generator=moves - np.diag(moves.sum(axis=1))).stationary_distribution().to_numpy()
    served_at_once, served = pi[0] * rate, pi[1:].sum() * 3600 / seconds
    return {"three_people": people.distribution(0, t=0.1)[3], "people_who_wait": 1 - served_at_once / served}


def request_sent_twice(main, spare, delay, rate):
    def over_later_times(function):
        return integrate.quad(function, delay, np.inf)[0]

    def both_working(t):
        return math.exp(-t / main) * math.exp(-(t - delay) / spare)

    wins = over_later_times(lambda t: both_working(t) / spare)
    return {
        "answered_by_spare": wins,
        "milliseconds_if_spare": over_later_times(lambda t: t * both_working(t) / spare) / wins,
        "copies_in_progress": over_later_times(lambda age: rate / 1000 * both_working(age)),
    }
