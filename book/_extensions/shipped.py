"""Sphinx extension: put the package's wheel and the sliders' scripts on the site."""

import shutil
from contextlib import chdir
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

from flit_core.buildapi import build_wheel

WHEEL = f"queueing-{version('queueing')}-py3-none-any.whl"


def name_the_wheel(app, docname, source):
    source[0] = source[0].replace("{{wheel}}", WHEEL)


def load_plotly_where_needed(app, pagename, template, context, doctree):
    if 'class="queueing-slider"' in context.get("body", ""):
        for script in ("plotly.min.js", "sliders.js"):
            app.add_js_file(f"sliders/{script}", defer="defer")


def copy_files(app, exception):
    if exception or app.builder.format != "html":
        return
    scripts, wheels = Path(app.outdir, "_static/sliders"), Path(app.outdir, "wheel")
    for folder in (scripts, wheels):
        folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(files("plotly") / "package_data/plotly.min.js", scripts)
    shutil.copy(Path(__file__).with_name("sliders.js"), scripts)
    with chdir(app.srcdir):
        build_wheel(wheels)


def setup(app):
    app.connect("source-read", name_the_wheel)
    app.connect("html-page-context", load_plotly_where_needed)
    app.connect("build-finished", copy_files)
    return {"parallel_read_safe": True}
