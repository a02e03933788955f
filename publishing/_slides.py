"""Decks. Here a notebook is cut into topics and ideas; assets/deck.js, which can measure them, fills the slides."""

from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from bs4 import BeautifulSoup, Tag
from nbformat import NotebookNode

from publishing import _html
from publishing._links import relinked
from publishing._notebooks import Book, tagged, title
from publishing._pages import DECK, PAGE, copy_assets, write_index, write_page

TAUGHT = ("primer", "chapters")
CODE_LINES = 20  # what one slide holds in type that a room can read


def _code(source: str) -> str:
    """Code that is short, or falls into a few short definitions."""
    pieces = [source] if len(source.splitlines()) <= CODE_LINES else source.split("\n\n\n")
    if len(source.splitlines()) > 2 * CODE_LINES or any(len(piece.splitlines()) > CODE_LINES for piece in pieces):
        return '<p class="aside">The code for this step is in the notebook.</p>'
    return "".join(map(_html.code, pieces))


def _blocks(notebook: NotebookNode) -> Iterator[Tag]:
    for cell in notebook.cells:
        if tagged(cell, "solution"):
            continue
        if cell.cell_type == "code":
            shown = cell.source.strip() and not tagged(cell, "hide-input")
            html = (_code(cell.source) if shown else "") + "".join(_html.outputs(cell))
        elif tagged(cell, "caption"):
            html = f"<figcaption>{_html.markdown(cell.source)}</figcaption>"
        elif tagged(cell, "hint"):
            html = f'<div class="hint fragment">{_html.markdown(cell.source)}</div>'
        else:
            html = _html.markdown(cell.source)
        yield from BeautifulSoup(html, "html.parser").find_all(recursive=False)


def _continues(before: Tag, block: Tag) -> bool:
    """Whether a slide that ended between the two would end in the middle of a thought."""
    text = before.get_text().rstrip()
    formula = "math" in block.get_attribute_list("class")
    leads_in = before.name == "p" and (formula or text.endswith(":"))
    runs_on = block.name == "p" and "math" in before.get_attribute_list("class") and block.get_text()[:1].islower()
    return leads_in or runs_on or block.name == "figcaption" or "hint" in block.get_attribute_list("class")


def deck(notebook: NotebookNode) -> str:
    name = _html.inline(title(notebook))
    topics: list[tuple[str, list[list[Tag]]]] = [(name, [])]
    for block in _blocks(notebook):
        ideas = topics[-1][1]
        if block.name in ("h1", "h2", "h3", "h4"):
            topics.append((block.decode_contents(), []))
        elif ideas and _continues(ideas[-1][-1], block):
            ideas[-1].append(block)
        else:
            ideas.append([block])
    slides = [f'<section class="cover"><h1>{name}</h1></section>']
    for heading, ideas in topics:
        if ideas:
            body = "\n".join(f'<div class="idea">{"".join(map(str, idea))}</div>' for idea in ideas)
            slides.append(f'<section class="topic"><h2>{heading}</h2><div class="body">\n{body}\n</div></section>')
    return '<div class="reveal"><div class="slides">\n' + "\n".join(slides) + "\n</div></div>"


def write_slides(book: Book, folder: Path) -> None:
    files = {name: f"{name.stem}.html" for name in book if name.parent.name in TAUGHT}

    def address(page: PurePosixPath, anchor: str) -> str | None:
        return files.get(page)

    copy_assets(folder, *DECK, *PAGE, "reveal-LICENSE")
    for name, file in files.items():
        write_page(folder / file, title(book[name]), deck(relinked(book[name], name, address)), DECK)
    write_index(folder, "Slides", {file: title(book[name]) for name, file in files.items()})
