"""The elimination of `_elimination` for a large sparse chain, in rounds, and in numbers that cannot underflow.

States that are not neighbours can be removed at the same time, since none passes anything on to another. In a
birth–death chain a third of the states go in each round, and what is left is again a birth–death chain. So a million
states take some thirty rounds of array operations. The same holds for any *thin* chain, whose states keep few
neighbours as others are removed: a cycle, a tree, or a line with jumps back to its start. A grid is not thin.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from queueing._arrays import branch
from queueing._types import Booleans, Floats, Integers
from queueing.errors import ModelError
from queueing.markov import _limits
from queueing.markov._wide import Wide, concatenate

#: A round that handles more moves than this for each state that it removes shows that the chain is not thin, ...
_THIN_WORK = 100
#: ... unless it handles so few in all that it takes about a millisecond.
_SLIGHT_WORK = 10_000
#: Products of numbers with exponents up to this stay clear of the one by which `Wide` marks a zero.
_LARGEST_EXPONENT = 2**27


class Moves(NamedTuple):
    """A sparse matrix of wide numbers with no diagonal, sorted by source."""

    sources: Integers
    targets: Integers
    rates: Wide

    def where(self, is_wanted: Booleans) -> "Moves":
        wanted = np.flatnonzero(is_wanted)
        return Moves(self.sources[wanted], self.targets[wanted], self.rates[wanted])


class Round(NamedTuple):
    """The states that one round removes, with their moves. States are numbered among those that it starts with."""

    is_removed: Booleans
    into: Moves
    out_of: Moves
    totals: Wide  #: each removed state's total rate; 1 for the others


def rounds_if_thin(rates: sparse.csr_array) -> list[Round] | None:
    """Remove every state but the first, or give up as soon as the chain proves not to be thin."""
    rounds = []
    for work, found in _rounds(rates):
        if work > max(_THIN_WORK * found.is_removed.sum(), _SLIGHT_WORK):
            return None
        rounds.append(found)
    return rounds


def rounds_of_any_chain(rates: sparse.csr_array) -> list[Round]:
    """Remove every state but the first, however many moves that makes."""
    rounds, total = [], 0
    for work, found in _rounds(rates):
        total += work
        _limits.WIDE_HITTING_WORK.check(total, at_least=True)
        rounds.append(found)
    return rounds


def _rounds(rates: sparse.csr_array) -> Iterator[tuple[int, Round]]:
    """Each round, and the number of moves that it will handle. That work is done only if the next is asked for."""
    entries, size = rates.tocoo(), rates.shape[0]
    moves = Moves(entries.row, entries.col, Wide.of(entries.data))
    while size > 1:
        new_moves = np.bincount(moves.sources, minlength=size) * np.bincount(moves.targets, minlength=size)
        is_removed = _cheaper_than_their_neighbours(moves, new_moves)
        into, out_of = moves.where(is_removed[moves.targets]), moves.where(is_removed[moves.sources])
        totals = out_of.rates.sums_by(out_of.sources, size) + Wide.of((~is_removed).astype(float))
        found = Round(is_removed, into, out_of, totals)
        yield len(moves.sources) + int(new_moves[is_removed].sum()), found
        moves, size = _after(found, moves), size - int(is_removed.sum())
        _require_in_range(moves.rates)


def _cheaper_than_their_neighbours(moves: Moves, costs: Integers) -> Booleans:
    """No two of these are neighbours. Ties are broken by lot, with the same lots in every run."""
    ranks = costs + np.random.default_rng(0).random(len(costs))
    ranks[0] = np.inf
    is_cheapest = np.isfinite(ranks)
    is_cheapest[np.where(ranks[moves.sources] > ranks[moves.targets], moves.sources, moves.targets)] = False
    return is_cheapest


def _after(removal: Round, moves: Moves) -> Moves:
    """The moves among the states that are left: rate[i, j] += rate[i, k] × rate[k, j] / total[k]."""
    is_removed, into, out_of, totals = removal
    ways_out = np.bincount(out_of.sources, minlength=len(is_removed))
    first, place = branch(ways_out[into.targets])  # every pair of a move into a state and a move out of it
    through = into.targets[first]
    second = (np.cumsum(ways_out) - ways_out)[through] + place
    kept = moves.where(~is_removed[moves.sources] & ~is_removed[moves.targets])
    joined = Moves(
        np.concatenate([kept.sources, into.sources[first]]),
        np.concatenate([kept.targets, out_of.targets[second]]),
        concatenate([kept.rates, into.rates[first] * out_of.rates[second] / totals[through]]),
    )
    joined = joined.where(joined.sources != joined.targets)

    number, size = np.cumsum(~is_removed) - 1, len(is_removed)
    pairs, pair_of = np.unique(number[joined.sources] * size + number[joined.targets], return_inverse=True)
    sources, targets = (part.astype(np.int32) for part in np.divmod(pairs, size))
    return Moves(sources, targets, joined.rates.sums_by(pair_of, len(pairs)))


def stationary_by_rounds(rounds: list[Round]) -> Floats:
    """Give the first state weight 1, and each restored state the weight that balances the flow into it."""
    weights = Wide.of(np.ones(1))
    for is_removed, into, _, totals in reversed(rounds):
        weights = _with_gaps(weights, is_removed)
        weights += (weights[into.sources] * into.rates).sums_by(into.targets, len(is_removed)) / totals
        _require_in_range(weights)
    return weights.shares()


def rewards_by_rounds(rounds: list[Round], reward_rates: Floats) -> Floats:
    """The mean reward that is earned before the chain comes to the first state. See `_hitting`."""
    rewards, per_stay = Wide.of(reward_rates), []
    for is_removed, into, _, totals in rounds:
        per_stay.append(rewards * Wide.of(is_removed.astype(float)) / totals)
        rewards += (into.rates * per_stay[-1][into.targets]).sums_by(into.sources, len(is_removed))
        rewards = rewards[np.flatnonzero(~is_removed)]
    means = Wide.of(np.zeros(1))
    for (is_removed, _, out_of, totals), own in zip(reversed(rounds), reversed(per_stay), strict=True):
        means = _with_gaps(means, is_removed)
        means += own + (out_of.rates * means[out_of.targets]).sums_by(out_of.sources, len(is_removed)) / totals
    return means.floats()


def _with_gaps(values: Wide, is_removed: Booleans) -> Wide:
    """The values of the states that a round left, with zeros for those that it removed."""
    spread = Wide.of(np.zeros(len(is_removed)))
    spread[np.flatnonzero(~is_removed)] = values
    return spread


def _require_in_range(values: Wide) -> None:
    if np.abs(values.exponents).max(initial=0) > _LARGEST_EXPONENT:
        raise ModelError("the rates are too far apart: a passage between states is rarer than 1e-40000000")
