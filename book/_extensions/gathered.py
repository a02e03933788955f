"""Sphinx extension: gather the errata and the bibliography from the chapters.

A page asks for them with a line that reads {{errata}} or {{bibliography}}.
"""

from pathlib import Path

import nbformat
import yaml
from sphinx.util import logging

TABLE = "| Item | Printed | Computed | Verdict |"
SOURCES = "## Sources and further reading"


def chapters(root):
    """Each chapter's heading, linked to it, and its cells."""
    parts = yaml.safe_load((root / "_toc.yml").read_text(encoding="utf-8"))["parts"]
    for name in (entry["file"] for part in parts for entry in part["chapters"]):
        if name.startswith("book/chapters/"):
            cells = nbformat.read(root / f"{name}.ipynb", as_version=4).cells
            title = cells[0].source.splitlines()[0].removeprefix("# ")
            link = f"../chapters/{Path(name).name}.ipynb"
            yield f"## {title}\n\nFrom [the chapter]({link}).\n", cells


def missing(cells, what):
    title = cells[0].source.splitlines()[0].removeprefix("# ")
    logging.getLogger(__name__).warning(f"the chapter {title!r} has no {what}")
    return ""


def errata(cells):
    outputs = (output for cell in cells for output in cell.get("outputs", []))
    texts = (output.get("data", {}).get("text/markdown", "") for output in outputs)
    table = next(
        (text.splitlines() for text in texts if text.startswith(TABLE)), None
    )
    if table is None:
        return missing(cells, "stored replication table; run make notebooks")
    rows = [row.replace("| differs: ", "| ") for row in table if "| differs: " in row]
    return "\n".join([TABLE.replace("Verdict", "Why"), table[1], *rows])


def bibliography(cells):
    for cell in cells:
        if SOURCES in cell.source:
            return cell.source.split(SOURCES)[1]
    return missing(cells, f"section {SOURCES!r}")


def gather(app, docname, source):
    for section in (errata, bibliography):
        if (mark := f"\n{{{{{section.__name__}}}}}\n") in source[0]:
            found = chapters(Path(app.srcdir))
            parts = [f"\n{heading}\n{section(cells)}\n" for heading, cells in found]
            source[0] = source[0].replace(mark, "".join(parts))


def setup(app):
    app.connect("source-read", gather)
    return {"parallel_read_safe": True}
