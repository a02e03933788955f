"""The steady state of a network, as the user gets it."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from queueing._arithmetic import wide_decimals
from queueing._results import Result, read_only
from queueing._tables import Rows
from queueing._types import Array, Number
from queueing.networks import _measures
from queueing.networks._forms import Table
from queueing.networks._names import Names
from queueing.networks._reading import read_count, read_state
from queueing.networks._reduction import SolvedNetwork
from queueing.networks._time_in_network import mean_time_in_network, time_in_network_by_class


@dataclass(frozen=True, repr=False, eq=False)
class NetworkResult(Result):
    """The steady state of a `Network`. The arrays are shaped like its service rates, with 0 where nobody goes.

    Attributes
    ----------
    throughput
        Services completed per unit of time.
    utilization
        Throughput times mean service time, per server. At a station with `speeds` it is divided by the highest
        speed; at a delay station it is the mean number present.
    mean_customers
        The mean number present, waiting or in service.
    mean_response_time
        The mean time per visit.
    mean_time_in_network
        The mean time from entering to leaving, for all open customers together. An arrival that `arrival_speeds`
        keeps out does not count. None if nobody enters: in a closed network, or if the arrival rates are all 0.
    log_normalizing_constant
        ln G, for demands equal to visits times mean service times. With `routing`, the first station that a
        closed chain visits has one visit. None if Schweitzer's method has approximated a closed chain.
    iterations, residual
        For Schweitzer's approximation, the count and the last relative change. Otherwise 0.
    """

    throughput: Array
    utilization: Array
    mean_customers: Array
    mean_response_time: Array
    log_normalizing_constant: Number | None
    mean_time_in_network: Number | None = field(default=None, kw_only=True)
    iterations: int = field(repr=False)
    residual: float = field(repr=False)
    _solved: SolvedNetwork = field(repr=False)

    @cached_property
    def time_in_network_by_class(self) -> Array | None:
        """The mean time from entering to leaving, by the class in which a customer enters, whatever it becomes later.

        It is 0 for a class in which nobody enters: a closed one, or one with no arrivals from outside. It is None if
        the network has no classes or no `mean_time_in_network`. Changes of class bring more equations to solve, so it
        is found when it is first read.
        """
        if self.mean_time_in_network is None or not self._names.has_classes:
            return None
        return read_only(time_in_network_by_class(self._solved.traffic, self.mean_response_time))

    def marginal(self, station: Hashable, up_to: int | None = None) -> Array:
        """The probabilities of 0, 1, 2, ... customers at a station, given by name or position, all classes together.

        The array runs to `up_to` if that is given. Otherwise it runs to the whole population or, where open
        classes come, until less than 1e-18 is left. With `arrival_speeds` that do not end in 0, entries below 1e-20 are
        right only to within that.
        """
        position = self._names.find("station", station)
        if up_to is not None:
            up_to = read_count("up_to", up_to)
        with wide_decimals():
            return _measures.marginal(self._solved, position, up_to)

    def probability(self, state: Table[int]) -> Number:
        """The probability of a state: the number present, shaped like the service rates."""
        counts = read_state(self._names, state)
        with wide_decimals():
            return _measures.probability(self._solved, counts)

    @property
    def _names(self) -> Names:
        return self._solved.traffic.arguments.names

    @property
    def _index(self) -> Rows:
        return self._names.rows()

    def _measures(self) -> Mapping[str, object]:
        measures = dict(super()._measures())
        if self.time_in_network_by_class is not None:
            measures["time_in_network_by_class"] = self.time_in_network_by_class
        return measures

    def _table(self) -> tuple[Rows, Mapping[str, object]]:
        columns = dict(self._measures())
        if self.time_in_network_by_class is not None:
            columns["time_in_network_by_class"] = self._names.by_row(self.time_in_network_by_class)
        return self._index, columns


@wide_decimals()
def make_result(solved: SolvedNetwork) -> NetworkResult:
    """Gather the measures, in the user's kind of number and in the shape of the user's service."""
    numbers = solved.traffic.numbers
    shape = solved.traffic.arguments.names.shape
    throughput = _measures.throughputs(solved)
    customers = _measures.mean_customers(solved)
    # Little's law, and 0 where nobody goes.
    response_time = numbers.to_result_array(customers / np.where(throughput != 0, throughput, 1))
    return NetworkResult(
        throughput=numbers.to_result_array(throughput).reshape(shape),
        utilization=_measures.utilizations(solved.traffic, throughput).reshape(shape),
        mean_customers=numbers.to_result_array(customers).reshape(shape),
        mean_response_time=response_time.reshape(shape),
        mean_time_in_network=mean_time_in_network(solved.traffic, response_time),
        log_normalizing_constant=_measures.log_normalizing_constant(solved),
        iterations=solved.solution.iterations,
        residual=solved.solution.residual,
        _solved=solved,
    )
