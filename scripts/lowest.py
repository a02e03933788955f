"""Print pip constraints that hold every requirement in pyproject.toml at its lower bound. `make lowest` uses them."""

import re
import tomllib
from pathlib import Path

PYPROJECT = Path(__file__).parents[1] / "pyproject.toml"


def lowest(requirement: str) -> str:
    """The pin at the bottom of a range: numpy>=2.0,<3 gives numpy==2.0."""
    bounded = re.fullmatch(r"([\w.-]+)>=([\w.]+)(,<[\w.]+)?", requirement)
    if bounded is None:
        raise SystemExit(f"pyproject.toml has {requirement!r}; write it as name>=lowest or name>=lowest,<limit")
    return f"{bounded[1]}=={bounded[2]}"


if __name__ == "__main__":
    project = tomllib.loads(PYPROJECT.read_text(encoding="utf-8"))["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    print(*sorted({lowest(requirement) for group in groups for requirement in group}), sep="\n")
