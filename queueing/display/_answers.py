"""Numeric answers to exercises, and the check that the student edition puts in their place."""

from __future__ import annotations

import base64
import math
from dataclasses import dataclass

from queueing import _checks
from queueing._types import Number
from queueing.display._text import Markdown, escaped

#: Half a percent, which passes an answer that is rounded to three digits.
_TOLERANCE = 0.005
#: No percentage of 0 leaves room for rounding, so there a student's number need only be this small.
_TOLERANCE_AT_ZERO = 1e-9


@dataclass(frozen=True, repr=False)
class Answer(Markdown):
    """Markdown whose stored output also has the question and its key, for `publishing/_student.py` to find."""

    metadata: dict[str, str]

    def _repr_mimebundle_(self, **_: object) -> tuple[dict[str, str], dict[str, dict[str, str]]]:
        return {"text/markdown": self.source}, {"answer": self.metadata}


def answer(asked: str, value: Number) -> Answer:
    """Show the number that an exercise asks for. Its output's metadata lets the student edition check it."""
    text = f"{_checks.signed('value', value):.4g}"
    key = base64.b64encode(text.encode()).decode()  # not a secret; only hard to read by accident
    return Answer(f"**Answer:** {escaped(asked)} is {text}.", {"asked": asked, "key": key})


def check_answer(value: Number | None, key: str) -> Markdown:
    """Say whether a student's number is within half a percent of the answer.

    >>> check_answer(0.346, answer("the loss", 9 / 26).metadata["key"])
    Correct.
    """
    try:
        right = float(base64.b64decode(key))
    except (TypeError, ValueError):
        raise _checks.refusal("key", key, "the one that the student edition gave") from None
    if value is None:
        return Markdown("Not answered yet.")

    given = _checks.signed("value", value)
    absolute_tolerance = _TOLERANCE_AT_ZERO if right == 0 else 0
    if math.isclose(given, right, rel_tol=_TOLERANCE, abs_tol=absolute_tolerance):
        return Markdown("Correct.")
    if given > right:
        return Markdown("Not yet: that is too large.")
    return Markdown("Not yet: that is too small.")
