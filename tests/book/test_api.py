"""The API's pages list the public names by hand, so a new name could be forgotten."""

import pkgutil
import re
import runpy
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import pytest

import queueing
from queueing import display, markov

ROOT = Path(__file__).parents[2]
OVERVIEW = ROOT / "book/reference/api.md"
PAGES = sorted((ROOT / "book/reference/api").glob("*.md"))
ENTRY = re.compile(r"^\.\. auto(?:class|function|exception):: (\S+)$", re.MULTILINE)
CONSTANT = re.compile(r"^\.\. py:data:: (\w+)\n +:module: (\S+)$", re.MULTILINE)
ROW = re.compile(r"^\| \{py:obj\}`(\S+) <(queueing\.\1)>` \| \S.* \|$", re.MULTILINE)


def public_names() -> Counter[str]:
    """Each in full. One that `queueing` exports too, as it does MarkovChain, goes by that shorter name."""
    names = [f"queueing.{name}" for name in queueing.__all__]
    for module in markov, display:
        for name in module.__all__:
            if getattr(queueing, name, None) is not getattr(module, name):
                names.append(f"{module.__name__}.{name}")
    return Counter(names)


def entries(page: Path) -> list[str]:
    text = page.read_text(encoding="utf-8")
    return ENTRY.findall(text) + [f"{module}.{name}" for name, module in CONSTANT.findall(text)]


def test_every_public_name_is_documented_exactly_once() -> None:
    assert Counter(name for page in PAGES for name in entries(page)) == public_names()


def test_the_overview_describes_every_public_name_exactly_once() -> None:
    rows = ROW.findall(OVERVIEW.read_text(encoding="utf-8"))
    assert Counter(target for _, target in rows) == public_names()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page_is_in_the_contents_and_shows_the_members_of_its_classes(page: Path) -> None:
    assert f"file: book/reference/api/{page.stem}\n" in (ROOT / "_toc.yml").read_text(encoding="utf-8")
    text = page.read_text(encoding="utf-8")
    for name in entries(page):
        documented = pkgutil.resolve_name(name)
        if isinstance(documented, type) and not issubclass(documented, Exception):
            assert f".. autoclass:: {name}\n   :members:\n" in text


@pytest.mark.parametrize(("page", "up"), [("book/reference/api", "../"), ("book/reference/api/networks", "../../")])
def test_a_docstring_links_to_its_derivation_from_any_folder(page: str, up: str) -> None:
    add_links = runpy.run_path(str(ROOT / "book/_extensions/derivations.py"))["add_links"]
    app = SimpleNamespace(srcdir=ROOT, builder=SimpleNamespace(format="html"), env=SimpleNamespace(docname=page))
    lines = ["See book/chapters/networks.ipynb#by-convolution."]
    add_links(app, "class", "queueing.Network", queueing.Network, None, lines)
    assert f"<{up}chapters/networks.html#by-convolution>" in lines[0]
