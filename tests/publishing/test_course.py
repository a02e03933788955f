import json
import re
import subprocess
import sys
from pathlib import PurePosixPath
from urllib.parse import urlparse

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from publishing import ROOT, _html, course
from publishing._links import among_notebooks, relinked
from publishing._notebooks import EXERCISE, read_book, tagged, without_checks
from publishing._student import for_students
from queueing.display import answer

BOOK = {name: without_checks(notebook) for name, notebook in read_book(ROOT).items()}
every_notebook = pytest.mark.parametrize("name", BOOK, ids=lambda name: name.stem)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    course.build(folder)
    return folder


def read(path):
    return nbformat.read(path, as_version=4)


def soup(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def answers(notebook):
    outputs = [output for cell in notebook.cells if tagged(cell, "solution") for output in cell.get("outputs", [])]
    return [output.metadata.answer for output in outputs if "answer" in output.get("metadata", {})]


def secrets(notebook):
    """The lines, and the runs of plain words, that only solutions have. What an answer asks for is no secret."""
    public = "\n".join(cell.source for cell in notebook.cells if not tagged(cell, "solution"))
    public += "\n".join(found.asked for found in answers(notebook))
    private = "\n".join(cell.source for cell in notebook.cells if tagged(cell, "solution"))
    pieces = [*private.splitlines(), *re.findall(r"[a-z ]{30,}", private)]
    return [piece for piece in pieces if len(piece.strip()) >= 30 and piece not in public]


@every_notebook
def test_students_get_no_solution(built, name):
    student = read(built / "student" / name)
    text = json.dumps(student)
    assert not any(tagged(cell, "solution") for cell in student.cells)
    assert "**Solution**" not in text and "**Answer:**" not in text
    assert [secret for secret in secrets(BOOK[name]) if json.dumps(secret)[1:-1] in text] == []
    assert sum(tagged(cell, "hint") for cell in student.cells) == sum(tagged(c, "hint") for c in BOOK[name].cells)


@every_notebook
def test_every_exercise_has_a_work_cell_and_every_answer_its_check(built, name):
    sources = [cell.source for cell in read(built / "student" / name).cells]
    assert sources.count("") == sum(len(EXERCISE.findall(source)) for source in sources)
    checks = [source for source in sources if "my_answer = None" in source]
    for expected, check in zip(answers(BOOK[name]), checks, strict=True):
        assert expected.asked in check and f'check_answer(my_answer, "{expected.key}")' in check


def test_the_check_follows_the_hint_and_knows_the_answer():
    data, metadata = answer("the loss", 9 / 26)._repr_mimebundle_()
    output = new_output("display_data", data, metadata=metadata)
    cells = [
        new_markdown_cell("### Exercise 1. Three nodes"),
        new_markdown_cell("**Hint**", metadata={"tags": ["hint"]}),
        new_code_cell("secret", metadata={"tags": ["solution"]}, outputs=[output]),
        new_markdown_cell("## Sources"),
    ]
    _, hint, work, check, sources = (cell.source for cell in for_students(new_notebook(cells=cells)).cells)
    assert (hint, work, sources) == ("**Hint**", "", "## Sources")
    *steps, last = check.splitlines()
    exec("\n".join(steps), names := {})
    verdicts = [repr(eval(last, names | {"my_answer": value})) for value in (None, 0.346, 0.5)]
    assert verdicts == ["Not answered yet.", "Correct.", "Not yet: that is too large."]


def test_a_student_notebook_runs(built, tmp_path):
    notebook = read(built / "student/further/when_the_determinant_lies.ipynb")
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    checks = [cell for cell in notebook.cells if "my_answer" in cell.source]
    assert checks
    assert all(cell.outputs[0].data["text/markdown"] == "Not answered yet." for cell in checks)


def test_no_edition_has_an_assertion(built):
    texts = {path: soup(path).get_text() for path in built.rglob("*.html")}
    texts |= {path: "\n".join(cell.source for cell in read(path).cells) for path in built.rglob("*.ipynb")}
    assert [path for path, text in texts.items() if re.search(r"^\s*assert\b", text, re.MULTILINE)] == []


def test_no_notebook_uses_a_name_that_left_with_a_solution_or_a_check(built):
    command = [sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", "--select", "F821", built]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout


def test_links_to_pages_left_out_become_text():
    name = PurePosixPath("chapters/a.ipynb")
    text = "## The model\n[b](../reference/b.md), [a](a.ipynb#the-model), `f[0](x)`, $[M](y)$, [w](https://w.example)"
    book = {name: new_notebook(cells=[new_markdown_cell(text)])}
    [cell] = relinked(book[name], name, among_notebooks(book)).cells
    assert cell.source.endswith("\nb, [a](../chapters/a.ipynb#The-model), `f[0](x)`, $[M](y)$, [w](https://w.example)")


def test_no_link_dangles_and_nothing_is_fetched_from_outside(built):
    pages = {path: soup(path) for path in built.rglob("*.html")}
    for path in built.rglob("*.ipynb"):
        text = "\n\n".join(cell.source for cell in read(path).cells if cell.cell_type == "markdown")
        pages[path] = BeautifulSoup(_html.markdown(text), "html.parser")
    for path, page in pages.items():
        for tag in page.select("[href], [src]"):
            url = urlparse(tag.get("href") or tag["src"])
            if url.scheme != "data" and not (tag.name == "a" and url.scheme):
                assert not url.netloc and (path.parent / url.path).is_file(), (path.name, url)


@every_notebook
def test_a_deck_has_no_solution(built, name):
    shown = soup(built / "slides" / f"{name.stem}.html").body.get_text()
    assert [secret for secret in secrets(BOOK[name]) if secret in shown] == []


@every_notebook
def test_solutions_are_complete_and_open(built, name):
    solutions = [cell for cell in read(built / "solutions" / name).cells if tagged(cell, "solution")]
    assert len(solutions) == sum(tagged(cell, "solution") for cell in BOOK[name].cells)
    assert not any("jupyter" in cell.metadata for cell in solutions)
    if solutions:
        page = soup(built / "solutions" / f"{name.stem}.html")
        assert len(page.select(".solution")) == len(solutions)
        assert len(page.select("h2")) == sum(len(EXERCISE.findall(cell.source)) for cell in BOOK[name].cells)


def test_a_stored_error_is_not_published():
    cell = new_code_cell("x", outputs=[new_output("error", ename="NameError", evalue="x", traceback=[])])
    with pytest.raises(SystemExit, match="make notebooks"):
        list(_html.outputs(cell))
