"""Each function solves the problem of its name in another way than the key does."""

import math
from itertools import permutations, product

from queueing import MarkovChain, Network


def _steady_state(rates, routing, customers):
    """The chain of a closed network of single servers, with no word of products."""
    stations = range(len(rates))
    moves = {n: {} for n in product(range(customers + 1), repeat=len(rates)) if sum(n) == customers}
    for n, (i, j) in product(moves, permutations(stations, 2)):
        if n[i] and routing[i][j]:
            moves[n][tuple(n[k] - (k == i) + (k == j) for k in stations)] = rates[i] * routing[i][j]
    return MarkovChain(generator=moves).stationary_distribution().to_dict()


def three_articles(editing, drawing, percent, proofing):
    routing = [[0, percent / 100, 1 - percent / 100], [0, 0, 1], [1, 0, 0]]
    pi = _steady_state([1 / editing, 1 / drawing, 1 / proofing], routing, 3)
    finished = sum(p for n, p in pi.items() if n[2]) / proofing
    drawn = sum(p for n, p in pi.items() if n[1]) / drawing
    return {"articles_a_week": 40 * finished, "hours_with_illustrator": sum(n[1] * p for n, p in pi.items()) / drawn}


def quarry_lorries(loading, tipping, driving):
    """The two drives are kept apart here."""
    cycle = {"service_times": [loading, 0.6 * driving, tipping, 0.4 * driving], "servers": [1, math.inf, 2, math.inf]}
    few, many = (60 * Network.cyclic(**cycle, customers=lorries).solve().throughput[0] for lorries in (4, 300))
    return {"loads_an_hour": few, "most_loads_an_hour": many}


def sealed_line(measured, minutes):
    """To the gauge, the old line is one station that works at its measured throughput."""
    moves = {n: {} for n in range(4)}
    for n in range(3):
        moves[n][n + 1] = measured[2 - n]
        moves[n + 1][n] = 60 / minutes
    pi = MarkovChain(generator=moves).stationary_distribution()
    return {"parts_an_hour": (1 - pi[0]) * 60 / minutes, "pallets_at_gauge": sum(n * pi[n] for n in range(4))}


def hire_bicycles(beach, market, castle, percent):
    rates = [beach, market, castle]
    routing = [[0, 1 - percent / 100, percent / 100], [0.5, 0, 0.5], [1, 0, 0]]
    pi = _steady_state(rates, routing, 4)
    to_beach = {n: p * sum(rates[i] * routing[i][0] for i in (1, 2) if n[i]) for n, p in pi.items()}
    return {
        "rider_finds_bicycle": sum(p for n, p in pi.items() if n[0]),
        "bicycle_finds_another": sum(flow for n, flow in to_beach.items() if n[0]) / sum(to_beach.values()),
        "share_with_many_bicycles": Network(service_rates=rates, routing=routing, customers=300).solve().utilization[0],
    }
