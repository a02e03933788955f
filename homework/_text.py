"""The Markdown that the notebook, the paper and the key have in common."""

from string import ascii_lowercase

from homework.problem import TOLERANCE, Chance, Count, Number, Part, Problem, shown

RULES = (
    f"Give each number to four significant digits. It counts as right if it is within {TOLERANCE:.1%}, so keep more "
    "digits while you work. Give a probability or a share as a number between 0 and 1."
)


def unindented(text: str) -> str:
    """Line by line, since a table that was put into an indented text is not indented itself."""
    return "\n".join(line.strip() for line in text.strip().splitlines())


def points(count: int) -> str:
    return "1 point" if count == 1 else f"{count} points"


def statement(number: int, problem: Problem) -> str:
    return f"## Problem {number}. {problem.title}\n\n{unindented(problem.story)}"


def lettered(problem: Problem) -> list[tuple[str, Part]]:
    return list(zip(ascii_lowercase, problem.parts, strict=False))


def question(letter: str, part: Part) -> str:
    return f"**({letter})** *{points(part.points)}.* {unindented(part.ask)}"


def form_of_answer(part: Number) -> str:
    if isinstance(part, Count):
        return "a whole number"
    return "a number between 0 and 1" if isinstance(part, Chance) else "a number"


def solution(part: Part) -> str:
    if not isinstance(part, Number):
        return f"{unindented(part.working)}\n\n**Marking.** {unindented(part.marking)}"
    value = str(part.value) if isinstance(part, Count) else shown(part.value)
    return f"{unindented(part.working)}\n\n**Answer:** {value}"
