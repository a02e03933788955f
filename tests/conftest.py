"""A browser for the slides and the problem sets, which open from files. The site's tests serve their own pages."""

import pytest
from playwright.sync_api import sync_playwright

from tests.chromium import FLAGS, find_chromium


@pytest.fixture(scope="module")
def browser():
    path = find_chromium()
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path, args=FLAGS) as browser:
        yield browser


@pytest.fixture
def tab(browser):
    """A page with no network, on which no request and no script may fail."""
    faults = []
    with browser.new_context(offline=True, viewport={"width": 1280, "height": 720}) as context:
        page = context.new_page()
        page.on("requestfailed", lambda request: faults.append(request.url))
        page.on("pageerror", lambda error: faults.append(error.message))
        yield page
    assert faults == []
