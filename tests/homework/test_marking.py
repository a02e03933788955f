"""The course as an instructor meets it: made by `make homework`, released, handed in, marked and printed."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup

from homework import _text
from homework._folder import replacing
from homework.course import write_course
from homework.problem import TOLERANCE, Count, Number, shown
from homework.sets import all_sets, week04
from publishing import ROOT

SETS = all_sets()
SEED = "it's $HOME & <b>`ours`</b> $(shell exit 1)"  # all of it is text, to make, the shell and the browser
every_set = pytest.mark.parametrize("name", SETS)
BIN = Path(sys.executable).parent


def make_homework(*settings):
    """With this Python, whichever environment it belongs to, and without setting up another."""
    command = ["make", "--old-file=.venv/.ready", f"BIN={BIN}", "homework", *settings]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


def nbgrader(*arguments, folder):
    environment = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run([BIN / "nbgrader", *arguments], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("homework") / "my course"
    done = make_homework(f"SEED={SEED}", f"FOLDER={folder}")
    assert done.returncode == 0, done.stderr
    return folder


def parts(name):
    """By the label that the notebook gives them, such as 2a."""
    problems = enumerate(SETS[name].problems(SEED), start=1)
    return {f"{number}{letter}": part for number, problem in problems for letter, part in _text.lettered(problem)}


def released(course, name):
    return nbformat.read(course / "release" / name / f"{name}.ipynb", as_version=4)


def hand_in(course, name, student, answer):
    """Fill in the released notebook as a student would. Where `answer` gives None, the cell is left alone."""
    notebook = released(course, name)
    cells = {cell.metadata.nbgrader.grade_id: cell for cell in notebook.cells}
    for label, part in parts(name).items():
        if isinstance(part, Number) and answer(part) is not None:
            cells[f"answer-{label}"].source = f"{part.name} = {answer(part)}"
    folder = course / "submitted" / student / name
    folder.mkdir(parents=True)
    nbformat.write(notebook, folder / f"{name}.ipynb")
    return folder / f"{name}.ipynb"


def test_there_is_a_set_for_each_week_and_an_exam():
    assert list(SETS) == [*(f"week{week:02}" for week in range(1, 15)), "exam"]


def test_nbgrader_gives_right_answers_every_point_and_wrong_ones_none(course, tmp_path):
    def right(part):
        return part.value if isinstance(part, Count) else shown(part.value)

    def wrong(part):
        return part.value + 1 if isinstance(part, Count) else part.value * (1 + 2 * TOLERANCE)

    course = shutil.copytree(course, tmp_path / "moved")
    hand_in(course, "week04", "right", right)
    hand_in(course, "week04", "wrong", wrong)
    hand_in(course, "week04", "half", lambda part: right(part) if part.name == "chance_of_waiting" else None)
    path = hand_in(course, "week04", "copier", right)
    notebook = nbformat.read(path, as_version=4)
    notebook.cells.insert(4, nbformat.from_dict({**notebook.cells[3], "id": "a-copy"}))  # as copy and paste does
    nbformat.write(notebook, path)
    path = hand_in(course, "week04", "tamperer", wrong)
    path.write_text(path.read_text(encoding="utf-8").replace("_given = float", "# "), encoding="utf-8")

    nbgrader("autograde", "week04", folder=course)
    nbgrader("export", "--assignment", "week04", folder=course)
    rows = list(csv.DictReader((course / "grades.csv").read_text(encoding="utf-8").splitlines()))
    automatic = sum(part.points for part in parts("week04").values() if isinstance(part, Number))
    scores = {row["student_id"]: float(row["score"]) for row in rows}
    assert scores == {"right": automatic, "wrong": 0, "half": 2, "copier": automatic, "tamperer": 0}
    assert {float(row["max_score"]) for row in rows} == {sum(part.points for part in parts("week04").values())}


@every_set
def test_each_hidden_test_passes_the_keys_number_and_fails_a_near_miss(course, name):
    source = nbformat.read(course / "source" / name / f"{name}.ipynb", as_version=4)
    tests = {cell.id: cell.source for cell in source.cells}
    key = BeautifulSoup((course / "key" / f"{name}.html").read_text(encoding="utf-8"), "html.parser")
    for (label, part), solution in zip(parts(name).items(), key.select(".solution"), strict=True):
        if isinstance(part, Number):
            printed = float(solution.get_text().rpartition("Answer:")[2])
            exec(tests[f"test-{label}"], {part.name: printed})
            for miss in (1.01 * printed, 0.99 * printed, float("nan")):
                with pytest.raises(AssertionError):
                    exec(tests[f"test-{label}"], {part.name: miss})


@every_set
def test_no_answer_is_in_what_students_get(course, name):
    notebook = released(course, name)
    assert [path.name for path in (course / "release" / name).iterdir()] == [f"{name}.ipynb"]
    assert not any(cell.get("outputs") for cell in notebook.cells)
    for cell in notebook.cells:
        if cell.metadata.nbgrader.solution:
            assert re.fullmatch(
                r"YOUR ANSWER HERE|# Set .*\n# YOUR CODE HERE\nraise NotImplementedError\(\)", cell.source
            )
        elif cell.cell_type == "code":
            assert re.fullmatch(
                r"_given = float\(\w+\)  # [a-z ]+(\nassert 0 <= _given <= 1, \D+0 and 1\D+)?", cell.source
            )

    paper = BeautifulSoup((course / "print" / f"{name}.html").read_text(encoding="utf-8"), "html.parser").get_text()
    handed_out = json.dumps(notebook, ensure_ascii=False) + paper
    asked = " ".join(
        problem.story + " ".join(part.ask for part in problem.parts) for problem in SETS[name].problems(SEED)
    )
    assert SEED not in handed_out
    for part in parts(name).values():
        secrets = re.findall(r"[a-z ]{30,}", _text.solution(part))
        if isinstance(part, Number):
            secrets += re.findall(r"\d+\.\d{3,}", f"{shown(part.value)} {part.value:.10g}")
        assert [
            secret for secret in secrets if secret in handed_out and secret.strip() not in " ".join(asked.split())
        ] == []


@every_set
@pytest.mark.parametrize("edition", ["print", "key"])
def test_a_set_prints(course, tab, edition, name):
    tab.set_viewport_size({"width": 640, "height": 900})  # the 17 cm between the margins of A4
    tab.emulate_media(media="print")
    tab.goto((course / edition / f"{name}.html").as_uri())
    tab.evaluate("async () => { await MathJax.startup.promise; }")
    assert tab.locator(".math").count() == tab.locator("mjx-container").count()
    assert tab.locator("[data-mjx-error], svg [fill='red']").count() == 0
    assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert re.findall(r"\$|\*\*|\\[a-z]+|:--", tab.inner_text("body").replace(SEED, "")) == []
    assert tab.locator(".part").count() == len(parts(name))
    assert (SEED in tab.inner_text("body")) == (edition == "key")
    assert tab.pdf(format="A4").startswith(b"%PDF")


def test_the_formula_sheet_prints(course, tab):
    tab.set_viewport_size({"width": 640, "height": 900})
    tab.emulate_media(media="print")
    tab.goto((course / "print/formulas.html").as_uri())
    tab.evaluate("async () => { await MathJax.startup.promise; }")
    text = tab.inner_text("body")
    assert all(name in text for name in ("Little's law", "Erlang C", "Cobham", "Kingman", "mean value analysis"))
    assert not any(name in text for name in ("Derived in", "Find your situation", "Kaufman", "package"))
    assert tab.locator("code").count() == 0
    too_wide = """blocks => blocks.filter(block => block.querySelector("svg").getBoundingClientRect().width
        > block.clientWidth).map(block => block.textContent)"""
    assert tab.eval_on_selector_all(".math.block", too_wide) == []


def test_a_seed_gives_the_same_set_every_time_and_another_seed_another():
    assert week04.barber.draw("2027") == {"rate": 5, "minutes": 14, "chairs": 4}
    for problem_set in SETS.values():
        assert problem_set.problems("spring") == problem_set.problems("spring") != problem_set.problems("autumn")


def test_seeds_reach_every_version():
    drawn = {tuple(week04.barber.draw(str(seed)).values()) for seed in range(1000)}
    assert drawn == {tuple(numbers.values()) for numbers in week04.barber.versions()}


def test_without_a_seed_nothing_is_written(tmp_path):
    done = make_homework("SEED= ", f"FOLDER={tmp_path / 'course'}")
    assert done.returncode != 0 and "A seed is needed" in done.stderr
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("work", ["submitted/ann/week04/week04.ipynb", "source/week04/week04.ipynb", "gradebook.db"])
def test_an_untouched_course_is_replaced_but_work_never_is(tmp_path, work):
    one_week = {"week04": SETS["week04"]}
    write_course(one_week, "first", tmp_path)
    write_course(one_week, "second", tmp_path)
    (tmp_path / work).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / work).write_text("hours of work")
    with pytest.raises(SystemExit, match=f"{work}. Nothing was written"):
        write_course(one_week, "third", tmp_path)
    assert (tmp_path / work).read_text() == "hours of work"
    assert "<code>second</code>" in (tmp_path / "key/week04.html").read_text(encoding="utf-8")


def test_a_folder_of_other_things_is_refused(tmp_path):
    (tmp_path / "thesis.tex").write_text("mine")
    with pytest.raises(SystemExit, match="thesis.tex"), replacing(tmp_path):
        pass
    with pytest.raises(SystemExit, match="is a file"), replacing(tmp_path / "thesis.tex"):
        pass


def test_a_failure_leaves_the_old_course(tmp_path):
    with replacing(tmp_path) as draft:
        (draft / "old").touch()
    with pytest.raises(ZeroDivisionError), replacing(tmp_path) as draft:
        (draft / "new").write_text(str(1 / 0))
    assert (tmp_path / "old").exists()


def test_make_clean_keeps_the_marks(tmp_path):
    for file in ("Makefile", "pyproject.toml"):
        shutil.copy(ROOT / file, tmp_path)
    for folder in (".venv", "_build/html", "_build/.doctrees", "_build/homework"):
        (tmp_path / folder).mkdir(parents=True)
    subprocess.run(["make", "clean"], cwd=tmp_path, check=True, capture_output=True)
    assert [path.name for path in tmp_path.glob("*/*")] == ["homework"]
