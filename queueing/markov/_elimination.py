"""Dense chains, solved without the cancellation that spoils tiny probabilities.

To remove, or *censor*, a state is to stop the clock while the chain is there. The other states still form a chain.
"""

from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from queueing._progress import progress
from queueing._types import Array, Floats
from queueing.markov._wells import underflow_is_harmless
from queueing.markov._wide import Wide, concatenate

_PANEL = 64
_FEW_JUMPS = 1000


def birth_death(births: Floats, deaths: Floats) -> Floats:
    """The distribution with p[k] births[k] = p[k + 1] deaths[k], multiplied outward from its mode."""
    with np.errstate(divide="ignore"):
        logarithms = np.append(0, np.cumsum(np.log(births) - np.log(deaths)))
    mode = int(np.argmax(logarithms))
    if np.all(np.diff(logarithms[: mode + 1]) >= 0) and np.all(births[mode:] <= deaths[mode:]):
        # The weights only fall away from the mode, so what underflows stays negligible.
        below = np.cumprod((deaths[:mode] / births[:mode])[::-1])[::-1]
        weights = np.concatenate([below, [1.0], np.cumprod(births[mode:] / deaths[mode:])])
        return np.asarray(weights / weights.sum())
    up, down = Wide.of(births), Wide.of(deaths)
    lower = (down[:mode] / up[:mode])[::-1].running_products()[::-1]
    return concatenate([lower, Wide.of(np.ones(1)), (up[mode:] / down[mode:]).running_products()]).shares()


def eliminate(rates: Array) -> Array:
    """The stationary vector of an irreducible chain, by Grassmann, Taksar and Heyman's elimination.

    The diagonal is never read: a state's total rate is summed afresh from the rest of its row, so nothing
    cancels. The entries may be floats or exact numbers. If floats underflow where it matters, the work is done
    again in wide numbers.
    """
    if rates.dtype == object or len(rates) == 1:
        return eliminate_unchecked(rates.copy())
    rates = rates - np.diag(rates.diagonal())
    with np.errstate(all="ignore"):
        vector = eliminate_unchecked(rates.copy())
        return vector if underflow_is_harmless(rates, vector) else eliminate_widely(rates).shares()


def eliminate_unchecked(rates: Array) -> Array:
    """The elimination itself, with no guard against underflow. `rates` is overwritten."""
    size = len(rates)
    (_reduce_exactly if rates.dtype == object else _reduce_in_panels)(rates)
    weights = np.ones(size, dtype=rates.dtype)
    for k in range(1, size):
        weights[k] = weights[:k] @ rates[:k, k]
        if rates.dtype != object and weights[k] > 1:
            weights[: k + 1] /= weights[k]  # against overflow
    return weights / weights.sum() if size > 1 else weights


def eliminate_widely(rates: Floats) -> Wide:
    """Weights in proportion to the stationary vector, by the same elimination in numbers that cannot underflow."""
    order = reverse_cuthill_mckee(sparse.csr_array(rates))  # neighbours side by side, so that most zeros stay
    return wide_weights(Wide.of(rates[np.ix_(order, order)]))[np.argsort(order)]


def wide_weights(rates: Wide) -> Wide:
    """Remove every state but the first, give that one weight 1, and restore the rest. `rates` is overwritten."""
    remove_states(rates, keep=1)
    return restore_states(Wide.of(np.ones(1)), rates[:, 1:])


def remove_states(rates: Wide, keep: int) -> None:
    """Remove all but the first `keep` states, passing each one's inflow on, as `_reduce_exactly` does.

    Column k is left holding, for each earlier state, the weight that a unit of its own weight gives to state k.
    """
    for k in progress(range(len(rates.fractions) - 1, keep - 1, -1), "states"):
        rows, columns = np.flatnonzero(rates.fractions[:k, k]), np.flatnonzero(rates.fractions[k, :k])
        rates[rows, k] = rates[rows, k] / rates[k, columns].sum()
        rates[np.ix_(rows, columns)] += rates[rows, k][:, None] * rates[k, columns]


def restore_states(kept: Wide, columns: Wide) -> Wide:
    """The weights of the kept states and then of the removed ones, from the columns that those left behind."""
    first, removed = len(kept.fractions), columns.fractions.shape[1]
    weights = concatenate([kept, Wide.of(np.zeros(removed))])
    for k in range(first, first + removed):
        weights[k] = (weights[:k] * columns[:k, k - first]).sum()
    return weights


def _reduce_exactly(rates: Array) -> None:
    """Remove the states from the last to the first, passing each one's inflow on. Zeros are skipped."""
    for k in range(len(rates) - 1, 0, -1):
        rows, columns = np.flatnonzero(rates[:k, k] != 0), np.flatnonzero(rates[k, :k] != 0)
        rates[rows, k] /= rates[k, columns].sum()
        rates[np.ix_(rows, columns)] += np.outer(rates[rows, k], rates[k, columns])


def _reduce_in_panels(rates: Floats) -> None:
    """The same, with the updates of a panel of states gathered into one matrix product."""
    for end in range(len(rates), 1, -_PANEL):
        start = max(end - _PANEL, 1)
        for k in range(end - 1, start - 1, -1):
            rates[k, :k] += rates[k, k + 1 : end] @ rates[k + 1 : end, :k]
            rates[:k, k] += rates[:k, k + 1 : end] @ rates[k + 1 : end, k]
            rates[:k, k] /= rates[k, :k].sum()
        rates[:start, :start] += rates[:start, start:end] @ rates[start:end, :start]


def time_before_exit(rates: Floats, exits: Floats) -> Floats:
    """Entry [i, j] is the mean time spent in j, starting from i, before the chain takes an exit.

    LAPACK's inverse subtracts only in its pivots, which costs a relative error of about one rounding per jump
    before the exit. If the jumps are many, the states are split in two and each half is censored out in turn.
    """
    size = len(rates)
    if size == 1:
        return np.asarray(1 / exits[None])
    matrix = -rates
    np.fill_diagonal(matrix, 0)
    totals = exits - matrix.sum(axis=1)
    np.fill_diagonal(matrix, totals)
    with suppress(np.linalg.LinAlgError):
        times = np.asarray(np.linalg.inv(matrix.T).T, dtype=float)  # transposed, it needs no row exchanges
        if times.min() >= 0 and (times @ totals).max() <= _FEW_JUMPS:
            return times
    a, b = slice(size // 2), slice(size // 2, None)
    second = time_before_exit(rates[b, b], exits[b] + rates[b, a].sum(axis=1))
    visiting, returning = rates[a, b] @ second, second @ rates[b, a]
    first = time_before_exit(rates[a, a] + visiting @ rates[b, a], exits[a] + visiting @ exits[b])
    across = first @ visiting
    return np.block([[first, across], [returning @ first, second + returning @ across]])
