"""The product form summed over every state of a closed network."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from queueing._arithmetic import Arithmetic
from queueing._checks import magnitude
from queueing._progress import progress
from queueing.errors import TooLargeError
from queueing.networks._closed import Solution, Speeds, Station, speed

_MOST_STATES = 10**6
_MOST_EXACT_STATES = 10**4


def station_weight(demands: Any, counts: Any, speeds: Speeds) -> Any:
    """One station's factor in the product form, with counts[r] customers of demand demands[r] present."""
    weight, present = 1, 0
    for demand, count in zip(demands, counts, strict=True):
        for k in range(1, count + 1):
            present += 1
            weight = weight * demand * present / (k * speed(speeds, present))
    return weight


def solve_by_enumeration(numbers: Arithmetic, stations: list[Station], populations: list[int]) -> Solution:
    visited = np.array([station.demands != 0 for station in stations])
    states = math.prod(math.comb(n + k - 1, n) for n, k in zip(populations, visited.sum(axis=0).tolist(), strict=True))
    limit = _MOST_STATES if numbers.in_floats else _MOST_EXACT_STATES
    if max(states, sum(populations)) > limit:
        raise TooLargeError(
            f'the network has {magnitude(states)} states; the limit is {limit:,}; use method="convolution"'
        )

    factors: list[dict[tuple[int, ...], Any]] = [{(0,) * len(populations): numbers.to_working(1)} for _ in stations]

    def factor(i: int, counts: tuple[int, ...]) -> Any:
        """As `station_weight`, but each from its neighbour with one customer fewer."""
        path = []
        while counts not in factors[i]:
            r = next(r for r, count in enumerate(counts) if count)
            path.append((counts, r))
            counts = (*counts[:r], counts[r] - 1, *counts[r + 1 :])
        weight = factors[i][counts]
        for counts, r in reversed(path):
            present = sum(counts)
            weight = weight * stations[i].demands[r] * present / (counts[r] * speed(stations[i].speeds, present))
            factors[i][counts] = weight
        return weight

    sums: list[dict[tuple[int, ...], Any]] = [{} for _ in stations]
    spreads = [_spreads(n, visited[:, r].tolist()) for r, n in enumerate(populations)]
    for by_chain in progress(product(*spreads), "states", total=states):
        state = list(zip(*by_chain, strict=True))
        weight = math.prod(factor(i, counts) for i, counts in enumerate(state))
        for tally, counts in zip(sums, state, strict=True):
            tally[counts] = tally.get(counts, 0) + weight

    constant = sum(sums[0].values())
    means, busy = (numbers.to_working_array(np.zeros(visited.shape, dtype=int)) for _ in range(2))
    marginals = {i: numbers.to_working_array([0] * (sum(populations) + 1)) for i in range(len(stations))}
    for i, tally in enumerate(sums):
        for counts, weight in tally.items():
            present, share = sum(counts), np.array(counts, dtype=object) * (weight / constant)
            marginals[i][present] += weight / constant
            means[i] += share
            if present:
                busy[i] += share * speed(stations[i].speeds, present) / present
    return Solution(busy.sum(axis=0) / sum(station.demands for station in stations), means, marginals, constant)


def _spreads(customers: int, allowed: list[bool]) -> Iterator[tuple[int, ...]]:
    """Every way to spread the customers over the allowed stations."""
    places = [i for i, open_to in enumerate(allowed) if open_to]
    counts = [0] * len(allowed)
    counts[places[0]] = customers
    while True:
        yield tuple(counts)
        first = next(k for k, i in enumerate(places) if counts[i])
        if first == len(places) - 1:
            return
        moved, counts[places[first]] = counts[places[first]], 0
        counts[places[first + 1]] += 1
        counts[places[0]] += moved - 1
