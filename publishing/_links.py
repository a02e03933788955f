"""Links between pages, for editions that ship only some of the book."""

import copy
import posixpath
import re
from collections.abc import Callable
from pathlib import PurePosixPath

from nbformat import NotebookNode

from publishing._notebooks import Book, headings

Address = Callable[[PurePosixPath, str], str | None]  # from a page and an anchor in it

# Code and formulas are matched first, so that brackets in them are not taken for a link.
LINK = re.compile(
    r"""
      ```.*?``` | `[^`]*`                                 # code
    | \\.                                                 # an escaped character
    | \$\$.*?\$\$ | \$[^$]*\$                             # a formula
    | \[ (?P<text> (?: [^\[\]] | \[[^\[\]]*\] )+ ) \]     # a link's text, which may hold brackets of its own,
      \( (?P<target> [^\s()]+ ) \)                        # and its target
    """,
    re.DOTALL | re.VERBOSE,
)
SCHEME = re.compile(r"[a-z]+:")  # as in https:, which leads out of the book


def relinked(notebook: NotebookNode, name: PurePosixPath, address: Address) -> NotebookNode:
    """A copy with its links pointed at `address`. A link that has none becomes plain text."""

    def replace(match: re.Match[str]) -> str:
        if not match["target"] or SCHEME.match(match["target"]):
            return match[0]
        path, _, anchor = match["target"].partition("#")
        page = PurePosixPath(posixpath.normpath(name.parent / path)) if path else name
        target = address(page, anchor)
        return f"[{match['text']}]({target})" if target else match["text"]

    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = LINK.sub(replace, cell.source)
        for output in cell.get("outputs", []):
            if "text/markdown" in output.get("data", {}):
                output.data["text/markdown"] = LINK.sub(replace, output.data["text/markdown"])
    return notebook


def site_anchor(heading: str) -> str:
    """The heading in lower case, with hyphens for spaces and no other punctuation."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def among_notebooks(book: Book) -> Address:
    """Addresses for JupyterLab, whose anchors keep the capitals and punctuation that the site's drop."""

    def address(page: PurePosixPath, anchor: str) -> str | None:
        if page not in book:
            return None
        for heading in headings(book[page]):
            if site_anchor(heading) == anchor:
                return f"../{page}#{heading.replace(' ', '-')}"
        return f"../{page}"

    return address
