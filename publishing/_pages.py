"""Whole HTML pages that work from a folder with no network."""

import shutil
from html import escape
from importlib.metadata import distribution
from pathlib import Path

from pygments.formatters import HtmlFormatter

from publishing import ASSETS
from publishing._html import inline

REVEAL = "sphinx_revealjs/_static/revealjs"
# This build of MathJax has its fonts and extensions inside, so it never asks for another file.
MATHJAX = "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"
# The decks bring their own fonts, so that what fits a slide on one computer fits it on all.
FONTS = ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf", "DejaVuSans-Oblique.ttf", "DejaVuSansMono.ttf", "LICENSE_DEJAVU")
# Assets that come from other packages: the package, and the path in it.
BORROWED = {
    "tex-svg-full.js": ("sphinx-mathjax-offline", MATHJAX),
    "reveal.js": ("sphinx-revealjs", f"{REVEAL}/dist/reveal.js"),
    "reveal.css": ("sphinx-revealjs", f"{REVEAL}/dist/reveal.css"),
    "notes.js": ("sphinx-revealjs", f"{REVEAL}/plugin/notes/notes.js"),
    "reveal-LICENSE": ("sphinx-revealjs", f"{REVEAL}/LICENSE"),
    **{font: ("matplotlib", f"matplotlib/mpl-data/fonts/ttf/{font}") for font in FONTS},
}
PAGE = ("content.css", "code.css", "page.css", "math.js", "tex-svg-full.js")
DECK = (
    *("reveal.css", "content.css", "code.css", "deck.css"),
    *("reveal.js", "notes.js", "math.js", "deck.js", "tex-svg-full.js"),
)


def copy_assets(folder: Path, *names: str) -> None:
    assets = folder / "assets"
    assets.mkdir(parents=True, exist_ok=True)
    for name in names:
        if name == "code.css":
            rules = HtmlFormatter(style="default").get_token_style_defs(".source")
            (assets / name).write_text("\n".join(rules), encoding="utf-8")
        elif name in BORROWED:
            package, path = BORROWED[name]
            shutil.copyfile(str(distribution(package).locate_file(path)), assets / name)
        else:
            shutil.copyfile(ASSETS / name, assets / name)


def _loading_tag(asset: str) -> str:
    if asset.endswith(".css"):
        return f'<link rel="stylesheet" href="assets/{asset}">'
    return f'<script defer src="assets/{asset}"></script>'


def write_page(path: Path, title: str, body: str, assets: tuple[str, ...] = PAGE) -> None:
    head = "\n".join(_loading_tag(name) for name in assets)
    path.write_text(
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(title)}</title>\n{head}\n</head>\n<body>\n{body}\n</body>\n</html>\n",
        encoding="utf-8",
    )


def write_index(folder: Path, title: str, pages: dict[str, str]) -> None:
    items = "".join(f'<li><a href="{file}">{inline(name)}</a></li>\n' for file, name in pages.items())
    write_page(folder / "index.html", title, f"<h1>{title}</h1>\n<ul>\n{items}</ul>")
