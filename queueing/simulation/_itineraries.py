"""Where a network's customers go. An *itinerary* gives one customer's places, each a class and a station, in turn."""

from bisect import bisect
from collections.abc import Iterator
from itertools import accumulate, chain, cycle

from queueing.networks._arguments import Arguments, Place, moves_from


class Itineraries:
    """Makes itineraries. A random one draws each step from `uniform` only when the customer is ready to take it."""

    def __init__(self, arguments: Arguments, uniform: Iterator[float]) -> None:
        self._arguments = arguments
        self._uniform = uniform
        #: For each place so far, where a customer may go next, and the thresholds that choose among those.
        self._choices: dict[Place, tuple[list[Place], list[float]]] = {}

    def of_open_customer(self, r: int, i: int) -> Iterator[Place]:
        """An itinerary of class r that ends when the customer leaves. With `routing`, it starts at station i."""
        if self._arguments.routes is not None:
            return iter([(r, j) for j in self._arguments.routes.by_position[r]])
        return self._random_itinerary((r, i), may_leave=True)

    def of_closed_customer(self, r: int, i: int) -> Iterator[Place]:
        """An itinerary of class r that never ends. With `routing`, it starts at station i."""
        if self._arguments.routes is not None:
            return cycle([(r, j) for j in self._arguments.routes.by_position[r]])
        return self._random_itinerary((r, i), may_leave=False)

    def _random_itinerary(self, start: Place, *, may_leave: bool) -> Iterator[Place]:
        onward = self._steps_from(start, may_leave=may_leave)
        if self._arguments.routing is None:  # the first station is drawn like any other
            return onward
        return chain([start], onward)

    def _steps_from(self, place: Place, *, may_leave: bool) -> Iterator[Place]:
        while True:
            if place not in self._choices:
                chances = self._chances_from(place)
                self._choices[place] = (list(chances), _thresholds(list(chances.values()), may_leave=may_leave))
            targets, thresholds = self._choices[place]
            choice = bisect(thresholds, next(self._uniform))
            if choice == len(targets):
                return
            place = targets[choice]
            yield place

    def _chances_from(self, place: Place) -> dict[Place, float]:
        """The routing's row, or if the model has only visits, a row that gives those visits.

        With V visits in all, go to station j with the chance v_j / (1 + V), and leave with the chance 1 / (1 + V).
        The number of steps is then geometric with mean V, and the share v_j / V of them are at station j.
        """
        if self._arguments.routing is not None:
            return {target: float(chance) for target, chance in moves_from(self._arguments.routing, place).items()}
        r, _ = place
        visits = [float(count) for count in self._arguments.visits_by_class()[r]]
        total = sum(visits)
        return {(r, j): count / (1 + total) for j, count in enumerate(visits) if count > 0}


def _thresholds(chances: list[float], *, may_leave: bool) -> list[float]:
    """Cut the interval from 0 to 1 into a part for each chance, and a last part for leaving if the customer may.

    >>> _thresholds([0.25, 0.25], may_leave=True), _thresholds([0.25, 0.25], may_leave=False)
    ([0.25, 0.5], [0.5])
    """
    if may_leave:
        return list(accumulate(chances))
    total = sum(chances)
    return list(accumulate(chance / total for chance in chances[:-1]))
