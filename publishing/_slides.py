"""Decks: a page's lectures, with the page's own prose as the speaker's notes."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from nbformat import NotebookNode

from publishing import ROOT, _html, _slide
from publishing._excerpts import Page, SlideError
from publishing._lectures import Slide, read_lectures, slides_beside
from publishing._links import relinked
from publishing._notebooks import Book, title
from publishing._pages import DECK, FONTS, PAGE, copy_assets, write_page


@contextmanager
def _located(slide: Slide, path: Path) -> Iterator[None]:
    try:
        yield
    except SlideError as error:
        raise SystemExit(f"{path}, line {slide.line}, on the slide {slide.heading!r}: {error}.") from None


def _notes(paragraphs: list[str]) -> str:
    return f'<aside class="notes">{"".join(map(_html.markdown, paragraphs))}</aside>'


def deck(notebook: NotebookNode, path: Path) -> str:
    """Each slide's notes run from the paragraph that it names to the next that any slide names. So none is lost."""
    page = Page(relinked(notebook, PurePosixPath(), lambda page, anchor: None))  # in the notes, links become text
    lectures = read_lectures(path)
    starts = {}  # by the slide's line
    for slide in (slide for lecture in lectures for slide in lecture.slides):
        with _located(slide, path):
            starts[slide.line] = _slide.notes_start(slide.text, page)

    sections = []
    for number, lecture in enumerate(lectures, start=1):
        opening = page.paragraphs[: min(starts.values(), default=0)] if number == 1 else []
        place = f"Lecture {number} of {len(lectures)}" if len(lectures) > 1 else ""
        sections.append(
            f'<section class="cover" id="lecture-{number}"><p>{_html.inline(title(notebook))}</p>'
            f"<h1>{_html.inline(lecture.title)}</h1><p>{place}</p>{_notes(opening)}</section>"
        )
        for slide in lecture.slides:
            start = starts[slide.line]
            end = min((later for later in starts.values() if later > start), default=len(page.paragraphs))
            with _located(slide, path):
                heading = _html.inline(_slide.with_numbers(slide.heading, page))
                body = _slide.body(slide.text, page)
                notes = _notes(_slide.captions(slide.text, page) + page.paragraphs[start:end])
            sections.append(f'<section><h2>{heading}</h2><div class="body">\n{body}</div>{notes}</section>')
    return '<div class="reveal"><div class="slides">\n' + "\n".join(sections) + "\n</div></div>"


def write_slides(book: Book, folder: Path) -> None:
    """A deck for each notebook that has a file of slides beside it, and a list of all the lectures."""
    copy_assets(folder, *DECK, *PAGE, *FONTS, "reveal-LICENSE")
    contents = "<h1>Slides</h1>\n<p>Space moves one step. <code>S</code> opens the speaker's notes.</p>\n"
    for name, notebook in book.items():
        path = slides_beside(ROOT / "book" / name)
        if not path.exists():
            continue
        file = f"{name.stem}.html"
        write_page(folder / file, title(notebook), deck(notebook, path), DECK)
        contents += f"<h2>{_html.inline(title(notebook))}</h2>\n<ol>\n"
        for number, lecture in enumerate(read_lectures(path), start=1):
            contents += f'<li><a href="{file}#/lecture-{number}">{_html.inline(lecture.title)}</a></li>\n'
        contents += "</ol>\n"
    write_page(folder / "index.html", "Slides", contents)
