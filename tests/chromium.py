"""Finding the browser that the tests of the site, the slides and the problem sets open."""

import os
import shutil

import pytest

BROWSERS = ("chromium", "google-chrome", "chromium-browser")
FLAGS = [f"--disable-{name}" for name in ("background-networking", "component-update", "sync", "quic", "gpu")]


def find_chromium():
    if path := next(filter(None, map(shutil.which, BROWSERS)), None):
        return path
    reason = f"these tests need Chromium, and none of {', '.join(BROWSERS)} is on PATH"
    return pytest.fail(reason) if "CI" in os.environ else pytest.skip(reason)
