"""Each function solves the problem of its name in another way than the key does."""

import math

import numpy as np
from scipy import integrate

from queueing import MarkovChain, PhaseType

MOST = 120


def aircraft_turnround(cleaning, loading, helped):
    phases = [[-cleaning - loading, cleaning, loading], [0, -loading, 0], [0, 0, -helped]]

    def cleaners_hours(loaded_at):
        still_cleaning = math.exp(-cleaning * loaded_at)
        return (1 - still_cleaning) / cleaning + still_cleaning / helped

    hours = integrate.quad(lambda t: loading * math.exp(-loading * t) * cleaners_hours(t), 0, math.inf)[0]
    return {"minutes_until_ready": 60 * PhaseType([1, 0, 0], phases).mean, "cleaners_minutes": 60 * hours}


def drifting_lathe(fast, slow, chance, retune):
    """By renewal and reward. A cycle is a geometric number of jobs in tune, and one visit of the fitter."""
    in_tune, out_of_tune = 1 / chance, slow / retune
    return {
        "limit_of_the_rate": (in_tune + out_of_tune) / (in_tune / fast + 1 / retune),
        "share_finished_out_of_tune": out_of_tune / (in_tune + out_of_tune),
    }


def _generator(rate, speeds, switch):
    """Of a queue cut off far out, whose state 2n + i has n jobs and the phase i. Phase 0 may turn into phase 1."""
    moves = np.kron(np.eye(MOST, k=1), rate * np.eye(2)) + np.kron(np.eye(MOST, k=-1), np.diag(speeds))
    moves += np.kron(np.eye(MOST), [[0, switch], [0, 0]])
    return moves - np.diag(moves.sum(axis=1))


def warming_oven(rate, cold, hot, warming, cooling):
    generator = _generator(rate, [cold, hot], warming)
    generator[:2, :2] = [[-rate, 0], [cooling, -rate - cooling]]
    pi = MarkovChain(generator=generator).stationary_distribution().to_numpy().reshape(MOST, 2)
    return {
        "first_entry_of_r": pi[3, 0] / pi[2, 0],
        "share_without_orders": pi[0].sum(),
        "oven_response_minutes": 60 * (np.arange(MOST) @ pi.sum(axis=1)) / rate,
    }


def failing_battery(rate, fast, slow, failing):
    """The chances of hitting level 0, where a path that reaches the cut-off counts as lost."""
    generator = _generator(rate, [fast, slow], failing)
    lands = np.linalg.solve(-generator[2:-2, 2:-2], generator[2:-2, :2])
    from_two_and_good = lands[2]
    return {"empty_before_failure": from_two_and_good[0], "ever_empty": from_two_and_good.sum()}
