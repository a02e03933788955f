"""The workflows, and the buttons that the site gets from their environment. Nothing here needs a network."""

import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import yaml

ROOT = Path(__file__).parents[2]
WORKFLOWS = ROOT / ".github/workflows"


def validate(path):
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.github-workflows", path]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.parametrize("name", ["book.yml", "newest.yml"])
def test_a_workflow_follows_the_schema(name):
    result = validate(WORKFLOWS / name)
    assert result.returncode == 0, result.stdout + result.stderr


def test_the_schema_refuses_a_misspelt_key(tmp_path):
    (tmp_path / "book.yml").write_bytes((WORKFLOWS / "book.yml").read_bytes().replace(b"runs-on", b"run-on"))
    assert "Schema validation errors" in validate(tmp_path / "book.yml").stdout


def test_only_a_tested_main_is_published():
    jobs = yaml.safe_load((WORKFLOWS / "book.yml").read_bytes())["jobs"]
    assert ".ci/run" in [step.get("run") for step in jobs["test"]["steps"]]
    assert jobs["publish"]["needs"] == "test"
    assert jobs["publish"]["if"] == "github.ref == 'refs/heads/main'"


def test_the_buttons_lead_to_the_repository_that_the_environment_names(tmp_path):
    config = {
        "execute": {"execute_notebooks": "off"},
        "sphinx": {"local_extensions": {"repository": str(ROOT / "book/_extensions")}},
    }
    (tmp_path / "_config.yml").write_text(yaml.safe_dump(config))
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: page\n")
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell("# Page")]), tmp_path / "page.ipynb")
    environment = os.environ | {"GITHUB_SERVER_URL": "https://github.com", "GITHUB_REPOSITORY": "OWNER/NAME"}
    subprocess.run([Path(sys.executable).with_name("jupyter-book"), "build", tmp_path], env=environment, check=True)
    links = re.findall(r'href="([^"]+)"', (tmp_path / "_build/html/page.html").read_text(encoding="utf-8"))
    assert "https://github.com/OWNER/NAME" in links
    assert "https://mybinder.org/v2/gh/OWNER/NAME/main?urlpath=lab/tree/page.ipynb" in links
