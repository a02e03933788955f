"""Erlang B for any number of servers, whole or not, in a time that does not grow with it.

B is the last of the Poisson probabilities p(0), ..., p(c) with mean a, divided by their sum. Both have forms that make
sense for any c ≥ 0:

    p(c) = a^c e^(−a) / Γ(c + 1),       their sum = Γ(c + 1, a) / Γ(c + 1), the incomplete gamma function.

Near a = c we divide one by the other. Far above it both underflow, and far below it SciPy's sum loses digits when c is
in the millions. In each of those two ranges a continued fraction converges quickly.
"""

import numpy as np
from scipy.special import gammaincc, gammaln, xlogy

from queueing._types import Floats

#: "Far" is this many standard deviations, and this many more units for the sake of a small c.
_FAR = 4
#: There, this depth leaves less than a float's rounding.
_DEPTH = 60
#: From here on, three terms of Stirling's series are right to 1e-17.
_STIRLING_FROM = 100


def loss_by_gamma(servers: Floats, offered_load: Floats) -> Floats:
    """B for two flat arrays."""
    margin = _FAR * (np.sqrt(servers) + 1)
    is_overloaded = offered_load > servers + margin
    is_light = offered_load < servers - margin
    loss = np.empty(len(servers))
    for chosen, formula in (is_overloaded, _overloaded), (is_light, _light), (~is_overloaded & ~is_light, _balanced):
        if chosen.any():
            loss[chosen] = formula(servers[chosen], offered_load[chosen])
    return np.where(servers > 0, loss, 1.0)


def _balanced(c: Floats, a: Floats) -> Floats:
    return np.asarray(_poisson(c, a) / gammaincc(c + 1, a))


def _overloaded(c: Floats, a: Floats) -> Floats:
    """The lost load is a B = a − c + 1·c / (a − c + 2 + 2·(c − 1) / (a − c + 4 + ...)), by Legendre's fraction."""
    rest = np.zeros(len(c))
    for k in range(_DEPTH, 0, -1):
        rest = k * (c + 1 - k) / (a - c + 2 * k + rest)
    return (a - c + rest) / a


def _light(c: Floats, a: Floats) -> Floats:
    """The sum lacks p(c + 1) + p(c + 2) + ... = p(c) a / (d + a / (d + 1 + 2a / (d + 2 + ...))), for d = c + 1 − a."""
    rest = np.zeros(len(c))
    for k in range(_DEPTH, 0, -1):
        rest = k * a / (c + 1 - a + k + rest)
    last = _poisson(c, a)
    return last / (1 - last * a / (c + 1 - a + rest))


def _poisson(c: Floats, a: Floats) -> Floats:
    """p(c).

    For a million servers, c ln a and ln c! are about 1e7 and nearly cancel, which would leave eight digits. Stirling's
    series lets us cancel them on paper: p(c) = exp(−c (d − ln(1 + d)) − 1/(12c) + ...) / √(2πc), with d = (a − c) / c.
    """
    logarithm = xlogy(c, a) - a - gammaln(c + 1)
    is_large = (c >= _STIRLING_FROM) & (a > c / 2)  # with a lower load, p underflows before c is large enough to matter
    c, a = c[is_large], a[is_large]
    d = (a - c) / c
    stirling = (1 / 12 - (1 / 360 - 1 / (1260 * c * c)) / (c * c)) / c
    logarithm[is_large] = -c * (d - np.log1p(d)) - stirling - np.log(2 * np.pi * c) / 2
    return np.asarray(np.exp(logarithm))
