"""The steady state of a loss network, and its two tables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeVar

from queueing import _checks
from queueing._labels import Labels
from queueing._results import Result
from queueing._tables import Rows, make_table
from queueing._types import Floats

if TYPE_CHECKING:
    import pandas

T = TypeVar("T")


@dataclass(frozen=True, repr=False, eq=False)
class LossResult(Result):
    """The steady state of a `LossNetwork`. The unit of time is the mean holding time.

    Attributes
    ----------
    loss_probability
        For each route, the fraction of its calls that are lost.
    throughput, mean_customers
        For each route, the calls accepted per unit of time, and the mean number in progress. The two are equal.
    utilization
        For each link, the mean fraction of its circuits in use.
    iterations, residual
        For the fixed point, the sweeps taken and the largest relative error in its equations. Otherwise 0.
    """

    loss_probability: Floats
    throughput: Floats
    mean_customers: Floats
    utilization: Floats
    iterations: int = field(repr=False)
    residual: float = field(repr=False)
    _routes: Labels = field(default=(), repr=False, kw_only=True)
    _links: Labels = field(default=(), repr=False, kw_only=True)

    def to_frame(self, by: str = "route") -> pandas.DataFrame:
        """The measures of each route as a DataFrame, or with by="link" the utilization of each link."""
        rows, measures = table_by(by, self._routes, self._links, self._measures())
        return make_table(rows, measures)


def table_by(by: str, routes: Labels, links: Labels, measures: Mapping[str, T]) -> tuple[Rows, dict[str, T]]:
    """The rows and the measures of a loss network's table of routes, or of links."""
    if _checks.choice("by", by, ["route", "link"]) == "link":
        return Rows.of({"link": links}), {"utilization": measures["utilization"]}
    of_routes = {name: value for name, value in measures.items() if name != "utilization"}
    return Rows.of({"route": routes}), of_routes
