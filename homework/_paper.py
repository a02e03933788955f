"""A set as a page to print, and its key as another."""

from html import escape

from homework import _text
from homework.problem import Problem, ProblemSet
from publishing._html import markdown


def _problems(problems: list[Problem], *, solved: bool) -> str:
    html = ""
    for number, problem in enumerate(problems, start=1):
        html += f'<section class="{"solved" if solved else "problem"}">{markdown(_text.statement(number, problem))}'
        for letter, part in _text.lettered(problem):
            html += f'<div class="part">{markdown(_text.question(letter, part))}</div>'
            if solved:
                html += f'<div class="solution">{markdown(_text.solution(part))}</div>'
        html += "</section>\n"
    return html


def paper(problem_set: ProblemSet, problems: list[Problem]) -> str:
    total = _text.points(sum(problem.points for problem in problems))
    opening = f"# {problem_set.title}\n\n{_text.unindented(problem_set.preface)}\n\n"
    opening += f"There are {total}. Show your working. {_text.RULES}"
    return f'<p class="name">Name:</p>{markdown(opening)}{_problems(problems, solved=False)}'


def key(problem_set: ProblemSet, problems: list[Problem], seed: str) -> str:
    warning = f"<p>Not for students. The seed is <code>{escape(seed)}</code>.</p>"
    return markdown(f"# Key: {problem_set.title}") + warning + _problems(problems, solved=True)
