"""One model, solved for many values of one parameter."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import fields, is_dataclass, replace
from operator import methodcaller
from typing import Any

from queueing import _checks
from queueing._parallel import in_order


def sweep(
    model: Any,
    parameter: str,
    values: Any,
    *,
    call: Callable[[Any], Any] | None = None,
    executor: Executor | None = None,
) -> list[Any]:
    """Solve a model once for each value of one parameter.

    Parameters
    ----------
    model, parameter, values
        Any model, the name of one of its arguments, and the values to give it. All are checked before any is solved.
    call
        What to do with each model, by default `solve()`. For another process it must pickle, as
        `operator.methodcaller("solve", "mva")` does.
    executor
        Where to run. By default, in this process.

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
    _checks.choice("parameter", parameter, [field.name for field in fields(model)])
    models = [replace(model, **{parameter: value}) for value in _checks.items("values", values)]
    return in_order(call or methodcaller("solve"), models, executor, parameter)
