"""Small diagrams that the chapters share."""

from __future__ import annotations

import math
from collections.abc import Collection, Hashable, Mapping, Sequence
from itertools import pairwise
from typing import TypeAlias

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Rectangle

from queueing._types import ListOf
from queueing.display._style import COLORS, INK

#: An x and a y.
Point: TypeAlias = ListOf[float]

#: Half the side of a graph's picture: the unit circle, and room for the nodes on it.
_GRAPH_EXTENT = 1.3

# The parts of a station, in units of the length of its queue.
_PLACES_DRAWN = 3
_PLACE_WIDTH = 0.25
_RADIUS = 0.22  # of a server, and half the height of the queue
_SERVER_OFFSET = 0.27  # from the head of the queue to a server's centre
_SERVER_SPACING = 0.5  # from one server's centre to the next
_LABEL_GAP = 0.1


def draw_graph(
    axes: Axes,
    graph: nx.Graph,
    *,
    busy: Collection[Hashable] = (),
    title: str = "",
    labels: bool = False,
    size: float = 90,
    positions: Mapping[Hashable, Point] | None = None,
) -> dict[Hashable, Point]:
    """Draw a graph with its busy nodes filled, by default clockwise on a circle. Returns the positions."""
    where = dict(positions) if positions else _on_a_circle(list(graph))
    fills = [_fill(node in busy) for node in graph]
    nx.draw_networkx_edges(graph, where, ax=axes, edge_color=INK)
    nx.draw_networkx_nodes(graph, where, ax=axes, node_color=fills, edgecolors=INK, node_size=size)
    if labels:
        for node in graph:
            x, y = where[node]
            colour = "white" if node in busy else INK
            axes.text(x, y, str(node), ha="center", va="center", color=colour, parse_math=False)
    extent = (-_GRAPH_EXTENT, _GRAPH_EXTENT)
    axes.set(title=title, aspect="equal", xlim=extent, ylim=extent)
    axes.set_axis_off()
    return where


def _on_a_circle(nodes: Sequence[Hashable]) -> dict[Hashable, Point]:
    """Clockwise from the top. Four nodes start half a step earlier, to make a square and not a diamond."""
    first_step = -0.5 if len(nodes) == 4 else 0
    positions: dict[Hashable, Point] = {}
    for step, node in enumerate(nodes):
        angle = 2 * np.pi * (first_step + step) / len(nodes)
        positions[node] = np.array([np.sin(angle), np.cos(angle)])
    return positions


def _fill(is_occupied: bool) -> str:
    return COLORS[0] if is_occupied else "white"


def draw_ring(axes: Axes, state: ListOf[int], *, title: str = "", size: float = 90) -> None:
    """Draw a state of a ring as a necklace: a filled bead for each 1."""
    busy = [node for node, value in enumerate(state) if value]
    draw_graph(axes, nx.cycle_graph(len(state)), busy=busy, title=title, size=size)


def draw_station(
    axes: Axes, x: float, y: float = 0, *, label: str = "", servers: int = 1, busy: int = 0, waiting: int | None = 0
) -> None:
    """Draw a queue from x − 1 to x, and its servers from x to x + 0.5. With `waiting=None` there is no queue."""
    if waiting is None:
        label_x = x + _SERVER_OFFSET
    else:
        _draw_queue(axes, x, y, waiting)
        label_x = x - _PLACE_WIDTH
    for server in range(servers):
        steps_above_middle = (servers - 1) / 2 - server
        centre = (x + _SERVER_OFFSET, y + _SERVER_SPACING * steps_above_middle)
        axes.add_patch(Circle(centre, _RADIUS, facecolor=_fill(server < busy), edgecolor=INK))
    top = y + _SERVER_SPACING * servers / 2
    axes.text(label_x, top + _LABEL_GAP, label, ha="center", va="bottom")
    axes.set(aspect="equal")
    axes.set_axis_off()


def _draw_queue(axes: Axes, x: float, y: float, waiting: int) -> None:
    """A box that is open on the left, with its head at x. The places fill from the head."""
    top, bottom = y + _RADIUS, y - _RADIUS
    _draw_line(axes, [(x - 1, top), (x, top), (x, bottom), (x - 1, bottom)])
    for place in range(_PLACES_DRAWN):
        corner = (x - _PLACE_WIDTH * (place + 1), bottom)
        axes.add_patch(Rectangle(corner, _PLACE_WIDTH, 2 * _RADIUS, facecolor=_fill(place < waiting), edgecolor=INK))


def draw_arrow(axes: Axes, *points: tuple[float, float], label: str = "") -> None:
    """Draw an arrow through the points, with its label under the longest stretch."""
    _draw_line(axes, points)
    head = {"arrowstyle": "-|>", "color": INK, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", xy=points[-1], xytext=points[-2], arrowprops=head)

    (x0, y0), (x1, y1) = max(pairwise(points), key=lambda ends: math.dist(*ends))
    middle = ((x0 + x1) / 2, (y0 + y1) / 2)
    axes.annotate(label, xy=middle, xytext=(0, -4), textcoords="offset points", ha="center", va="top")


def _draw_line(axes: Axes, points: Sequence[tuple[float, float]]) -> None:
    xs = [x for x, _ in points]
    ys = [y for _, y in points]
    axes.plot(xs, ys, color=INK, linestyle="-", linewidth=1)
