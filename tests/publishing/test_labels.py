import re

import pytest
from nbformat.v4 import new_markdown_cell, new_notebook

from publishing import ROOT
from publishing._citations import cited, read_works, write_citations
from publishing._notebooks import read_book
from publishing._numbers import renumber
from publishing.labels import outdated

BOOK = read_book(ROOT)
BIBTEX = """
@article{three, author = {Gans, N. and Koole, G. and Mandelbaum, A.}, title = {Calls}, journal = {J}, volume = {5},
  pages = {79–141}, year = {2003}}
@book{two, author = {Moler, C. and Van Loan, C. F.}, title = {Ways}, publisher = {P}, year = {2003}, note = {Good}}
@misc{nobody, key = {A report}, title = {Untitled}}
"""


def page(*sources):
    """A source that starts with two stars is a caption."""
    tagged = {"tags": ["caption"]}
    return new_notebook(cells=[new_markdown_cell(s, metadata=tagged if s.startswith("**") else {}) for s in sources])


def sources(notebook):
    return [cell.source for cell in notebook.cells]


def works_in(bibtex, root):
    (root / "book").mkdir()
    (root / "book/references.bib").write_text(bibtex, encoding="utf-8")
    return read_works(root)


@pytest.fixture
def works(tmp_path):
    return works_in(BIBTEX, tmp_path)


def test_the_labels_are_up_to_date():
    assert list(outdated(ROOT)) == [], "run make labels"


def test_every_work_is_cited_and_has_a_label_of_its_own():
    works = read_works(ROOT)
    assert set().union(*map(cited, BOOK.values())) == set(works)
    assert len({work.label for work in works.values()}) == len(works)


def test_every_exercise_that_is_mentioned_exists():
    def numbers(text):
        return set(re.findall(r"\d+\.\d+", text))

    texts = {name: "\n".join(sources(notebook)) for name, notebook in BOOK.items()}
    exercises = {name: set(re.findall(r"^### Exercise (\S+)\. ", text, re.MULTILINE)) for name, text in texts.items()}
    mentioned = numbers(" ".join(re.findall(r"Exercises? [\d., and]+", "\n".join(texts.values()))))
    assert mentioned == set().union(*exercises.values())


def test_mentions_follow_what_they_name_when_something_is_inserted():
    book = {
        "new": page("# New", "### Exercise. A", "By Exercise 1.1 and Figure 1.1 of lesson 1, not Ross's Figure 1.1."),
        "old": page(
            "# 1. Old\n\nSee Figure 1.1, and Exercises 1.1 and 1.2, at a load of 1.2.",
            "**Inserted.**",
            "**Figure 1.1. Kept.**",
            "### Exercise 1.2. B\n\n### Exercise 1.1. C",
        ),
    }
    for _ in range(2):  # the second pass must change nothing
        renumber(book)
        assert sources(book["new"]) == [
            "# 1. New",
            "### Exercise 1.1. A",
            "By Exercise 2.2 and Figure 2.2 of lesson 2, not Ross's Figure 1.1.",
        ]
        assert sources(book["old"]) == [
            "# 2. Old\n\nSee Figure 2.2, and Exercises 2.2 and 2.1, at a load of 1.2.",
            "**Figure 2.1. Inserted.**",
            "**Figure 2.2. Kept.**",
            "### Exercise 2.1. B\n\n### Exercise 2.2. C",
        ]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("lessons 1 and 2", "lessons 2 and 3"),
        ("Lessons 1 to 2, 1.5 hours each", "Lessons 2 to 3, 1.5 hours each"),
        ("lesson 1, 2 servers", "lesson 2, 2 servers"),
        ("Exercises 1.1, 1.2, and 1.1", "Exercises 2.1, 2.2, and 2.1"),
        ("exercises 1.1 or 1.2", "exercises 2.1 or 2.2"),
        ("Exercises 1.1-1.2", "Exercises 2.1-2.2"),
        ("In Exercise 1.1, 1.2 calls wait", "In Exercise 2.1, 1.2 calls wait"),
        ("Exercise\n1.2.", "Exercise\n2.2."),
        ("the report's Figures 1.1 to 1.4, and Figure 3", "the report's Figures 1.1 to 1.4, and Figure 3"),
        ("the authors' Exercise 1.1", "the authors' Exercise 1.1"),
        ("Here's Exercise 1.1, the lesson's Exercise 1.2", "Here's Exercise 2.1, the lesson's Exercise 2.2"),
        ("Exercises 1.1 through 1.2", "Exercises 2.1 through 2.2"),
        ("### Lesson 1 again", "### Lesson 2 again"),
        ("the new Exercise 2.3", "the new Exercise 2.3"),
    ],
)
def test_the_ways_to_mention_a_number(before, after):
    exercises = "### Exercise 1.1. A\n\n### Exercise 1.2. B\n\n### Exercise. C"
    book = {"new": page("# New"), "first": page("# 1. First", exercises), "second": page("# 2. Second", before)}
    renumber(book)
    assert sources(book["second"]) == ["# 3. Second", after]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["Hello"], "must start with its title"),
        (["# 1. A", "By Exercise 1.1.", "### Exercise 1.2. Moves up"], "'1. A' mentions exercise 1.1, which"),
        (["# 1. A", "See Figure 4.1."], "mentions figure 4.1.*the report's"),
        (["# 1. A", "### Exercise: B"], "heading must read.*'Exercise: B'"),
        (["# 1. A", "**Figure 1.1.** B"], "caption must start"),
        (["# 1. A", "See lesson 2."], "mentions lesson 2"),
        (["# 1. A", "### Exercise 1.1. B", "### Exercise 1.1. A copy"], "more than one exercise 1.1"),
    ],
)
def test_what_cannot_be_numbered_safely_is_refused(cells, cause):
    with pytest.raises(SystemExit, match=cause):
        renumber({"a": page(*cells)})


