"""The page "Which model do I need?" in small print, for an exam: its formulas and their conditions, with no code."""

import re
from pathlib import PurePosixPath

import nbformat

from publishing import ROOT, _html
from publishing._links import relinked
from publishing._notebooks import markdown_cells

TITLE = "Formula sheet"
#: The sections that only lead to the others, or that go beyond the first course.
LEFT_OUT = ("# Which model do I need?", "## Find your situation", "## Special systems", "## When nothing fits")
#: The book and the package are not in the exam room. These find a whole paragraph about them, and a single sentence.
PARAGRAPH_OF_NO_USE = re.compile(r"Derived in|In the call|The call |The examples use")
SENTENCE_OF_NO_USE = re.compile(r"`|\b[Tt]he (call|package)\b")


def _for_paper(block: str) -> str:
    if PARAGRAPH_OF_NO_USE.match(block):
        return ""
    sentences = re.split(r"(?<=\.) (?=[A-Z`])", block)
    return " ".join(sentence for sentence in sentences if not SENTENCE_OF_NO_USE.search(sentence))


def formula_sheet() -> str:
    notebook = nbformat.read(ROOT / "book/which_model.ipynb", as_version=4)
    unlinked = relinked(notebook, PurePosixPath(), lambda page, anchor: None)
    html, section = "", ""
    for block in (block for cell in markdown_cells(unlinked) for block in _html.blocks(cell.source)):
        if block.startswith(("# ", "## ")):
            section = block
        if section not in LEFT_OUT:
            html += _html.markdown(_for_paper(block))
    return f'<div class="formula-sheet"><h1>{TITLE}</h1>\n{html}</div>'
