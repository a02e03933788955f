"""Each function solves the problem of its name in another way than the key does."""

import numpy as np

from queueing import MarkovChain, MMc, fewest_servers


def barber(rate, minutes, chairs):
    shop = MMc(arrival_rate=rate / 60, service_rate=1 / minutes, capacity=chairs + 1).solve()
    return {"share_lost": shop.loss_probability, "wait_in_minutes": shop.mean_waiting_time}


def loading_bays(rate, minutes, percent):
    rates = {"arrival_rate": rate / 60, "service_rate": 1 / minutes}
    bays = fewest_servers(**rates, loss_probability=percent / 100)
    fewer = MMc(**rates, servers=bays - 1, capacity=bays - 1).solve()
    return {"fewest_bays": bays, "takes_last_bay": fewer.loss_probability}


def ticket_office(rate, minutes, patience):
    office = MMc(arrival_rate=rate / 60, service_rate=1 / minutes, servers=3).solve()
    return {"chance_of_waiting": office.waiting_probability, "chance_of_long_wait": office.waiting_time.sf(patience)}


def second_gear(slow, more, faster):
    rate, most = slow + more, 80
    moves = np.diag([rate] * most, 1) + np.diag([slow] + [rate + faster] * (most - 1), -1)
    pi = MarkovChain(generator=moves - np.diag(moves.sum(axis=1))).stationary_distribution().to_numpy()
    return {"share_idle": pi[0], "order_minutes": 60 * (pi @ np.arange(most + 1)) / rate}
