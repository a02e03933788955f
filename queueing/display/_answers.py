"""Numeric answers to exercises, and the check that the student edition puts in their place."""

import base64
import math
from dataclasses import dataclass
from typing import Any

from queueing import _checks
from queueing.display._text import Markdown, escaped

_TOLERANCE = 0.005


@dataclass(frozen=True, repr=False)
class Answer(Markdown):
    metadata: dict[str, str]

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, str], dict[str, Any]]:
        return {"text/markdown": self.source}, {"answer": self.metadata}


def answer(asked: str, value: Any) -> Answer:
    """Show the number that an exercise asks for. Its output's metadata lets the student edition check it."""
    text = f"{_checks.signed('value', value):.4g}"
    key = base64.b64encode(text.encode()).decode()  # not a secret; only hard to read by accident
    return Answer(f"**Answer:** {escaped(asked)} is {text}.", {"asked": asked, "key": key})


def check_answer(value: Any, key: str) -> Markdown:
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
    if math.isclose(given := _checks.signed("value", value), right, rel_tol=_TOLERANCE, abs_tol=0 if right else 1e-9):
        return Markdown("Correct.")
    return Markdown(f"Not yet: that is too {'large' if given > right else 'small'}.")
