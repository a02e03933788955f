"""A chain's states by their labels: read the arguments that name them, and label the answers."""

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from queueing import _checks
from queueing._arithmetic import Arithmetic
from queueing._labels import Axis, Labels, align, listed
from queueing._types import Array, Booleans, Number
from queueing.errors import ModelError

if TYPE_CHECKING:
    import pandas


class States:
    """The labels of a chain's states, in order."""

    def __init__(self, labels: Labels) -> None:
        self.labels = labels

    @cached_property
    def _places(self) -> dict[Hashable, int]:
        return {label: i for i, label in enumerate(self.labels)}

    def _find(self, label: object) -> int | None:
        try:
            place = self._places.get(label)
        except TypeError:  # a list, say, which cannot be a label
            return None
        # True equals 1, so a mask would otherwise pass for the states 0 and 1.
        is_mistaken = place is not None and _is_boolean(label) and not _is_boolean(self.labels[place])
        return None if is_mistaken else place

    def place(self, name: str, label: object) -> int:
        if (place := self._find(label)) is None:
            raise _checks.refusal(name, label, f"one of the chain's states, which are {listed(self.labels)}")
        return place

    def _is_one_label(self, value: object) -> bool:
        """A tuple is one label if it is a state, or if it has the look of one and holds none."""
        if self._find(value) is not None or not _checks.is_listing(value):
            return True
        if not isinstance(value, tuple) or not value:
            return False
        holds_states = any(self._find(entry) is not None for entry in value)
        return not holds_states and any(isinstance(label, tuple) for label in self.labels)

    def mask(self, name: str, value: object) -> Booleans:
        """Which states are named by one label, or by a collection of them."""
        is_named = np.zeros(len(self.labels), dtype=bool)
        if self._is_one_label(value) or not _checks.is_listing(value):
            is_named[self.place(name, value)] = True
        else:
            is_named[[self.place(f"an entry of {name}", label) for label in value]] = True
        return is_named

    def probabilities(self, name: str, value: object) -> Array:
        """A distribution from one label, a list, a dict or a Series. It is an object array if any entry is exact."""
        size = len(self.labels)
        if self._is_one_label(value):
            chances: dict[int, Number] = {self.place(name, value): 1.0}
        elif isinstance(value, Mapping):
            chances = {
                self.place(f"a key of {name}", label): _checks.number(f"{name}[{label!r}]", chance)
                for label, chance in value.items()
            }
        else:
            aligned = align(name, value, Axis("state", (self.labels,), may_resize=False))
            chances = dict(enumerate(_checks.matching(name, aligned, _checks.number, size, "state", self.labels)))

        numbers = Arithmetic(chances.values())
        vector = np.zeros(size, dtype=float if numbers.in_floats else object)
        vector[list(chances)] = list(chances.values())
        if numbers.in_floats:
            if abs((total := vector.sum()) - 1) > _checks.SUM_TOLERANCE:
                raise ModelError(f"the entries of {name} sum to {total:.9g}; they must sum to 1")
            return np.asarray(vector / total)
        total = sum(map(numbers.to_working, chances.values()))
        if total - numbers.to_working(1):
            raise ModelError(f"the entries of {name} sum to {numbers.to_result(total)}; they must sum to 1")
        return vector

    def series(self, name: str, values: Array) -> "pandas.Series":
        import pandas

        return pandas.Series(values, index=self._index(), name=name)

    def table(self, times: Sequence[Number], rows: Array) -> "pandas.DataFrame":
        import pandas

        return pandas.DataFrame(rows, index=pandas.Index(times, name="t"), columns=self._index())

    def _index(self) -> "pandas.Index":
        import pandas

        lengths = {len(label) if isinstance(label, tuple) else 0 for label in self.labels}
        if len(lengths) == 1 and min(lengths) > 1:  # with levels, .loc[2, 1] and .unstack() work
            index = pandas.MultiIndex.from_tuples(self.labels)
            if tuple(index) == self.labels:
                return index
        # pandas would turn a mixture such as 1 and 2.5, or "a" and None, into one type.
        is_mixed = len(set(map(type, self.labels))) > 1
        return pandas.Index(list(self.labels), dtype=object if is_mixed else None, name="state", tupleize_cols=False)


def _is_boolean(value: object) -> bool:
    return isinstance(value, bool | np.bool_)
