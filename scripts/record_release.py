"""Record what a release promises in tests/released/, where tests/test_promises.py holds every later one to it.

    .venv/bin/python scripts/record_release.py COMMIT_OR_TAG

The package is taken from git at that commit. Each simulation is saved with the text of its call, so a record does not
depend on the lists below, and they may grow.
"""

import dataclasses
import importlib
import inspect
import json
import pkgutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from scipy import stats

ROOT = Path(__file__).parents[1]

DURATIONS = [
    "Exponential(1)",
    "Deterministic(0.7)",
    "Erlang(3, 1.2)",
    "PhaseType([0.75, 0.25], [[-3, 1], [0, -0.5]])",
    "stats.expon(scale=0.8)",
    "stats.gamma(2, scale=0.5)",
    "stats.lognorm(0.5, loc=0.1)",
    "stats.poisson(1.2)",
    "stats.randint(1, 3)",
    "stats.rv_discrete(values=([0.5, 1, 2.25], [0.5, 0.3, 0.2]))",
    "stats.rv_histogram(([2, 5, 0, 2], [0, 0.5, 1, 1.5, 2]), density=False)",
]
MODELS_WITH_A_DURATION = [
    "MG1(arrival_rate=0.4, service={})",
    "Network(service_times=[{}, 0.5], routing=[[0, 1], [0.25, 0]], arrival_rates=[0.3, 0])",
    "TokenRing(arrival_rates=[0.1, 0.2], service=[{}] * 2, switch=[Deterministic(0.05)] * 2,"
    " walk=[Exponential(0.2)] * 2, buffers=[1, 3])",
]
JOBS = "servers=5, needs=[1, 3], probabilities=[0.7, 0.3], service_rates=[1, 0.5]"
MODELS = [
    *(model.format(duration) for model in MODELS_WITH_A_DURATION for duration in DURATIONS),
    "MMc(arrival_rate=3, service_rate=2, servers=2, capacity=5)",
    "MMc(arrival_rate=0.3, service_rate=1, servers=2, population=6)",
    "MMc(arrival_rate=3, service_rate=2, servers=np.inf)",
    "OverflowNetwork.ring(4, 0.8)",
    "OverflowNetwork(nx.path_graph('abc'), load=0.5)",
    "Network.cyclic(service_rates=[1, 0.5, 2], servers=[1, 2, np.inf], customers=4)",
    "Network(service_rates=[1, 2], visits=[1, 1.5], speeds={0: [1, 1.5]}, customers=3)",
    "Network(service_rates=[2], visits=[1], arrival_rates=1, arrival_speeds=[2, 1, 0.5, 0])",
    "Network(service_times=[[Erlang(2, 0.5), 0.3], [stats.uniform(0, 1), 0.6]], discipline=['ps', 'lcfs-pr'],"
    " routes=[[0, 1], [1, 0, 1]], customers=[2, 0], arrival_rates=[0, 0.2])",
    "LossNetwork(capacities=[3, 4], routes=[[1, 0], [1, 2]], offered_loads=[1.5, 0.7])",
    f"MultiserverJobs({JOBS}, customers=6, source_rate=0.3)",
    f"MultiserverJobs({JOBS}, customers=np.inf, source_rate=0.8, source_servers=1)",
    "TokenRing(arrival_rates=[0.1, 0.2], service=[Erlang(2, 1)] * 2, switch=[stats.uniform(0, 0.2)] * 2,"
    " walk=[Deterministic(0.3)] * 2)",
]
TRANSIENT = "simulate_transient(TandemQueue(arrival_rate=1, service_rates=[1.5, 0.7]), start=[2, 3], t=2, paths=300)"
SIMULATIONS = [
    *(f"simulate({model}, horizon=300, replications=4, seed=7)" for model in MODELS),
    "simulate(MMc(arrival_rate=0.1, service_rate=0.2))",
    "simulate(MMc(arrival_rate=0.99, service_rate=1), horizon=100, replications=2)",
    "simulate(MMc(arrival_rate=1, service_rate=2), 200, 3, 1, warmup=0).probability(2)",
    "simulate(OverflowNetwork.ring(3), 100).probability((1, 0, 1))",
    "simulate(Network.cyclic(service_rates=[1, 2], customers=3), 100).marginal(0, up_to=2)",
    "simulate(Network.cyclic(service_rates=[1, 2], customers=3), 100).probability([2, 1])",
    TRANSIENT,
    f"{TRANSIENT}.transition_probability([2, 3])",
    f"{TRANSIENT}.zero_avoiding_probability(end=[2, 3])",
]
ANSWERS = [9 / 26, 0, -2.5, 46, 123456, 1.234e-9]


