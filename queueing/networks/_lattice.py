"""All the population vectors from 0 up to the network's own, and the sums that run over them."""

import math
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from queueing._arithmetic import Arithmetic
from queueing._checks import magnitude
from queueing._types import Array, Integers
from queueing.errors import TooLargeError
from queueing.networks._closed import Station

_MOST_POINTS = 10**7
_MOST_ENTRIES = 10**8
#: The most multiplications in floats, and how many times dearer each other kind of number is.
_MOST_WORK = 2 * 10**10
DECIMAL_COST, _FRACTION_COST, _SYMBOL_COST = 200, 20_000, 1_000_000


def require_affordable(
    stations: list[Station], populations: list[int], work: float, numbers: Arithmetic, cost: int = 1
) -> None:
    """Refuse a lattice that is too large, or whose `work` at each point is too much in total."""
    points = math.prod(n + 1 for n in populations)
    limit = min(_MOST_POINTS, _MOST_ENTRIES // len(populations))
    if points > limit:
        advice = _way_out(stations) if numbers.in_floats else "use floats"
        raise TooLargeError(f"the population lattice has {magnitude(points)} points; the limit is {limit:,}; {advice}")
    if not numbers.in_floats:
        cost = _SYMBOL_COST if numbers.in_symbols else _FRACTION_COST
    if points * work > _MOST_WORK / cost:
        advice = _way_out(stations) if numbers.in_floats else "use floats"
        raise TooLargeError(
            f"the population lattice has {points:,} points and needs about {points * work:.1e} operations; "
            f"the limit is {_MOST_WORK / cost:.0e}; {advice}"
        )


def _way_out(stations: list[Station]) -> str:
    """Advice that names only what will take this network."""
    if any(station.is_outside for station in stations):
        return "use arrival_speeds that end in 0 at a smaller population, or simulate()"
    if any(later < earlier for station in stations for earlier, later in pairwise(station.speeds or ())):
        return "use simulate(), since the approximation does not take speeds that fall"
    return 'use the approximation method="schweitzer"'


class Lattice:
    """A function of the population vector is a flat array in C order, so reversing it turns n into N − n."""

    def __init__(self, populations: list[int]) -> None:
        self.shape = tuple(n + 1 for n in populations)
        self.size, self.top = math.prod(self.shape), sum(populations)
        self.strides = np.array([math.prod(self.shape[r + 1 :]) for r in range(len(self.shape))])

    @cached_property
    def totals(self) -> Integers:
        """The number of customers at each point."""
        return np.asarray(sum(np.ix_(*(np.arange(n, dtype=np.int32) for n in self.shape)))).ravel()

    @cached_property
    def levels(self) -> list[tuple[Array, Array]]:
        """For each total from 1 up: its points, and [chain][point] the point with one customer fewer, or -1."""
        order = np.argsort(self.totals, kind="stable").astype(np.int32)
        before = np.empty((len(self.shape), self.size), dtype=np.int32)
        for r, (stride, side) in enumerate(zip(self.strides.tolist(), self.shape, strict=True)):
            before[r] = np.where(order // stride % side > 0, order - stride, -1)
        cuts = np.cumsum(np.bincount(self.totals))[:-1]
        return list(zip(np.split(order, cuts), np.split(before, cuts, axis=1), strict=True))[1:]

    def unit(self, dtype: np.dtype) -> Array:
        """The function that is 1 with no customers and 0 elsewhere."""
        values = np.zeros(self.size, dtype=dtype)
        values[0] = 1
        return values

    def geometric(self, values: Array, ratios: Array) -> Array:
        """The solution y of y(n) = values(n) + Σ ratios[r] y(n − e_r): Buzen's step for one fixed-speed station."""
        if len(self.shape) > 1:
            result = np.append(values, 0)
            for points, before in self.levels:
                result[points] += ratios @ result[before]
            return result[:-1]
        [ratio] = ratios.tolist()
        if values.dtype == object or self.size < 1000:  # not worth the second that importing scipy.signal takes
            return np.fromiter(accumulate(values.tolist(), lambda y, x: x + ratio * y), dtype=values.dtype)
        from scipy.signal import lfilter

        return np.asarray(lfilter([1.0], [1.0, -ratio], values))

    def polynomial(self, values: Array, weights: Array, shares: Array, ratio: object) -> Array:
        """Σ_j w(j) S^j values, where S adds one customer, of chain r with weight shares[r].

        Past the end of `weights`, w goes on with the given ratio.
        """
        tail = self.geometric(values, shares * ratio) if ratio != 0 else values
        result: Array = tail * weights[-1]
        if len(self.shape) == 1 and len(weights) > 1:
            head = np.convolve(values, weights[:-1])[: self.size]
            head[len(weights) - 1 :] += result[: self.size - len(weights) + 1]
            return head
        for weight in weights[-2::-1]:  # Horner's rule
            previous, result = result.reshape(self.shape), values * weight
            for r, share in enumerate(shares):
                np.moveaxis(result.reshape(self.shape), r, 0)[1:] += np.moveaxis(previous, r, 0)[:-1] * share
        return result
