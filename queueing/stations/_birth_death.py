"""The steady state of an M/M/c queue, with any capacity and any population.

Balance across the cut between n − 1 and n gives

    p(n) = p(n − 1) × (birth rate in n − 1) / (death rate in n).

So we give state 0 the *weight* 1, find each weight from the one before, and divide by their total to get the
probabilities. See book/primer/birth_death.ipynb#one-formula.

That needs a last state, and one that is not too far off. So there are three kinds of chain, for c servers, the
arrival rate λ, the service rate μ and the offered load a = λ/μ:

    ListedChain      a finite population, no room to wait,       every weight is listed, as far as a float could
                     or customers who give up                    tell it from 0
    ChainWithTail    an unlimited population, and a line         the weights from c on are a geometric series
    PoissonChain     no limit on servers, room or population     the weights aⁿ/n! sum to eᵃ
"""

import math

from queueing._arithmetic import wide_decimals
from queueing._types import Number, WorkingNumber
from queueing.stations._chain import Averages, Chain, Station
from queueing.stations._geometric import geometric_sum, weighted_geometric_sum
from queueing.stations._limits import check_highest_state, check_listed_states
from queueing.stations._line import places_that_matter


def list_weights(chain: Chain, last: int) -> list[WorkingNumber]:
    """The weights of the states 0, 1, ..., last. Both rates are in units of μ, which cancels."""
    check_listed_states(chain.numbers, last)
    weights = [chain.numbers.to_working(1)]
    is_impatient = chain.station.has_impatient_line()
    for n in range(1, last + 1):
        birth_rate = chain.offered_load * chain.station.sources(n - 1)
        death_rate = chain.station.in_service(n)
        if is_impatient:
            death_rate += chain.impatience * (n - death_rate)  # each of those in line may give up
        weights.append(weights[n - 1] * birth_rate / death_rate)
    return weights


class ListedChain(Chain):
    """A chain with a last state, and a weight listed for each state up to it.

    Take two machines that each fail at rate 1, and one repairer who works at rate 2. The weights of 0, 1 and 2 broken
    machines are 1, 1 × 2/2 = 1 and 1 × 1/2 = 1/2, so the probabilities are 2/5, 2/5 and 1/5.

    >>> chain = ListedChain(Station(arrival_rate=1, service_rate=2, servers=1, capacity=math.inf, population=2))
    >>> [chain.probability(n) for n in range(3)]
    [0.4, 0.4, 0.2]
    """

    @wide_decimals()
    def __init__(self, station: Station) -> None:
        super().__init__(station)
        self.last = self._last_that_matters()
        self.weights = list_weights(self, self.last)
        self.total = sum(self.weights)

    def _last_that_matters(self) -> int:
        """In floats, impatience brings an endless line to an end: its weights fall faster and faster."""
        station = self.station
        if not (self.numbers.in_floats and station.has_impatient_line() and station.population == math.inf):
            return int(station.most_present())
        servers = int(station.servers)
        rates = float(station.arrival_rate), servers * float(station.service_rate), float(station.abandonment_rate)
        return servers + places_that_matter(*rates, places=station.capacity - servers)

    def probability(self, n: int) -> Number:
        if n > self.last:
            return self.numbers.to_result(0)
        return self.numbers.to_result(self.weights[n] / self.total)

    def averages(self) -> Averages:
        """Sum over the states: by time for the mean numbers, and by arrivals for the chances of a wait and a loss.

        With a finite population the arrivals are not Poisson, so PASTA does not hold: they come faster when few
        are present. The share of them that find n present is in proportion to the weight of n *times its number of
        sources*. For the two machines those products are 1 × 2, 1 × 1 and 1/2 × 0. So one failure in three must
        wait, although the repairer is busy for 3/5 of the time.
        """
        station, weights = self.station, self.weights
        in_service = sum(station.in_service(n) * weight for n, weight in enumerate(weights))
        in_line = sum((n - station.servers) * weight for n, weight in enumerate(weights) if n > station.servers)

        def arrivals_in(n: int) -> WorkingNumber:
            return station.sources(n) * weights[n]

        admitted = sum(arrivals_in(n) for n in range(self.last))
        delayed = sum(arrivals_in(n) for n in range(self.last) if n >= station.servers)
        lost = arrivals_in(self.last) if self.last == station.most_present() else 0
        if admitted == 0:  # a population of 0
            return Averages(in_service=in_service, in_line=0, waiting_probability=0, loss_probability=0)
        return Averages(
            in_service=in_service / self.total,
            in_line=in_line / self.total,
            waiting_probability=delayed / admitted,
            loss_probability=lost / (admitted + lost),
        )


