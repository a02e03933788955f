"""What every birth–death chain of a station is given, and what it gives back. `_birth_death.py` has the three kinds."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from queueing._arithmetic import Arithmetic, wide_decimals
from queueing._types import Number, WorkingNumber


class Station(NamedTuple):
    """The checked arguments of an `MMc`. Each of the three sizes is an int, or math.inf."""

    arrival_rate: Number
    service_rate: Number
    servers: float
    capacity: float
    population: float
    abandonment_rate: Number = 0

    def most_present(self) -> float:
        """The highest state, which may be math.inf."""
        return min(self.capacity, self.population)

    def has_impatient_line(self) -> bool:
        """Whether anybody can be waiting who might give up."""
        return bool(self.abandonment_rate != 0) and self.servers < self.most_present()

    def sources(self, n: int) -> int:
        """How many streams, each of rate `arrival_rate`, send customers while n are present.

        In a finite population each customer who is not present is one. An unlimited population is a single stream.
        """
        return 1 if self.population == math.inf else int(self.population) - n

    def in_service(self, n: int) -> int:
        """How many of n customers have a server."""
        return n if n < self.servers else int(self.servers)


class Averages(NamedTuple):
    """The four averages from which all of a station's measures follow."""

    in_service: WorkingNumber  #: the mean number of busy servers
    in_line: WorkingNumber  #: the mean number of customers who are waiting
    waiting_probability: WorkingNumber  #: among the arrivals who are admitted
    loss_probability: WorkingNumber  #: among all arrivals


class Chain(ABC):
    """The number present at a station, in the steady state.

    It computes in the working numbers of `queueing._arithmetic`, so one formula serves floats, Fractions and symbols.
    """

    @wide_decimals()
    def __init__(self, station: Station) -> None:
        self.station = station
        self.numbers = Arithmetic([station.arrival_rate, station.service_rate, station.abandonment_rate])
        arrival_rate = self.numbers.to_working(station.arrival_rate)
        service_rate = self.numbers.to_working(station.service_rate)
        self.offered_load = arrival_rate / service_rate
        self.impatience = self.numbers.to_working(station.abandonment_rate) / service_rate

    @abstractmethod
    def averages(self) -> Averages:
        """The averages, as working numbers."""

    @abstractmethod
    def probability(self, n: int) -> Number:
        """The probability of n present, as the user gets it."""

    def __reduce__(self) -> tuple[object, ...]:
        """A pickled chain is built afresh from its station, since SymPy's working numbers do not pickle."""
        return type(self), (self.station,)
