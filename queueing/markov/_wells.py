"""When may a solution in floats be trusted?

A *well* is a set of states that the chain takes very long to leave. The share of time that it gets is decided by
tiny flows in and out, which underflow can wipe out and which a residual does not show. A chain with one well is safe.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import splu

from queueing._types import Floats

Rates: TypeAlias = Floats | sparse.csr_array
#: Underflow changes a number by less than 1e-307, which is nothing against one of this size.
SAFE = 1e-280
#: Up to this many steps, a linear solve in floats still has a few digits right.
_MOST_STEPS = 1e13
#: Total rates within this factor of each other, and of 1, turn a share of 1e-294 of the jumps into no time that counts.
_MODERATE = 1e100


def steps_to_reach(rates: Rates, totals: Floats, targets: ArrayLike) -> float:
    """The mean number of steps until the chain reaches a target, from the worst start; inf if floats cannot tell.

    A step from state i leads to j with chance P[i, j] = rates[i, j] / totals[i], and `rates` has an empty diagonal;
    what a row lacks of 1 is the chance of staying. The means h solve h = 1 + P h away from the targets. Any positive
    h with h − P h ≥ 1/2 is at least half the true one, so the answer can be checked.
    """
    others = np.setdiff1d(np.arange(rates.shape[0]), targets)
    # The equations, times totals[i]. The rate of leaving is summed afresh, since totals − staying could cancel.
    leaving = np.asarray(rates.sum(axis=1))[others]
    totals = totals[others]
    between = rates[others][:, others]
    try:
        if sparse.issparse(between):
            steps = splu(sparse.csc_array(sparse.diags_array(leaving) - between)).solve(totals)
        else:
            steps = np.linalg.solve(np.diag(leaving) - between, totals)
    except (RuntimeError, np.linalg.LinAlgError):  # singular, as far as floats can see
        return np.inf
    in_range = np.all((steps > 0) & (steps < _MOST_STEPS))
    is_checked = in_range and np.all(leaving * steps - between @ steps >= totals / 2)
    return float(steps.max(initial=0)) if is_checked else np.inf


def underflow_is_harmless(rates: Rates, vector: Floats) -> bool:
    """Whether a stationary vector that was found without subtraction is right in spite of any underflow.

    It is if every state has a flow far above what underflow can lose. It also is if the chain has one well, so that
    every state leads to the busiest within 1e13 jumps, which is when `steps_to_reach` is finite. A lost flow of 1e-307
    of all jumps, each followed by 1e13 more, comes to 1e-294 of them. That is negligible, as long as the states' total
    rates are not wildly different.
    """
    if not np.isfinite(vector).all():
        return False
    totals = np.asarray(rates.sum(axis=1))
    if vector.min() > SAFE and (vector * totals).min() > SAFE * max(totals.max(), 1):
        return True
    rates_are_moderate = totals.min() > 1 / _MODERATE and totals.max() < _MODERATE * min(totals.min(), 1)
    busiest = int(np.argmax(vector * totals))
    return bool(rates_are_moderate and steps_to_reach(rates, totals, busiest) < np.inf)
