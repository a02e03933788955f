"""The syllabi name lectures, sections and exercises, and must name them as the book does."""

import re
from pathlib import PurePosixPath

import pytest

from publishing import ROOT
from publishing._lectures import read_lectures, slides_beside
from publishing._notebooks import headings, read_book, title

BOOK = read_book(ROOT)
TEXT = (ROOT / "book/course/syllabus.md").read_text(encoding="utf-8")
CYCLIC = PurePosixPath("chapters/networks.ipynb")
LESSONS = [name for name in BOOK if name.parent.name == "primer"]
COURSES = {"A first course": [*LESSONS, CYCLIC], "A graduate course": [name for name in BOOK if name not in LESSONS]}


def weeks(course):
    """For each week, its number, its lectures, its reading and its exercises."""
    section = TEXT.partition(f"## {course}\n")[2].partition("\n## ")[0]
    return re.findall(r"\*\*Week (\d+)\.\*\* .+\n\n- Lectures: (.+)\n- Reading: (.+)\n- Exercises: (.+)", section)


def lectures(name):
    return [lecture.title for lecture in read_lectures(slides_beside(ROOT / "book" / name))]


def exercises(name):
    return [match[1] for heading in headings(BOOK[name]) if (match := re.match(r"Exercise (\S+)\. ", heading))]


def spelled_out(listed):
    found = []
    for page, first, last in re.findall(r"(\d+)\.(\d+)(?:–\d+\.(\d+))?", listed):
        found += [f"{page}.{number}" for number in range(int(first), int(last or first) + 1)]
    return found


@pytest.mark.parametrize("course", COURSES)
def test_a_course_has_two_lectures_a_week_in_the_order_of_its_decks(course):
    assert [row[0] for row in weeks(course)] == [str(week) for week in range(1, 15)]
    given = [lecture for row in weeks(course) for lecture in re.fullmatch(r"\(a\) (.+); \(b\) (.+)", row[1]).groups()]
    assert given == [lecture for name in COURSES[course] for lecture in lectures(name)]


@pytest.mark.parametrize("course", COURSES)
def test_a_weeks_lectures_and_exercises_are_on_its_reading(course):
    for _, taught, reading, listed in weeks(course):
        links = {PurePosixPath(path): text for text, path in re.findall(r"\[(.+?)\]\(\.\./(\S+?\.ipynb)", reading)}
        assert all(text == title(BOOK[name]) for name, text in links.items() if text[0].isdigit())
        assert sum(lecture in taught for name in links for lecture in lectures(name)) == 2
        assert set() < set(spelled_out(listed)) <= {number for name in links for number in exercises(name)}


def test_every_exercise_is_set_and_the_readme_counts_them():
    everything = {number for name in BOOK for number in exercises(name)}
    assert {number for course in COURSES for row in weeks(course) for number in spelled_out(row[3])} == everything
    assert len(everything) >= 220
    assert f"{len(everything)} exercises" in (ROOT / "README.md").read_text(encoding="utf-8")
