"""Buzen's convolution for a closed network with any number of chains. It only adds and multiplies.

A station whose speed varies gets its distribution from the constant of *the other* stations, convolved afresh.
Taking the station back out of the whole network's constant would subtract, and that is where digits go.
"""

import math
from collections.abc import Iterator
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from queueing._arithmetic import Arithmetic
from queueing._progress import progress
from queueing._types import Array
from queueing.networks._closed import Solution, Station
from queueing.networks._lattice import DECIMAL_COST, Lattice, require_affordable
from queueing.networks._scaling import balancing_scales

_SAFE = 1e-100  # with a scaled constant above this, what underflowed on the way cannot matter


class _Factor(NamedTuple):
    """A station's weight with j present: weights[j], going on geometrically, split among the chains by shares."""

    weights: Array
    shares: Array
    ratio: Any
    divisor: Any  #: what the weights were divided by


def solve_by_convolution(numbers: Arithmetic, stations: list[Station], populations: list[int]) -> Solution:
    network = _convolved(numbers, stations, populations)
    lattice, total, scales = network.lattice, network.constants[-1], network.scales
    fewer = lattice.size - 1 - lattice.strides
    throughputs = network.lifted(network.constants[fewer] / total) * scales
    means = np.array([station.demands * throughputs for station in stations])  # right for a delay station
    marginals = {}
    for i in progress(network.fixed, "stations"):
        factor = network.factor([i])
        ratios = factor.shares * factor.ratio
        means[i] = network.lifted(ratios * lattice.geometric(network.constants, ratios)[fewer] / total)
    complements = network.all_complements()
    for i, others in progress(complements, "stations", total=len(network.varying)):
        joint = network.joint(i, others)
        marginals[i] = network.by_total(joint)
        for r, side in enumerate(lattice.shape):
            by_count = np.moveaxis(joint.reshape(lattice.shape), r, 0).reshape(side, -1).sum(axis=1)
            means[i, r] = network.lifted(by_count[None] @ np.arange(side).astype(joint.dtype))[0]
    scale = math.prod(scale**n for scale, n in zip(scales, populations, strict=True))
    return Solution(throughputs, means, marginals, network.lifted(network.constants[-1:])[0] * network.divisor / scale)


def marginal_by_convolution(numbers: Arithmetic, stations: list[Station], populations: list[int], i: int) -> Array:
    """The distribution of the number present at one station."""
    network = _convolved(numbers, stations, populations)
    others = network.add(None, [j for j in range(len(stations)) if j != i])
    return network.by_total(network.joint(i, others))


def _convolved(numbers: Arithmetic, stations: list[Station], populations: list[int]) -> "_Convolution":
    """In scaled floats if possible. Speeds that fall steeply can defeat the scaling; then in decimals."""
    require_affordable(stations, populations, _work(stations, populations, floats=numbers.in_floats), numbers)
    if numbers.in_floats:
        network = _Convolution(numbers, stations, populations, floats=True)
        if network.constants[-1] > _SAFE:
            return network
        require_affordable(stations, populations, _work(stations, populations, floats=False), numbers, DECIMAL_COST)
    return _Convolution(numbers, stations, populations, floats=False)


def _work(stations: list[Station], populations: list[int], *, floats: bool) -> float:
    """About how many multiplications each point of the lattice takes."""
    heads = [len(station.speeds or ()) for station in stations if station.varies and not station.is_outside]
    work = 2 * len(stations) + sum(heads) * (1 + math.log2(len(heads) or 1))
    if stations[-1].is_outside:
        # The outside has a speed for every customer, but it comes first and so costs nothing. Delay stations then
        # cost as many weights as they have. Those are Poisson, and in floats they end some 40 deviations out.
        outside, delays = stations[-1].speeds or (), [station for station in stations if station.speeds is None]
        weights = float(len(outside) if delays else 0)
        if floats:
            mean = float(sum(station.demands[-1] for station in delays) * max(outside)) + sum(populations[:-1])
            weights = min(weights, mean + 40 * math.sqrt(mean) + 200)
        work += sum(heads) + weights
    return len(populations) * work


