"""Sphinx extension: the tables of the limits page, from the package's own limits.

The line {{limits overflow}} becomes the table of queueing/overflow/_limits.py.
"""

import inspect
import math
import re
from importlib import import_module

from sphinx.application import Sphinx

from queueing._limits import Limit

MARK = re.compile(r"^\{\{limits (\w+)\}\}$", re.MULTILINE)
SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def limits_of(folder: str) -> list[Limit]:
    """Those that the folder declares, in order, without any that it imports."""
    module = import_module(f"queueing.{folder}._limits")
    source = inspect.getsource(module)
    names = re.findall(r"^(\w+) = Limit\(", source, re.MULTILINE)
    return [getattr(module, name) for name in names]


def number(most: int) -> str:
    """In full, or as 3·10⁸ if it is large and round."""
    exponent = int(math.log10(most))
    leading = f"{most / 10**exponent:g}"
    if exponent < 7 or len(leading) > 3:
        return f"{most:,}"
    power = "10" + str(exponent).translate(SUPERSCRIPTS)
    return power if leading == "1" else f"{leading}·{power}"


def as_markdown(text: str) -> str:
    """An error message has its code bare. A page sets it as code."""
    parts = text.split("`")
    code = r'(\w+="[\w-]+"|\w+=|\w+\(\)|math\.inf)'
    parts[::2] = [re.sub(code, r"`\1`", part) for part in parts[::2]]
    return "`".join(parts)


def table(folder: str) -> str:
    rows = ["| What is counted | At most | Past that |", "|:--|--:|:--|"]
    for limit in limits_of(folder):
        what = f"{limit.what}: {limit.counted_as}" if limit.counted_as else limit.what
        cells = as_markdown(what), number(limit.most), as_markdown(limit.remedy)
        rows.append("| " + " | ".join(cells) + " |")
    return "\n".join(rows)


def fill_in(app: Sphinx, docname: str, source: list[str]) -> None:
    source[0] = MARK.sub(lambda mark: table(mark[1]), source[0])


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", fill_in)
    return {"parallel_read_safe": True}
