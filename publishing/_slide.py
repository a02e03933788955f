"""One slide as HTML: its marks filled in from the notebook, and its parts sorted into steps."""

import re
from collections.abc import Iterator
from decimal import Decimal

from bs4 import BeautifulSoup, Tag

from publishing import _html
from publishing._excerpts import Page, SlideError, rounded

# A mark reads <<kind>>, <<kind: words>> or <<kind: words :: option>>.
MARK = re.compile(r"<<(?P<kind>\w+)(?::\s*(?P<words>.+?))?(?:\s+::\s+(?P<option>.+?))?>>")
BLOCK = re.compile(rf"^{MARK.pattern}[ \t]*$|^```derivation[ \t]*\n(?P<derivation>(?s:.*?))^```[ \t]*$", re.MULTILINE)
MISPLACED_ANSWER = re.compile(r"\bAnswer:|.\s+Answer\.")  # with a colon, or after other text in its paragraph
NEXT_STEP = "<hr>"  # stands for a step until the parts are numbered


def with_numbers(text: str, page: Page) -> str:
    """The text with each <<number: …>> and <<percent: …>> replaced by what the notebook's outputs show."""

    def fill(mark: re.Match[str]) -> str:
        if mark["kind"] not in ("number", "percent"):
            return mark[0]
        shown = page.number(mark["words"] or "")
        if mark["kind"] == "number" and not mark["option"]:
            return shown
        value = Decimal(re.sub(r"[,\u202f]", "", shown).replace("−", "-"))
        if mark["kind"] == "percent":
            value = value.scaleb(2)
        if mark["option"]:
            if not mark["option"].isdecimal():
                raise SlideError(f"after :: comes the number of decimals, and not {mark['option']!r}")
            value = rounded(value, int(mark["option"]))
        return f"{value:f}"

    return MARK.sub(fill, text)


def notes_start(text: str, page: Page) -> int:
    """The number of the page's paragraph with which this slide's notes start."""
    marks = [mark for mark in MARK.finditer(text) if mark["kind"] == "notes"]
    if len(marks) != 1:
        raise SlideError("a slide needs one <<notes: …>>, with a few words of the paragraph that it teaches")
    return page.paragraph_number(marks[0]["words"] or "")


def captions(text: str, page: Page) -> list[str]:
    return [page.figure(mark["words"] or "")[1] for mark in MARK.finditer(text) if mark["kind"] == "figure"]


def _derivation(lines: str) -> str:
    """A row for each line, which reads `left & right % reason`. Only the right side is needed."""
    rows = ""
    for line in filter(str.strip, lines.splitlines()):
        formula, _, reason = line.partition(" % ")
        left, right = formula.split("&", 1) if "&" in formula else ("", formula)
        # The empty group gives a leading = the space that it would have in the middle of a formula.
        sides = [_html.inline(rf"$\displaystyle {tex} {{}}$") for tex in (left.strip(), "{}" + right.strip())]
        rows += f"<tr><td>{sides[0]}</td><td>{sides[1]}</td><td>{_html.inline(reason)}</td></tr>"
    return f'<table class="derivation">{rows}</table>'


def _block(block: re.Match[str], page: Page) -> str:
    if block["derivation"] is not None:
        return _derivation(block["derivation"]) + NEXT_STEP
    words = block["words"] or ""
    match block["kind"]:
        case "notes":
            return ""
        case "step":
            return NEXT_STEP
        case "figure":
            return page.figure(words)[0]
        case "code":
            return page.code(words)
        case "output":
            return page.output(words, only=block["option"].split("; ") if block["option"] else [])
    raise SlideError(f"there is no mark <<{block['kind']}>>; use notes, step, figure, code, output, number or percent")


def _prose(text: str) -> str:
    if stray := re.search(r"<<\w.*", text):
        raise SlideError(f"{stray[0]!r} must stand on a line of its own, and end in >>")
    return _html.markdown(text)


def _pieces(text: str, page: Page) -> Iterator[str]:
    done = 0
    for block in BLOCK.finditer(text):
        yield _prose(text[done : block.start()])
        yield _block(block, page)
        done = block.end()
    yield _prose(text[done:])


def _show_at(step: int, part: Tag) -> None:
    """reveal.js shows the fragments that have one index together. Step 0 is there from the start."""
    if step > 0:
        part["class"] = " ".join([*part.get_attribute_list("class"), "fragment"])
        part["data-fragment-index"] = str(step)


def body(text: str, page: Page) -> str:
    """A new step starts at <<step>>, at each further line of a derivation, after its last, and at an answer."""
    soup = BeautifulSoup("".join(_pieces(with_numbers(text, page), page)), "html.parser")
    step, step_is_due = 0, False
    for part in soup.find_all(recursive=False):
        if part.name == "hr":
            step_is_due = True
            part.decompose()
            continue
        if MISPLACED_ANSWER.search(part.get_text()):
            raise SlideError(
                "an answer must be a paragraph of its own that starts with **Answer.**, or it shows too soon"
            )
        is_answer = part.get_text().startswith("Answer.")
        if is_answer or part.get_text().startswith("Question."):
            part["class"] = "answer" if is_answer else "question"
        if step_is_due or is_answer:
            step, step_is_due = step + 1, False
        if "derivation" in part.get_attribute_list("class"):
            rows = part.find_all("tr")
            for later, row in enumerate(rows):
                _show_at(step + later, row)
            step += len(rows) - 1
        else:
            _show_at(step, part)
    return str(soup)
