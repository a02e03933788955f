"""The steady state of the closed model and of the open queue, and the most that the primary node can serve."""

import math

import numpy as np

from queueing._arithmetic import ROUNDING
from queueing.errors import TooLargeError, UnstableError
from queueing.markov._blocks import Blocks
from queueing.markov._methods import solve_blocks
from queueing.markov._repeating import solve_repeating
from queueing.markov._stationary import steady_state_of_steps
from queueing.multiserver._chain import Chain
from queueing.multiserver._limits import check_open_queue
from queueing.multiserver._measures import measures
from queueing.multiserver._result import MultiserverResult
from queueing.multiserver._system import PrimaryNode, System


def solve_closed(system: System, method: str) -> MultiserverResult:
    """Solve the global balance equations on the levels 0, ..., N."""
    chain = Chain(system.primary, top=int(system.customers))
    solution = solve_blocks(chain.blocks(system.arrival_rates(chain.top)), method)
    return measures(system, chain, solution)


def solve_open(system: System) -> MultiserverResult:
    """Build the levels up to the first that repeats. From there on π_(j+1) = π_j R, for one matrix R.

    See book/further/sizing_a_cluster.ipynb#delay-near-the-limit.
    """
    check_open_queue(system.primary)
    chain = Chain(system.primary, top=system.primary.first_repeating_level)
    arrival_rate = system.source_rate * system.source_servers
    blocks = chain.blocks(np.full(chain.top, arrival_rate))
    require_stable(arrival_rate, _throughput_on_top_level(blocks))
    return measures(system, chain, solve_repeating(blocks))


def saturation_throughput(node: PrimaryNode, customers: float) -> float:
    """The throughput when a finished job rejoins the queue at once, so that all the customers are always present.

    Once there are so many that somebody is always waiting, more make no difference.
    """
    chain = Chain(node, top=int(min(customers, node.first_repeating_level)))
    return _throughput_on_top_level(chain.blocks(np.ones(chain.top)))


def _throughput_on_top_level(blocks: Blocks) -> float:
    """The mean rate of departures, if an arrival follows each at once. The rates of arrival play no part."""
    departures = blocks.down[-1]
    arrivals = blocks.up[-1]  # chances, not rates
    chances = steady_state_of_steps(departures @ arrivals)
    return float(chances @ departures.sum(axis=1))


def throughput_bound(node: PrimaryNode) -> float:
    """The saturation throughput or, if its chain is too large, the throughput of servers that are never idle."""
    try:
        return saturation_throughput(node, customers=math.inf)
    except TooLargeError:
        work_per_job = (node.needs * node.probabilities / node.service_rates).sum()
        return float(node.servers / work_per_job)


def require_stable(arrival_rate: float, most: float) -> None:
    """Jobs must arrive more slowly than they can leave: book/further/sizing_a_cluster.ipynb#the-limit-of-stability."""
    if arrival_rate >= most * (1 - ROUNDING):
        load = arrival_rate / most if most > 0 else math.inf
        raise UnstableError(
            f"the primary node has load {load:.9g}: jobs arrive at rate {arrival_rate:.9g}, "
            f"which must be below the saturation throughput, {most:.9g}"
        )
