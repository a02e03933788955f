"""Small diagrams that the chapters share."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes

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
