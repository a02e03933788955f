"""Sphinx extension: fold hints and solutions, and style captions, by their cell tags.

The notebooks hold plain Markdown, so they read well in JupyterLab.
The wrappers exist only on the site. In print, a label does their job.
"""

import json
import os
import re
from itertools import groupby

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


def labelled(tag, text):
    """The label runs into a paragraph, but not into a list, table or formula."""
    text = text.lstrip()
    gap = "\n\n" if re.match(r"\$\$|```|[|>]|[-*] |\d+\. ", text) else " "
    return f"**{tag.title()}.**{gap}{text}"


def role(cell):
    return next(
        (tag for tag in WRAPPERS if tag in cell["metadata"].get("tags", [])), None
    )


def wrap_tagged_cells(app, docname, source):
    if not str(app.env.doc2path(docname)).endswith(".ipynb"):
        return
    notebook, cells = json.loads(source[0]), []

    def markdown(text):
        return {
            "cell_type": "markdown",
            "id": f"wrapper-{len(cells)}",
            "metadata": {},
            "source": text,
        }

    for tag, run in groupby(notebook["cells"], key=role):
        if tag is None:
            cells += run
            continue
        first, *others = run
        # The label is for JupyterLab, where it is all that shows of a collapsed cell.
        first["source"] = "".join(first["source"]).removeprefix(f"**{tag.title()}**")
        in_print = app.builder.format == "latex"
        if in_print and tag != "caption":
            if first["cell_type"] == "markdown":
                first["source"] = labelled(tag, first["source"])
            else:
                cells.append(markdown(labelled(tag, "")))
            cells += [first, *others]
            continue
        opening, closing = PRINTED_CAPTION if in_print else WRAPPERS[tag]
        cells += [markdown(opening), first, *others]
        cells.append(markdown(closing))
    source[0] = json.dumps(notebook | {"cells": cells})


def choose_execution(app, config):
    """The browser tests and the PDF use the stored outputs, which nbval checks."""
    if os.environ.get("BOOK_OUTPUTS") == "stored":
        config.nb_execution_mode = "off"


def setup(app):
    app.connect("config-inited", choose_execution)
    os.environ["TQDM_DISABLE"] = (
        "1"  # the kernels inherit this, so no progress bar is published
    )
    app.connect("source-read", wrap_tagged_cells)
    return {"parallel_read_safe": True}
