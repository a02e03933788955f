"""Line arguments up by their pandas labels. The one rule, for every model:

Arguments that carry the same labels are put in the order of the first of them, and so are a table's rows and
columns. Unlabelled arguments, and ones whose labels have nothing in common, go by position. Labels that overlap only
in part are refused.
"""

import reprlib
import sys
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from queueing.errors import ModelError

Labels: TypeAlias = tuple[Hashable, ...]
#: The orders that an axis has met. A model keeps them, so that an argument which `sweep` or `dataclasses.replace`
#: brings later is lined up with the others, which have become plain arrays by then.
Orders: TypeAlias = tuple[Labels, ...]


def is_series(value: object) -> bool:
    """Found without importing pandas, which is slow to load."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.Series)


def is_table(value: object) -> bool:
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
    may_lapse: bool = False  #: whether labels of another length replace these


class Axis:
    """The stations, classes or states of one model, as far as its arguments have named them.

    `inherited` are the orders of the model that this one is a variation of. Unless `may_resize`, they are those
    of a finished model, and the arguments are of one of its methods.
    """

    def __init__(self, noun: str, inherited: Orders = (), *, may_resize: bool = True) -> None:
        self.noun = noun
        self._orders = [_Order(labels, "the model", may_lapse=may_resize) for labels in inherited]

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
        order = self.order_for(name, labels)
        if order == labels:
            return list(range(len(labels)))
        place = {label: i for i, label in enumerate(labels)}
        return [place[label] for label in order]

    def order_for(self, name: str, labels: Labels) -> Labels:
        """These labels, in the order in which this axis first met them."""
        mine = set(labels)
        for order in list(self._orders):
            theirs = set(order.labels)
            if order.labels == labels:
                return labels
            if mine.isdisjoint(theirs):
                continue
            if mine != theirs and order.may_lapse and len(labels) != len(order.labels):
                self._orders.remove(order)  # a variation of another size; any argument left over will not fit
            elif mine != theirs:
                raise self.mismatch(name, labels, order.labels, order.source)
            elif len(mine) < max(len(labels), len(order.labels)):
                repeated = [label for label in mine if max(labels.count(label), order.labels.count(label)) > 1]
                raise ModelError(
                    f"{name} cannot be lined up with {order.source}: more than one {self.noun} is {listed(repeated)}"
                )
            else:
                return order.labels
        self._orders.append(_Order(labels, name))
        return labels

    def mismatch(self, name: str, labels: Labels, known: Labels, source: str) -> ModelError:
        mine, theirs = set(labels), set(known)
        extra, lacking = [x for x in labels if x not in theirs], [x for x in known if x not in mine]
        faults = [f"{verb} {listed(odd)}" for verb, odd in [("has", extra), ("lacks", lacking)] if odd]
        return ModelError(
            f"{name} {' and '.join(faults)}, unlike {source}; each {self.noun} must have one label in all arguments "
            "(or give .to_numpy(), to go by position)"
        )


def names_in(orders: Orders, size: int) -> Labels:
    """The first order of this size, or else 0, 1, 2, ..."""
    return next((labels for labels in orders if len(labels) == size), tuple(range(size)))


def align(name: str, value: Any, *axes: Axis) -> Any:
    """The value with no labels, in the order of these axes, the outermost first.

    Series and DataFrames may stand at any depth of nested lists. Whatever else is there is left for the checks.
    """
    if is_table(value):
        index, columns = tuple(value.index.tolist()), tuple(value.columns.tolist())
        if len(axes) > 1:
            _require_right_way_round(name, index, axes[0], axes[1])
            _require_right_way_round(name, columns, axes[1], axes[0])
        rows = value.to_numpy()[axes[0].positions(name, index)]
        return rows[:, axes[1].positions(f"the heading of {name}", columns)] if len(axes) > 1 else rows
    if is_series(value):
        value = value.to_numpy()[axes[0].positions(name, tuple(value.index.tolist()))]
    is_nested = isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.dtype == object)
    if len(axes) > 1 and is_nested and getattr(value, "ndim", 1) > 0:
        return [align(f"{name}[{i}]", entry, *axes[1:]) for i, entry in enumerate(value)]
    return value


def _require_right_way_round(name: str, labels: Labels, axis: Axis, other: Axis) -> None:
    """Names that are new to their own axis and known to the other one would otherwise go by position, unnoticed."""
    mine = set(labels)
    is_new = axis.noun != other.noun and axis.orders and all(mine.isdisjoint(order) for order in axis.orders)
    are_numbers = mine == set(range(len(labels)))
    if is_new and not are_numbers and any(mine == set(order) for order in other.orders):
        raise ModelError(
            f"{name} has {listed(labels)} where each {axis.noun} belongs, but they name each {other.noun}; "
            "one of the tables is transposed"
        )
