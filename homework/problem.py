"""What a problem is made of, and how a seed chooses its numbers."""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import product
from typing import Protocol, cast

#: An answer is right if it is within this fraction of the key's, which leaves room for rounding on the way.
TOLERANCE = 0.005


def shown(value: float, digits: int = 4) -> str:
    """A number for a text: so many significant digits, with no exponent and no zeros trailing after the point."""
    return f"{Decimal(f'{value:.{digits}g}'):f}"


def table(header: Sequence[object], *rows: Sequence[object]) -> str:
    """A Markdown table."""
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [header, [":--"] * len(header), *rows])


@dataclass(frozen=True, kw_only=True)
class Written:
    """A part that asks for a derivation or a reason. A person marks it."""

    ask: str
    working: str
    marking: str  # what earns each point
    points: int = 3


@dataclass(frozen=True, kw_only=True)
class Number:
    """A part whose answer is a number. nbgrader marks it."""

    name: str  # of the variable that the student sets
    ask: str
    value: float
    working: str
    points: int = 2


class Chance(Number):
    """An answer that is a probability, or a share."""


class Count(Number):
    """An answer that is a whole number, and must be exact."""


Part = Written | Number


@dataclass(frozen=True, kw_only=True)
class Problem:
    title: str
    story: str
    parts: Sequence[Part]

    @property
    def points(self) -> int:
        return sum(part.points for part in self.parts)


class _Writer(Protocol):
    __name__: str

    def __call__(self, **numbers: object) -> Problem: ...


@dataclass(frozen=True)
class Template:
    """A problem whose numbers are still open. Each comes from a short list, so the tests can try every version."""

    write: _Writer
    choices: Mapping[str, Sequence[object]]

    def versions(self) -> Iterator[dict[str, object]]:
        for numbers in product(*self.choices.values()):
            yield dict(zip(self.choices, numbers, strict=True))

    def draw(self, seed: str) -> dict[str, object]:
        """The seed's version. A hash, unlike a library's random generator, is the same in every release."""
        numbers = {}
        for name, choices in self.choices.items():
            digest = hashlib.sha256(f"{seed}\n{self.write.__name__}\n{name}".encode()).digest()
            numbers[name] = choices[int.from_bytes(digest) % len(choices)]
        return numbers


def drawn_from(**choices: Sequence[object]) -> Callable[[object], Template]:
    """Make a template of a function that writes a problem. Give a list of values for each of its arguments."""
    return lambda write: Template(cast(_Writer, write), choices)


@dataclass(frozen=True, kw_only=True)
class ProblemSet:
    title: str
    preface: str  # what to read first, or an exam's rules
    templates: Sequence[Template]

    def problems(self, seed: str) -> list[Problem]:
        return [template.write(**template.draw(seed)) for template in self.templates]
