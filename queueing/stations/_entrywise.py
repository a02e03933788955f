"""Functions of numbers that also take arrays, Series and DataFrames, and work entry by entry."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from queueing import _checks
from queueing._labels import Axis, align, is_series, is_table
from queueing._types import Array, Floats
from queueing.errors import ModelError

if TYPE_CHECKING:
    import pandas

#: A number if every argument is one. Otherwise an array, or a Series or a DataFrame if an argument is.
Answers: TypeAlias = "float | Array | pandas.Series | pandas.DataFrame"


class Entries:
    """Checked arguments, lined up by label and broadcast against each other. `values` has each as one flat array."""

    def __init__(self, arguments: Mapping[str, tuple[object, _checks.Range]]) -> None:
        labelled = [value for value, _ in arguments.values() if is_table(value) or is_series(value)]
        #: The argument whose labels the answers get.
        self._pattern = max(labelled, key=lambda value: value.ndim, default=None)
        arrays = {}
        for name, (value, within) in arguments.items():
            arrays[name] = _checks.reals(name, value, within)
            if is_table(value) or is_series(value):
                arrays[name] = self._lined_up(name, value, arrays[name])
        try:
            self._shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        except ValueError:
            shapes = " and ".join(f"{name} has shape {array.shape}" for name, array in arrays.items() if array.ndim)
            raise ModelError(f"{shapes}; they must have the same length, or broadcast as in NumPy") from None
        if self._pattern is not None and self._pattern.shape != self._shape:
            self._pattern = None  # a plain array has added rows that have no labels
        self.values: dict[str, Floats] = {
            name: np.broadcast_to(array, self._shape).ravel() for name, array in arrays.items()
        }

    def _lined_up(self, name: str, value: pandas.Series | pandas.DataFrame, array: Floats) -> Floats:
        """In the order of the pattern. As in pandas, a Series goes with the columns of a DataFrame."""
        assert self._pattern is not None
        wanted = self._pattern.axes[-value.ndim :]
        if all(mine.equals(theirs) for mine, theirs in zip(value.axes, wanted, strict=True)):
            return array
        axes = [Axis("entry") for _ in wanted]
        for axis, labels in zip(axes, wanted, strict=True):
            align("the first labelled argument", labels.to_series(), axis)
        return _checks.reals(name, align(name, value, *axes), _checks.ANY_NUMBER)

    def where(self, entry: int) -> str:
        """For an error: the place of one entry, such as " at [3]", or nothing if there is only the one."""
        place = np.unravel_index(entry, self._shape)
        return _checks.place_name(" at ", self._pattern, place) if place else ""

    def shaped(self, answers: Array) -> Answers:
        """A flat array of answers, in the form of the arguments."""
        answers = answers.reshape(self._shape)
        if self._pattern is None:
            return answers.item() if answers.ndim == 0 else answers
        return type(self._pattern)(answers, *self._pattern.axes)
