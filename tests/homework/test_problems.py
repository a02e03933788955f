"""Every version of every problem. A seed can give no other, so what holds here holds for all seeds."""

import builtins
import keyword
import re
from collections import Counter
from functools import cache
from importlib import import_module

import pytest

from homework import _text
from homework.problem import TOLERANCE, Chance, Count, Number, Written, shown
from homework.sets import all_sets

SETS = all_sets()
TEMPLATES = {f"{name}-{template.write.__name__}": template for name in SETS for template in SETS[name].templates}
every_problem = pytest.mark.parametrize("label", TEMPLATES)


@cache
def versions(label):
    return [(numbers, TEMPLATES[label].write(**numbers)) for numbers in TEMPLATES[label].versions()]


def number_parts(problem):
    return [part for part in problem.parts if isinstance(part, Number)]


def asked(problem):
    return "\n".join([problem.story, *(part.ask for part in problem.parts)])


@every_problem
def test_every_answer_is_found_in_a_second_way(label):
    """The package refuses an unstable queue, so this also shows that no version is one."""
    week, name = label.split("-")
    second_way = getattr(import_module(f"tests.homework.second_ways.{week}"), name)
    for numbers, problem in versions(label):
        answers = {part.name: part.value for part in number_parts(problem)}
        assert answers == pytest.approx(second_way(**numbers), rel=1e-6), numbers


@every_problem
def test_every_answer_is_of_a_sensible_size(label):
    for numbers, problem in versions(label):
        for part in number_parts(problem):
            if isinstance(part, Count):
                assert isinstance(part.value, int) and 1 <= part.value <= 10_000, (part.name, numbers)
            elif isinstance(part, Chance):
                assert 0.001 <= part.value <= 0.99, (part.name, numbers)  # so neither 0 nor 1 would pass
            else:
                assert 0.001 <= abs(part.value) <= 100_000, (part.name, numbers)


@every_problem
def test_another_seed_has_other_answers(label):
    problems = [problem for _, problem in versions(label)]
    assert len({asked(problem) for problem in problems}) == len(problems) >= 24
    for parts in zip(*map(number_parts, problems), strict=True):
        commonest = Counter(shown(part.value, 3) for part in parts).most_common(1)[0][1]
        assert commonest <= len(parts) / 2, parts[0].name


@every_problem
def test_no_question_gives_an_answer_away(label):
    """An answer of one or two digits may be among the data by chance."""
    for numbers, problem in versions(label):
        data = [float(found) for found in re.findall(r"\d+\.\d+|\d{3,}", asked(problem))]
        for part in number_parts(problem):
            if len(shown(abs(part.value)).replace(".", "").strip("0")) > 2:
                near = [datum for datum in data if abs(datum / part.value - 1) <= TOLERANCE / 5]
                assert near == [], (part.name, numbers)


@every_problem
def test_every_text_is_whole_and_its_numbers_are_tidy(label):
    for numbers, problem in versions(label):
        assert all(part.working.strip() and part.points > 0 for part in problem.parts)
        text = "\n".join([asked(problem), *map(_text.solution, problem.parts)])
        assert text.count("$") % 2 == 0
        assert re.findall(r"\d\.\d{8,}|\de[-+]\d|\bnan\b|\binf\b|np\.float|[\x00-\x09\x0b-\x1f]", text) == [], numbers


@pytest.mark.parametrize("name", SETS)
def test_a_set_has_parts_of_both_kinds_and_no_name_twice(name):
    parts = [part for problem in SETS[name].problems("any") for part in problem.parts]
    names = [part.name for part in parts if isinstance(part, Number)]
    assert len(SETS[name].templates) >= 4 and len(names) >= 6
    assert sum(isinstance(part, Written) for part in parts) >= 2
    assert len(set(names)) == len(names)
    assert all(name.isidentifier() and not keyword.iskeyword(name) and not hasattr(builtins, name) for name in names)


def test_no_two_problems_share_a_name_and_so_their_draws():
    names = Counter(template.write.__name__ for template in TEMPLATES.values())
    assert [name for name, count in names.items() if count > 1] == []
