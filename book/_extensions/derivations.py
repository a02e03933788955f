"""Sphinx extension: make links of the docstrings' references to the book.

A docstring names the page that derives its formula by a path and a heading, as in
book/chapters/networks.ipynb#by-convolution.
"""

import re
from pathlib import Path

import nbformat
from docutils.nodes import make_id
from sphinx.application import Sphinx
from sphinx.util.osutil import relative_uri

REFERENCE = re.compile(r"\bbook/(\w+/\w+)\.(ipynb|md)(?:#([\w-]*\w))?")


def headings(page: Path) -> dict[str, str]:
    """The title and then each heading, by the name that a reference gives it."""
    if page.suffix == ".md":
        text = page.read_text(encoding="utf-8")
    else:
        cells = nbformat.read(page, as_version=4).cells
        text = "\n".join(
            cell.source for cell in cells if cell.cell_type == "markdown"
        )
    found = re.findall(r"^#+ (.+)$", text, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-"): h for h in found}


def link(app: Sphinx, reference: re.Match[str]) -> str:
    page, suffix, section = reference.groups()
    by_name = headings(Path(app.srcdir) / "book" / f"{page}.{suffix}")
    title = next(iter(by_name.values()))
    heading = by_name[section] if section else title
    text = f"{title}: {heading}" if section else title
    if app.builder.format != "html":
        return f":doc:`{text} </book/{page}>`"
    address = relative_uri(app.env.docname, f"book/{page}.html")
    return f"`{text} <{address}#{make_id(heading)}>`__"


def add_links(
    app: Sphinx, what: str, name: str, obj: object, options: object, lines: list[str]
) -> None:
    lines[:] = [REFERENCE.sub(lambda found: link(app, found), line) for line in lines]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("autodoc-process-docstring", add_links)
    return {"parallel_read_safe": True}