class _Convolution:
    def __init__(self, numbers: Arithmetic, stations: list[Station], populations: list[int], *, floats: bool) -> None:
        self.numbers, self.stations, self.floats = numbers, stations, floats
        self.lattice, self.dtype = Lattice(populations), np.dtype(float if floats else object)
        self.scales = numbers.to_working_array([1] * len(populations))
        if floats:
            demands = np.array([station.demands for station in stations])
            largest = demands.max(axis=0)
            found = balancing_scales(stations, (demands / largest).astype(float), populations)
            self.scales = numbers.to_working_array(found) / largest
        self._factors: dict[tuple[int, ...], _Factor] = {}
        self.varying = [i for i, station in enumerate(stations) if station.varies]
        self.fixed = [i for i, station in enumerate(stations) if station.speeds and not station.varies]
        self.inside = [i for i in self.varying if not stations[i].is_outside]
        self.base = self.add(None, [i for i in range(len(stations)) if i not in self.inside])
        constants = self.add(self.base, self.inside)
        assert constants is not None
        self.constants = constants
        self.divisor = math.prod(factor.divisor for factor in self._factors.values())

    def lifted(self, values: Array) -> Array:
        return self.numbers.to_working_array(values) if self.floats else values + self.numbers.to_working(0)

    def factor(self, group: list[int]) -> _Factor:
        """The factor of one station, or of several delay stations, which act as one."""
        if tuple(group) not in self._factors:
            speeds = self.stations[group[0]].speeds
            loads = sum(self.stations[i].demands for i in group) * self.scales
            load = loads.sum()
            listed = range(1, self.lattice.top + 1) if speeds is None else speeds[:-1]
            weights = np.fromiter(
                accumulate(listed, lambda w, s: w * load / s, initial=self.numbers.to_working(1)), object
            )
            ratio = 0 if speeds is None else load / speeds[-1]
            divisor = weights[:-1].sum() + weights[-1] / (1 - ratio) if self.floats else 1
            weights, shares = (weights / divisor).astype(self.dtype), (loads / load).astype(self.dtype)
            if self.floats and speeds is None:
                weights = np.trim_zeros(weights, "b")  # those that have underflowed
            self._factors[tuple(group)] = _Factor(weights, shares, float(ratio) if self.floats else ratio, divisor)
        return self._factors[tuple(group)]

    def alone(self, factor: _Factor) -> Array:
        """The factor at every point of the lattice."""
        lattice = self.lattice
        beyond = np.full(lattice.top + 2 - len(factor.weights), factor.ratio, dtype=self.dtype)
        beyond[0] = factor.weights[-1]
        by_total: Array = np.append(factor.weights[:-1], np.cumprod(beyond))
        if len(lattice.shape) == 1:
            return by_total
        return np.asarray(by_total[lattice.totals] * lattice.geometric(lattice.unit(self.dtype), factor.shares))

    def add(self, constants: Array | None, stations: list[int]) -> Array | None:
        """The constants with these stations added. None stands for a network with no station."""
        delays = [i for i in stations if self.stations[i].speeds is None]
        factors = [self.factor([i]) for i in stations if self.stations[i].speeds] + (
            [self.factor(delays)] if delays else []
        )
        # The first factor costs nothing, so take the longest; after it the busiest, to keep clear of underflow.
        factors.sort(key=lambda factor: (len(factor.weights), factor.ratio if self.floats else 0), reverse=True)
        for factor in factors:
            constants = self.alone(factor) if constants is None else self.lattice.polynomial(constants, *factor[:3])
        return constants

    def all_complements(self) -> Iterator[tuple[int, Array | None]]:
        """For each station whose speed varies, the constants of all the others."""
        yield from self.complements(self.base, self.inside)
        if self.inside != self.varying:
            outside = self.varying[-1]
            yield outside, self.add(None, list(range(outside)))

    def complements(self, constants: Array | None, stations: list[int]) -> Iterator[tuple[int, Array | None]]:
        """For each station, the constants with all the others added. Halving shares the work between them."""
        if len(stations) == 1:
            yield stations[0], constants
        elif stations:
            left, right = stations[: len(stations) // 2], stations[len(stations) // 2 :]
            yield from self.complements(self.add(constants, right), left)
            yield from self.complements(self.add(constants, left), right)

    def joint(self, i: int, others: Array | None) -> Array:
        """The probability of each population vector at station i."""
        weights = self.alone(self.factor([i])) * (self.lattice.unit(self.dtype) if others is None else others)[::-1]
        return np.asarray(weights / weights.sum())

    def by_total(self, joint: Array) -> Array:
        sums = np.zeros(self.lattice.top + 1, dtype=self.dtype)
        np.add.at(sums, self.lattice.totals, joint)
        return self.lifted(sums)
