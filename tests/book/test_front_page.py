"""The front page sums up the book, so it must follow the book."""

import re
import runpy

import networkx as nx
import pytest
import yaml
from PIL import Image

from publishing import ROOT
from publishing._notebooks import read_book, title

BOOK = read_book(ROOT)
NUMBERS = {name.stem: number for number, name in enumerate(BOOK, start=1)}
FRONT = (ROOT / "book/index.md").read_text(encoding="utf-8")
PICTURES = runpy.run_path(str(ROOT / "scripts/front_page.py"))
MAP = nx.DiGraph((needed, page) for page, (*_, needs) in PICTURES["PAGES"].items() for needed in needs)
OPTIONAL = {(12, 16), (10, 23)}  # the pages name these for a check by simulation, and as a help


def test_every_page_is_listed_in_order_with_its_number():
    listed = re.findall(r"\[(\d+\. [^]]+|[Cc]hapter \d+)\]\((\S+?\.ipynb)\)", FRONT)
    assert [path for _, path in listed] == [str(name) for name in BOOK]
    for (text, _), notebook in zip(listed, BOOK.values()):
        assert text.lower() in (title(notebook).lower(), f"chapter {title(notebook).partition('.')[0]}")


def test_each_sequel_is_under_its_chapter_in_the_contents():
    parts = yaml.safe_load((ROOT / "_toc.yml").read_bytes())["parts"]
    under = {
        section["file"]: chapter["file"]
        for part in parts
        for chapter in part["chapters"]
        for section in chapter.get("sections", [])
    }
    for name, notebook in BOOK.items():
        if name.parent.name == "further":
            chapter = under[f"book/{name.with_suffix('')}"].removeprefix("book/")
            text = "\n".join(cell.source for cell in notebook.cells)
            assert chapter.startswith("chapters/") and f"(../{chapter}.ipynb" in text


@pytest.mark.parametrize("name", [name for name in BOOK if name.parent.name != "further"], ids=lambda name: name.stem)
def test_the_map_agrees_with_what_a_page_says_that_it_needs(name):
    page = NUMBERS[name.stem]
    paragraph = BOOK[name].cells[0].source.partition("You need")[2]
    named = {NUMBERS[stem] for stem in re.findall(r"(\w+)\.ipynb", paragraph)}
    named -= {needed for needed, by in OPTIONAL if by == page}
    assert set(MAP.predecessors(page)) <= named <= nx.ancestors(MAP, page)


def test_the_map_was_drawn_after_its_last_change():
    with Image.open(ROOT / "book/_static/map.png") as picture:
        assert picture.info["Description"] == ascii(PICTURES["PAGES"]), "run scripts/front_page.py"


@pytest.mark.parametrize(("cars", "minutes"), [(5, 6), (8, 24), (9, 54)])
def test_the_car_washs_waits(cars, minutes):
    assert PICTURES["minutes_waited"](cars) == pytest.approx(minutes) == 6 * cars / (10 - cars)
