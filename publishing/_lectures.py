"""Reading a file of slides. book/course/slides.md describes its format."""

import re
from dataclasses import dataclass, field
from pathlib import Path

HEADING = re.compile(r"(?P<level>##?) (?P<text>.+)")


@dataclass
class Slide:
    heading: str
    line: int  # of its heading in the file, for messages
    text: str = ""


@dataclass
class Lecture:
    title: str
    slides: list[Slide] = field(default_factory=list)


def slides_beside(notebook: Path) -> Path:
    return notebook.with_suffix(".slides.md")


def read_lectures(path: Path) -> list[Lecture]:
    """A heading of level one starts a lecture, and one of level two starts a slide."""
    lectures: list[Lecture] = []
    fenced = False
    for number, line in enumerate(path.read_text(encoding="utf-8-sig").splitlines(), start=1):
        if line.startswith("```"):
            fenced = not fenced
        heading = None if fenced else HEADING.fullmatch(line.rstrip())
        if heading and heading["level"] == "#":
            lectures.append(Lecture(heading["text"]))
        elif heading and lectures:
            lectures[-1].slides.append(Slide(heading["text"], number))
        elif lectures and lectures[-1].slides:
            lectures[-1].slides[-1].text += line + "\n"
        elif line.strip():
            raise SystemExit(
                f"{path}, line {number}: this text is on no slide. "
                "Start a lecture with '# Title', and each of its slides with '## Heading'."
            )
    if fenced:
        raise SystemExit(f"{path}: a block that opens with ``` is never closed.")
    return lectures
