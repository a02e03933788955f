"""Sphinx extension: put the package's wheel and the sliders' scripts on the site."""

import shutil
from contextlib import chdir
from importlib.metadata import version
from importlib.resources import as_file, files
from pathlib import Path

from docutils import nodes
from flit_core.buildapi import build_wheel
from sphinx.application import Sphinx

WHEEL = f"queueing-{version('queueing')}-py3-none-any.whl"


def name_the_wheel(app: Sphinx, docname: str, source: list[str]) -> None:
    source[0] = source[0].replace("{{wheel}}", WHEEL)


def load_plotly_where_needed(
    app: Sphinx,
    pagename: str,
    template: str,
    context: dict[str, object],
    doctree: nodes.document | None,
) -> None:
    if 'class="queueing-slider"' in str(context.get("body", "")):
        for script in ("plotly.min.js", "sliders.js"):
            app.add_js_file(f"sliders/{script}", defer="defer")


def copy_files(app: Sphinx, exception: Exception | None) -> None:
    if exception or app.builder.format != "html":
        return
    scripts = Path(app.outdir, "_static/sliders")
    wheels = Path(app.outdir, "wheel")
    for folder in (scripts, wheels):
        folder.mkdir(parents=True, exist_ok=True)
    with as_file(files("plotly") / "package_data/plotly.min.js") as plotly:
        shutil.copy(plotly, scripts)
    shutil.copy(Path(__file__).with_name("sliders.js"), scripts)
    with chdir(app.srcdir):
        build_wheel(wheels)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", name_the_wheel)
    app.connect("html-page-context", load_plotly_where_needed)
    app.connect("build-finished", copy_files)
    return {"parallel_read_safe": True}
