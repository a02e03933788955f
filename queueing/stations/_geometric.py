"""Two sums of a geometric series with the ratio r. A sum with no end needs r < 1.

Both formulas subtract nearly equal numbers when r is close to 1. For floats they work in decimals of 80 digits, which
leaves enough.
"""

import math

from queueing._types import WorkingNumber


def geometric_sum(ratio: WorkingNumber, terms: float) -> WorkingNumber:
    """G = 1 + r + ... + r^(m − 1), for m terms.

    In G − r G everything cancels but 1 − r^m, so G = (1 − r^m) / (1 − r).

    >>> geometric_sum(0.5, 3), geometric_sum(0.5, math.inf)
    (1.75, 2.0)
    """
    if terms == math.inf:
        return 1 / (1 - ratio)
    if ratio == 1:
        return terms
    return (1 - ratio**terms) / (1 - ratio)


def weighted_geometric_sum(ratio: WorkingNumber, terms: float) -> WorkingNumber:
    """S = r + 2 r² + ... + m r^m, for m terms.

    The same trick leaves S − r S = (r + r² + ... + r^m) − m r^(m + 1), so S = r (G − m r^m) / (1 − r).

    >>> weighted_geometric_sum(0.5, 3), 1 * 0.5 + 2 * 0.25 + 3 * 0.125
    (1.375, 1.375)
    """
    if terms == math.inf:
        return ratio / (1 - ratio) ** 2
    if ratio == 1:
        return terms * (terms + 1) // 2
    return ratio * (geometric_sum(ratio, terms) - terms * ratio**terms) / (1 - ratio)