def parameters(function: Any) -> list[dict[str, str]]:
    """Each parameter's name, kind and any default. Annotations are no part of the promise."""
    return [
        {"name": parameter.name, "kind": parameter.kind.name}
        | ({} if parameter.default is parameter.empty else {"default": repr(parameter.default)})
        for parameter in inspect.signature(function).parameters.values()
    ]


def describe(name: str, value: Any) -> dict[str, Any]:
    """A public name, and those inside it, each with its parameters, or with None if it is not for calling."""
    if not inspect.isclass(value):
        return {name: parameters(value) if callable(value) else None}
    found: dict[str, Any] = {name: None if issubclass(value, Exception) else parameters(value)}
    found |= {f"{name} is a {base.__name__}": None for base in value.__mro__[1:] if issubclass(base, Exception)}
    if dataclasses.is_dataclass(value):
        found |= {f"{name}.{field.name}": None for field in dataclasses.fields(value) if field.name[0] != "_"}
    for owner in reversed(value.__mro__):
        if owner.__module__ != "builtins":
            members = [*inspect.get_annotations(owner), *vars(owner)]
            found |= {f"{name}.{member}": _member(value, member) for member in members if member[0] != "_"}
    return found


def _member(owner: type, name: str) -> list[dict[str, str]] | None:
    member = getattr(owner, name, None)
    if inspect.isfunction(member) and not isinstance(inspect.getattr_static(owner, name), staticmethod):
        return parameters(member)[1:]  # without self
    return parameters(member) if callable(member) else None


def interface() -> dict[str, Any]:
    """Every public name of every public module."""
    inside = pkgutil.walk_packages(importlib.import_module("queueing").__path__, "queueing.")
    found = {}
    for path in ["queueing", *(module.name for module in inside if "._" not in module.name)]:
        module = importlib.import_module(path)
        for name in module.__all__:
            found |= describe(f"{path}.{name}", getattr(module, name))
    return found


def simulated(call: str) -> dict[str, list[float]]:
    """Run a call, and give the mean, low and high of each number that it estimates."""
    package = importlib.import_module("queueing")
    result = eval(call, vars(package) | {"np": np, "nx": nx, "stats": stats})
    measures = {"estimate": result} if isinstance(result, package.Estimate) else vars(result)
    found = {}
    for name, estimate in measures.items():
        if isinstance(estimate, package.Estimate):
            if isinstance(estimate.mean, Mapping):
                entries = {f"{name}[{key!r}]": estimate[key] for key in estimate.mean}
            elif np.ndim(estimate.mean):
                entries = {f"{name}{list(index)}": estimate[index] for index in np.ndindex(estimate.mean.shape)}
            else:
                entries = {name: estimate}
            found |= {label: [entry.mean, entry.low, entry.high] for label, entry in entries.items()}
    return found


def promised(call: str) -> dict[str, list[float]]:
    """The same to 12 digits, without any end of an interval that lies beyond what its measure can be."""
    found = {}
    for label, (mean, low, high) in simulated(call).items():
        numbers = [mean, low] if label.startswith("utilization") and high > 1 else [mean, low, high]
        found[label] = [float(f"{number:.12g}") for number in numbers]
    return found


def _one_entry_a_line(record: dict[str, Any]) -> str:
    parts = []
    for key, part in record.items():
        text = json.dumps(part)
        if isinstance(part, dict):
            text = "{\n" + ",\n".join(f"  {json.dumps(name)}: {json.dumps(part[name])}" for name in part) + "\n }"
        parts.append(f" {json.dumps(key)}: {text}")
    return "{\n" + ",\n".join(parts) + "\n}\n"


def main(release: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "release.zip")
        subprocess.run(["git", "archive", "--output", archive, release, "queueing"], cwd=ROOT, check=True)
        with zipfile.ZipFile(archive) as files:
            files.extractall(folder)
        sys.path.insert(0, folder)
        display = importlib.import_module("queueing.display")
        assert Path(display.__file__).is_relative_to(folder), "another copy of the package was imported first"
        record = {
            "command": f".venv/bin/python scripts/record_release.py {release}",
            "interface": interface(),
            "simulations": {call: promised(call) for call in SIMULATIONS},
            "answer_keys": {display.answer("it", value).metadata["key"]: value for value in ANSWERS},
        }
    (ROOT / f"tests/released/{release}.json").write_text(_one_entry_a_line(record), encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
