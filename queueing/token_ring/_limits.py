"""The largest rings that are solved."""

from queueing import _checks
from queueing._limits import Limit
from queueing.errors import TooLargeError
from queueing.token_ring._ring import Ring

PHASES = Limit(
    1024,
    "phases in the ring's chain",
    remedy="use simulate()",
    counted_as="the product of (buffer + 1) over all stations but the last",
)
STATIONS = Limit(60, "stations", remedy="use simulate()")
BLOCKS = Limit(
    1024,
    "blocks in the ring's chain",
    remedy="use a smaller last buffer, or simulate()",
    counted_as="one for each number of packets that a cycle can bring to the last station",
)
BLOCK_ENTRIES = Limit(7 * 10**7, "entries in the blocks", remedy=BLOCKS.remedy, counted_as="blocks × phases²")
LAST_BUFFER = Limit(100_000, "places in a finite last buffer", remedy="use math.inf")
LAST_BUFFER_ENTRIES = Limit(
    2 * 10**8,
    "numbers to store for a finite last buffer",
    remedy="use math.inf",
    counted_as="places × blocks × phases²",
)
ARRIVALS = Limit(
    50_000,
    "arrivals to follow within one service, switch or walk",
    remedy="use a lighter tail, smaller buffers, or simulate()",
    counted_as="until more are too unlikely to matter, or every buffer is sure to be full",
)
ARRIVALS_WORK = Limit(
    10**11,
    "operations in following the arrivals within one service, switch or walk",
    remedy=ARRIVALS.remedy,
    counted_as="at most arrivals × blocks × phases² × (stations + 2)",
)
#: Floats run out a little below this many arrivals in a cycle.
_FEWEST_ARRIVALS = 1e-305


def require_solvable(ring: Ring) -> None:
    """Refuse what can be seen to be out of reach before any work is done."""
    for j, rate in enumerate(ring.arrival_rates):
        if rate > 0 and rate * ring.mean_empty_cycle < _FEWEST_ARRIVALS:
            need = f"0, or enough for {_FEWEST_ARRIVALS} arrivals in an empty cycle, where floats run out"
            raise _checks.refusal(_checks.entry_name("arrival_rates", j, ring.names), rate, need)
    PHASES.check(ring.phases)
    STATIONS.check(len(ring.arrival_rates))


def most_blocks(ring: Ring) -> int:
    return min(BLOCKS.most, BLOCK_ENTRIES.most // ring.phases**2)


def too_many_blocks(ring: Ring) -> TooLargeError:
    """The error for a ring that needs more than `most_blocks`."""
    needed = most_blocks(ring) + 1
    if BLOCKS.allows(needed):
        return BLOCK_ENTRIES.error(needed * ring.phases**2, at_least=True)
    return BLOCKS.error(needed, at_least=True)


def most_arrivals(ring: Ring, entries: int) -> int:
    """How many arrivals may be followed through an array with this many entries."""
    return min(ARRIVALS.most, ARRIVALS_WORK.most // _work_per_arrival(ring, entries))


def too_many_arrivals(ring: Ring, entries: int) -> TooLargeError:
    """The error for a duration that needs more than `most_arrivals`."""
    needed = most_arrivals(ring, entries) + 1
    if ARRIVALS.allows(needed):
        return ARRIVALS_WORK.error(needed * _work_per_arrival(ring, entries), at_least=True)
    return ARRIVALS.error(needed, at_least=True)


def _work_per_arrival(ring: Ring, entries: int) -> int:
    return entries * (len(ring.arrival_rates) + 2)
