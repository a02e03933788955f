"""Small diagrams that the chapters share."""

import math
from collections.abc import Collection, Hashable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Rectangle

from queueing.display._style import COLORS, INK


def draw_graph(
    axes: Axes,
    graph: nx.Graph,
    *,
    busy: Collection[Hashable] = (),
    title: str = "",
    labels: bool = False,
    size: float = 90,
    positions: Mapping[Hashable, Any] | None = None,
) -> dict[Hashable, Any]:
    """Draw a graph with its busy nodes filled, by default clockwise on a circle. Returns the positions."""
    angles = 2 * np.pi * (np.arange(len(graph)) - (0.5 if len(graph) == 4 else 0)) / len(graph)
    where = dict(positions or zip(graph, np.c_[np.sin(angles), np.cos(angles)], strict=True))
    fills = [COLORS[0] if node in busy else "white" for node in graph]
    nx.draw_networkx_edges(graph, where, ax=axes, edge_color=INK)
    nx.draw_networkx_nodes(graph, where, ax=axes, node_color=fills, edgecolors=INK, node_size=size)
    for node in graph if labels else ():
        colour = "white" if node in busy else INK
        axes.text(*where[node], str(node), ha="center", va="center", color=colour, parse_math=False)  # type: ignore[call-arg]
    axes.set(title=title, aspect="equal", xlim=(-1.3, 1.3), ylim=(-1.3, 1.3))
    axes.set_axis_off()
    return where


def draw_ring(axes: Axes, state: Sequence[int], *, title: str = "", size: float = 90) -> None:
    """Draw a state of a ring as a necklace: a filled bead for each 1."""
    busy = [node for node, value in enumerate(state) if value]
    draw_graph(axes, nx.cycle_graph(len(state)), busy=busy, title=title, size=size)


def draw_station(
    axes: Axes, x: float, y: float = 0, *, label: str = "", servers: int = 1, busy: int = 0, waiting: int | None = 0
) -> None:
    """Draw a queue from x − 1 to x, and its servers from x to x + 0.5. With `waiting=None` there is no queue."""
    line: dict[str, Any] = {"color": INK, "linestyle": "-", "linewidth": 1}
    if waiting is not None:
        axes.plot([x - 1, x, x, x - 1], [y + 0.22, y + 0.22, y - 0.22, y - 0.22], **line)
        for place in range(3):
            fill = COLORS[0] if place < waiting else "white"
            axes.add_patch(Rectangle((x - 0.25 * (place + 1), y - 0.22), 0.25, 0.44, facecolor=fill, edgecolor=INK))
    for server in range(servers):
        centre = x + 0.27, y + 0.5 * ((servers - 1) / 2 - server)
        axes.add_patch(Circle(centre, 0.22, facecolor=COLORS[0] if server < busy else "white", edgecolor=INK))
    axes.text(x + (0.27 if waiting is None else -0.25), y + 0.25 * servers + 0.1, label, ha="center", va="bottom")
    axes.set(aspect="equal")
    axes.set_axis_off()


def draw_arrow(axes: Axes, *points: tuple[float, float], label: str = "") -> None:
    """Draw an arrow through the points, with its label under the longest stretch."""
    axes.plot(*zip(*points, strict=True), color=INK, linestyle="-", linewidth=1)
    axes.annotate(
        "", points[-1], points[-2], arrowprops={"arrowstyle": "-|>", "color": INK, "shrinkA": 0, "shrinkB": 0}
    )
    (x0, y0), (x1, y1) = max(pairwise(points), key=lambda ends: math.dist(*ends))
    axes.annotate(label, ((x0 + x1) / 2, (y0 + y1) / 2), (0, -4), textcoords="offset points", ha="center", va="top")
