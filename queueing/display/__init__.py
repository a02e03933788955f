"""How the book looks: plot style, diagrams, tables, and printed values set beside computed ones."""

from queueing.display._answers import answer, check_answer
from queueing.display._chain import draw_chain
from queueing.display._diagrams import draw_arrow, draw_graph, draw_ring, draw_station
from queueing.display._replication import Replication, agrees
from queueing.display._slider import slider
from queueing.display._style import COLORS, use_style
from queueing.display._text import equations, table, timed

__all__ = [
    "COLORS",
    "Replication",
    "agrees",
    "answer",
    "check_answer",
    "draw_arrow",
    "draw_chain",
    "draw_graph",
    "draw_ring",
    "draw_station",
    "equations",
    "slider",
    "table",
    "timed",
    "use_style",
]
