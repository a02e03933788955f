"""The largest chains that are built, and how their size is found beforehand.

A *mix* counts the jobs of each class in service, and a *level* is the number of jobs at the primary node.
"""

from typing import NamedTuple

import numpy as np

from queueing._arrays import branch
from queueing._limits import Limit
from queueing._types import Booleans, Floats, Integers
from queueing.multiserver._system import PrimaryNode

_FEWER_CLASSES = "use fewer classes, or simulate()"

SERVERS = Limit(1_000_000, "servers", remedy="use larger units of need")
LEVELS = Limit(
    100_000,
    "levels",
    remedy="use simulate()",
    counted_as="customers; for the open queue and `saturation_throughput`, servers ÷ smallest need",
)
STATES = Limit(5_000_000, "states", remedy=_FEWER_CLASSES)
MIX_ENTRIES = Limit(
    30_000_000,
    "entries in the list of mixes",
    remedy=_FEWER_CLASSES,
    counted_as="mixes × classes, where a mix counts the jobs of each class in service",
)
DISPLACEMENTS = Limit(20_000_000, "pairs of a base state and a displacement", remedy=_FEWER_CLASSES)
RATES = Limit(
    150_000_000,
    "transition rates",
    remedy=_FEWER_CLASSES,
    counted_as="those that are worked out, that are stored, or that `generator()` returns",
)
OPEN_WIDTH = Limit(2500, "states on a level of the open queue", remedy=_FEWER_CLASSES)
OPEN_ENTRIES = Limit(
    300_000_000,
    "numbers to store for the open queue",
    remedy=_FEWER_CLASSES,
    counted_as="(states on a level)² × servers ÷ smallest need",
)
QUEUE_LENGTHS = Limit(
    2_000_000,
    "entries in the open queue's `queue_length`",
    remedy="use the means",
    counted_as="rounded up to a power of 2, so about 10⁶ are allowed",
)
QUEUE_LENGTH_PRODUCTS = Limit(
    10**11,
    "products in listing the open queue's `queue_length`",
    remedy="use the means",
    counted_as="entries × (states on a level)²",
)


def check_chain(node: PrimaryNode, top: int) -> None:
    """Refuse a chain on the levels 0, ..., top that would have too many states."""
    LEVELS.check(top)
    tally = _tally_mixes(node, top)
    # A mix is a state on the level where nobody waits. If it can block, it is one on each higher level too.
    higher_levels = np.where(tally.can_block, top - tally.jobs, 0)
    STATES.check(tally.mixes @ (1 + higher_levels))


def check_open_queue(node: PrimaryNode) -> None:
    """Refuse an open queue whose levels are too wide, since its solver works with dense matrices."""
    tally = _tally_mixes(node, node.first_repeating_level)
    width = int(tally.mixes[tally.can_block].sum())
    OPEN_WIDTH.check(width)
    OPEN_ENTRIES.check(node.first_repeating_level * width**2)


class _Tally(NamedTuple):
    """The mixes in groups. Those of a group have the same numbers of jobs and of busy servers."""

    mixes: Floats  #: how many there are in each group
    jobs: Integers
    can_block: Booleans  #: whether some class does not fit beside them


def _tally_mixes(node: PrimaryNode, top: int) -> _Tally:
    """Count the mixes of at most `top` jobs without listing them, and give up as soon as there are too many.

    This is the enumeration of `_mixes`, a class at a time, except that beginnings with the same jobs and busy servers
    are merged, since they go on in the same ways.
    """
    jobs: Integers = np.zeros(1, dtype=int)
    busy: Integers = np.zeros(1, dtype=int)
    mixes: Floats = np.ones(1)
    for need in sorted(node.needs.tolist(), reverse=True):
        choices = 1 + np.minimum((node.servers - busy) // need, top - jobs)
        mixes_so_far = float(mixes @ choices)
        STATES.check(mixes_so_far, at_least=True)
        MIX_ENTRIES.check(mixes_so_far * len(node.needs), at_least=True)

        parents, added = branch(choices)
        # Each pair (jobs, busy) is written as one integer, so that `unique` can find the equal ones.
        pairs = (jobs[parents] + added) * (node.servers + 1) + (busy[parents] + added * need)
        distinct_pairs, groups = np.unique(pairs, return_inverse=True)
        jobs, busy = np.divmod(distinct_pairs, node.servers + 1)
        mixes = np.bincount(groups, weights=mixes[parents]).astype(float)
    return _Tally(mixes, jobs, can_block=node.servers - busy < node.needs.max())
