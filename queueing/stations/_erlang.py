"""Erlang's two formulas, for c servers and the offered load a."""

from decimal import Decimal

from queueing import _checks
from queueing._arithmetic import Arithmetic, wide_decimals
from queueing.stations._limits import LISTED_STATES
from queueing.stations._stability import require_stable


def _loss_probability(servers: int, offered_load: Decimal) -> Decimal:
    """Erlang B, by adding one server at a time. With no servers everyone is lost, so B(0) = 1.

    This works in decimals because floats lose their digits near 0. For 15,000 servers and a load of 10,000, the
    answer is too small for a float, but the recursion in floats would stick at 5e-324 and never reach 0.
    """
    loss = Decimal(1)
    for k in range(1, servers + 1):
        loss = offered_load * loss / (k + offered_load * loss)
    return loss


@wide_decimals()
def erlang_b(*, servers: int, offered_load: float) -> float:
    """The probability that an arrival finds every server busy in an M/G/c/c queue, which has no room to wait.

    The offered load a is the arrival rate times the mean service time. This uses the recursion
    B(k) = a B(k − 1) / (k + a B(k − 1)), whose terms stay in [0, 1], so large systems cannot overflow.
    See book/primer/birth_death.ipynb#many-servers-no-waiting.

    >>> round(erlang_b(servers=4, offered_load=4), 5)
    0.31068
    """
    servers = _checks.count("servers", servers)
    offered_load = _checks.real("offered_load", offered_load)
    LISTED_STATES.check(servers, argument="servers")
    return float(_loss_probability(servers, Decimal(offered_load)))


@wide_decimals()
def erlang_c(*, servers: int, offered_load: float) -> float:
    """The probability that an arrival must wait in an M/M/c queue.

    It is C = B / (1 − ρ (1 − B)), where B is `erlang_b` and ρ is the offered load per server.
    See book/primer/birth_death.ipynb#many-servers-with-waiting.

    >>> round(erlang_c(servers=500, offered_load=487), 5)
    0.44647
    """
    servers = _checks.count("servers", servers, minimum=1)
    offered_load = _checks.real("offered_load", offered_load)
    load = Decimal(offered_load) / servers
    require_stable(Arithmetic([offered_load]), load)
    LISTED_STATES.check(servers, argument="servers")

    loss = _loss_probability(servers, Decimal(offered_load))
    return float(loss / (1 - load * (1 - loss)))
