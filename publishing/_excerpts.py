"""What a slide takes from its notebook. Each thing is found by words that it holds, and never by its position."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import TypeVar

from nbformat import NotebookNode

from publishing import _html
from publishing._notebooks import tagged

Thing = TypeVar("Thing")

NUMBER = r"(?<![\d.])([-−]?\d+(?:[,\u202f]\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?)(?!\.?\d)"


class SlideError(Exception):
    """A slide that cannot be made. The message says why, and the caller adds where."""


def _squeezed(text: str) -> str:
    return " ".join(text.split())


def _holds(text: str, words: str) -> bool:
    return _squeezed(words) in _squeezed(text)


def _the_one(found: Iterable[Thing], kind: str, words: str) -> Thing:
    things = list(found)
    if not things:
        raise SlideError(f"no {kind} in the notebook holds {words!r}")
    if len(things) > 1:
        raise SlideError(f"more than one {kind} in the notebook holds {words!r}; give more of its words")
    return things[0]


def _text_of(output: NotebookNode) -> str:
    data = output.get("data", {})
    if "image/png" in data:
        return ""
    return str(output.get("text") or data.get("text/markdown") or data.get("text/latex") or data.get("text/plain", ""))


def rounded(shown: Decimal, decimals: int) -> Decimal:
    """Round a number that has been rounded already, where that is sure to give the right digits."""
    unit = Decimal(1).scaleb(-decimals)
    if decimals > -int(shown.as_tuple().exponent):
        raise SlideError(f"the notebook shows {shown:f}, which has fewer than {decimals} decimals")
    if abs(shown) % unit == unit / 2:
        raise SlideError(f"the notebook shows {shown:f}, which could round either way; keep its last digit")
    return shown.quantize(unit)


class Page:
    """The part of a notebook that is taught: all that comes before its exercises."""

    def __init__(self, notebook: NotebookNode) -> None:
        self.cells: list[NotebookNode] = []
        self.paragraphs: list[str] = []  # with formulas, lists and tables, but no headings or captions
        for cell in notebook.cells:
            if cell.cell_type == "markdown" and not tagged(cell, "caption"):
                taught, exercises, _ = cell.source.partition("## Exercises")
                self.paragraphs += [block for block in _html.blocks(taught) if not block.startswith("#")]
                if exercises:
                    break
            elif not tagged(cell, "check"):
                self.cells.append(cell)
        self.outputs = [output for cell in self.cells for output in cell.get("outputs", [])]

    def paragraph_number(self, words: str) -> int:
        found = (number for number, text in enumerate(self.paragraphs) if _holds(text, words))
        return _the_one(found, "paragraph", words)

    def figure(self, words: str) -> tuple[str, str]:
        """The picture as HTML, and its caption. The words are from the caption's bold title."""
        captions = (place for place, cell in enumerate(self.cells) if tagged(cell, "caption"))
        found = (place for place in captions if _holds(self.cells[place].source.split("**")[1], words))
        place = _the_one(found, "figure's title", words)
        pictures = [html for html in _html.outputs(self.cells[place - 1]) if html.startswith("<figure")]
        return "".join(pictures), self.cells[place].source

    def code(self, words: str) -> str:
        """A visible cell, or the part of it that double blank lines set off, such as one function."""
        visible = [cell for cell in self.cells if cell.cell_type == "code" and not tagged(cell, "hide-input")]
        parts = (part for cell in visible for part in cell.source.split("\n\n\n"))
        return _html.code(_the_one((part for part in parts if _holds(part, words)), "piece of code", words))

    def output(self, words: str, only: list[str]) -> str:
        """A table or a printed text. If `only` is not empty, each of its entries picks one row or line."""
        output = _the_one((found for found in self.outputs if _holds(_text_of(found), words)), "output", words)
        text = _text_of(output)
        if only:
            lines = text.splitlines()
            header = lines[:2] if text.startswith("|") else []
            rows = lines[len(header) :]
            kept = [_the_one((row for row in rows if _holds(row, part)), "row of that output", part) for part in only]
            text = "\n".join(header + kept)
        is_markdown = {"text/markdown", "text/latex"} & set(output.get("data", {}))
        return _html.markdown(text) if is_markdown else _html.printed(text)

    def number(self, pattern: str) -> str:
        """The number at the # of a pattern for one line of output. A * stands for any text within one table cell."""
        if pattern.count("#") != 1:
            raise SlideError(f"the pattern {pattern!r} needs exactly one #, where the number stands")
        expression = re.escape(_squeezed(pattern)).replace(r"\#", NUMBER).replace(r"\*", r"[^|]*?")
        lines = (_squeezed(line) for output in self.outputs for line in _text_of(output).splitlines())
        found = {match[1] for line in lines if (match := re.search(expression, line))}
        return _the_one(found, "line of output", pattern)
