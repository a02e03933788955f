"""The direct solution of a block-tridiagonal chain: the elimination of `_elimination`, a whole level at a time.

Remove the top level k. The chain goes there by the rates U, spends the times N = `time_before_exit` in its states, and
comes back by the rates D. So level k − 1 gains moves within itself, at the rates U N D, and is the new top. When only
level 0 is left, solve that. Then each level follows from the one below it, as q_k = q_(k−1) U N.
"""

from typing import NamedTuple

import numpy as np

from queueing._progress import progress
from queueing._types import Floats
from queueing.markov import _limits
from queueing.markov._blocks import Blocks, LevelSolution
from queueing.markov._elimination import (
    birth_death,
    eliminate_unchecked,
    remove_states,
    restore_states,
    time_before_exit,
    wide_weights,
)
from queueing.markov._wells import SAFE, underflow_is_harmless
from queueing.markov._wide import Wide, concatenate

#: A level's rates are products of three matrices. If all their entries are above this, none underflows.
_FAR_FROM_UNDERFLOW = 1e-100


class _Eliminated(NamedTuple):
    """The answer in floats, and what is needed to judge it."""

    shares: list[Floats]  #: each level's distribution, given that the chain is on it
    ratios: Floats  #: each level's mass over that of the level below
    times: list[Floats]  #: the matrices N, for the levels 1, 2, ...
    smallest_rate: float  #: within any level, once the levels above it were removed


def solve_by_elimination(chain: Blocks, returning: Floats | None = None) -> LevelSolution:
    """In floats, or in wide numbers if underflow may have spoilt those.

    `returning` has the rates at which the chain leaves the top level for unlisted ones and comes back.
    """
    with np.errstate(all="ignore"):
        found = _eliminate_in_floats(chain, returning)
        masses = birth_death(found.ratios, np.ones(len(found.ratios)))
        levels = [mass * shares for mass, shares in zip(masses, found.shares, strict=True)]
        if not _can_be_trusted(chain, returning, found, np.concatenate(levels)):
            levels = _eliminate_widely(chain, returning)
        return chain.solution(levels, [])


def _eliminate_in_floats(chain: Blocks, returning: Floats | None) -> _Eliminated:
    top = len(chain.sizes) - 1
    rates = np.zeros((chain.sizes[top],) * 2) if returning is None else returning.copy()
    times = []
    smallest_rate = 1.0
    for k in progress(range(top, -1, -1), "levels"):
        if chain.within:
            rates += chain.within[k].toarray()
        if not chain.has_one_well:
            smallest_rate = min(smallest_rate, _smallest_positive([rates]))
        if k > 0:
            times.append(time_before_exit(rates, chain.totals.down[k]))
            # The same as U @ N @ D. SciPy is quickest with the sparse factor on the left.
            rates = chain.factors[k - 1] * (chain.transposed.down[k - 1] @ (chain.up[k - 1] @ times[-1]).T).T
    times.reverse()

    shares, ratios = [eliminate_unchecked(rates)], []
    for factor, up, time in zip(chain.factors, chain.transposed.up, times, strict=True):
        inflow = up @ shares[-1]
        level = inflow / inflow.sum() @ time
        ratios.append(factor * inflow.sum() * level.sum())
        shares.append(level / level.sum())
    return _Eliminated(shares, np.array(ratios), times, smallest_rate)


def _can_be_trusted(chain: Blocks, returning: Floats | None, found: _Eliminated, vector: Floats) -> bool:
    """Whether underflow cannot have lost a well (see `_wells`).

    The levels' own masses are no danger, since `birth_death` carries them through any valley.
    """
    if np.isfinite(vector).all() and (chain.has_one_well or _kept_clear_of_underflow(chain, found)):
        return True
    return returning is None and underflow_is_harmless(chain.rates(), vector)


def _kept_clear_of_underflow(chain: Blocks, found: _Eliminated) -> bool:
    if found.ratios.min() < SAFE or not all(shares.all() for shares in found.shares):
        return False
    given = [chain.factors, *(block.data for block in chain.up + chain.down)]
    smallest = min(found.smallest_rate, _smallest_positive([*given, *found.times, *found.shares]))
    return smallest >= _FAR_FROM_UNDERFLOW


def _smallest_positive(arrays: list[Floats]) -> float:
    return float(min(np.min(array, where=array > 0, initial=1) for array in arrays))


def _eliminate_widely(chain: Blocks, returning: Floats | None) -> list[Floats]:
    """The same in wide numbers, a state at a time. Removing a level changes only the level below it."""
    sizes, top = chain.sizes, len(chain.sizes) - 1
    _limits.WIDE_ELIMINATION_WORK.check(sum(size**3 for size in sizes))

    def within(k: int) -> Floats:
        return chain.within[k].toarray() if chain.within else np.zeros((sizes[k], sizes[k]))

    top_rates = Wide.of(within(top) if returning is None else within(top) + returning)
    columns = []
    for k in progress(range(top, 0, -1), "levels"):
        lower, upper = slice(sizes[k - 1]), slice(sizes[k - 1], None)
        pair = Wide.of(np.zeros((sizes[k - 1] + sizes[k],) * 2))  # the rates among the levels k − 1 and k
        pair[lower, lower] = Wide.of(within(k - 1))
        pair[lower, upper] = Wide.of(chain.up[k - 1].toarray()) * Wide.of(chain.factors[k - 1 : k])
        pair[upper, lower] = Wide.of(chain.down[k - 1].toarray())
        pair[upper, upper] = top_rates
        remove_states(pair, keep=sizes[k - 1])
        top_rates = pair[lower, lower]
        columns.append(pair[:, upper])
    levels = [wide_weights(top_rates)]
    for k, removed in enumerate(reversed(columns)):
        levels.append(restore_states(levels[-1], removed)[sizes[k] :])
    return np.split(concatenate(levels).shares(), np.cumsum(sizes)[:-1])
