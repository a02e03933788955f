"""The population lattice: every vector n = (n₀, n₁, ...) from 0 up to the network's populations N.

With one chain, convolution and mean value analysis go through the populations 0, 1, ..., N. With several they go
through the points of this lattice, and "n − 1" becomes "n − e_r": one customer of chain r fewer.
"""

import math
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from queueing._types import Array, Integers

#: Stands for n − e_r where n has no customer of chain r. As an index, it reads a spare entry at an array's end.
NO_POINT = -1


class Level(NamedTuple):
    """The points that have the same number of customers in all."""

    points: Integers
    one_fewer: Integers  #: [chain r][point n]: the point n − e_r, or NO_POINT


class Lattice:
    """The points are numbered in dictionary order, and a function of n is a flat array with an entry for each.

    So the first entry is for no customers, the last is for N, and reversing the array turns g(n) into g(N − n).

    >>> lattice = Lattice([1, 2])  # the points are (0, 0), (0, 1), (0, 2), (1, 0), (1, 1) and (1, 2)
    >>> lattice.totals.tolist()
    [0, 1, 2, 1, 2, 3]
    >>> lattice.one_fewer_than_all.tolist()  # (0, 2) and (1, 1)
    [2, 4]
    """

    def __init__(self, populations: list[int]) -> None:
        self.chains = len(populations)
        self.customers = sum(populations)
        self.shape = tuple(population + 1 for population in populations)
        self.size = math.prod(self.shape)
        #: What one more customer of each chain adds to a point's number.
        self.strides = np.array([math.prod(self.shape[r + 1 :]) for r in range(self.chains)])
        #: The points N − e_r.
        self.one_fewer_than_all = self.size - 1 - self.strides

    @cached_property
    def totals(self) -> Integers:
        """The number of customers at each point, all chains together."""
        totals = np.zeros(1, dtype=np.int32)  # half the memory of the default, and the limits keep it in range
        for side in self.shape:
            totals = np.add.outer(totals, np.arange(side, dtype=np.int32)).ravel()
        return totals

    @cached_property
    def levels(self) -> list[Level]:
        """The points with 1 customer, then those with 2, and so on.

        A recursion finds each point from the level before, so NumPy can do a whole level at once.
        """
        points = np.argsort(self.totals, kind="stable").astype(np.int32)
        one_fewer = np.empty((self.chains, self.size), dtype=np.int32)
        for r, stride in enumerate(self.strides.tolist()):
            has_customer = points // stride % self.shape[r] > 0
            one_fewer[r] = np.where(has_customer, points - stride, NO_POINT)
        ends = np.cumsum(np.bincount(self.totals)).tolist()
        return [Level(points[start:end], one_fewer[:, start:end]) for start, end in pairwise(ends)]

    def vectors(self, points: Integers) -> Integers:
        """The vectors n that these points stand for, as [chain][point]."""
        return np.array(np.unravel_index(points, self.shape))

    def by_chain(self, values: Array, r: int) -> Array:
        """A view of a function on the lattice, in which the first index is n_r."""
        return np.moveaxis(values.reshape(self.shape), r, 0)

    def sum_by_total(self, values: Array) -> Array:
        """The sum of a function over the points with 0 customers, over those with 1, and so on."""
        sums = np.zeros(self.customers + 1, dtype=values.dtype)
        np.add.at(sums, self.totals, values)
        return sums

    def mean_vector(self, probabilities: Array) -> Array:
        """The mean of n, given the probability of each point."""
        means = np.zeros(self.chains, dtype=probabilities.dtype)
        for r, side in enumerate(self.shape):
            by_count = self.by_chain(probabilities, r).reshape(side, -1).sum(axis=1)
            means[r] = by_count @ np.arange(side).astype(probabilities.dtype)
        return means
