"""Sphinx extension: fold hints and solutions, and style captions, by their cell tags.

The notebooks hold plain Markdown, so they read well in JupyterLab.
The wrappers exist only on the site.
"""

import json
import os
from itertools import groupby

WRAPPERS = {
    "hint": ('<details class="fold hint"><summary>Hint</summary>', "</details>"),
    "solution": (
        '<details class="fold solution"><summary>Solution</summary>',
        "</details>",
    ),
    "caption": ('<div class="figure-caption">', "</div>"),
}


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
        cells += [markdown(WRAPPERS[tag][0]), first, *others]
        cells.append(markdown(WRAPPERS[tag][1]))
    source[0] = json.dumps(notebook | {"cells": cells})


def setup(app):
    os.environ["TQDM_DISABLE"] = (
        "1"  # the kernels inherit this, so no progress bar is published
    )
    app.connect("source-read", wrap_tagged_cells)
    return {"parallel_read_safe": True}
