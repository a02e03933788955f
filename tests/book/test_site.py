"""The site as a reader meets it: built from the stored outputs, served under a sub-path and opened in Chromium."""

import os
import re
import subprocess
import sys
import zipfile
from contextlib import contextmanager
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from io import BytesIO
from pathlib import Path
from threading import Thread
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
import yaml
from playwright.sync_api import expect, sync_playwright

from tests.chromium import FLAGS, find_chromium

ROOT = Path(__file__).parents[2]
TOC = yaml.safe_load((ROOT / "_toc.yml").read_bytes())
PAGES = [TOC["root"], *re.findall(r"file: (\S+)", (ROOT / "_toc.yml").read_text(encoding="utf-8"))]
CHAPTERS = [name for name in PAGES if name.startswith("book/chapters/")]
DESKTOP, PHONE = {"width": 1280, "height": 900}, {"width": 360, "height": 740}


@pytest.fixture(scope="module")
def chromium():
    return find_chromium()


@pytest.fixture(scope="module")
def site(chromium, tmp_path_factory):
    output = tmp_path_factory.mktemp("site")
    environment = {key: value for key, value in os.environ.items() if not key.startswith("GITHUB_")}
    command = [Path(sys.executable).with_name("jupyter-book"), "build", ROOT, "--quiet", "--path-output", output]
    result = subprocess.run(command, env=environment | {"BOOK_OUTPUTS": "stored"}, capture_output=True, text=True)
    if result.returncode:
        pytest.fail(result.stderr, pytrace=False)
    (output / "_build/warnings.txt").write_text(result.stderr, encoding="utf-8")
    return output / "_build/html"


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def address(site):
    """GitHub Pages serves a project under a sub-path, where a link that starts with / breaks."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=site.parent)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{site.name}/"
        server.shutdown()


@pytest.fixture(scope="module")
def visit(chromium, address):
    """Opens a page. Its `faults` are the requests that left the site or failed, and the scripts' errors."""

    @contextmanager
    def visit(path, viewport=DESKTOP):
        with context.new_page() as page:
            page.faults = []

            def refuse(route):
                page.faults.append(f"left the site: {route.request.url}")
                route.abort()

            def on_response(response):
                if response.status >= 400:
                    page.faults.append(f"{response.status}: {response.url}")

            def on_error(error):
                if "THEBE_JS_URL" not in error.message:  # Jupyter Book declares it twice, harmlessly
                    page.faults.append(error.message)

            page.route(re.compile(f"^(?!{re.escape(address)})"), refuse)
            page.on("response", on_response)
            page.on("pageerror", on_error)
            page.set_viewport_size(viewport)
            page.goto(address + path)
            page.evaluate("async () => { await window.MathJax?.startup?.promise; }")
            yield page

    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium, args=FLAGS) as browser:
        context = browser.new_context(color_scheme="dark", reduced_motion="reduce")
        context.add_init_script(path=Path(__file__).with_name("probes.js"))
        yield visit


@pytest.fixture(scope="module", params=PAGES, ids=lambda name: name.removeprefix("book/"))
def name(request):
    return request.param


@pytest.fixture(scope="module")
def page(visit, name):
    """One load of a page serves all of its tests, which pytest runs together. A dark phone is the hardest case."""
    with visit(f"{name}.html", PHONE) as page:
        yield page


def assert_none(faults):
    assert not faults, "\n".join(faults)


def count(page, selector):
    """Much faster than a locator on a page with thousands of formulas' elements."""
    return page.evaluate("selector => document.querySelectorAll(selector).length", selector)


def unfold(page, opened=True):
    page.eval_on_selector_all(".bd-article details", "(all, open) => all.forEach(one => one.open = open)", opened)


def cells(name):
    path = ROOT / f"{name}.ipynb"
    return nbformat.read(path, as_version=4).cells if path.exists() else []


def outputs(name, kind):
    data = (output.get("data", {}) for cell in cells(name) for output in cell.get("outputs", []))
    return [forms[kind] for forms in data if kind in forms]


