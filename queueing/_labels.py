"""Line arguments up by their pandas labels. The one rule, for every model:

Arguments that carry the same labels are put in the order of the first of them, and so are a table's rows and
columns. Unlabelled arguments, and ones whose labels have nothing in common, go by position. Labels that overlap only
in part are refused. book/reference/labels.md has examples.
"""

import reprlib
import sys
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias, TypeGuard

import numpy as np

from queueing.errors import ModelError

if TYPE_CHECKING:
    import pandas

Labels: TypeAlias = tuple[Hashable, ...]
#: The orders that an axis has met, one for each set of labels. A model keeps them, so that an argument which `sweep`
#: or `dataclasses.replace` brings later is lined up with the others, which are plain arrays by then.
Orders: TypeAlias = tuple[Labels, ...]


def is_series(value: object) -> "TypeGuard[pandas.Series]":
    """Found without importing pandas, which is slow to load."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.Series)


def is_table(value: object) -> "TypeGuard[pandas.DataFrame]":
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame)


def listed(labels: Iterable[Hashable]) -> str:
    """A few labels, for an error message."""
    labels = list(labels)
    return ", ".join(map(reprlib.repr, labels[:8])) + (", …" if len(labels) > 8 else "")


@dataclass(frozen=True)
class _Order:
    labels: Labels
    source: str  #: the argument that brought them
    may_resize: bool = False  #: whether labels of another length replace these


class Axis:
    """The stations, classes or states of one model, as far as its arguments have named them.

    `inherited` are the orders of the model that this one is a variation of. Unless `may_resize`, they are those
    of a finished model, and the arguments are of one of its methods.
    """

    def __init__(self, noun: str, inherited: Orders = (), *, may_resize: bool = True) -> None:
        self.noun = noun
        self.across: Axis | None = None  #: the other axis of the model's tables, if it has two
        self._orders = [_Order(tuple(labels), "the model", may_resize=may_resize) for labels in inherited]

    @property
    def orders(self) -> Orders:
        return tuple(order.labels for order in self._orders)

    @property
    def first(self) -> Labels:
        """The labels of the first labelled argument, if there has been one."""
        return self._orders[0].labels if self._orders else ()

    def names(self, size: int) -> Labels:
        """The labels of the first labelled argument, or else 0, 1, 2, ..."""
        return names_in(self.orders, size)

    def positions(self, name: str, labels: Labels) -> list[int]:
        """Where to take each entry from, to put an argument with these labels in order."""
        order = self.register(name, labels)
        if order == labels:
            return list(range(len(labels)))
        place = {label: i for i, label in enumerate(labels)}
        return [place[label] for label in order]

    def register(self, name: str, labels: Labels) -> Labels:
        """These labels, in the order in which this axis first met them. New ones are remembered."""
        for order in list(self._orders):
            if order.labels == labels:
                return labels
            if set(labels).isdisjoint(order.labels):
                continue
            if set(labels) == set(order.labels):
                self._require_no_repeats(name, labels, order)
                return order.labels
            is_resized = order.may_resize and len(labels) != len(order.labels)
            if not is_resized:
                raise self._mismatch(name, labels, order)
            self._orders.remove(order)  # a variation of the model, with more or fewer entries
        self.require_right_way_round(name, labels)
        self._orders.append(_Order(labels, name))
        return labels

    def require_right_way_round(self, name: str, labels: Labels) -> None:
        """Names that are new to this axis and known to the other would otherwise go by position, unnoticed."""
        if self.across is None or not self._orders or are_positions(labels):
            return
        if any(set(labels) <= set(order) for order in self.across.orders):
            raise ModelError(
                f"{name} has {listed(labels)} where each {self.noun} belongs, but they name each {self.across.noun}; "
                "a table is probably transposed"
            )

    def _require_no_repeats(self, name: str, labels: Labels, order: _Order) -> None:
        if len(set(labels)) < max(len(labels), len(order.labels)):
            repeated = [label for label in set(labels) if labels.count(label) > 1 or order.labels.count(label) > 1]
            raise ModelError(
                f"{name} cannot be lined up with {order.source}: more than one {self.noun} is {listed(repeated)}"
            )

    def _mismatch(self, name: str, labels: Labels, order: _Order) -> ModelError:
        source = "its rows" if name == _heading(order.source) else order.source
        mine, theirs = set(labels), set(order.labels)
        extra = [label for label in labels if label not in theirs]
        lacking = [label for label in order.labels if label not in mine]
        faults = [f"{verb} {listed(odd)}" for verb, odd in [("has", extra), ("lacks", lacking)] if odd]
        advice = "give .to_numpy() to go by position" if extra else "reindex(..., fill_value=0) puts in zeros"
        return ModelError(
            f"{name} {' and '.join(faults)}, unlike {source}; labels must be all the same or all different; "
            f"in pandas, {advice}"
        )


def crossed(rows: Axis, columns: Axis) -> tuple[Axis, Axis]:
    """The two axes of a model's tables, each told of the other."""
    rows.across, columns.across = columns, rows
    return rows, columns


def are_positions(labels: Labels) -> bool:
    """Whether these are just 0, 1, 2, ..., in any order."""
    return set(labels) == set(range(len(labels)))


def names_in(orders: Orders, size: int) -> Labels:
    """The first order of this size, or else 0, 1, 2, ..."""
    return next((labels for labels in orders if len(labels) == size), tuple(range(size)))


def align(name: str, value: object, *axes: Axis) -> object:
    """The value with no labels, in the order of these axes, the outermost first.

    Series and DataFrames may stand at any depth of nested lists. Whatever else is there is left for the checks.
    """
    if is_table(value):
        index, columns = _labels_of(value.index), _labels_of(value.columns)
        rows = value.to_numpy()[axes[0].positions(name, index)]
        return rows[:, axes[1].positions(_heading(name), columns)] if len(axes) > 1 else rows
    if is_series(value):
        value = value.to_numpy()[axes[0].positions(name, _labels_of(value.index))]
    if len(axes) > 1 and _may_hold_series(value):
        return [align(f"{name}[{i}]", entry, *axes[1:]) for i, entry in enumerate(value)]
    return value


def _may_hold_series(value: object) -> TypeGuard[Iterable[object]]:
    if isinstance(value, np.ndarray):
        return value.dtype == object and value.ndim > 0
    return isinstance(value, list | tuple)


def _heading(name: str) -> str:
    return f"the heading of {name}"


def _labels_of(index: "pandas.Index") -> Labels:
    """A missing label becomes None, which unlike NaN and NA is equal to itself."""
    labels = index.tolist()
    if index.nlevels == 1 and index.hasnans:
        labels = [None if is_missing else label for label, is_missing in zip(labels, index.isna(), strict=True)]
    return tuple(labels)
