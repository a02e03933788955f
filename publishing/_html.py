"""Cells as HTML, for the slides and the solutions. Pictures are embedded, so a page needs only its assets folder."""

from collections.abc import Iterator
from html import escape

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer


def _formula(tex: str, options: dict[str, bool]) -> str:
    """A formula between the delimiters that MathJax looks for."""
    if options["display_mode"]:
        return rf"\[{escape(tex)}\]"
    return rf"\({escape(tex)}\)"


_MARKDOWN = MarkdownIt("commonmark").enable("table").use(dollarmath_plugin, renderer=_formula, double_inline=True)


def markdown(text: str) -> str:
    return str(_MARKDOWN.render(text))


def inline(text: str) -> str:
    return str(_MARKDOWN.renderInline(text))


def blocks(text: str) -> list[str]:
    """The Markdown of each paragraph, heading, list, table and displayed formula."""
    lines = text.splitlines()
    spans = (token.map for token in _MARKDOWN.parse(text) if token.level == 0 and token.map)
    return ["\n".join(lines[start:end]) for start, end in spans]


def printed(text: str) -> str:
    return f'<pre class="output">{escape(text.rstrip())}</pre>'


def code(source: str) -> str:
    return f'<pre class="source">{highlight(source, PythonLexer(), HtmlFormatter(nowrap=True)).rstrip()}</pre>'


def outputs(cell: NotebookNode) -> Iterator[str]:
    """Each output in its best form that needs no script: for a slider, that is its still picture."""
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        if output.output_type == "error":
            raise SystemExit(f"A stored output is a {output.ename}; run `make notebooks`. The cell:\n{cell.source}")
        if "image/png" in data:
            alt = cell.metadata.get("mystnb", {}).get("image", {}).get("alt", "")
            yield f'<figure><img alt="{escape(alt)}" src="data:image/png;base64,{data["image/png"].strip()}"></figure>'
        elif "text/markdown" in data:
            yield markdown(data["text/markdown"])
        elif "text/html" in data:
            yield data["text/html"]
        elif "text/latex" in data:
            yield markdown(data["text/latex"])
        elif text := output.get("text") or data.get("text/plain"):
            yield printed(text)
