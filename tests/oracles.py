"""Brute-force answers that share no code with the package."""

from fractions import Fraction

import numpy as np
import pytest


def explore(start, moves):
    """The states reachable from `start`, and the dense rate matrix. `moves(state)` yields (state, rate)."""
    states, index, entries = [start], {start: 0}, []
    for i, state in enumerate(states):
        for target, rate in moves(state):
            if rate == 0 or target == state:
                continue
            if target not in index:
                index[target] = len(states)
                states.append(target)
            entries.append((i, index[target], rate))
    exact = any(isinstance(rate, Fraction) for _, _, rate in entries)
    rates = np.zeros((len(states), len(states)), dtype=object if exact else float)
    for i, j, rate in entries:
        rates[i, j] += Fraction(rate) if exact else rate
    return states, rates


def steady_state(start, moves):
    """Probability by state, by eliminating one state at a time. Exact if any rate is a Fraction."""
    states, rates = explore(start, moves)
    for k in range(len(states) - 1, 0, -1):
        rates[:k, k] /= rates[k, :k].sum()
        rows, columns = np.flatnonzero(rates[:k, k]), np.flatnonzero(rates[k, :k])
        rates[np.ix_(rows, columns)] += np.outer(rates[rows, k], rates[k, columns])
    weights = np.ones(len(states), dtype=rates.dtype)
    for k in range(1, len(states)):
        weights[k] = weights[:k] @ rates[:k, k]
    return dict(zip(states, weights / weights.sum()))


def close(value, tolerance):
    """A purely relative comparison: pytest.approx alone would accept any two values below 1e-12."""
    return pytest.approx(value, rel=tolerance, abs=0)


def covers(estimate, value):
    """Whether twice the 95% interval holds the value, while being narrow enough for that to mean something."""
    mean, margin = np.asarray(estimate.mean), np.asarray(estimate.high) - np.asarray(estimate.mean)
    value = np.asarray(value, dtype=float)
    return bool(np.all(np.abs(mean - value) <= 2 * margin + 1e-9) and np.all(margin <= 0.1 * value + 0.01))
