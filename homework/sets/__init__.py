"""The problems. Each module here has one `SET`, which nbgrader knows by the module's name."""

from importlib import import_module
from pkgutil import iter_modules

from homework.problem import ProblemSet


def all_sets() -> dict[str, ProblemSet]:
    """The weeks in order, and then the rest."""
    names = sorted(module.name for module in iter_modules(__path__) if not module.name.startswith("_"))
    names.sort(key=lambda name: not name.startswith("week"))
    return {name: import_module(f"{__name__}.{name}").SET for name in names}
