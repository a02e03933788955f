r"""Sphinx extension: let a formula of several lines carry a \tag, as in JupyterLab.

Sphinx would wrap it in a split environment, where TeX refuses a \tag.
"""

from docutils import nodes
from sphinx.application import Sphinx


def avoid_split(app: Sphinx, doctree: nodes.document) -> None:
    for block in doctree.findall(nodes.math_block):
        tex = block.astext().strip()
        if r"\tag" in tex and r"\\" in tex and not block.get("nowrap"):
            block[:] = [nodes.Text(rf"\begin{{equation*}}{tex}\end{{equation*}}")]
            block["nowrap"] = True


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-read", avoid_split)
    return {"parallel_read_safe": True}
