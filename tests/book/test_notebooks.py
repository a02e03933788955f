"""What nbval cannot see: it passes a notebook that was never run."""

import re
from itertools import pairwise
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted(ROOT.glob("book/*/*.ipynb"))


@pytest.fixture(params=NOTEBOOKS, ids=lambda path: path.stem)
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
        assert set(tags(cell)) <= {"hide-input", "caption", "hint", "solution"}
        assert "NBVAL" not in cell.source
        for output in cell.get("outputs", []):
            assert output.output_type != "error"
            assert output.get("name") != "stderr"


def test_every_figure_has_alt_text_and_a_caption(cells):
    for cell, following in pairwise(cells):
        if any("image/png" in output.get("data", {}) for output in cell.get("outputs", [])):
            assert cell.metadata["mystnb"]["image"]["alt"]
            assert {"caption", "solution"} & set(tags(following))


def test_every_exercise_has_a_hint_and_a_checked_solution(path, cells):
    starts = [i for i, cell in enumerate(cells) if re.search(r"^### Exercise", cell.source, re.MULTILINE)]
    assert len(starts) >= (6 if path.parent.name == "chapters" else 0)
    for start, end in pairwise([*starts, len(cells)]):
        assert "hint" in tags(cells[start + 1])
        assert any("solution" in tags(cell) and "assert " in cell.source for cell in cells[start:end])


def test_every_notebook_is_in_the_book(path):
    assert f"file: {path.relative_to(ROOT).with_suffix('').as_posix()}\n" in (ROOT / "_toc.yml").read_text()
