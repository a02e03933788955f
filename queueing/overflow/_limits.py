"""The largest graphs that are solved. The solvers' limits hold for each connected piece, however many there are."""

from queueing._limits import Limit

_CLASSES = "there are at least patterns ÷ symmetries of them"

RING_NODES = Limit(1_000_000, "nodes in `OverflowNetwork.ring`", remedy="use a shorter ring")
PIECE_NODES = Limit(100, "nodes in one connected piece of the graph", remedy="use simulate()")
PATTERNS = Limit(
    2**26,
    "patterns of busy nodes in one connected piece",
    remedy="use simulate()",
    counted_as="nodes with the same neighbours form a group, and a pattern is the number busy in each group: "
    "2ⁿ with no such groups, so a ring may have 26 nodes, and n + 1 for a complete graph",
)
FLOAT_CLASSES = Limit(
    2**21,
    "patterns per symmetry in one connected piece, with a float load",
    remedy="use simulate()",
    counted_as="enough for a ring of 26, or 21 nodes with no symmetry",
)
FRACTION_CLASSES = Limit(
    4200,
    "classes of states in one connected piece, with a `Fraction` load",
    remedy="use a float load, or past its limits simulate()",
    counted_as=f"{_CLASSES}; enough for a ring of 17, or 12 nodes with no symmetry",
)
SYMBOLIC_CLASSES = Limit(
    2300,
    "classes of states in one connected piece, with a symbolic load",
    remedy="use a Fraction or a float as the load, or past their limits simulate()",
    counted_as=f"{_CLASSES}; enough for a ring of 16, or 11 nodes with no symmetry",
)
SIX_STEP_CLASSES = Limit(
    250,
    'classes of states in one connected piece, with `method="six-step"`',
    remedy='use method="auto", with a float load if need be',
    counted_as=f"{_CLASSES}; enough for a ring of 12, or 7 nodes with no symmetry",
)
SEARCH_NODES = Limit(12, "nodes in `search_rivals`", remedy="use OverflowNetwork on chosen graphs")