def test_a_mention_in_bold_is_no_caption():
    old = page("# 1. Old", "**Figure 1.1. A.**", "")
    old.cells[2].source = "**Figure 1.1** is the one."
    renumber({"new": page("# New"), "old": old})
    assert sources(old)[1:] == ["**Figure 2.1. A.**", "**Figure 2.1** is the one."]


def test_a_caption_needs_a_title():
    notebook = page("# A", "**Title.**")
    notebook.cells[1].source = "No title."
    with pytest.raises(SystemExit, match=r"bold title.*'No title\.'"):
        renumber({"a": notebook})


def test_a_page_lists_its_works_in_full(works):
    notebook = page("# A", "[](../references.bib#two), [x](../references.bib#three), [](../references.bib#nobody)")
    for _ in range(2):
        write_citations(notebook, works)
        _, text, listing = sources(notebook)
        assert re.findall(r"\[(.*?)\]", text) == ["Moler and Van Loan (2003)", "Gans et al. (2003)", "A report (n.d.)"]
        assert listing.splitlines()[2:] == [
            "- **A report (n.d.).** *Untitled*.",
            "- **Gans et al. (2003).** N. Gans, G. Koole and A. Mandelbaum, *Calls*, J, volume 5, pages 79–141.",
            "- **Moler and Van Loan (2003).** C. Moler and C. F. Van Loan, *Ways*, P. Good.",
        ]


def test_an_unknown_work_is_named(works):
    with pytest.raises(SystemExit, match="'A' cites little1961"):
        write_citations(page("# A", "[Little](../references.bib#little1961)"), works)


@pytest.mark.parametrize("target", ["references.bib#two", "../references.bib"])
def test_a_link_that_is_nearly_a_citation_is_refused(works, target):
    with pytest.raises(SystemExit, match=re.escape(f"link to ({target})")):
        write_citations(page("# A", f"[]({target})"), works)


@pytest.mark.parametrize(
    ("fields", "cause"), [("editor = {Low, A.}, title = {T}", "an author"), ("author = {Low, A.}", "a title")]
)
def test_an_incomplete_work_is_named(tmp_path, fields, cause):
    with pytest.raises(SystemExit, match=f"low needs {cause}"):
        works_in(f"@book{{low, {fields}}}", tmp_path)


def test_accents_do_not_change_the_order(tmp_path):
    names = {"c": "Buzen", "a": "Böhm", "b": "Borst"}
    bibtex = "\n".join(f"@misc{{{key}, key = {{{name}}}, title = {{T}}}}" for key, name in names.items())
    assert list(works_in(bibtex, tmp_path)) == ["a", "b", "c"]