class ChainWithTail(Chain):
    """Poisson arrivals at c servers, with a line that has one place or more, or no limit.

    Once all c servers are busy, the rates stop changing. Each further customer multiplies the weight by the load
    ρ = a/c, so the state with k in line has the weight w(c) ρᵏ. These states are the *tail*. We list the weights
    only up to c, and sum the tail by formula, so a line of 10¹² places takes no more steps than a line of one.
    See book/primer/birth_death.ipynb#many-servers-with-waiting.

    For a = 1 and c = 2, the weights are 1 and 1, and then the tail 1/2, 1/4, 1/8, ..., which sums to 1. The total
    is 3, and an arrival must wait with probability 1/3.

    >>> station = Station(arrival_rate=1, service_rate=1, servers=2, capacity=math.inf, population=math.inf)
    >>> print(round(ChainWithTail(station).averages().waiting_probability, 4))
    0.3333
    """

    @wide_decimals()
    def __init__(self, station: Station) -> None:
        super().__init__(station)
        if station.capacity < math.inf:
            check_highest_state(self.numbers, station.capacity)
        self.servers = int(station.servers)
        self.weights = list_weights(self, self.servers)
        self.load = self.offered_load / self.servers
        self.places = station.capacity - self.servers

        # An arrival is served at once, delayed or lost. These are the total weights of the states in which each
        # happens: those below c, those with 0 to places − 1 in line, and the one in which the line is full.
        self.served_at_once = sum(self.weights[: self.servers])
        self.delayed = self.weights[self.servers] * geometric_sum(self.load, self.places)
        self.lost = self.weights[self.servers] * self.load**self.places if self.places < math.inf else 0
        self.total = self.served_at_once + self.delayed + self.lost

    def probability(self, n: int) -> Number:
        if n > self.station.capacity:
            return self.numbers.to_result(0)
        check_highest_state(self.numbers, n)
        if n <= self.servers:
            return self.numbers.to_result(self.weights[n] / self.total)
        in_line = n - self.servers
        return self.numbers.to_result(self.weights[self.servers] * self.load**in_line / self.total)

    def averages(self) -> Averages:
        """By PASTA, arrivals find each state in proportion to its weight."""
        admitted = self.served_at_once + self.delayed
        in_line = self.weights[self.servers] * weighted_geometric_sum(self.load, self.places)
        return Averages(
            # Little's law: customers enter service at the rate λ × admitted/total, and stay for 1/μ.
            in_service=self.offered_load * admitted / self.total,
            in_line=in_line / self.total,
            waiting_probability=self.delayed / admitted,
            loss_probability=self.lost / self.total,
        )


class PoissonChain(Chain):
    """The M/M/∞ queue, in which every customer has a server.

    The weights aⁿ/n! sum to eᵃ, so the number present is Poisson with mean a. Nobody waits and nobody is lost.
    """

    def probability(self, n: int) -> Number:
        check_listed_states(self.numbers, n)
        weight = math.prod(self.offered_load / k for k in range(1, n + 1))
        return self.numbers.to_result(weight, exponent=-self.offered_load)

    def averages(self) -> Averages:
        return Averages(in_service=self.offered_load, in_line=0, waiting_probability=0, loss_probability=0)


def chain_of(station: Station) -> Chain:
    """The kind of chain that suits the station."""
    if station.has_impatient_line():
        return ListedChain(station)
    if station.population == math.inf and station.servers < station.capacity:
        return ChainWithTail(station)
    if station.most_present() < math.inf:
        return ListedChain(station)
    return PoissonChain(station)
