"""The index of terms is in order, and leads where it says."""

import re
from functools import cache
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import pytest

from publishing._links import site_anchor
from publishing._notebooks import is_text, markdown_cells, read_book, title

ROOT = Path(__file__).parents[2]
INDEX = (ROOT / "book/reference/terms.md").read_text(encoding="utf-8")

ENTRY = re.compile(r"\*\*(?P<term>.+?)\.\*\* (?P<body>.+)")
LINK = re.compile(r"\[(?P<number>\d+)\. (?P<heading>[^\]]+)\]\(\.\./(?P<page>[^#)]+)#(?P<anchor>[^)]+)\)")
MEANING_NUMBER = re.compile(r"(?:^|(?<=\))\. )\((\d)\) ")
HEADING = re.compile(r"^(#+) (.+)", re.MULTILINE)

# A headword may end in one of these to say what kind of thing it is, where the text has only "absorbing" or "good".
KINDS = {"chain", "class", "discipline", "history", "job", "machine", "matrix", "method", "network", "queue"}
KINDS |= {"sequence", "state", "states", "system", "theorem", "time"}
STEM = 5  # letters, so that "abandons" is found for "abandonment"


class Section(NamedTuple):
    heading: str
    level: int
    text: str


def paragraphs(text):
    return text.strip().split("\n\n")


def meanings(body):
    return MEANING_NUMBER.split(body)[2::2] or [body]


PREAMBLE, *PARTS = re.split(r"^## (.+)\n", INDEX, flags=re.MULTILINE)
LETTERS = PARTS[::2]
LINES = [(letter, line) for letter, text in zip(LETTERS, PARTS[1::2]) for line in paragraphs(text)]
ENTRIES = [(match["term"], match["body"]) for _, line in LINES if (match := ENTRY.fullmatch(line))]
DEFINED = {term: body for term, body in ENTRIES if not body.startswith("See ")}
REFERRED = {term: body for term, body in ENTRIES if body.startswith("See ")}
MEANINGS = [(term, meaning) for term, body in DEFINED.items() for meaning in meanings(body)]


@cache
def book():
    return read_book(ROOT)


@cache
def sections(page):
    """A page's sections by anchor, each with its subsections. The opening has no heading, and joins the first."""
    text, starts = "", []
    for cell in markdown_cells(book()[PurePosixPath(page)]):
        if is_text(cell):
            starts += [(len(text) + match.start(), len(match[1]), match[2]) for match in HEADING.finditer(cell.source)]
        text += cell.source + "\n\n"

    found = {}
    for place, (start, level, heading) in enumerate(starts[1:], start=1):
        end = next((later for later, depth, _ in starts[place + 1 :] if depth <= level), len(text))
        found.setdefault(site_anchor(heading), Section(heading, level, text[start if place > 1 else 0 : end]))
    return found


def sort_key(term):
    return re.sub(r"[^a-z0-9]", "", term.lower())


def words(text):
    return re.findall(r"[\w∞]+", text.lower().replace("'s", ""))


def mentions(text, term):
    """Whether the term's words come in a row in the text, with any endings. A last word of KINDS may be missing."""
    wanted = words(term)
    if len(wanted) > 1 and wanted[-1] in KINDS:
        wanted.pop()
    # A single letter or digit, as in "Erlang B" or "M/G/1", takes no ending.
    pattern = " ".join(word[:STEM] + (r"\w*" if len(word) > 1 else r"(?!\S)") for word in wanted)
    return re.search(rf"\b{pattern}", " ".join(words(text))) is not None


@pytest.mark.parametrize(
    ("text", "term", "expected"),
    [
        ("a caller who **abandons**", "Abandonment", True),
        ("such a state is *absorbing*", "Absorbing state", True),
        ("the M/M/$c$ queue", "M/M/$c$ queue", True),
        ("the M/M/1 queue", "M/M/$c$ queue", False),
        ("Erlang began it", "Erlang B", False),
        ("the load that is offered", "Offered load", False),
        ("an overflow", "Flow", False),
    ],
)
def test_the_matching_rule(text, term, expected):
    assert mentions(text, term) is expected


def test_every_paragraph_is_one_entry_on_one_line():
    assert DEFINED
    assert [line for _, line in LINES if not ENTRY.fullmatch(line)] == []


def test_the_entries_are_in_alphabetical_order_and_none_is_repeated():
    keys = [sort_key(term) for term, _ in ENTRIES]
    assert keys == sorted(set(keys))


def test_every_entry_is_under_its_letter():
    assert [line for letter, line in LINES if sort_key(line)[0].upper() != letter] == []


def test_the_line_of_letters_leads_to_every_letter_once():
    expected = [(letter, site_anchor(letter)) for letter in sorted(set(LETTERS))]
    assert re.findall(r"\[(\w)\]\(#(\w)\)", PREAMBLE) == expected
    assert len(LETTERS) == len(expected)


def test_several_meanings_are_numbered_from_one():
    for term, body in DEFINED.items():
        count = len(meanings(body))
        expected = [str(number + 1) for number in range(count)] if count > 1 else []
        assert MEANING_NUMBER.findall(body) == expected, term


def test_every_meaning_is_a_sentence_and_then_one_to_three_links():
    for term, meaning in MEANINGS:
        assert re.fullmatch(r"[^@]+\. @(; @){0,2}", LINK.sub("@", meaning)), term
        assert meaning.count("](") == len(LINK.findall(meaning)), term


def test_every_link_has_the_number_of_its_page():
    for link in LINK.finditer(INDEX):
        assert title(book()[PurePosixPath(link["page"])]).startswith(f"{link['number']}. "), link[0]


def test_every_link_leads_to_the_heading_that_it_names():
    for link in LINK.finditer(INDEX):
        section = sections(link["page"]).get(link["anchor"])
        assert section is not None, link[0]
        assert section.heading == link["heading"], link[0]
        assert section.level in (2, 3), link[0]


def test_the_first_section_of_every_meaning_has_the_term():
    firsts = [(term, LINK.search(meaning)) for term, meaning in MEANINGS]
    missing = [term for term, link in firsts if not mentions(sections(link["page"])[link["anchor"]].text, term)]
    assert missing == []


def test_every_see_leads_to_an_entry_with_a_meaning():
    defined = {term.lower() for term in DEFINED}
    for term, body in REFERRED.items():
        assert re.fullmatch(r"See \*[^*]+\*( and \*[^*]+\*)*\.", body), term
        assert set(re.findall(r"\*([^*]+)\*", body.lower())) <= defined, term
