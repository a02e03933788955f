"""An nbgrader course: every set's source, its released copy, its printed form and its key."""

from collections.abc import Mapping
from pathlib import Path

from nbgrader.apps import NbGraderAPI
from traitlets.config import Config

from homework import _formula_sheet, _paper
from homework._folder import replacing
from homework._notebook import source_notebook
from homework.problem import ProblemSet
from publishing._notebooks import write_notebook
from publishing._pages import PAGE, copy_assets, write_index, write_page

COURSE_ID = "queueing"
NBGRADER_CONFIG = f"""\
c = get_config()  # noqa: F821
c.CourseDirectory.course_id = "{COURSE_ID}"

# With this check on, one student who copies a cell stops the marking of the whole class.
c.CheckCellMetadata.enabled = False
"""


def _release(folder: Path, names: list[str]) -> None:
    """Have nbgrader strip the answers, and note the hidden tests in its gradebook."""
    config = Config()
    config.CourseDirectory.root = str(folder)
    config.CourseDirectory.course_id = COURSE_ID
    nbgrader = NbGraderAPI(config=config, log_level="ERROR")
    for name in names:
        outcome = nbgrader.generate_assignment(name)
        if not outcome["success"]:
            raise SystemExit(f"nbgrader could not release {name}:\n{outcome.get('error', '')}\n{outcome['log']}")


def write_course(sets: Mapping[str, ProblemSet], seed: str, folder: Path) -> None:
    with replacing(folder) as draft:
        (draft / "nbgrader_config.py").write_text(NBGRADER_CONFIG, encoding="utf-8")
        copy_assets(draft / "print", *PAGE)
        copy_assets(draft / "key", *PAGE)
        for name, problem_set in sets.items():
            problems = problem_set.problems(seed)
            title = problem_set.title
            write_notebook(source_notebook(problem_set, problems), draft / "source" / name / f"{name}.ipynb")
            write_page(draft / "print" / f"{name}.html", title, _paper.paper(problem_set, problems))
            write_page(draft / "key" / f"{name}.html", f"Key: {title}", _paper.key(problem_set, problems, seed))
        titles = {f"{name}.html": problem_set.title for name, problem_set in sets.items()}
        write_page(draft / "print/formulas.html", _formula_sheet.TITLE, _formula_sheet.formula_sheet())
        write_index(draft / "print", "Problem sets", titles | {"formulas.html": _formula_sheet.TITLE})
        write_index(draft / "key", "Keys", titles)
        _release(draft, list(sets))
