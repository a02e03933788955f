"""The workflows, their make targets, and the buttons that the site gets from them. Nothing here needs a network."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import nbformat
import pytest
import yaml
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
WORKFLOWS = ROOT / ".github/workflows"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
OLDEST_PYTHON = PROJECT["requires-python"].removeprefix(">=")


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


def steps(workflow, job):
    return yaml.safe_load((WORKFLOWS / workflow).read_bytes())["jobs"][job]["steps"]


def test_the_pages_actions_are_past_the_versions_that_need_node_20():
    actions = [step.get("uses", "") for job in ("test", "publish") for step in steps("book.yml", job)]
    versions = [int(action.split("@v")[1]) for action in actions if "pages" in action]
    assert len(versions) == 2 and min(versions) >= 5


@pytest.mark.parametrize(
    ("job", "commands", "oldest"), [("newest", ["make newest", "make test"], False), ("lowest", ["make lowest"], True)]
)
def test_both_ends_of_the_ranges_are_tried_weekly(job, commands, oldest):
    found = steps("newest.yml", job)
    assert [step["run"] for step in found if step.get("run", "").startswith("make")] == commands
    (python,) = (step["with"]["python-version"] for step in found if "setup-python" in step.get("uses", ""))
    assert (python == OLDEST_PYTHON) == oldest


def test_the_lowest_versions_are_the_lower_bounds_of_pyproject():
    pins = subprocess.check_output([sys.executable, ROOT / "scripts/lowest.py"], text=True).split()
    groups = [PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()]
    assert set(pins) == {
        f"{requirement.name}=={bound.version}"
        for group in groups
        for requirement in map(Requirement, group)
        for bound in requirement.specifier
        if bound.operator == ">="
    }


@pytest.mark.parametrize("target", ["pins", "lowest"])
def test_a_later_python_is_refused_before_anything_is_touched(target, tmp_path):
    """Even when .venv, which comes first on make's path, holds the oldest."""
    for name in ("Makefile", "pyproject.toml", "requirements.txt"):
        shutil.copy(ROOT / name, tmp_path)
    for folder, version in ((tmp_path / ".venv/bin", OLDEST_PYTHON), (tmp_path / "system", "3.99")):
        folder.mkdir(parents=True)
        (folder / "python3").write_text(f"#!/bin/sh\necho {version}\n")
        (folder / "python3").chmod(0o755)
    path = f"{tmp_path / 'system'}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(["make", target], cwd=tmp_path, env={"PATH": path}, capture_output=True, text=True)
    assert done.returncode != 0
    assert f"make {target} PYTHON=python{OLDEST_PYTHON}" in done.stderr
    assert (tmp_path / ".venv/bin/python3").exists()
    assert (tmp_path / "requirements.txt").read_bytes() == (ROOT / "requirements.txt").read_bytes()


def test_binder_installs_the_lab_extra_without_replacing_its_jupyterlab():
    command = (ROOT / "binder/postBuild").read_text(encoding="utf-8").splitlines()[-1]
    wanted = {Requirement(line).name for line in PROJECT["optional-dependencies"]["lab"]} - {"jupyterlab"}
    assert set(command.split("requirements.txt")[1].split()) == {".", *wanted}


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
