"""Column widths for print. Left alone, LaTeX lets a wide table run off the page and a long one off its foot."""

import re

from docutils import nodes
from sphinx import addnodes

LINE = 92  # characters across the page, in a table's type
GAP = 2.5  # characters between columns


def words(entry: nodes.Element) -> list[float]:
    """The rough widths of the pieces of a cell that cannot be broken."""
    widths: list[float] = []
    for text in entry.findall(nodes.Text):
        if isinstance(text.parent, nodes.math):
            drawn = re.sub(r"\\(left|right|[td]?frac|math\w+|text)|[{}^_ ]", "", text)
            widths.append(1.2 * len(re.sub(r"\\[a-zA-Z]+", "x", drawn)))
        else:
            wide = isinstance(text.parent, nodes.literal) or isinstance(entry.parent.parent, nodes.thead)
            widths += [len(word) * (1.3 if wide else 1.05) for word in text.split()]
    return widths or [1]


def share(least: list[float], most: list[float], room: float) -> list[float]:
    """As a browser does it: each column gets its longest word, and the rest goes to those that want more."""
    spare, wanted = room - sum(least), sum(most) - sum(least)
    if spare <= 0 or wanted <= 0:
        return least
    return [low + (high - low) * min(1, spare / wanted) for low, high in zip(least, most, strict=True)]


def fit_table(table: nodes.table) -> None:
    rows = [[words(entry) for entry in row.children] for row in table.findall(nodes.row)]
    columns = list(zip(*rows, strict=True))
    least = [max(max(cell) for cell in column) + GAP for column in columns]
    most = [max(sum(cell) + len(cell) - 1 for cell in column) + GAP for column in columns]
    if sum(most) <= 0.9 * LINE:
        spec = "l" * len(columns)
    else:
        widths = share(least, most, LINE)
        spec = "".join(rf">{{\raggedright\arraybackslash}}\Y{{{width / sum(widths):.3f}}}" for width in widths)
    if len(rows) > 12 or (len(rows) > 5 and sum(most) > 1.5 * LINE):
        table["classes"].append("longtable")
    table.parent.insert(table.parent.index(table), addnodes.tabular_col_spec(spec=spec))
