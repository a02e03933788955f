"""Each function solves the problem of its name in another way than the key does."""

import numpy as np
from scipy import linalg

from queueing import MarkovChain, Network


def permit_office(paper, online, returned, signing):
    def office(on_paper):
        routing = [[0, 1, 0], [0, 0, 0.8], [returned, 0, 0]]
        return Network(arrival_rates=[on_paper, online, 0], routing=routing, service_rates=[11, 16, signing]).solve()

    now = office(paper)
    growth = now.utilization - office(paper - 1).utilization  # each load is linear in the rate
    return {"days_in_office": now.mean_time_in_network, "limit_on_paper": paper + min((1 - now.utilization) / growth)}


def muddy_path(wets, storms, dries, drains):
    """With no reversed chain: go forwards from the end of a flood, and average over the muddy time until the next."""
    between_floods = np.array([[-wets - storms, wets], [dries, -dries - storms]])
    time_in = linalg.inv(-between_floods)
    first_spell = 1 / (dries + storms)
    return {
        "mud_from_flood": first_spell / time_in[1, 1],
        "days_since_flood": (time_in @ time_in)[1, 1] / time_in[1, 1],
    }


def border_post(rate, share, search, minutes):
    """With no Burke's theorem: go forwards from the steady state, count the cars sent, and look at the end."""
    post = Network(
        arrival_rates=[rate, 0], routing=[[0, share], [0, 0]], service_rates=[20, search], servers=[2, 1]
    ).solve()
    most = 80
    pi = post.marginal(0, up_to=most)
    down = np.diag(20.0 * np.minimum(np.arange(1, most + 1), 2), -1)
    up = np.diag([float(rate)] * most, 1)
    none_sent = up + (1 - share) * down - np.diag((up + down).sum(axis=1))
    counting = np.kron(np.eye(2), none_sent) + np.kron(np.eye(2, k=1), share * down)  # a second car leads out
    end = pi @ linalg.expm(counting * minutes / 60)[: most + 1]
    return {
        "exactly_one_car": post.probability([1, 0]) + post.probability([0, 1]),
        "two_sent_lately": 1 - (end[0] + end[most + 1]) / pi[0],
    }


def three_hangers(rate, cutting, sewing):
    states = [(n0, n1) for n0 in range(4) for n1 in range(4 - n0)]
    moves = {}
    for n0, n1 in states:
        targets = {(n0 + 1, n1): rate, (n0 - 1, n1 + 1): cutting, (n0, n1 - 1): sewing}
        moves[n0, n1] = {target: speed for target, speed in targets.items() if target in states}
    pi = MarkovChain(generator=moves).stationary_distribution()
    finished = sewing * sum(pi[state] for state in states if state[1] > 0)
    return {
        "orders_lost": 1 - finished / rate,
        "weeks_on_hanger": sum(sum(state) * pi[state] for state in states) / finished,
    }
