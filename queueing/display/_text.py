"""Tables, equations and timings as Markdown, which the site, JupyterLab and nbval all read."""

import re
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from queueing._results import describe
from queueing.errors import ModelError


@dataclass(frozen=True, repr=False)
class Markdown:
    """Text that a notebook renders."""

    source: str

    def _repr_markdown_(self) -> str:
        return self.source

    def __repr__(self) -> str:
        return self.source


def table(headers: Sequence[Any], rows: Iterable[Sequence[Any]]) -> Markdown:
    """A table. Floats get six digits and SymPy values are typeset. Strings stay text, except `$formulas$`.

    >>> table(["n", "loss"], [(4, 32 / 95)])
    | n | loss |
    |:--|:--|
    | 4 | 0.336842 |
    """
    lines = [[escaped(value) for value in row] for row in [headers, *rows]]
    for number, line in enumerate(lines[1:]):
        if len(line) != len(headers):
            raise ModelError(f"row {number} has {len(line)} entries; it must have {len(headers)}, one per header")
    head, *body = ("| " + " | ".join(line) + " |" for line in lines)
    return Markdown("\n".join([head, "|" + ":--|" * len(headers), *body]))


def equations(sides: Mapping[Any, Any], *, across: int = 1) -> Markdown:
    """Aligned equations, `across` to a line, from left sides to right sides. A string is taken as TeX."""
    parts = [f"{_tex(left)} &= {_tex(right)}" for left, right in sides.items()]
    lines = [r" &\quad ".join(parts[i : i + across]) for i in range(0, len(parts), across)]
    return Markdown("$$\n\\begin{aligned}\n" + " \\\\[4pt]\n".join(lines) + "\n\\end{aligned}\n$$")


def timed(function: Callable[..., Any], *args: Any, **kwargs: Any) -> tuple[Any, str]:
    """A call's result, and its duration as text.

    A narrow space joins number and unit. That marks a timing, which the notebook tests do not compare.
    """
    start = time.perf_counter()
    result = function(*args, **kwargs)
    seconds = time.perf_counter() - start
    value, unit = (seconds, "s") if seconds >= 1 else (1000 * seconds, "ms")
    return result, f"{float(f'{value:.2g}'):g}\u202f{unit}"


def _tex(value: Any) -> str:
    return value if isinstance(value, str) else str(sympy.latex(value, order="rev-lex"))


def escaped(value: Any) -> str:
    """A value as one line of Markdown in which only formulas are markup."""
    if isinstance(value, sympy.Basic | sympy.MatrixBase):
        value = f"${_tex(value)}$"
    text = " ".join(("" if value is None else describe(value)).splitlines())
    parts = re.split(r"(\$[^$\s](?:[^$]*[^$\s\\])?\$)", text)
    parts[::2] = [re.sub(r"([\\`*_\[\]<>|$&~{}])", r"\\\1", part) for part in parts[::2]]
    safe = {"<": r"\lt ", ">": r"\gt ", "|": r"\vert ", "`": "", "](": "] ("}
    parts[1::2] = [re.sub(r"[<>|`]|\]\(", lambda match: safe[match[0]], part) for part in parts[1::2]]
    return "".join(parts)
