"""What every result shares: it cannot be changed, it shows as a table, and it gives one to pandas."""

import html
from collections.abc import Hashable, Mapping
from dataclasses import Field, fields, is_dataclass
from typing import TYPE_CHECKING, NoReturn, TypeVar

import numpy as np

from queueing._checks import is_symbolic
from queueing._tables import Rows, make_table
from queueing._types import Array

if TYPE_CHECKING:
    import pandas

_SomeArray = TypeVar("_SomeArray", bound=Array)
_SHOWN = 8  # entries of a long array or mapping
_LONG_EXPRESSION = 60  # distinct numbers and symbols


class FrozenDict(dict[Hashable, object]):
    """A dict that cannot be changed. Unlike a mapping proxy, it pickles."""

    def _refuse(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("this mapping cannot be changed; copy it with dict(...) first")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[object, ...]:
        return FrozenDict, (dict(self),)


def read_only(array: _SomeArray) -> _SomeArray:
    """The same array, which can no longer be written to."""
    array.flags.writeable = False
    return array


def freeze(value: object) -> object:
    """The value, read-only if it is an array or a dict, and a Python number if it is a NumPy one."""
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray):
        return read_only(value)
    return FrozenDict(value) if type(value) is dict else value


def assign(instance: object, **values: object) -> None:
    """Set fields of a frozen dataclass while it is being built."""
    for name, value in values.items():
        object.__setattr__(instance, name, freeze(value))


def describe(value: object) -> str:
    """A short text for a value, with the six digits that hold on any processor."""
    if isinstance(value, Mapping):
        shown = [f"{key}: {describe(value[key])}" for key in list(value)[:_SHOWN]]
        return "{" + _joined(shown, len(value)) + "}"
    if isinstance(value, np.ndarray | list | tuple):
        shown = [describe(entry) for entry in value[:_SHOWN]]
        return "[" + _joined(shown, len(value)) + "]"
    if isinstance(value, float):
        return f"{value:.6g}"
    if is_symbolic(value) and len(value.atoms()) > _LONG_EXPRESSION:
        return "a long SymPy expression"
    try:
        return str(value)
    except ValueError:  # Python refuses to print an integer of thousands of digits
        return "an exact number of thousands of digits"


def _joined(shown: list[str], total: int) -> str:
    return ", ".join(shown if total <= _SHOWN else [*shown, f"… ({total} in all)"])


class StaysFrozen:
    """Pickling makes arrays writeable, so they are frozen again on arrival."""

    def __setstate__(self, state: dict[str, object]) -> None:
        assign(self, **state)


class Result(StaysFrozen):
    """Base of the frozen dataclasses that `solve()` returns. Fields with repr=False stay out of the table.

    A result with measures by station or class has an `_index`, with the `Rows` of its table.
    """

    def __post_init__(self) -> None:
        assign(self, **{field.name: getattr(self, field.name) for field in self._fields()})

    def _fields(self) -> tuple["Field[object]", ...]:
        return fields(self) if is_dataclass(self) else ()

    def to_frame(self) -> "pandas.DataFrame":
        """The measures as the columns of a DataFrame, with a labelled row for each station, class or the like.

        A measure of the whole model is repeated in every row. If there are only such measures, there is one row.
        """
        return make_table(*self._table())

    def _table(self) -> tuple[Rows, Mapping[str, object]]:
        return getattr(self, "_index", Rows()), self._measures()

    def _measures(self) -> Mapping[str, object]:
        values = {field.name: getattr(self, field.name) for field in self._fields() if field.repr}
        return {name: value for name, value in values.items() if value is not None}

    def _rows(self) -> list[tuple[str, str]]:
        return [(name, describe(value)) for name, value in self._measures().items()]

    def __repr__(self) -> str:
        rows = self._rows()
        width = max(len(name) for name, _ in rows)
        return "\n".join([type(self).__name__, *(f"  {name:<{width}}  {text}" for name, text in rows)])

    def _repr_html_(self) -> str:
        # MathJax skips <code>, so a dollar sign in a node's name stays a dollar sign.
        left = 'style="text-align: left"'
        body = "".join(
            f"<tr><th {left}>{name}</th><td {left}><code>{html.escape(text)}</code></td></tr>"
            for name, text in self._rows()
        )
        return f'<table class="queueing-result"><tbody>{body}</tbody></table>'
