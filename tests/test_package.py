"""The shape of the package: what it imports, and what it exposes."""

import ast
import importlib
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest

import queueing

ROOT = Path(queueing.__file__).parent
MODELS = {"overflow", "networks", "multiserver", "tandem", "token_ring", "stations"}
LAYERS = dict.fromkeys(MODELS, 2) | {"markov": 1, "distributions": 1, "display": 3, "simulation": 3, "__init__": 4}
MODULES = sorted(ROOT.rglob("*.py"))


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_imports_point_one_way():
    for path in MODULES:
        own = path.relative_to(ROOT).parts[0].removesuffix(".py")
        for other in {name.split(".")[1] for name in imports(path) if name.startswith("queueing.")} - {own}:
            assert (ROOT / other).exists() or (ROOT / f"{other}.py").exists(), f"{path} imports from the top"
            mine, theirs = LAYERS.get(own, 0), LAYERS.get(other, 0)
            assert theirs < mine or theirs == mine == 0, f"{path} imports {other}"


def test_the_simulators_use_no_solver():
    assert not [name for path in ROOT.glob("simulation/*.py") for name in imports(path) if ".markov" in name]


def test_importing_loads_no_slow_library():
    program = "import sys, queueing; print([name for name in ('matplotlib', 'pandas', 'sympy') if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"


@pytest.mark.parametrize(
    "name", ["queueing", *(m.name for m in pkgutil.walk_packages([str(ROOT)], "queueing.") if "._" not in m.name)]
)
def test_a_public_module_declares_and_documents_all_that_it_defines(name):
    module = importlib.import_module(name)
    defined = {key for key, value in vars(module).items() if getattr(value, "__module__", "") == name and key[0] != "_"}
    assert defined <= set(module.__all__)
    assert all(getattr(module, key).__doc__ for key in module.__all__)
