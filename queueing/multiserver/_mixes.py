"""Enumeration and translation of the *mixes*: the vectors that count the jobs of each class in service."""

import numpy as np

from queueing._types import Array, Integers
from queueing.errors import TooLargeError

MOST_STATES = 5_000_000
_MOST_ENTRIES = 30_000_000


def require_size(size: float, limit: int, what: str) -> None:
    if size > limit:
        raise TooLargeError(
            f"the model has at least {size:,.0f} {what}; the limit is {limit:,}; use fewer classes, or simulate()"
        )


def expand(counts: Array) -> tuple[Integers, Integers]:
    """For counts (2, 3): the parents (0, 0, 1, 1, 1) and the places among their children (0, 1, 0, 1, 2)."""
    parents = np.repeat(np.arange(len(counts)), counts)
    return parents, np.arange(len(parents)) - (np.cumsum(counts) - counts)[parents]


def count_states(servers: int, needs: Integers, customers: int) -> tuple[int, int]:
    """The number of states and the size of the widest level, from tallies by jobs and busy servers alone."""
    ways: Array
    jobs, busy, ways = np.zeros(1, dtype=int), np.zeros(1, dtype=int), np.ones(1)
    for need in sorted(needs.tolist(), reverse=True):
        children = np.minimum((servers - busy) // need, customers - jobs) + 1
        require_size(ways @ children, min(MOST_STATES, _MOST_ENTRIES // len(needs)), "mixes of jobs in service")
        parents, added = expand(children)
        keys, place = np.unique(
            (jobs[parents] + added) * (servers + 1) + busy[parents] + added * need, return_inverse=True
        )
        (jobs, busy), ways = np.divmod(keys, servers + 1), np.bincount(place, ways[parents])
    blocking = ways * (servers - busy < needs.max())
    return int(ways.sum() + blocking @ (customers - jobs)), int(blocking.sum())


class Mixes:
    """Every mix that fits the servers and has at most `customers` jobs, those with the most jobs first."""

    def __init__(self, servers: int, needs: Integers, customers: int) -> None:
        counts, self._first_child = np.zeros((1, 0), dtype=np.int32), []
        for r, need in enumerate(needs):
            children = np.minimum((servers - counts @ needs[:r]) // need, customers - counts.sum(axis=1)) + 1
            self._first_child.append(np.cumsum(children) - children)
            parents, added = expand(children)
            counts = np.column_stack([counts[parents], added.astype(np.int32)])
        order = np.argsort(-counts.sum(axis=1), kind="stable")
        self._number_of_leaf = np.argsort(order)
        self.counts = counts[order]
        self.jobs, self.idle = self.counts.sum(axis=1), servers - self.counts @ needs

    def __len__(self) -> int:
        return len(self.counts)

    def translate(self, counts: Array) -> Integers:
        """The numbers of these mixes. Each count in turn picks a branch of the tree that the enumeration grew."""
        node = np.zeros(len(counts), dtype=int)
        for first_child, branch in zip(self._first_child, counts.T, strict=True):
            node = first_child[node] + branch
        return self._number_of_leaf[node]
