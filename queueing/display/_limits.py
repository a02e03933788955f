"""The largest diagrams that can still be read."""

from queueing._limits import Limit

DRAWN_STATES = Limit(40, "states in `draw_chain`", remedy="use a smaller chain of the same kind, and end it with dots=")
DRAWN_ARROWS = Limit(150, "arrows in `draw_chain`", remedy="use a smaller chain, or a table of its matrix")
