"""Results as pandas tables. pandas is imported only when one is asked for."""

from collections.abc import Hashable, Mapping, Sequence
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from queueing._types import Array

if TYPE_CHECKING:
    import pandas


class Rows(NamedTuple):
    """What the rows of a table stand for, such as ("class", "station"), and each row's labels."""

    kinds: tuple[str, ...] = ()
    labels: Sequence[tuple[Hashable, ...]] = ((),)  #: by default, one row with no label

    @classmethod
    def of(cls, axes: Mapping[str, Sequence[Hashable]]) -> "Rows":
        """A row for each combination of labels, in the order of a flattened array."""
        return cls(tuple(axes), list(product(*axes.values())))


def make_table(rows: Rows, columns: Mapping[str, object]) -> "pandas.DataFrame":
    """A column is an array or a dict with an entry for each row in turn, or one value, which is repeated."""
    import pandas

    if len(rows.kinds) > 1:
        index = pandas.MultiIndex.from_tuples(rows.labels, names=rows.kinds)
    elif rows.kinds:
        # A label may itself be a tuple, as the nodes of a grid are.
        index = pandas.Index([label for (label,) in rows.labels], name=rows.kinds[0], tupleize_cols=False)
    else:
        index = pandas.RangeIndex(len(rows.labels))
    return pandas.DataFrame({name: _column(value, len(index)) for name, value in columns.items()}, index=index)


def _column(value: object, length: int) -> list[object] | Array:
    if isinstance(value, Mapping):
        return list(value.values())
    if isinstance(value, np.ndarray):
        return value.flatten()
    if isinstance(value, int) and value.bit_length() > 63:  # pandas would try a float, which may overflow
        return np.full(length, value, dtype=object)
    return [value] * length