@cache
def anchors(path):
    return set(re.findall(r'\bid="([^"]+)"', path.read_text(encoding="utf-8")))


def test_every_formula_renders(page):
    assert_none(page.evaluate("probes.formulas()"))
    assert count(page, ".bd-article .math") == count(page, ".bd-article mjx-container")


def test_no_link_or_image_is_broken(page, site, address):
    broken = page.evaluate("probes.images()")
    for link in set(page.eval_on_selector_all("a[href]", "links => links.map(link => link.href)")):
        url = urlsplit(link)
        if url.netloc == urlsplit(address).netloc:
            target = site.parent / unquote(url.path).lstrip("/")
            found = link.startswith(address) and target.is_file()
            if not found or (url.fragment and unquote(url.fragment) not in anchors(target)):
                broken.append(link)
    assert_none(broken)


def test_downloads_hold_what_they_promise(page, name):
    def download(selector):
        response = page.request.get(page.locator(selector).first.evaluate("link => link.href"))
        assert response.ok
        return response.body()

    if cells(name):
        notebook = nbformat.reads(download(".dropdown-download-buttons a[href$='.ipynb']").decode(), as_version=4)
        for_readers = [cell for cell in cells(name) if "check" not in cell.metadata.get("tags", [])]
        assert [cell.source for cell in notebook.cells] == [cell.source for cell in for_readers]
    if name == "book/reference/install":
        with zipfile.ZipFile(BytesIO(download("a[href$='.whl']"))) as wheel:
            assert "queueing/__init__.py" in wheel.namelist()


def test_no_check_is_shown(page):
    listings = page.locator(".bd-article .cell_input").all_text_contents()
    assert_none([listing for listing in listings if re.search(r"^\s*assert\b", listing, re.MULTILINE)])


def test_every_citation_leads_to_its_work(page, name):
    keys = [key for cell in cells(name) for key in re.findall(r"\]\(\.\./references\.bib#(\w+)\)", cell.source)]
    links = page.eval_on_selector_all(".bd-article a[href*='bibliography.html#']", "all => all.map(a => a.hash)")
    assert links == [f"#work-{key}" for key in keys]


def test_no_repository_is_linked_unless_the_environment_names_one(page):
    assert count(page, ".btn-source-repository-button, .dropdown-launch-buttons") == 0


def test_figures_are_described(page):
    assert_none(page.evaluate("probes.descriptions()"))


def test_a_solution_unfolds(page, name):
    unfold(page, False)
    solutions = page.locator("details.solution")
    assert bool(solutions.count()) == any("solution" in cell.metadata.get("tags", []) for cell in cells(name))
    if solutions.count():
        answer = solutions.first.locator("> :not(summary)").last
        expect(answer).to_be_hidden()
        solutions.first.locator("> summary").click()
        expect(answer).to_be_visible()


def test_a_slider_changes_its_plot(page, name):
    sliders = page.locator(".queueing-slider").all()
    assert len(sliders) == len(outputs(name, "application/vnd.plotly.v1+json"))
    assert sliders or name not in CHAPTERS
    for slider in sliders:
        grip, rail = slider.locator(".slider-grip-rect"), slider.locator(".slider-rail-touch-rect")
        lines_and_bars = ".scatterlayer .js-line, .barlayer .point path"
        curves = f"plot => [...plot.querySelectorAll('{lines_and_bars}')].map(path => path.getAttribute('d')) + ''"
        slider.evaluate("plot => plot.scrollIntoView({block: 'center', behavior: 'instant'})")
        before, start, track = slider.evaluate(curves), grip.bounding_box(), rail.bounding_box()
        assert before
        far_end = track["width"] - 5 if start["x"] < track["x"] + track["width"] / 2 else 5
        grip.hover()
        page.mouse.down()
        page.mouse.move(track["x"] + far_end, start["y"] + start["height"] / 2, steps=2)
        page.mouse.up()
        page.wait_for_function(f"([plot, before]) => ({curves})(plot) != before", arg=[slider.element_handle(), before])


