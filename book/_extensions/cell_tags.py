"""Sphinx extension: fold hints and solutions, and style captions, by their cell tags.

The notebooks hold plain Markdown, so they read well in JupyterLab.
The wrappers exist only on the site. In print, a label does their job.
"""

import json
import os
import re
from itertools import groupby

from nbformat import NotebookNode, from_dict
from sphinx.application import Sphinx
from sphinx.config import Config

WRAPPERS = {
    "hint": ('<details class="fold hint"><summary>Hint</summary>', "</details>"),
    "solution": (
        '<details class="fold solution"><summary>Solution</summary>',
        "</details>",
    ),
    "caption": ('<div class="figure-caption">', "</div>"),
}
PRINTED_CAPTION = (
    "```{raw} latex\n\\begingroup\\small\\leftskip=2em\\rightskip=2em\n```",
    "```{raw} latex\n\\par\\endgroup\\medskip\n```",
)


def labelled(tag: str, text: str) -> str:
    """The label runs into a paragraph, but not into a list, table or formula."""
    text = text.lstrip()
    gap = "\n\n" if re.match(r"\$\$|```|[|>]|[-*] |\d+\. ", text) else " "
    return f"**{tag.title()}.**{gap}{text}"


def role(cell: NotebookNode) -> str | None:
    """Whether the cell is a hint, a solution or a caption."""
    for tag in WRAPPERS:
        if tag in cell.metadata.get("tags", []):
            return tag
    return None


def markdown_cell(text: str, place: int) -> NotebookNode:
    """A new cell. Its place in the notebook gives it an id that no other has."""
    return NotebookNode(
        cell_type="markdown", id=f"wrapper-{place}", metadata={}, source=text
    )


def wrapped(
    run: list[NotebookNode], wrapper: tuple[str, str], place: int
) -> list[NotebookNode]:
    """The cells, between one that opens the wrapper and one that closes it."""
    opening, closing = wrapper
    end = place + 1 + len(run)
    return [markdown_cell(opening, place), *run, markdown_cell(closing, end)]


def with_label(run: list[NotebookNode], tag: str, place: int) -> list[NotebookNode]:
    """The cells, with a label in the first, or before it if that is code."""
    first = run[0]
    if first.cell_type != "markdown":
        return [markdown_cell(labelled(tag, ""), place), *run]
    first.source = labelled(tag, first.source)
    return run


def wrap_tagged_cells(app: Sphinx, docname: str, source: list[str]) -> None:
    """Wrap or label each run of cells that have the same role."""
    if not str(app.env.doc2path(docname)).endswith(".ipynb"):
        return
    notebook = from_dict(json.loads(source[0]))
    cells: list[NotebookNode] = []
    for tag, group in groupby(notebook.cells, key=role):
        run = list(group)
        if tag is None:
            cells += run
            continue
        # The label is for JupyterLab, where it is all that shows of a collapsed cell.
        run[0].source = "".join(run[0].source).removeprefix(f"**{tag.title()}**")
        if app.builder.format != "latex":
            cells += wrapped(run, WRAPPERS[tag], place=len(cells))
        elif tag == "caption":
            cells += wrapped(run, PRINTED_CAPTION, place=len(cells))
        else:
            cells += with_label(run, tag, place=len(cells))
    notebook.cells = cells
    source[0] = json.dumps(notebook)


def choose_execution(app: Sphinx, config: Config) -> None:
    """The browser tests and the PDF use the stored outputs, which nbval checks."""
    if os.environ.get("BOOK_OUTPUTS") == "stored":
        config.nb_execution_mode = "off"


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", choose_execution)
    # The kernels inherit this, so no progress bar is published.
    os.environ["TQDM_DISABLE"] = "1"
    app.connect("source-read", wrap_tagged_cells)
    return {"parallel_read_safe": True}
