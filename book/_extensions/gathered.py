"""Sphinx extension: gather the errata and the bibliography from the chapters.

A page asks for them with a line that reads {{errata}} or {{bibliography}}.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import nbformat
import yaml
from sphinx.application import Sphinx
from sphinx.util import logging

TABLE = "| Item | Printed | Computed | Verdict |"
SOURCES = "## Sources and further reading"


class Chapter(NamedTuple):
    title: str
    link: str  # from a page in book/reference
    cells: list[nbformat.NotebookNode]


def chapters(root: Path) -> Iterator[Chapter]:
    """The chapters, in the order of the contents."""
    parts = yaml.safe_load((root / "_toc.yml").read_text(encoding="utf-8"))["parts"]
    names = [entry["file"] for part in parts for entry in part["chapters"]]
    for name in names:
        if name.startswith("book/chapters/"):
            cells = nbformat.read(root / f"{name}.ipynb", as_version=4).cells
            title = cells[0].source.splitlines()[0].removeprefix("# ")
            yield Chapter(title, f"../chapters/{Path(name).name}.ipynb", cells)


def warn_of_missing(chapter: Chapter, what: str) -> None:
    logging.getLogger(__name__).warning(
        f"the chapter {chapter.title!r} has no {what}"
    )


def replication_table(chapter: Chapter) -> str | None:
    for cell in chapter.cells:
        for output in cell.get("outputs", []):
            text: str = output.get("data", {}).get("text/markdown", "")
            if text.startswith(TABLE):
                return text
    return None


def errata(chapter: Chapter) -> str:
    """The rows of the replication table whose verdict is "differs"."""
    table = replication_table(chapter)
    if table is None:
        warn_of_missing(chapter, "stored replication table; run make notebooks")
        return ""
    _, rule, *rows = table.splitlines()
    wrong = [row.replace("| differs: ", "| ") for row in rows if "| differs: " in row]
    return "\n".join([TABLE.replace("Verdict", "Why"), rule, *wrong])


def bibliography(chapter: Chapter) -> str:
    """The text under the chapter's heading for its sources."""
    for cell in chapter.cells:
        text: str = cell.source
        if SOURCES in text:
            return text.split(SOURCES)[1]
    warn_of_missing(chapter, f"section {SOURCES!r}")
    return ""


GATHERERS = {"\n{{errata}}\n": errata, "\n{{bibliography}}\n": bibliography}


def gather(app: Sphinx, docname: str, source: list[str]) -> None:
    """Sphinx passes the page's text as a list of one, so that it can be replaced."""
    for mark, take_from in GATHERERS.items():
        if mark not in source[0]:
            continue
        sections = ""
        for chapter in chapters(Path(app.srcdir)):
            sections += f"\n## {chapter.title}\n\n"
            sections += f"From [the chapter]({chapter.link}).\n\n"
            sections += f"{take_from(chapter)}\n"
        source[0] = source[0].replace(mark, sections)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", gather)
    return {"parallel_read_safe": True}
