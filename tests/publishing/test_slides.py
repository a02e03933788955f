"""How a file of slides becomes a deck, on a small notebook."""

from pathlib import Path, PurePosixPath

import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from publishing import ROOT
from publishing._notebooks import read_book
from publishing._pages import DECK, FONTS, copy_assets, write_page
from publishing._slides import deck, write_slides

FAULTS = Path(__file__).with_name("slide_faults.js").read_text(encoding="utf-8")
PIXEL = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="
TABLE = "| agents | load | late |\n|:--|:--|:--|\n| 45 | 0.889 | 22.5% |\n| 46 | 0.870 | 16.1% |"


def notebook(loss="0.0451"):
    printed = new_output("stream", text=f"loss = {loss}\n<b>states: 12,345</b>\n")
    picture = new_output("display_data", {"image/png": PIXEL})
    cells = [
        new_markdown_cell("# 1. Title\n\nOpening.\n\nFirst, see [lesson 2](b.ipynb).\n\n$$\nx = 1\n$$\n\nSecond."),
        new_code_cell("def f():\n    return 1\n\n\nprint(f())", outputs=[printed]),
        new_code_cell("t", outputs=[new_output("display_data", {"text/markdown": TABLE})]),
        new_code_cell("draw()", metadata={"tags": ["hide-input"]}, outputs=[picture]),
        new_markdown_cell("**Figure 1.1. A dot.** It is green.", metadata={"tags": ["caption"]}),
        new_markdown_cell("Last.\n\n## Exercises\n\nSolve this."),
        new_code_cell("s", metadata={"tags": ["solution"]}, outputs=[new_output("stream", text="secret = 7")]),
    ]
    return new_notebook(cells=cells)


@pytest.fixture
def build(tmp_path):
    def build(text, start="# Lecture\n\n## Heading\n\n<<notes: First>>\n\n", **changes):
        (tmp_path / "a.slides.md").write_text(start + text, encoding="utf-8")
        return BeautifulSoup(deck(notebook(**changes), tmp_path / "a.slides.md"), "html.parser")

    return build


@pytest.mark.parametrize(
    ("mark", "shown"),
    [
        ("<<number: loss = #>>", "0.0451"),
        ("<<number: loss = # :: 2>>", "0.05"),
        ("<<percent: loss = #>>", "4.51"),
        ("<<percent: loss = # :: 1>>", "4.5"),
        ("<<number: states: #>>", "12,345"),
        ("<<number: | 46 | * | #% |>>", "16.1"),
        ("<<number: | # | 0.870>>", "46"),
        ("<<code: def f>>", "def f():\n    return 1"),
        ("<<output: loss :: states>>", "<b>states: 12,345</b>"),
    ],
)
def test_a_mark_is_filled_in_from_the_notebook(build, mark, shown):
    assert build(mark).select_one(".body").get_text().strip() == shown


def test_a_slide_follows_its_notebook(build):
    assert "12.5%" in build("<<percent: loss = #>>%", loss="0.125").select_one(".body").get_text()


def test_a_table_keeps_its_header_and_the_chosen_rows(build):
    rows = build("<<output: agents :: | 46 |>>").select(".body tr")
    assert [row.get_text().split() for row in rows] == [["agents", "load", "late"], ["46", "0.870", "16.1%"]]


def test_the_notes_share_out_the_prose_and_a_figure_brings_its_caption(build):
    slides = build("<<figure: A dot>>\n\n## Next\n\n<<notes: Second>>")
    notes = [" ".join(aside.get_text().split()) for aside in slides.select(".notes")]
    assert notes == ["Opening.", r"Figure 1.1. A dot. It is green. First, see lesson 2. \[x = 1\]", "Second. Last."]
    assert PIXEL in slides.img["src"]


def test_the_steps_come_in_order(build):
    text = "a\n\n<<step>>\n\nb\n\n```derivation\nx &= 1 % why\n&= 2\n```\n\n**Question.** c\n\n**Answer.** d"
    parts = build(text).select(".body > p, .body tr")
    assert [int(part.get("data-fragment-index", 0)) for part in parts] == [0, 1, 1, 2, 3, 4]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("<<number: wait = #>>", "no line of output"),
        ("<<number: secret = #>>", "no line of output"),
        ("<<number: | #% |>>", "more than one line"),
        ("<<number: loss>>", "exactly one #"),
        ("<<number: loss = # :: 6>>", "fewer than 6 decimals"),
        ("<<number: 0.889 | # :: 0>>", "could round either way"),
        ("<<number: loss = # :: two>>", "the number of decimals"),
        ("<<figure: A line>>", "no figure's title"),
        ("<<code: draw>>", "no piece of code"),
        ("<<picture: A dot>>", "there is no mark"),
        ("See <<figure: A dot>>", "on a line of its own"),
        ("**Question.** Why?\n**Answer.** So.", "a paragraph of its own"),
        ("**Question.** Why?\n\n**Answer:** So.", "a paragraph of its own"),
        ("<<notes: Second>>", "needs one <<notes"),
    ],
)
def test_a_bad_mark_names_its_slide_and_its_cause(build, text, cause):
    with pytest.raises(SystemExit, match=f"a.slides.md, line 3, on the slide 'Heading': .*{cause}"):
        build(text)


@pytest.mark.parametrize(
    ("text", "cause"), [("## No lecture", "line 1: this text is on no slide"), ("# A\n## B\n```", "never closed")]
)
def test_a_file_out_of_form_is_refused(build, text, cause):
    with pytest.raises(SystemExit, match=cause):
        build(text, start="")


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("- a line\n" * 20, "too tall"),
        ("a\n\n<<step>>\n\n" + "- a later line\n" * 20, "too tall"),
        ("$$" + "x + " * 60 + "x$$", "too wide"),
        ("```derivation\nx &= " + "x + " * 60 + "x\n```", "too wide"),
        ("```\n" + "code " * 40 + "\n```", "listing is too long"),
        ("## " + "word " * 20 + "\n<<notes: Second>>", "heading is too long"),
        ("<<figure: A dot>>\n\n" + "- a line\n" * 20, "squeezed"),
        (r"$\nosuchmacro$", "not set"),
    ],
    ids=range(8),
)
def test_the_browser_test_notices_a_fault(build, tab, tmp_path, text, fault):
    copy_assets(tmp_path, *DECK, *FONTS)
    write_page(tmp_path / "a.html", "A", str(build(text)), DECK)
    tab.goto((tmp_path / "a.html").as_uri())
    tab.wait_for_selector(".reveal.ready")
    assert any(fault in found for found in tab.evaluate(FAULTS))


def test_a_lecturer_steps_to_an_answer_and_reads_the_notes(tab, tmp_path):
    name = PurePosixPath("primer/birth_death.ipynb")
    write_slides({name: read_book(ROOT)[name]}, tmp_path)
    tab.goto((tmp_path / "index.html").as_uri())
    tab.locator("li a").last.click()
    tab.wait_for_selector(".reveal.ready #lecture-2.present")
    while not tab.locator(".present .question").count():
        tab.keyboard.press("Space")
    assert not tab.locator(".present .answer").is_visible()
    tab.keyboard.press("Space")
    assert tab.locator(".present .answer").is_visible()

    with tab.expect_popup() as opened:
        tab.keyboard.press("s")
    notes = opened.value.locator(".speaker-controls-notes .value")
    notes.locator("svg").first.wait_for(timeout=60_000)
    assert "Erlang's loss formula" in notes.inner_text()
