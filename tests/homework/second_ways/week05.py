"""Each function solves the problem of its name in another way than the key does."""

import math

import numpy as np
from scipy import integrate, optimize

from queueing import MarkovChain, MMc


def growing_centre(offered, beta, minutes):
    """The ratio of the normal's distribution function to its density is an integral."""
    ratio, _ = integrate.quad(lambda x: math.exp(beta * x - x**2 / 2), 0, np.inf)
    agents = 3 * (offered + beta * math.sqrt(offered))
    load = optimize.brentq(lambda a: (agents - a) / math.sqrt(a) - beta, 1, agents)
    return {"approximate_chance_of_waiting": 1 / (1 + beta * ratio), "calls_an_hour": 60 * load / minutes}


def places_on_hold(rate, minutes, patience, penalty):
    def shares(places):
        """Of all who ring: those who are answered, and those who hang up."""
        line = MMc(
            arrival_rate=rate, service_rate=60 / minutes, servers=2, capacity=2 + places, abandonment_rate=60 / patience
        ).solve()
        admitted = 1 - line.loss_probability
        return admitted * np.array([1 - line.abandonment_probability, line.abandonment_probability])

    return {
        "share_who_hang_up": shares(3)[1],
        "best_hourly_gain": max(rate * shares(places) @ [8, -penalty] for places in range(4)),
    }


def after_an_advert(usual, surge, minutes, fade):
    """Integrate the differential equation, and stop where the load turns."""

    def slope(t, load):
        return usual + surge * math.exp(-t / fade) - load[0] / minutes

    path = integrate.solve_ivp(slope, (0, 20), [usual * minutes], events=slope, method="DOP853", rtol=1e-10, atol=1e-10)
    peak = path.y_events[0].item()
    return {"minutes_to_peak": path.t_events[0].item(), "agents_at_peak": peak + math.sqrt(peak)}


def one_redialler(rate, minutes, retries):
    mu, most = 60 / minutes, 160
    moves = {}
    for k in range(most + 1):
        moves["free", k] = {("engaged", k): rate} | ({("engaged", k - 1): retries} if k else {})
        moves["engaged", k] = {("free", k): mu} | ({("engaged", k + 1): rate} if k < most else {})
    pi = MarkovChain(generator=moves).stationary_distribution()

    def spare_capacity(fresh):
        """With an endless list, a call is followed by a pause that a fresh call or the machine ends."""
        return 1 / (1 / mu + 1 / (fresh + retries)) - fresh

    return {
        "limit_of_fresh_calls": optimize.brentq(spare_capacity, 0, mu),
        "minutes_on_list": 60 * sum(k * chance for (_, k), chance in pi.items()) / rate,
    }
