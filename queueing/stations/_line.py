"""The wait at exponential servers, when the line has an end or its customers give up.

An arrival who must wait finds j others ahead in the line, with some chance q_j. They leave it by taking a server, at
the rate cμ, or by giving up, at the rate θ each. So our customer, if endlessly patient, would get a server after

    V = Exp(cμ + jθ) + ... + Exp(cμ + θ) + Exp(cμ).

The order of the terms does not matter to their sum. Read from the right, they are the times between the steps of a
count N(t) that goes from k to k + 1 at the rate cμ + kθ. That count is the same for every j, and

    V > t   exactly when   N(t) ≤ j.

With θ = 0 the count is Poisson. In general its chances follow from P(N = 0) = e^(−cμt) and

    P(N = k + 1) = P(N = k) (cμ + kθ) τ / (k + 1),     where τ = (1 − e^(−θt)) / θ,

as you can check by putting them into its forward equations. They are kept as logarithms, so that none underflows.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, exprel, gammainc

from queueing._types import Floats
from queueing.markov._elimination import birth_death
from queueing.stations._delays import Delays
from queueing.stations._limits import PLACES

#: Logarithms of long products, in the widest floats that the processor has.
Logarithms = NDArray[np.longdouble]
#: A weight that is e^800 times below the largest is 1e-347 of it, so no float can show the difference.
_NEGLIGIBLE_LOG = 800
_FIRST_PLACES = 1024
#: Impatience so far below another rate does not show in the tail of a count.
_UNNOTICED = 1e-25


def places_that_matter(arrival_rate: float, drain_rate: float, abandonment_rate: float, places: float) -> int:
    """How many of a line's places to list. `drain_rate` is cμ.

    The ratio of each weight to the one before, λ / (cμ + jθ), never rises. So past a negligible weight the rest is
    below a geometric series, and is negligible too.
    """
    if arrival_rate == 0:
        return int(min(places, 1))
    log_impatience = math.log(abandonment_rate) if abandonment_rate > 0 else -math.inf
    listed = 1
    while listed < places:
        PLACES.check(listed + 1, at_least=True)
        listed = int(min(max(4 * listed, _FIRST_PLACES), places, PLACES.most))
        log_deaths = np.logaddexp(math.log(drain_rate), log_impatience + np.log(np.arange(1, listed + 1)))
        log_weights = np.cumsum(math.log(arrival_rate) - log_deaths)
        is_negligible = log_weights < log_weights.max() - _NEGLIGIBLE_LOG
        is_negligible[: np.argmax(log_weights)] = False
        if is_negligible.any():
            return int(np.argmax(is_negligible)) + 1
    return int(places)


@dataclass(frozen=True)
class Line:
    """A station in floats, seen while all its servers are busy."""

    arrival_rate: float
    service_rate: float
    abandonment_rate: float
    servers: int
    places: float = math.inf
    #: In a finite population, how many are not present when the line is empty. Each arrives at `arrival_rate`.
    absent: float = math.inf

    @property
    def drain_rate(self) -> float:
        return self.servers * self.service_rate

    @cached_property
    def ahead(self) -> Floats:
        """q_j for j = 0, 1, ...: in proportion to the weight of the state, times its rate of arrivals."""
        if self.absent == math.inf:
            places = places_that_matter(self.arrival_rate, self.drain_rate, self.abandonment_rate, self.places)
            sources = np.ones(places - 1)
        else:
            sources = self.absent - np.arange(1.0, self.places)
        deaths = self.drain_rate + self.abandonment_rate * np.arange(1, len(sources) + 1)
        return birth_death(self.arrival_rate * sources, deaths)


@dataclass(frozen=True)
class LineDelays(Delays):
    line: Line
    waiting_probability: float

    def waiting_tail(self, t: Floats) -> Floats:
        still_waiting: Floats = np.array([self._still_waiting(time) for time in t.tolist()])
        return self.waiting_probability * still_waiting

    def service_level(self, t: Floats) -> Floats:
        started: Floats = np.array([self._started(time, leaving_rate=0.0) for time in t.tolist()])
        return 1 - self.waiting_probability + self.waiting_probability * started

    def ever_served(self) -> float:
        """With j ahead, the chance of outlasting all the j + 1 steps telescopes to cμ / (cμ + (j + 1)θ)."""
        line = self.line
        giving_up = line.abandonment_rate * np.arange(1, len(line.ahead) + 1)
        return 1 - self.waiting_probability * float(line.ahead @ (giving_up / (line.drain_rate + giving_up)))

    def response_tail(self, t: Floats) -> Floats:
        """A customer who is still there had no wait, or is still waiting, or has waited and is now in service."""
        service_rate = self.line.service_rate
        in_service = np.array([self._started(time, leaving_rate=service_rate) for time in t.tolist()])
        at_once = (1 - self.waiting_probability) * np.exp(-service_rate * t)
        return np.asarray(at_once + self.waiting_tail(t) + self.waiting_probability * in_service)

    def _still_waiting(self, t: float) -> float:
        """e^(−θt) Σ_j q_j P(N(t) ≤ j): the customer has not given up, and has not reached a server."""
        line = self.line
        counts = np.exp(_log_chances(line.drain_rate, line.abandonment_rate, t, len(line.ahead)))
        return math.exp(-line.abandonment_rate * t) * float(line.ahead @ np.cumsum(counts))

    def _started(self, t: float, leaving_rate: float) -> float:
        """The chance that service has started by time t, and that a clock of rate ν, started then, is still running.

        With ν = 0 that is the chance of having started. With ν = μ it is the chance of being in service.

        The customer must keep patience until V, and the clock must run from V to t. So we want the mean of
        e^(−θV) e^(−ν(t − V)) over V ≤ t. Multiplying an exponential density of rate r by e^(−(θ − ν)v) makes it
        r / r′ times the density of rate r′ = r + θ − ν. Do that to each term of V, and the answer for j ahead is

            e^(−νt) × Π_(k ≤ j) r_k / r′_k × P(N′(t) > j),

        where N′ is the count that has the rates r′.
        """
        line = self.line
        theta, places = line.abandonment_rate, len(line.ahead)
        first_rate = (line.drain_rate - leaving_rate) + theta
        if first_rate == 0:  # one server and no impatience: in service means that just j + 1 have left
            return float(line.ahead @ np.exp(_log_chances(line.drain_rate, 0.0, t, places + 1)[1:]))
        impatience = theta * np.arange(places, dtype=np.longdouble)
        log_products = np.cumsum(np.log((line.drain_rate + impatience) / (first_rate + impatience)))
        logs = log_products - np.longdouble(leaving_rate) * t + _log_tails(first_rate, theta, t, places)
        return float(line.ahead @ np.exp(logs))


def _log_chances(first_rate: float, theta: float, t: float, count: int) -> Logarithms:
    """ln P(N(t) = k) for k < count, where N goes from k to k + 1 at the rate first_rate + kθ."""
    k = np.arange(count - 1, dtype=np.longdouble)
    tau = t * exprel(-theta * t)
    with np.errstate(divide="ignore"):  # at t = 0
        log_ratios = np.log((first_rate + k * theta) * tau / (k + 1))
    return np.asarray(np.append(0, np.cumsum(log_ratios)) - np.longdouble(first_rate) * t)


def _log_tails(first_rate: float, theta: float, t: float, count: int) -> Logarithms:
    """ln P(N(t) > j) for j < count, summed from the far end so that nothing is subtracted.

    We list somewhat more chances than are needed, and SciPy gives the sum of all the rest. If that underflows, the
    chances are falling so quickly that it is negligible beside those listed.
    """
    listed = count + count // 10 + 100
    if theta <= _UNNOTICED * first_rate:
        rest = gammainc(listed, first_rate * t)
    else:
        rest = betainc(listed, first_rate / theta, -math.expm1(-theta * t))
    logs = np.append(_log_chances(first_rate, theta, t, listed), math.log(rest) if rest > 0 else -math.inf)
    return np.asarray(np.logaddexp.accumulate(logs[::-1])[::-1][1 : count + 1])
