"""Column widths for print. Left alone, LaTeX lets a wide table run off the page and a long one off its foot."""

import re

from docutils import nodes
from sphinx import addnodes

LINE = 92  # characters across the page, in a table's type
GAP = 2.5  # characters between columns

# Rough widths of a character, in the units of LINE.
TEXT_WIDTH = 1.05
MATH_WIDTH = 1.2
CODE_OR_HEADER_WIDTH = 1.3
# The widths are rough, so a table is left to LaTeX only if it seems to fit with room to spare.
SURELY_FITS = 0.9 * LINE
# A table may break across pages if it has many rows, or fewer that are so wide that they wrap.
MANY_ROWS = 12
MANY_WRAPPED_ROWS = 5
WRAPS = 1.5 * LINE

UNDRAWN = re.compile(r"\\(left|right|[td]?frac|math\w+|text)|[{}^_ ]")  # TeX that takes no room of its own
SYMBOL = re.compile(r"\\[a-zA-Z]+")  # any other command, taken as one character


def words(entry: nodes.Element) -> list[float]:
    """The rough widths of the pieces of a cell that cannot be broken."""
    is_header = isinstance(entry.parent.parent, nodes.thead)
    widths: list[float] = []
    for text in entry.findall(nodes.Text):
        if isinstance(text.parent, nodes.math):
            drawn = SYMBOL.sub("x", UNDRAWN.sub("", text))
            widths.append(MATH_WIDTH * len(drawn))
        elif is_header or isinstance(text.parent, nodes.literal):
            widths += [CODE_OR_HEADER_WIDTH * len(word) for word in text.split()]
        else:
            widths += [TEXT_WIDTH * len(word) for word in text.split()]
    return widths or [1]


def on_one_line(word_widths: list[float]) -> float:
    """The width of the words with a space between each two."""
    return sum(word_widths) + len(word_widths) - 1


def share(least: list[float], most: list[float], room: float) -> list[float]:
    """As a browser does it: each column gets its longest word, and the rest goes to those that want more."""
    spare = room - sum(least)
    wanted = sum(most) - sum(least)
    if spare <= 0 or wanted <= 0:
        return least
    return [low + (high - low) * min(1, spare / wanted) for low, high in zip(least, most, strict=True)]


def fit_table(table: nodes.table) -> None:
    """Tell LaTeX how wide to make each column, and whether the table may break across pages."""
    rows = [[words(entry) for entry in row.children] for row in table.findall(nodes.row)]
    columns = list(zip(*rows, strict=True))
    least = [max(max(cell) for cell in column) + GAP for column in columns]
    most = [max(on_one_line(cell) for cell in column) + GAP for column in columns]
    if sum(most) <= SURELY_FITS:
        spec = "l" * len(columns)
    else:
        widths = share(least, most, LINE)
        spec = "".join(rf">{{\raggedright\arraybackslash}}\Y{{{width / sum(widths):.3f}}}" for width in widths)
    if len(rows) > MANY_ROWS or (len(rows) > MANY_WRAPPED_ROWS and sum(most) > WRAPS):
        table["classes"].append("longtable")
    table.parent.insert(table.parent.index(table), addnodes.tabular_col_spec(spec=spec))
