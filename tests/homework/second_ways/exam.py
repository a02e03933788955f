"""Each function solves the problem of its name in another way than the key does."""

import math
from itertools import count

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from homework.sets.exam import exam_simulator_on_trial as _simulator
from queueing import MG1, Deterministic, Empirical, Exponential, GGc, MarkovChain, MMc, Network, PhaseType, PriorityMG1


def exam_railway_station(rate, percent, longest, minutes):
    buyers = 0.2 * rate / 60
    entering = np.arange(100)
    stay = stats.uniform(30, longest - 30).mean()
    lockers = MMc(arrival_rate=rate * percent / 6000, service_rate=1 / stay, servers=4, capacity=4)
    clerks = MMc(arrival_rate=buyers, service_rate=1 / minutes, servers=2)
    last_is_served = optimize.brentq(lambda t: 2 * t / minutes - 3 * buyers * 60, 0, 1000)
    return {
        "two_or_more_buyers": stats.poisson.pmf(entering, 5 * rate / 60) @ stats.binom.sf(1, entering, 0.2),
        "share_without_locker": lockers.solve().loss_probability,
        "ticket_wait_minutes": clerks.solve().mean_waiting_time,
        "rush_wait_minutes": last_is_served - 60,
    }


def exam_two_speed_modem(slow, fast, slow_percent, fast_percent):
    """List the cycles from one loss to the next, by their numbers of packets."""
    packets = np.arange(1, 400)
    loss = np.where(packets <= 2, slow_percent, fast_percent) / 100
    chances = loss * np.cumprod([1, *(1 - loss[:-1])])
    milliseconds = np.cumsum(np.where(packets <= 2, slow, fast))
    return {
        "packets_to_first_loss": chances @ packets,
        "share_sent_fast": chances @ np.maximum(packets - 2, 0) / (chances @ packets),
        "delivered_a_second": 1000 * (chances @ (packets - 1)) / (chances @ milliseconds),
    }


def exam_tax_help_line(mean, deviation, minutes, opening):
    assert 0.03 < stats.chi2(4).cdf(4 * deviation**2 / mean) < 0.97, "the key says that the counts pass the test"
    rate = mean / 60
    offered = (rate + 1.96 * stats.poisson(5 * mean).std() / 300) * minutes
    agents = next(c for c in count(1) if (c - offered) / math.sqrt(offered) >= 1)
    assert agents - offered - math.sqrt(offered) == pytest.approx(0.5, abs=0.45), "too close to a whole number"
    area, _ = integrate.dblquad(lambda u, t: rate * math.exp(-u / minutes), 0, opening, 0, lambda t: t)
    return {"cautious_agents": agents, "opening_load": area / opening}


def exam_village_vet(percent, examining, dressing, gap):
    nervous, examine = percent / 100, 1 / examining
    visit = PhaseType([nervous, 1 - nervous, 0], [[-0.1, 0.1, 0], [0, -examine, examine / 4], [0, 0, -1 / dressing]])
    moves = {
        "idle": {"calming": nervous / gap, "examining": (1 - nervous) / gap},
        "calming": {"examining": 0.1},
        "examining": {"dressing": examine / 4, "idle": 3 * examine / 4},
        "dressing": {"idle": 1 / dressing},
    }
    return {
        "visit_variance": visit.variance,
        "share_examining": MarkovChain(generator=moves).stationary_distribution()["examining"],
        "vet_wait_minutes": GGc(arrivals=Exponential(gap), service=visit).solve().mean_waiting_time,
    }


def exam_render_server(short_rate, short, long_rate, long):
    kinds = {"arrival_rates": [short_rate / 60, long_rate / 60], "service": [Deterministic(short), Deterministic(long)]}
    mixed = {
        "arrival_rate": (short_rate + long_rate) / 60,
        "service": Empirical([short] * short_rate + [long] * long_rate),
    }
    shared, in_order = MG1(**mixed, discipline="ps").solve(), MG1(**mixed).solve()
    gains = [shared.response_time_by_size(size) < in_order.mean_waiting_time + size for size in (short, long)]
    assert gains == [True, False], "the key says that only the previews gain by sharing"
    return {
        "preview_minutes": PriorityMG1(**kinds).solve().mean_response_time[0],
        "interrupted_poster_minutes": PriorityMG1(**kinds, preemptive=True).solve().mean_response_time[1],
        "shared_posters_present": long_rate / 60 * shared.response_time_by_size(long),
    }


def exam_hotel_desk(percent, pause, minutes):
    """Groups of a geometric size come as a Poisson process, and a cut gives each weight from those below."""
    together, most = percent / 100, 400
    behind = together ** np.arange(most)
    weights = [1.0]
    for n in range(1, most):
        weights.append(minutes / pause * (behind[:n][::-1] @ weights))
    mean = (1 - together) * pause
    spread = together * mean**2 + (1 - together) * stats.expon(scale=pause).expect(lambda gap: (gap - mean) ** 2)
    return {
        "wait_after_pause": minutes * np.average(np.arange(most), weights=weights),
        "kingman_bound_minutes": (spread + stats.expon(scale=minutes).var()) / (2 * (mean - minutes)),
    }


def exam_simulator_on_trial(rate, long, shares):
    """The rinses are a class of low priority that fills all the spare time."""
    rinse = Empirical([2, 2, 2, long])
    rinses = (1 - 3 * rate / 60) * (1 - 1e-8) / rinse.mean
    mixer = PriorityMG1(arrival_rates=[rate / 60, rinses], service=[Deterministic(3), rinse])
    exact = mixer.solve().mean_waiting_time[0]
    story = _simulator.write(rate=rate, long=long, shares=shares).story
    runs = [float(cell) for cell in story.split("Mean wait in minutes")[1].split("|")[1:6]]
    upper = np.mean(runs) + 2.776 * stats.sem(runs)
    assert upper < 0.95 * exact, "the key says that the whole interval is too low"
    return {"exact_mixer_wait": exact, "upper_end_of_interval": upper}


def exam_shirt_workshop(rate, sewing, embroidery, pressing):
    times, routing = [sewing, embroidery, pressing], [[0, 0.5, 0.5], [0.4, 0, 0.6]]
    shop = Network(service_times=times, routing=[*routing, [0, 0, 0]], arrival_rates=[rate / 60, 0, 0]).solve()
    closed = Network(service_times=times, routing=[*routing, [1, 0, 0]], customers=3).solve("mva")
    first, second, third = ([busy, 1 - busy] for busy in shop.utilization)
    return {
        "shirt_minutes": shop.mean_time_in_network,
        "one_worker_idle": np.convolve(np.convolve(first, second), third)[1],
        "shirts_an_hour": 60 * closed.throughput[2],
    }
