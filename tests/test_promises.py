"""The two promises: code that ran on a release still runs, with the same seeded results, and its files still open."""

import json
from dataclasses import dataclass, field
from pathlib import Path

import pytest

from queueing import search_rivals
from queueing.display import check_answer
from scripts.record_release import describe, interface, simulated

RELEASED = Path(__file__).with_name("released")
RELEASES = {path.stem: json.loads(path.read_text(encoding="utf-8")) for path in sorted(RELEASED.glob("*.json"))}
BY_POSITION = {"POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL"}
VARIADIC = {"VAR_POSITIONAL", "VAR_KEYWORD"}


def broken_calls(before, after):
    """What would stop a call that suited the parameters `before` from meaning the same `after`."""
    # A caller never writes the name of *args or **kwargs.
    old, new = ({p["kind"] if p["kind"] in VARIADIC else p["name"]: p for p in side} for side in (before, after))
    for name, parameter in old.items():
        if name not in new:
            yield f"{name} is gone"
        elif new[name]["kind"] not in (parameter["kind"], "POSITIONAL_OR_KEYWORD"):
            yield f"{name} is now {new[name]['kind']}"
        elif parameter["kind"] in BY_POSITION and list(old).index(name) != list(new).index(name):
            yield f"{name} has moved"
        elif "default" in parameter and new[name].get("default") != parameter["default"]:
            yield f"{name} no longer defaults to {parameter['default']}"
    for name, parameter in new.items():
        if name not in old and name not in VARIADIC and "default" not in parameter:
            yield f"{name} is new and required"


def breaks(before, after):
    found = []
    for name, parameters in before.items():
        if name not in after:
            found.append(f"{name}: gone")
        elif (parameters is None) != (after[name] is None):
            found.append(f"{name}: changed between a value and a function")
        elif parameters is not None:
            found += [f"{name}: {reason}" for reason in broken_calls(parameters, after[name])]
    return found


def test_the_first_release_is_on_record():
    assert RELEASES["d7649b0"]["command"].endswith("scripts/record_release.py d7649b0")


@pytest.mark.parametrize("release", RELEASES)
def test_public_names_and_signatures_still_work(release):
    assert breaks(RELEASES[release]["interface"], interface()) == []


@pytest.mark.parametrize(
    ("release", "call"), [(release, call) for release in RELEASES for call in RELEASES[release]["simulations"]]
)
def test_a_seed_gives_the_same_simulation(release, call):
    """Another processor changes the last digits of a sum. One draw out of place changes the first few."""
    found = simulated(call)
    for label, numbers in RELEASES[release]["simulations"][call].items():
        assert found[label][: len(numbers)] == pytest.approx(numbers, rel=1e-9, abs=1e-12), label


@pytest.mark.parametrize("release", RELEASES)
def test_the_keys_in_a_student_edition_still_check_answers(release):
    for key, value in RELEASES[release]["answer_keys"].items():
        assert repr(check_answer(value, key)) == "Correct."
        assert repr(check_answer(value + 0.01 * abs(value or 1), key)) == "Not yet: that is too large."


def test_a_checkpoint_of_version_1_is_read_and_added_to(tmp_path):
    """The sample's loss is not the true one, so it can only have come from the file."""
    sample, path = (RELEASED / "checkpoint_1.jsonl").read_bytes(), tmp_path / "saved.jsonl"
    path.write_bytes(sample)
    assert search_rivals(3, [1], checkpoint=path).ring_loss.tolist() == [0.125]
    assert path.read_bytes().startswith(sample)
    _, *records = map(json.loads, path.read_text(encoding="utf-8").splitlines())
    assert len(records) > 1 and all(record.keys() == records[0].keys() for record in records)


def breaks_of(before, after):
    return breaks(describe("it", before), describe("it", after))


def original(a: int, b=1, *, c, d=2): ...


def reannotated(a: float, b: str = 1, *, c, d=2) -> None: ...


@pytest.mark.parametrize(
    "changed",
    [
        reannotated,
        lambda a, b=1, new=0, *, c, d=2, newer=0: None,
        lambda a=0, b=1, *, c=0, d=2: None,
        lambda a, b=1, *, d=2, c: None,
        lambda a, b=1, d=2, *rest, c, **options: None,
    ],
)
def test_the_checker_allows_what_breaks_no_call(changed):
    assert breaks_of(original, changed) == []


@pytest.mark.parametrize(
    ("changed", "reason"),
    [
        (lambda a, *, c, d=2: None, "b is gone"),
        (lambda x, b=1, *, c, d=2: None, "a is gone"),
        (lambda b=1, a=0, *, c, d=2: None, "a has moved"),
        (lambda a, new=0, b=1, *, c, d=2: None, "b has moved"),
        (lambda a, *, b=1, c, d=2: None, "b is now KEYWORD_ONLY"),
        (lambda a, /, b=1, *, c, d=2: None, "a is now POSITIONAL_ONLY"),
        (lambda a, b=1, *, c, d=3: None, "d no longer defaults to 2"),
        (lambda a, b, *, c, d=2: None, "b no longer defaults to 1"),
        (lambda a, b=1, *, c, d=2, new: None, "new is new and required"),
        (7, "changed between a value and a function"),
    ],
)
def test_the_checker_catches_what_breaks_a_call(changed, reason):
    assert f"it: {reason}" in breaks_of(original, changed)


def test_the_checker_looks_inside_classes():
    class Base:
        def inherited(self): ...

    @dataclass
    class Before(Base):
        given: int
        derived: int = field(init=False)
        _private: int = field(init=False)

        @property
        def mean(self): ...

        @classmethod
        def ring(cls, nodes): ...

        def solve(self, method="auto"): ...

    class After:
        def __init__(self, given): ...

        def added(self): ...

        def mean(self): ...

        @staticmethod
        def ring(nodes): ...

        def solve(self, method="mva"): ...

    assert set(breaks_of(Before, After)) == {
        "it.given: gone",
        "it.derived: gone",
        "it.inherited: gone",
        "it.mean: changed between a value and a function",
        "it.solve: method no longer defaults to 'auto'",
    }


def test_the_checker_catches_an_error_that_an_old_handler_would_miss():
    assert breaks_of(type("Error", (ValueError,), {}), type("Error", (RuntimeError,), {})) == [
        "it is a ValueError: gone"
    ]
