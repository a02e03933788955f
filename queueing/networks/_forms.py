"""The forms in which a network takes its arguments, as types. See book/reference/labels.md#name-the-stations."""

from collections.abc import Hashable, Iterable
from typing import Protocol, TypeAlias, TypedDict, TypeVar

from numpy.typing import ArrayLike

from queueing._types import ListOf, Number
from queueing.distributions._reading import DurationLike

_Entry = TypeVar("_Entry")
_Entry_co = TypeVar("_Entry_co", covariant=True)


class DictOf(Protocol[_Entry_co]):
    """A dict or a Series, from names or positions to entries of this type.

    To a type checker a `dict[str, float]` is no `Mapping[Hashable, float]`, but it is a `DictOf[float]`.
    """

    def items(self) -> Iterable[tuple[Hashable, _Entry_co]]: ...


#: An entry for each station, or for each class: in order, or by name.
Each: TypeAlias = ListOf[_Entry] | DictOf[_Entry]
#: [station], or [class][station]. `ArrayLike` lets in a DataFrame.
Table: TypeAlias = Each[_Entry] | Each[Each[_Entry]] | ArrayLike
#: [i][j], [class][i][j] or [class][i][class][j].
Routing: TypeAlias = Each[Table[Number]] | Each[Each[Table[Number]]] | ArrayLike
#: The stations that a customer passes, by name or by position.
Route: TypeAlias = ListOf[Hashable]


class CycleArguments(TypedDict, total=False):
    """The arguments of `Network` that `Network.cyclic` hands on."""

    service_rates: Table[Number] | None
    service_times: Table[Number | DurationLike] | None
    servers: float | Each[float]
    discipline: str | Each[str]
    speeds: DictOf[ListOf[Number]] | None
    arrival_rates: Number | Each[Number] | None
    arrival_speeds: ListOf[Number] | None
