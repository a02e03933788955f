"""How long an open customer stays, from entering the network to leaving it.

Let open customers enter at the rate γ. Let place p, a class at a station, have the throughput λ_p, the mean number L_p
and the mean time per visit W_p. By Little's law, first for the whole network and then for each place,

    T = Σ_p L_p / γ = Σ_p (λ_p / γ) W_p.

So T is the time per visit, summed over the λ_p / γ visits of one customer. `arrival_speeds` scale the rate that really
enters and every throughput by the same factor, so the visits are those that the traffic equations give.

The same sum serves for those who enter in one class, with their own visits. For we could make the class of entry part
of a customer's class. The product form would still hold, and in it W_p does not depend on how a customer came to p.
"""

import numpy as np

from queueing._arithmetic import Arithmetic, wide_decimals
from queueing._types import Array, Number
from queueing.markov._elimination import time_before_exit
from queueing.networks._arguments import Place
from queueing.networks._routing import OUTSIDE, Rows
from queueing.networks._traffic import Traffic, as_matrix, open_rows, solve_traffic_equations


@wide_decimals()
def mean_time_in_network(traffic: Traffic, response_times: Array) -> Number | None:
    """T for all open customers together, or None if nobody enters. The W are results, [class][station]."""
    classes = traffic.open_classes
    if not classes or traffic.arrival_speed(0) == 0:
        return None
    rate = _arrival_rates(traffic)[classes].sum()
    if rate == 0:  # symbols may cancel
        return None
    return _total_time(traffic.numbers, traffic.visits[classes] / rate, response_times[classes])


@wide_decimals()
def time_in_network_by_class(traffic: Traffic, response_times: Array) -> Array:
    """T for the customers who enter in each class, and 0 for a class in which none do."""
    numbers = traffic.numbers
    rates = _arrival_rates(traffic)
    times = numbers.to_result_array(rates * 0)
    for classes in traffic.groups:
        entering = [r for r in classes if rates[r] != 0]
        if len(entering) == 1:  # all the visits of the group are theirs
            [r] = entering
            times[r] = _total_time(numbers, traffic.visits[classes] / rates[r], response_times[classes])
        elif entering:
            rows = open_rows(numbers, traffic.arguments, _places(traffic, classes))
            times_per_visit = np.array([response_times[place] for place in rows[OUTSIDE]])
            starts = np.array([[rate if s == r else 0 for (s, _), rate in rows[OUTSIDE].items()] for r in entering])
            find_visits = _visits_in_floats if numbers.in_floats else _exact_visits
            visits = find_visits(numbers, rows, starts / rates[entering, np.newaxis])
            times[entering] = [_total_time(numbers, own, times_per_visit) for own in visits]
    return times


def _arrival_rates(traffic: Traffic) -> Array:
    """The rate of entry in each class, before `arrival_speeds`."""
    rates = traffic.arguments.arrivals_by_class()
    return np.array(
        [sum(map(traffic.numbers.to_working, row[row != 0]), traffic.numbers.to_working(0)) for row in rates]
    )


def _places(traffic: Traffic, classes: list[int]) -> list[Place]:
    return [(r, i) for r in classes for i in np.flatnonzero(traffic.visited[r]).tolist()]


def _total_time(numbers: Arithmetic, visits: Array, response_times: Array) -> Number:
    """Σ v W. With symbols it stays a sum: over one denominator, it would double in length with each station."""
    if numbers.in_symbols:
        return (numbers.to_result_array(visits) * response_times).sum()
    return numbers.to_result((visits * numbers.to_working_array(response_times)).sum())


def _exact_visits(numbers: Arithmetic, rows: Rows, starts: Array) -> Array:
    """For each row of chances of starting at each place, one customer's visits: the traffic equations once more."""
    places = list(rows[OUTSIDE])
    visits = []
    for chances in starts:
        solution = solve_traffic_equations(numbers, rows | {OUTSIDE: dict(zip(places, chances, strict=True))})
        visits.append([solution[place] for place in places])
    return np.array(visits, dtype=object)


def _visits_in_floats(numbers: Arithmetic, rows: Rows, starts: Array) -> Array:
    """The same for all the rows at once, as the chances times (I − R)⁻¹."""
    matrix = as_matrix(rows, float)  # the outside is first
    return numbers.to_working_array(starts.astype(float) @ time_before_exit(matrix[1:, 1:], exits=matrix[1:, 0]))
