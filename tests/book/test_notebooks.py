"""The form of a page, and what nbval cannot see: it passes a notebook that was never run."""

import ast
import re
import symtable
from itertools import pairwise
from pathlib import Path

import nbformat
import pytest

import queueing
from publishing._links import site_anchor
from publishing._notebooks import headings, title

ROOT = Path(__file__).parents[2]
PAGES = sorted(ROOT.glob("book/*/*.ipynb"))  # the numbered ones, which have exercises and sources
GUIDE = ROOT / "book/which_model.ipynb"

numbered_pages_only = pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)


@pytest.fixture(params=[*PAGES, GUIDE], ids=lambda path: path.stem)
def path(request):
    return request.param


@pytest.fixture
def cells(path):
    return nbformat.read(path, as_version=4).cells


def tags(cell):
    return cell.metadata.get("tags", [])


def test_every_cell_was_run_once_in_order(cells):
    counts = [cell.execution_count for cell in cells if cell.cell_type == "code"]
    assert counts
    assert counts == list(range(1, len(counts) + 1))


def test_no_cell_is_excused_from_checking(cells):
    for cell in cells:
        assert set(tags(cell)) <= {"hide-input", "caption", "hint", "solution", "check", "references"}
        assert "NBVAL" not in cell.source
        for output in cell.get("outputs", []):
            assert output.output_type != "error"
            assert output.get("name") != "stderr"


def test_every_figure_has_alt_text_and_a_caption(cells):
    for cell, following in pairwise(cells):
        if any("image/png" in output.get("data", {}) for output in cell.get("outputs", [])):
            assert cell.metadata["mystnb"]["image"]["alt"]
            assert {"caption", "solution"} & set(tags(following))


@numbered_pages_only
def test_every_exercise_has_a_hint_and_a_checked_solution(path, cells):
    starts = [i for i, cell in enumerate(cells) if re.search(r"^### Exercise", cell.source, re.MULTILINE)]
    assert len(starts) >= (12 if path.parent.name == "chapters" else 5)
    for start, end in pairwise([*starts, len(cells)]):
        assert "hint" in tags(cells[start + 1])
        assert any({"solution", "check"} <= set(tags(cell)) for cell in cells[start:end])


def asserts(source):
    """Whether the code holds an assertion, in any of its spellings."""
    for node in ast.walk(ast.parse(source)):
        name = getattr(node, "attr", None) or getattr(node, "id", "")
        if isinstance(node, ast.Assert) or name.startswith("assert") or name == "AssertionError":
            return True
        if isinstance(node, ast.Call) and ast.unparse(node) == "Replication()":  # which raises on a row that fails
            return True
    return False


def bound_names(source):
    symbols = symtable.symtable(source, "cell", "exec").get_symbols()
    return {symbol.get_name() for symbol in symbols if symbol.is_assigned() or symbol.is_imported()} - {"_"}


def code(cells, *, checks):
    return [cell for cell in cells if cell.cell_type == "code" and ("check" in tags(cell)) == checks]


@pytest.mark.parametrize(
    "source",
    ["def f(x):\n    assert x", "np.testing.assert_allclose(1, 1)", "raise AssertionError", "record = Replication()"],
)
def test_an_assertion_is_noticed(source):
    assert asserts(source)
    assert not asserts(f"print({source!r})")


def test_no_reader_sees_an_assertion(cells):
    assert [cell.source for cell in code(cells, checks=False) if asserts(cell.source)] == []


def test_a_check_asserts_and_shows_nothing(cells):
    checks = code(cells, checks=True)
    assert len(checks) == sum("check" in tags(cell) for cell in cells) > 0
    assert [cell.source for cell in checks if cell.outputs or not asserts(cell.source)] == []


def test_a_check_changes_no_name_of_the_page(cells):
    """Otherwise the page would give other results once its checks are taken out."""
    of_the_page = set().union(*(bound_names(cell.source) for cell in code(cells, checks=False)))
    of_the_checks = set().union(*(bound_names(cell.source) for cell in code(cells, checks=True)))
    assert of_the_page & of_the_checks == set()


@numbered_pages_only
def test_a_page_ends_in_its_sources(cells):
    *_, sources, works = cells
    assert sources.source.startswith("## Sources and further reading")
    assert "](../references.bib#" in sources.source
    assert tags(works) == ["references"]


def test_every_notebook_is_in_the_book(path):
    assert f"file: {path.relative_to(ROOT).with_suffix('').as_posix()}\n" in (ROOT / "_toc.yml").read_text()


@pytest.fixture(scope="module")
def guide():
    return nbformat.read(GUIDE, as_version=4).cells


@pytest.fixture(scope="module")
def entries(guide):
    """The cells of each entry of the guide, from its heading to the next, by that heading."""
    starts = [i for i, cell in enumerate(guide) if cell.cell_type == "markdown" and cell.source.startswith("#")]
    sections = (guide[start:end] for start, end in pairwise([*starts, len(guide)]))
    found = {cells[0].source.splitlines()[0][4:]: cells for cells in sections if cells[0].source.startswith("### ")}
    assert len(found) == sum(cell.source.count("### ") for cell in guide) > 0
    return found


def links_to_pages(text):
    """The words, file and anchor of each link to a notebook."""
    return re.findall(r"\[([^\[\]]+)\]\(([\w/]+\.ipynb)#?([^)]*)\)", text)


def test_every_entry_links_to_a_section_of_a_page(entries):
    for heading, (text, *_) in entries.items():
        assert any(anchor for _, _, anchor in links_to_pages(text.source)), heading


def test_the_guide_calls_each_page_by_its_number_and_title(guide):
    """`make labels` does not read the guide, so a page that moves must be renumbered there by hand."""
    for words, file, anchor in links_to_pages("\n".join(cell.source for cell in guide)):
        page = nbformat.read(GUIDE.parent / file, as_version=4)
        assert words == title(page)
        assert not anchor or anchor in map(site_anchor, headings(page))


def test_every_entry_has_a_call_of_three_lines_and_then_a_check(entries):
    for heading, (_, call, check) in entries.items():
        lines = call.source.splitlines()
        assert (call.cell_type, tags(call), tags(check)) == ("code", [], ["check"]), heading
        assert len(lines) <= 3, heading
        assert max(map(len, lines)) <= 78, heading
        assert lines[-1].startswith("print("), heading
        assert [output.name for output in call.outputs] == ["stdout"], heading


def test_the_questions_lead_to_every_entry(guide, entries):
    (questions,) = (cell.source for cell in guide if cell.source.startswith("## Find your situation"))
    assert [heading for heading in entries if f"](#{site_anchor(heading)})" not in questions] == []


def test_every_model_has_an_entry(entries):
    models = {name for name in queueing.__all__ if hasattr(getattr(queueing, name), "solve")}
    models |= {"MarkovChain", "PhaseType", "TandemQueue"}  # which have no solve()
    functions = {"erlang_b", "erlang_c", "fewest_servers", "replay", "simulate"}
    calls = ast.parse("\n".join(call.source for _, call, _ in entries.values()))
    used = {node.id for node in ast.walk(calls) if isinstance(node, ast.Name)}
    assert (models | functions) - used == set()
