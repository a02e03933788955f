"""The instructor's solutions: pages to read, and notebooks to run."""

import copy
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from nbformat import NotebookNode

from publishing import _html
from publishing._links import among_notebooks, relinked
from publishing._notebooks import EXERCISE, SECTION, Book, is_text, tagged, title, write_notebook
from publishing._pages import PAGE, copy_assets, write_index, write_page


def opened(notebook: NotebookNode) -> NotebookNode:
    """A copy whose hints and solutions are not collapsed."""
    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        if tagged(cell, "hint", "solution"):
            cell.metadata.pop("jupyter", None)
            cell.metadata.pop("collapsed", None)
    return notebook


def split_at_headings(text: str) -> list[str]:
    """What comes before the first heading, and then each heading with what follows it."""
    starts = [match.start() for match in SECTION.finditer(text)]
    return [text[start:end] for start, end in pairwise([0, *starts, len(text)])]


def exercises(notebook: NotebookNode) -> Iterator[str]:
    """The exercises with all that follows each. One may start in the middle of a cell."""
    inside = False
    for cell in notebook.cells:
        if is_text(cell):
            for text in split_at_headings(cell.source):
                if SECTION.match(text):
                    inside = bool(EXERCISE.match(text))
                if inside and text:
                    yield _html.markdown(text.removeprefix("#"))  # a heading moves up one level
        elif inside:
            html = _html.code(cell.source) if cell.cell_type == "code" else _html.markdown(cell.source)
            role = " ".join(cell.metadata.get("tags", []))
            yield f'<div class="{role}">{html}{"".join(_html.outputs(cell))}</div>'


def write_solutions(book: Book, folder: Path) -> None:
    copy_assets(folder, *PAGE)
    pages = {}
    for name, notebook in book.items():
        write_notebook(relinked(opened(notebook), name, among_notebooks(book)), folder / name)
        # These pages hold only exercises, so a link to a chapter's text has nowhere to go.
        unlinked = relinked(notebook, name, lambda page, anchor: None)
        if body := "\n".join(exercises(unlinked)):
            file = f"{name.stem}.html"
            heading = f"Solutions: {title(notebook)}"
            note = f'<p>Equation numbers and names in the code are those of <a href="{name}">the notebook</a>.</p>'
            write_page(folder / file, heading, f"<h1>{_html.inline(heading)}</h1>\n{note}\n{body}")
            pages[file] = title(notebook)
    write_index(folder, "Solutions", pages)
