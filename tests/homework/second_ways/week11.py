"""Each function solves the problem of its name in another way than the key does."""

import numpy as np
from scipy import integrate, optimize, stats

from queueing import Exponential, GGc, MarkovChain


def broken_gates(rate, usual, reduced, minutes):
    """Passenger by passenger, numbered from the start of the fault."""

    def wait(number):
        through = np.interp(
            number, [0, reduced * minutes, reduced * minutes + 1000 * usual], [0, minutes, minutes + 1000]
        )
        return through - number / rate

    last = optimize.brentq(wait, 1, 1000 * usual)
    total = integrate.quad(wait, 0, last, points=[reduced * minutes])[0]
    return {"hours_lost": total / 60, "longest_wait": wait(np.arange(last)).max()}


def _by_two_moments(arrivals, service, servers=1):
    """With one server, this is Kingman's formula."""
    return GGc(arrivals=arrivals, service=service, servers=servers).solve(method="allen-cunneen").mean_waiting_time


def three_inspectors(gap, minutes, gap_deviation, deviation):
    """A sum of gamma times with one scale is a gamma time, whose shape is the sum of theirs."""
    shape, scale = (gap / gap_deviation) ** 2, gap_deviation**2 / gap
    service = stats.gamma((minutes / deviation) ** 2, scale=deviation**2 / minutes)
    return {
        "wait_in_one_line": _by_two_moments(stats.gamma(shape, scale=scale), service, servers=3),
        "wait_in_three_lanes": _by_two_moments(stats.gamma(3 * shape, scale=scale), service),
    }


def missed_appointments(minutes, comes, target):
    """The chain of the numbers present just before each booking, whether it is kept or not."""
    present = np.arange(80)
    joins = (1 - comes) * np.eye(80) + comes * np.eye(80, k=1)
    joins[-1, -1] = 1

    def found(slot):
        leaves = stats.poisson.pmf(present[:, None] - present, slot / minutes)
        leaves[:, 0] = stats.poisson.sf(present - 1, slot / minutes)
        balance = (joins @ leaves).T - np.eye(80)
        balance[0] = 1
        return np.linalg.solve(balance, np.eye(80)[0])

    slot = optimize.brentq(lambda slot: found(slot)[1:].sum() - target, minutes, 2 * minutes)
    return {
        "minutes_between_bookings": slot,
        "share_waiting_long": found(slot) @ stats.poisson.cdf(present - 1, 20 / minutes),
        "wait_by_kingman": slot * _by_two_moments(stats.geom(comes), Exponential(mean=minutes / slot)),
    }


def packing_belt(gap, step, chance):
    """By the chain of the waits in whole seconds. The bound is the mean wait plus the term that it leaves out."""
    waits = np.arange(50 * step)
    moves, idle_moments = np.zeros((len(waits), len(waits))), np.zeros((len(waits), 2))
    for service, share in [(gap + step, chance), (gap - 2 * step, 1 - chance)]:
        left = waits + service - gap
        moves[waits, np.clip(left, 0, waits[-step])] += share
        idle_moments += share * np.maximum(-left, 0)[:, None] ** [1, 2]
    pi = MarkovChain(transitions=moves).stationary_distribution().to_numpy()
    idle, idle_squared = pi @ idle_moments
    return {"box_wait": pi @ waits, "bound_on_box_wait": pi @ waits + (idle_squared - idle**2) / (2 * idle)}
