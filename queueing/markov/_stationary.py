"""Stationary distributions, found without subtraction."""

import numpy as np

from queueing._types import Array, Floats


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
    for k in range(size - 1, 0, -1):
        rows, columns = np.flatnonzero(rates[:k, k] != 0), np.flatnonzero(rates[k, :k] != 0)
        rates[rows, k] /= rates[k, columns].sum()
        rates[np.ix_(rows, columns)] += np.outer(rates[rows, k], rates[k, columns])
    weights = np.ones(size, dtype=rates.dtype)
    for k in range(1, size):
        weights[k] = weights[:k] @ rates[:k, k]
        if rates.dtype != object and weights[k] > 1:
            weights[: k + 1] /= weights[k]
    return weights / weights.sum() if size > 1 else weights