def test_everything_is_legible_in_dark_mode(page):
    unfold(page)
    assert page.evaluate("document.documentElement.dataset.theme") == "dark"
    assert_none(page.evaluate("[...probes.paper(), ...probes.contrast()]"))


def test_nothing_overflows_a_phone(page):
    unfold(page)
    assert_none(page.evaluate("probes.overflow()"))


def test_no_request_leaves_the_site_and_no_script_fails(page):
    assert_none(page.faults)


def test_the_build_gives_no_warning(site):
    assert_none(site.with_name("warnings.txt").read_text(encoding="utf-8").splitlines())


def test_search_finds_erlang(visit):
    with visit(f"{TOC['root']}.html") as page:
        page.locator(".search-button__button:visible").first.click()
        page.locator("input[type=search]:visible").fill("Erlang")
        page.keyboard.press("Enter")
        page.wait_for_url("**/search.html?q=Erlang")
        expect(page.locator("ul.search a[href*='chapters/overflow.html']").first).to_be_visible(timeout=20_000)
        assert_none(page.faults)


def test_the_menu_opens_on_a_phone(visit):
    with visit(f"{TOC['root']}.html", PHONE) as page:
        lesson = page.locator(".bd-docs-nav a[href$='primer/poisson.html']")
        chapter = page.locator(".bd-docs-nav a[href$='chapters/overflow.html']")
        expect(lesson).not_to_be_in_viewport()
        page.locator(".primary-toggle:visible").click()
        expect(lesson).to_be_in_viewport()

        lesson.hover()
        page.mouse.wheel(0, 400)  # the lessons fill the screen, so the menu must scroll
        expect(chapter).to_be_in_viewport()
        chapter.click()
        page.wait_for_url("**/chapters/overflow.html")


def test_the_errata_have_every_row_that_differs(visit):
    def words(text):
        return re.findall(r"[^\W_]+", text)

    expected = []
    for chapter in CHAPTERS:
        rows = [row for text in outputs(chapter, "text/markdown") for row in text.splitlines() if "| differs: " in row]
        expected += [words(re.sub(r"\$.*?\$", " ", row).replace("| differs: ", "| ")) for row in rows]
    with visit("book/reference/errata.html") as page:
        page.eval_on_selector_all(".math", "all => all.forEach(math => math.replaceWith(' '))")
        assert expected
        assert [words(row) for row in page.locator(".bd-article tbody tr").all_inner_texts()] == expected


def test_the_probes_notice_faults(visit):
    faulty = r"""<p>$x$</p><p class="math">\(\nosuchmacro\)</p><p class="math">\(x^1^2\)</p>
        <p style="width: 3000px; color: #444; background: #333">dim and wide</p>
        <img alt="plot.png" style="background: none" src="data:image/svg+xml,<svg xmlns='http://www.w3.org/2000/svg'/>">"""
    with visit("book/reference/errata.html") as page:
        page.locator(".bd-article").evaluate("(article, html) => { article.innerHTML = html; }", faulty)
        page.evaluate("async () => { await MathJax.typesetPromise(); await document.images[0].decode(); }")
        assert len(set(page.evaluate("probes.formulas()"))) == 3
        for probe in ("descriptions", "overflow", "paper", "contrast"):
            assert page.evaluate(f"probes.{probe}()"), probe


@pytest.mark.parametrize("ci", [False, True])
def test_a_missing_browser_skips_except_in_ci(monkeypatch, tmp_path, ci):
    monkeypatch.setattr(os, "environ", {"PATH": str(tmp_path)} | ({"CI": "true"} if ci else {}))
    with pytest.raises((pytest.fail.Exception, pytest.skip.Exception), match="need Chromium") as outcome:
        find_chromium()
    assert outcome.type is (pytest.fail.Exception if ci else pytest.skip.Exception)
