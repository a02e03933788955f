"""Dense chains, solved without subtraction."""

from contextlib import suppress

import numpy as np

from queueing._types import Array, Floats

_PANEL = 64
_FEW_JUMPS = 1000


def birth_death(births: Floats, deaths: Floats) -> Floats:
    """The distribution with p[k] births[k] = p[k + 1] deaths[k], multiplied outward from its mode."""
    with np.errstate(divide="ignore"):
        mode = int(np.argmax(np.append(0, np.cumsum(np.log(births) - np.log(deaths)))))
    below = np.cumprod((deaths[:mode] / births[:mode])[::-1])[::-1]
    weights = np.concatenate([below, [1.0], np.cumprod(births[mode:] / deaths[mode:])])
    return np.asarray(weights / weights.sum())


def eliminate(rates: Array) -> Array:
    """The stationary vector of an irreducible chain, by Grassmann, Taksar and Heyman's elimination.

    The diagonal is never read: a state's total rate is summed afresh from the rest of its row, so nothing
    cancels. The entries may be floats or exact numbers. `rates` is overwritten.
    """
    size = len(rates)
    (_reduce_exactly if rates.dtype == object else _reduce_in_panels)(rates)
    weights = np.ones(size, dtype=rates.dtype)
    for k in range(1, size):
        weights[k] = weights[:k] @ rates[:k, k]
        if rates.dtype != object and weights[k] > 1:
            weights[: k + 1] /= weights[k]
    return weights / weights.sum() if size > 1 else weights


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
