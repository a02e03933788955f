"""Check a routing by its row sums and by what can reach what. No equation is solved here.

Draw a node for each place, that is, each class at each station, and an arrow for each move that has a chance. Then

    in a closed network   every row must sum to 1, and the graph must have just one piece that no arrow leaves;
    in an open network    no row may sum to more than 1, and wherever an arrival can reach there must be a way out.

A place whose row is all zeros, and to which no arrow leads, is no part of the graph. Nobody goes there.

The places that are visited in the long run are those in the one piece, or those that an arrival can reach. With the
outside as one more place, each of them leads to every other. So on them the traffic equations have one solution, up
to a factor, and it is above 0: the graph alone tells which places are visited.
"""

import math
from typing import TypeAlias

import networkx as nx
import numpy as np

from queueing._arithmetic import Arithmetic
from queueing._checks import SUM_TOLERANCE, is_symbolic, summing_hint
from queueing._types import Array, Booleans, Expression, WorkingNumber
from queueing.errors import ModelError
from queueing.networks._arguments import Place, moves_from
from queueing.networks._limits import EXACT_ROUTING, ROUTING
from queueing.networks._names import Names

#: One row of a routing: the places that may come next, each with its chance.
Row: TypeAlias = dict[Place, WorkingNumber]
Rows: TypeAlias = dict[Place, Row]
#: Where arrivals come from and departures go, as one more place.
OUTSIDE: Place = (-1, -1)
#: Writing chances as floats moves their sum by up to 1.1e-16. This allows for a few such roundings. A row that
#: lacks any more of 1 has a true exit, however rare. One that exceeds 1 cannot be meant, so it is allowed more.
_ROW_ROUNDING = 4e-16


def routing_row(numbers: Arithmetic, routing: Array, place: Place) -> Row:
    """The row of one place, in working numbers."""
    moves = moves_from(routing, place)
    if numbers.in_symbols:  # an expression such as p(1 − q) + pq − p is 0 without looking it, and must draw no arrow
        moves = {target: chance for target, chance in moves.items() if not is_symbolic(chance) or chance.cancel() != 0}
    return {target: numbers.to_working(chance) for target, chance in moves.items()}


def has_exit(numbers: Arithmetic, row: Row) -> bool:
    """Whether a row of an open network lacks something of 1, beyond rounding. One that depends on a symbol may."""
    lacking = numbers.estimate(numbers.to_working(1) - sum(row.values()))
    return math.isnan(lacking) or lacking > _ROW_ROUNDING


def rows_in_use(numbers: Arithmetic, routing: Array, is_served: Booleans) -> Rows:
    """The rows that are not all zeros, of the places that have a service and of those that they lead to.

    The rest are left out because one [i][j] routing may be shared by classes that use different stations.
    """
    rows = {(r, i): routing_row(numbers, routing, (r, i)) for r, i in np.argwhere(is_served).tolist()}
    led_to = {target for row in rows.values() for target in row}
    for place in led_to - rows.keys():
        rows[place] = routing_row(numbers, routing, place)
    return {place: row for place, row in rows.items() if row}


def linked_classes(rows: Rows, class_count: int) -> list[list[int]]:
    """The classes, in groups that changes of class link, in either direction."""
    changes = nx.empty_graph(class_count)
    changes.add_edges_from({(r, s) for (r, _), row in rows.items() for s, _ in row})
    return sorted(sorted(group) for group in nx.connected_components(changes))


def check_closed_routing(numbers: Arithmetic, names: Names, rows: Rows, classes: list[int]) -> list[Place]:
    """Check the rows of one group of closed classes, and give the places that it visits in the long run."""
    if not rows:
        raise ModelError(f"routing is all zeros for {names.chain(classes)}; in a closed network its rows must sum to 1")
    graph = _graph(rows)
    for place in sorted(graph):
        total = sum(rows.get(place, {}).values())
        if not abs(numbers.estimate(total) - 1) <= SUM_TOLERANCE:  # written so that NaN, from a symbol, fails too
            raise ModelError(
                f"routing row {_describe(names, place)} sums to {numbers.show(total)}; "
                f"in a closed network every row must sum to 1{_hint(numbers, rows, sorted(graph))}"
            )

    pieces = sorted(sorted(piece) for piece in nx.attracting_components(graph))  # those that no arrow leaves
    if len(pieces) > 1:
        first, second = (_describe(names, min(piece)) for piece in pieces[:2])
        raise ModelError(
            f"routing falls into {len(pieces)} pieces: station {first} and station {second} cannot reach each other; "
            "a closed network must be connected"
        )
    [visited] = pieces
    _require_solvable_size(numbers, len(visited))
    return visited


def check_open_routing(numbers: Arithmetic, names: Names, rows: Rows, entrances: list[Place]) -> list[Place]:
    """Check the rows of one group of open classes, and give the places that its arrivals can reach."""
    graph = _graph(rows)
    graph.add_nodes_from(entrances)
    exits = []
    for place in sorted(graph):
        row = rows.get(place, {})
        total = sum(row.values())
        if _exceeds_one(numbers, total):
            raise ModelError(
                f"routing row {_describe(names, place)} sums to {numbers.show(total)}; it must not exceed 1; "
                "a row holds the chances of going *from* one station, so perhaps it is transposed, or in percent"
            )
        if has_exit(numbers, row):
            exits.append(place)

    graph.add_node(OUTSIDE)
    graph.add_edges_from((OUTSIDE, place) for place in entrances)
    graph.add_edges_from((place, OUTSIDE) for place in exits)
    visited = nx.descendants(graph, OUTSIDE)  # the places that an arrival can reach
    trapped = visited - nx.ancestors(graph, OUTSIDE)  # less those that have a way out
    if trapped:
        raise ModelError(
            f"customers who reach station {_describe(names, min(trapped))} can never leave; "
            "in an open network they must come to a routing row that sums to less than 1"
        )
    _require_solvable_size(numbers, len(visited) + 1)  # the outside has an equation too
    return sorted(visited)


def _exceeds_one(numbers: Arithmetic, total: WorkingNumber) -> bool:
    """Whether a row's sum is above 1 by more than rounding, or is above 1 whatever its symbols stand for."""
    excess = numbers.estimate(total - 1)
    if math.isnan(excess):
        expression: Expression = numbers.to_result(total - 1)
        return bool(expression.is_positive)
    return excess > SUM_TOLERANCE


def _graph(rows: Rows) -> nx.DiGraph:
    return nx.DiGraph((place, target) for place, row in rows.items() for target in row)


def _require_solvable_size(numbers: Arithmetic, equations: int) -> None:
    limit = ROUTING if numbers.in_floats else EXACT_ROUTING
    limit.check(equations)


def _describe(names: Names, place: Place) -> str:
    """A place as an error gives it, after the word "row" or "station"."""
    r, i = place
    if names.class_count == 1:
        return repr(names.stations[i])
    return f"{names.stations[i]!r} of {names.customer_class(r)}"


def _hint(numbers: Arithmetic, rows: Rows, places: list[Place]) -> str:
    """What a routing whose rows have the wrong sums was probably meant to be."""
    index = {place: k for k, place in enumerate(places)}
    matrix = np.zeros((len(places), len(places)))
    for place, row in rows.items():
        for target, chance in row.items():
            matrix[index[place], index[target]] = numbers.estimate(chance)
    return summing_hint(matrix, 1)
