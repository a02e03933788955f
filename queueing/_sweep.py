"""One model, solved for many values of one parameter."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import fields, is_dataclass, replace
from functools import partial
from operator import methodcaller
from typing import TYPE_CHECKING, Protocol, TypeVar, overload

import numpy as np

from queueing import _checks
from queueing._labels import is_series, is_table
from queueing._parallel import in_order
from queueing.errors import UnstableError

if TYPE_CHECKING:
    import pandas


Model = TypeVar("Model")
Outcome = TypeVar("Outcome")
_Result_co = TypeVar("_Result_co", covariant=True)


class Solvable(Protocol[_Result_co]):
    """Any model with a steady state."""

    def solve(self) -> _Result_co: ...


class Sweep(list[Outcome]):
    """The results of `sweep`, as a list that remembers the value behind each."""

    def __init__(self, parameter: str, solved: Iterable[tuple[object, Outcome]]) -> None:
        self._parameter, self._solved = parameter, list(solved)
        super().__init__(result for _, result in self._solved)

    def to_frame(self, by: str | None = None) -> "pandas.DataFrame":
        """The results' own tables, one under the other, with the swept value as the first column.

        `by` is passed on to the results of a `LossNetwork`.
        """
        import pandas

        if not self:
            return pandas.DataFrame(columns=[self._parameter])
        tables = [_as_table(result, by) for result in self]
        table = pandas.concat(tables, ignore_index=not any(tables[0].index.names))
        values = np.fromiter(self._values(), dtype=object)  # one at a time, since a value may itself be a list
        swept = pandas.Series(values, dtype=object).infer_objects().repeat([len(part) for part in tables])
        # A call of the user's own may return a column of the same name.
        table = table.rename(columns={self._parameter: f"{self._parameter}_result"})
        table.insert(0, self._parameter, swept.array)
        return table

    def _values(self) -> list[object]:
        """The value behind each entry, even if the list has since been sorted or shortened."""
        behind: defaultdict[int, deque[object]] = defaultdict(deque)
        for value, result in self._solved:
            behind[id(result)].append(value.to_dict() if is_series(value) else value)
        return [behind[id(result)].popleft() if behind[id(result)] else None for result in self]

    def __reduce__(self) -> tuple[object, ...]:
        return Sweep, (self._parameter, list(zip(self._values(), self, strict=True)))  # a pickle copies floats apart


def _as_table(result: object, by: str | None) -> "pandas.DataFrame":
    """Whatever a sweep's call returned."""
    import pandas

    if by is not None:
        return methodcaller("to_frame", by)(result)
    if is_table(result):
        return result
    if is_series(result) or isinstance(result, Mapping):
        return pandas.DataFrame([dict(result)])
    if hasattr(result, "to_frame"):
        return result.to_frame()
    if isinstance(result, list | tuple | np.ndarray) and np.ndim(np.asarray(result, dtype=object)) == 1:
        return pandas.DataFrame({"value": list(result)}).rename_axis("entry")
    return pandas.DataFrame({"value": [result]})


@overload
def sweep(
    model: Solvable[Outcome],
    parameter: str,
    values: Iterable[object],
    *,
    call: None = None,
    executor: Executor | None = None,
    skip_unstable: bool = False,
) -> Sweep[Outcome]: ...


@overload
def sweep(
    model: Model,
    parameter: str,
    values: Iterable[object],
    *,
    call: Callable[[Model], Outcome],
    executor: Executor | None = None,
    skip_unstable: bool = False,
) -> Sweep[Outcome]: ...


def sweep(
    model: Model,
    parameter: str,
    values: Iterable[object],
    *,
    call: Callable[[Model], Outcome] | None = None,
    executor: Executor | None = None,
    skip_unstable: bool = False,
) -> Sweep[Outcome]:
    """Solve a model once for each value of one parameter. The list of results also has `to_frame()`.

    Parameters
    ----------
    model, parameter, values
        Any model, the name of one of its arguments, and the values to give it. All are checked before any is solved.
    call
        What to do with each model, by default `solve()`. For another process it must pickle, as
        `operator.methodcaller("solve", "mva")` does.
    executor
        Where to run. By default, in this process.
    skip_unstable
        Whether to leave out the values that have no steady state, instead of raising `UnstableError`.

    Examples
    --------
    >>> from queueing import MMc
    >>> [result.mean_customers for result in sweep(MMc(arrival_rate=1, service_rate=4), "arrival_rate", [2, 3])]
    [1.0, 3.0]
    """
    if not is_dataclass(model) or isinstance(model, type) or (call is None and not hasattr(model, "solve")):
        raise _checks.refusal("model", model, "a model, with solve() unless call is given")
    if call is not None and not callable(call):
        raise _checks.refusal("call", call, "a function of a model")
    if not isinstance(skip_unstable, bool | np.bool_):
        raise _checks.refusal("skip_unstable", skip_unstable, "True or False")
    _checks.choice("parameter", parameter, [field.name for field in fields(model) if not field.name.startswith("_")])
    # Each row of a table is one value, and keeps the columns' labels.
    listed = [row for _, row in values.iterrows()] if is_table(values) else _checks.items("values", values)
    models = [replace(model, **{parameter: value}) for value in listed]
    solve = call or methodcaller("solve")
    attempt = partial(_result_or_instability, solve) if skip_unstable else solve
    results = in_order(attempt, models, executor, parameter)
    pairs = zip(listed, results, strict=True)
    return Sweep(parameter, [(value, result) for value, result in pairs if not isinstance(result, UnstableError)])


def _result_or_instability(solve: Callable[[Model], Outcome], model: Model) -> Outcome | UnstableError:
    """The error is returned, not raised, so that the other models are still solved."""
    try:
        return solve(model)
    except UnstableError as error:
        return error
