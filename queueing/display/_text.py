"""Tables, equations and timings as Markdown, which the site, JupyterLab and nbval all read."""

from __future__ import annotations

import re
import time
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import ParamSpec, TypeVar

import sympy

from queueing._results import describe
from queueing._types import Expression, Number
from queueing.errors import ModelError

Parameters = ParamSpec("Parameters")
Outcome = TypeVar("Outcome")

#: Text between two dollar signs, with no space just inside either. So "$5 or $6" is not a formula.
_FORMULA = re.compile(r"(\$[^$\s](?:[^$]*[^$\s\\])?\$)")
#: The characters that Markdown might not take as themselves.
_MARKUP = re.compile(r"([\\`*_\[\]<>|$&~{}])")
#: In a formula a backslash belongs to TeX, so what could begin a tag, a cell, code or a link is spelt another way.
_SAFE_IN_FORMULA = {"<": r"\lt ", ">": r"\gt ", "|": r"\vert ", "`": "", "](": "] ("}


@dataclass(frozen=True, repr=False)
class Markdown:
    """Text that a notebook renders."""

    source: str

    def _repr_markdown_(self) -> str:
        return self.source

    def __repr__(self) -> str:
        return self.source


def table(headers: Collection[object], rows: Iterable[Iterable[object]]) -> Markdown:
    """A table. Floats get six digits and SymPy values are typeset. Strings stay text, except `$formulas$`.

    >>> table(["n", "loss"], [(4, 32 / 95)])
    | n | loss |
    |:--|:--|
    | 4 | 0.336842 |
    """
    lines = [_table_line([escaped(header) for header in headers]), "|" + ":--|" * len(headers)]
    for number, row in enumerate(rows):
        cells = [escaped(value) for value in row]
        if len(cells) != len(headers):
            raise ModelError(f"row {number} has {len(cells)} entries; it must have {len(headers)}, one per header")
        lines.append(_table_line(cells))
    return Markdown("\n".join(lines))


def _table_line(cells: Sequence[str]) -> str:
    return "| " + " | ".join(cells) + " |"


def equations(sides: Mapping[str | Expression, str | Number], *, across: int = 1) -> Markdown:
    """Aligned equations, `across` to a line, from left sides to right sides. A string is taken as TeX."""
    parts = [f"{_tex(left)} &= {_tex(right)}" for left, right in sides.items()]
    lines = [r" &\quad ".join(parts[i : i + across]) for i in range(0, len(parts), across)]
    body = " \\\\[4pt]\n".join(lines)
    return Markdown("\n".join(["$$", r"\begin{aligned}", body, r"\end{aligned}", "$$"]))


def timed(
    function: Callable[Parameters, Outcome], *args: Parameters.args, **kwargs: Parameters.kwargs
) -> tuple[Outcome, str]:
    """A call's result, and its duration as text.

    A narrow space joins number and unit. That marks a timing, which the notebook tests do not compare.
    """
    start = time.perf_counter()
    result = function(*args, **kwargs)
    seconds = time.perf_counter() - start
    if seconds >= 1:
        return result, f"{_two_digits(seconds)}\N{NARROW NO-BREAK SPACE}s"
    return result, f"{_two_digits(1000 * seconds)}\N{NARROW NO-BREAK SPACE}ms"


def _two_digits(number: float) -> str:
    """For 123 this is "120", where the format .2g alone would write "1.2e+02"."""
    rounded = float(f"{number:.2g}")
    return f"{rounded:g}"


def _tex(value: str | Number) -> str:
    return value if isinstance(value, str) else str(sympy.latex(value, order="rev-lex"))


def escaped(value: object) -> str:
    r"""A value as one line of Markdown in which only formulas are markup.

    >>> print(escaped("a_1 | $a_1<2$"))
    a\_1 \| $a_1\lt 2$
    """
    if value is None:
        return ""
    is_sympy = isinstance(value, sympy.Basic | sympy.MatrixBase)
    text = f"${_tex(value)}$" if is_sympy else describe(value)
    one_line = " ".join(text.splitlines())

    pieces = _FORMULA.split(one_line)  # plain text and formulas by turns, starting with plain text
    pieces[0::2] = [_MARKUP.sub(r"\\\1", plain) for plain in pieces[0::2]]
    pieces[1::2] = [_safe_formula(formula) for formula in pieces[1::2]]
    return "".join(pieces)


def _safe_formula(formula: str) -> str:
    for markup, replacement in _SAFE_IN_FORMULA.items():
        formula = formula.replace(markup, replacement)
    return formula
