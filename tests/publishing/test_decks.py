"""The book's own slides: whether one can lecture from them."""

import re
from functools import cache
from itertools import pairwise
from pathlib import Path

import pytest
from bs4 import BeautifulSoup

from publishing import ROOT, _html
from publishing._excerpts import Page
from publishing._lectures import read_lectures, slides_beside
from publishing._notebooks import read_book, tagged
from publishing._slide import MARK
from publishing._slides import deck, write_slides

BOOK = read_book(ROOT)
FAULTS = Path(__file__).with_name("slide_faults.js").read_text(encoding="utf-8")


@pytest.fixture(params=BOOK, ids=lambda name: name.stem)
def name(request):
    return request.param


def source(name):
    return slides_beside(ROOT / "book" / name)


@cache
def html(name):
    return deck(BOOK[name], source(name))


def slides(name):
    return BeautifulSoup(html(name), "html.parser").select("section:not(.cover)")


def lectures(name):
    found = []
    for section in BeautifulSoup(html(name), "html.parser").select("section"):
        if "cover" in section.get_attribute_list("class"):
            found.append([])
        else:
            found[-1].append(section)
    return found


def words(slide):
    """What the room must read as prose: the heading too, but no formula, listing or number."""
    for other in slide.select(".notes, .math, pre"):
        other.extract()
    return [word for word in slide.get_text(" ").split() if re.search(r"[^\W\d]", word)]


def test_a_slide_has_few_words(name):
    counts = {slide.h2.get_text(): len(words(slide)) for slide in slides(name)}
    assert {heading: count for heading, count in counts.items() if count > 50} == {}
    wordy = {heading: count for heading, count in counts.items() if count >= 35}
    assert len(wordy) <= 0.15 * len(counts), wordy


def test_no_heading_is_repeated(name):
    headings = [slide.h2.get_text() for slide in slides(name)]
    assert [heading for heading in headings if headings.count(heading) > 1] == []


def test_each_lecture_is_of_a_fit_length_and_asks_the_room_something(name):
    assert lectures(name)
    for lecture in lectures(name):
        assert 12 <= len(lecture) <= 30
        assert 1 <= sum(len(slide.select(".question")) for slide in lecture) <= 3


def test_an_answer_is_the_step_after_its_question(name):
    def step(part):
        return int(part.get("data-fragment-index", 0))

    for slide in slides(name):
        for question, answer in zip(slide.select(".question"), slide.select(".answer"), strict=True):
            assert step(answer) == step(question) + 1, slide.h2.get_text()


def test_a_derivation_appears_line_by_line(name):
    derivations = [table for slide in slides(name) for table in slide.select(".derivation")]
    assert derivations
    for table in derivations:
        steps = [int(row.get("data-fragment-index", 0)) for row in table.select("tr")]
        assert all(later == earlier + 1 for earlier, later in pairwise(steps))
    assert not re.search(r"\\begin\{(align|gather|split)", source(name).read_text(encoding="utf-8"))


def test_all_of_the_prose_is_in_the_notes(name):
    notes = "".join(aside.get_text() for aside in BeautifulSoup(html(name), "html.parser").select(".notes"))
    for paragraph in Page(BOOK[name]).paragraphs:
        assert BeautifulSoup(_html.markdown(paragraph), "html.parser").get_text() in notes


def test_most_figures_are_shown_and_no_markup_is(name):
    figures = sum(tagged(cell, "caption") for cell in Page(BOOK[name]).cells)
    assert len({image["src"] for slide in slides(name) for image in slide.select("img")}) >= 2 / 3 * figures
    text = " ".join(word for slide in slides(name) for word in words(slide))
    assert re.findall(r"\$|\*\*|\\[a-z]+|\]\(|\|:?--|`|<<|>>", text) == []


def numbers(text):
    return {found.replace(",", "") for found in re.findall(r"\d+(?:,\d{3})*(?:\.\d+)?", text.replace("{,}", ","))}


def test_no_number_is_typed_that_the_page_does_not_vouch_for(name):
    """A result that an output shows is taken from there. Any other number is in the prose, which the checks assert.

    A question may bring numbers of its own, if they are small enough to work with in one's head.
    """
    page = Page(BOOK[name])
    prose = numbers(" ".join(page.paragraphs + [cell.source for cell in page.cells if tagged(cell, "caption")]))
    given = numbers(" ".join(cell.source for cell in page.cells if cell.cell_type == "code"))
    shown = numbers(
        " ".join(BeautifulSoup(part, "html.parser").get_text() for cell in page.cells for part in _html.outputs(cell))
    )
    faults = []
    for slide in (slide for lecture in read_lectures(source(name)) for slide in lecture.slides):
        for number in numbers(MARK.sub(" ", f"{slide.heading} {slide.text}")):
            digits = len(number.replace(".", "").strip("0"))
            if digits >= 3 and number in shown - given:
                faults.append(f"line {slide.line}: take {number} from its output")
            elif digits >= (3 if "**Question.**" in slide.text else 2) and number not in prose | given:
                faults.append(f"line {slide.line}: the page's text does not have {number}")
    assert faults == []


def test_in_a_browser_no_slide_overflows(name, tab, tmp_path):
    write_slides({name: BOOK[name]}, tmp_path)
    tab.goto((tmp_path / f"{name.stem}.html").as_uri())
    tab.wait_for_selector(".reveal.ready", timeout=120_000)
    assert tab.evaluate(FAULTS) == []
