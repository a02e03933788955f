"""Hitting times and hitting probabilities in floats, with every digit of the small and the large ones.

Both are one problem. The chain earns a reward at the rate r[i] while it is in state i, until it takes an exit, which
it does at the rate e[i]. Conditioning on the first move, the mean reward x from each start obeys

    (e[i] + Σ rate[i, j]) x[i] = r[i] + Σ rate[i, j] x[j].

For a hitting time r is 1. For a hitting probability, r[i] is the rate of those exits that count as a hit. A chain in
steps obeys the same equations, with its probabilities as the rates.

A linear solver would subtract on the diagonal, and lose as many digits as the number of jumps before an exit has. So
we remove states as `_elimination` does: each passes on its moves, its exits and its reward to those that lead to it.
"""

from itertools import pairwise

import numpy as np
from scipy import sparse

from queueing._progress import progress
from queueing._types import Floats, Integers
from queueing.markov import _limits, _structure
from queueing.markov._elimination import time_before_exit
from queueing.markov._rounds import rewards_by_rounds, rounds_if_thin, rounds_of_any_chain

#: Narrow levels are joined until they have this many states, to save on overhead.
_JOINED_STATES = 64
#: Underflow changes the chances of a jump by less than 1e-320, which is 1e-11 of this.
_LOST_PER_JUMP = 1e-309
#: An answer below this is itself about to underflow, so its relative error is not held against it.
_NEGLIGIBLE = 1e-290


def mean_rewards(rates: sparse.csr_array, exits: Floats, rewards: Floats) -> Floats:
    """The x above. `rates` has an empty diagonal, and every state must lead to an exit."""
    # For the rounds, the exits lead to an extra state, which comes first.
    with_exit = sparse.block_array([[sparse.csr_array((1, 1)), None], [sparse.csr_array(exits[:, None]), rates]])
    rounds = rounds_if_thin(with_exit.tocsr())
    if rounds is None:
        totals = exits + rates.sum(axis=1)
        with np.errstate(all="ignore"):
            chances = sparse.csr_array(sparse.diags_array(1 / totals) @ rates)
            # A reward of 1 for each stay counts the jumps.
            per_stay = np.column_stack([rewards / totals, np.ones(len(totals))])
            means, jumps = _by_levels(chances, exits / totals, per_stay).T
            if _underflow_is_harmless(means, jumps):
                return np.asarray(means)
        rounds = rounds_of_any_chain(with_exit.tocsr())
    return rewards_by_rounds(rounds, np.append(0, rewards))[1:]


def _by_levels(rates: sparse.csr_array, exits: Floats, rewards: Floats) -> Floats:
    """Remove a level at a time from the top, as `_level_elimination` does. `rewards` has a column for each problem.

    With N the times spent on the top level before leaving it, x_k = N r_k + N D x_(k−1). The level below goes up by
    the rates U, and so gains the moves U N D, the exits U N e_k and the rewards U N r_k.
    """
    order, levels = _cut_into_levels(rates)
    rates, exits, rewards = rates[order][:, order], exits[order], rewards[order]
    within = rates[levels[-1], levels[-1]].toarray()
    landings = []  # the matrices N D: where the chain comes down to
    for lower, upper in progress(list(pairwise(levels))[::-1], "levels"):
        up, down = rates[lower, upper], rates[upper, lower]
        times = time_before_exit(within, exits[upper] + down.sum(axis=1))
        landings.append(times @ down)
        rewards[upper] = times @ rewards[upper]
        rewards[lower] += up @ rewards[upper]
        exits[lower] += up @ (times @ exits[upper])
        within = rates[lower, lower].toarray() + up @ landings[-1]

    rewards[levels[0]] = time_before_exit(within, exits[levels[0]]) @ rewards[levels[0]]
    for lower, upper in pairwise(levels):
        rewards[upper] += landings.pop() @ rewards[lower]
    return rewards[np.argsort(order)]


def _cut_into_levels(rates: sparse.csr_array) -> tuple[Integers, list["slice[int, int, None]"]]:
    """An order of the states in which the chain is block-tridiagonal, and the levels in that order."""
    level_of = _structure.levels(rates)
    ends = [0]
    for end in np.cumsum(np.bincount(level_of)).tolist():
        if end - ends[-1] >= _JOINED_STATES or end == len(level_of):
            ends.append(end)
    _limits.HITTING_MEMORY.check(sum((end - start) ** 2 for start, end in pairwise(ends)))
    return np.argsort(level_of, kind="stable"), [slice(start, end) for start, end in pairwise(ends)]


def _underflow_is_harmless(means: Floats, jumps: Floats) -> bool:
    """At each jump underflow may send a tiny chance astray, which changes the reward by at most the largest mean."""
    if not (np.isfinite(means).all() and np.isfinite(jumps).all()):
        return False
    return bool(np.all(jumps * _LOST_PER_JUMP * means.max() <= np.maximum(means, _NEGLIGIBLE)))
