"""A set as the source notebook from which nbgrader makes the students' copy and marks it."""

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from homework import _text
from homework.problem import TOLERANCE, Chance, Count, Number, Problem, ProblemSet, Written

KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}

HOW_TO_ANSWER = """\
Where a cell says `YOUR CODE HERE`, replace that line and the next by your answer, as a number or as a calculation. The
cell after it only checks that you gave a number. It does not say whether the number is right. Where a cell says
YOUR ANSWER HERE, double-click it and write your reasoning. You may add cells of your own, but delete none.

Before you hand in, restart the kernel and run all cells. Keep this file's name."""


def _cell(cell: NotebookNode, name: str, *, solution: bool = False, points: int | None = None) -> NotebookNode:
    """Give a cell its role, in version 3 of nbgrader's format. What is not for the student to write is locked."""
    cell.id = name
    cell.metadata.nbgrader = {
        "schema_version": 3,
        "grade_id": name,
        "solution": solution,
        "locked": not solution,
        "grade": points is not None,
        "task": False,
    }
    if points is not None:
        cell.metadata.nbgrader["points"] = points
    return cell


def _number_cells(label: str, part: Number) -> list[NotebookNode]:
    if isinstance(part, Count):
        value, test = repr(int(part.value)), f"_given == {int(part.value)}"
    else:
        value = f"{part.value:.10g}"
        test = f"abs(_given / {value} - 1) <= {TOLERANCE}"
    answer = (
        f"# Set {part.name} to {_text.form_of_answer(part)}.\n"
        f"### BEGIN SOLUTION\n{part.name} = {value}\n### END SOLUTION"
    )
    check = f"_given = float({part.name})  # fails unless your answer is one number\n"
    if isinstance(part, Chance):
        check += 'assert 0 <= _given <= 1, "Give a number between 0 and 1, and not a percentage."\n'
    check += f"### BEGIN HIDDEN TESTS\nassert {test}\n### END HIDDEN TESTS"
    return [
        _cell(new_code_cell(answer), f"answer-{label}", solution=True),
        _cell(new_code_cell(check), f"test-{label}", points=part.points),
    ]


def _written_cell(label: str, part: Written) -> NotebookNode:
    return _cell(new_markdown_cell(_text.solution(part)), f"answer-{label}", solution=True, points=part.points)


def source_notebook(problem_set: ProblemSet, problems: list[Problem]) -> NotebookNode:
    opening = [f"# {problem_set.title}", _text.unindented(problem_set.preface), _text.RULES, HOW_TO_ANSWER]
    cells = [_cell(new_markdown_cell("\n\n".join(opening)), "opening")]
    for number, problem in enumerate(problems, start=1):
        cells.append(_cell(new_markdown_cell(_text.statement(number, problem)), f"problem-{number}"))
        for letter, part in _text.lettered(problem):
            label = f"{number}{letter}"
            cells.append(_cell(new_markdown_cell(_text.question(letter, part)), f"question-{label}"))
            cells += _number_cells(label, part) if isinstance(part, Number) else [_written_cell(label, part)]
    notebook: NotebookNode = new_notebook(cells=cells, metadata={"kernelspec": KERNEL})
    return notebook
