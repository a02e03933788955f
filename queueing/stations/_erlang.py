"""Erlang's two formulas, for c servers and the offered load a."""

from __future__ import annotations

from decimal import Decimal
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from queueing import _checks
from queueing._arithmetic import ROUNDING, wide_decimals
from queueing._types import Floats
from queueing.errors import UnstableError
from queueing.stations._entrywise import Answers, Entries
from queueing.stations._erlang_gamma import loss_by_gamma
from queueing.stations._limits import ERLANG_SERVERS

#: The recursion is right to the last digit, and up to here it takes only milliseconds.
_MOST_BY_RECURSION = 20_000


@wide_decimals()
def _loss_by_recursion(servers: int, offered_load: float) -> float:
    """Erlang B, by adding one server at a time. With no servers everyone is lost, so B(0) = 1.

    This works in decimals because floats lose their digits near 0. For 15,000 servers and a load of 10,000, the
    answer is too small for a float, but the recursion in floats would stick at 5e-324 and never reach 0.
    """
    load = Decimal(offered_load)
    loss = Decimal(1)
    for k in range(1, servers + 1):
        loss = load * loss / (k + load * loss)
    return float(loss)


def loss_probabilities(servers: Floats, offered_load: Floats) -> Floats:
    """Erlang B for two flat arrays."""
    ERLANG_SERVERS.check(servers.max(initial=0), argument="servers")
    if len(servers) == 1 and servers.item().is_integer() and servers.item() <= _MOST_BY_RECURSION:
        return np.array([_loss_by_recursion(int(servers.item()), offered_load.item())])
    return loss_by_gamma(servers, offered_load)


def waiting_from_loss(servers: Floats, offered_load: Floats, loss: Floats) -> Floats:
    """Erlang C from Erlang B. This is B / (1 − ρ (1 − B)), with no subtraction but c − a."""
    return servers * loss / (servers - offered_load + offered_load * loss)


@overload
def erlang_b(servers: float, offered_load: float) -> float: ...


@overload
def erlang_b(servers: ArrayLike, offered_load: ArrayLike) -> Answers: ...


def erlang_b(servers: ArrayLike, offered_load: ArrayLike) -> Answers:
    """The probability that an arrival finds every server busy in an M/G/c/c queue, which has no room to wait.

    The offered load a is the arrival rate times the mean service time. The answer obeys the recursion
    B(k) = a B(k − 1) / (k + a B(k − 1)), whose terms stay in [0, 1], so large systems cannot overflow.
    See book/primer/birth_death.ipynb#many-servers-no-waiting.

    Either argument may be an array or a Series. Between whole numbers of servers, B is the usual smooth curve through
    them: a^c e^(−a) / Γ(c + 1, a).

    >>> round(erlang_b(servers=4, offered_load=4), 5)
    0.31068
    >>> erlang_b([4, 4.5, 5], 4).round(5).tolist()
    [0.31068, 0.25117, 0.19907]
    """
    entries = Entries(
        {"servers": (servers, _checks.AT_LEAST_ZERO), "offered_load": (offered_load, _checks.AT_LEAST_ZERO)}
    )
    return entries.shaped(loss_probabilities(entries.values["servers"], entries.values["offered_load"]))


@overload
def erlang_c(servers: float, offered_load: float) -> float: ...


@overload
def erlang_c(servers: ArrayLike, offered_load: ArrayLike) -> Answers: ...


def erlang_c(servers: ArrayLike, offered_load: ArrayLike) -> Answers:
    """The probability that an arrival must wait in an M/M/c queue. It takes the same arguments as `erlang_b`.

    It is C = B / (1 − ρ (1 − B)), where B is `erlang_b` and ρ is the offered load per server.
    See book/primer/birth_death.ipynb#many-servers-with-waiting.

    >>> round(erlang_c(servers=500, offered_load=487), 5)
    0.44647
    """
    entries = Entries({"servers": (servers, _checks.ABOVE_ZERO), "offered_load": (offered_load, _checks.AT_LEAST_ZERO)})
    c, a = entries.values["servers"], entries.values["offered_load"]
    if (is_unstable := c - a <= ROUNDING * c).any():
        i = int(np.argmax(is_unstable))
        raise UnstableError(f"the station's load per server{entries.where(i)} is {a[i] / c[i]:.9g}; it must be below 1")
    return entries.shaped(waiting_from_loss(c, a, loss_probabilities(c, a)))
