"""The page "Which model do I need?" in small print, for an exam: its formulas and their conditions, with no code."""

from pathlib import PurePosixPath

import nbformat

from publishing import ROOT, _html
from publishing._links import relinked
from publishing._notebooks import markdown_cells

TITLE = "Formula sheet"
#: The sections that only lead to the others, or that go beyond the first course.
LEFT_OUT = ("# Which model do I need?", "## Find your situation", "## Special systems", "## When nothing fits")
#: How the paragraphs start that are about the book or the package, neither of which is in the exam room.
NO_USE_ON_PAPER = ("Derived in", "In the call", "The call", "The package has these", "The examples use")


def formula_sheet() -> str:
    notebook = nbformat.read(ROOT / "book/which_model.ipynb", as_version=4)
    unlinked = relinked(notebook, PurePosixPath(), lambda page, anchor: None)
    html, section = "", ""
    for block in (block for cell in markdown_cells(unlinked) for block in _html.blocks(cell.source)):
        if block.startswith(("# ", "## ")):
            section = block
        if section not in LEFT_OUT and not block.startswith(NO_USE_ON_PAPER):
            html += _html.markdown(block)
    return f'<div class="formula-sheet"><h1>{TITLE}</h1>\n{html}</div>'
