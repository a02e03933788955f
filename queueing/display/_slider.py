"""A plot with a slider that needs no running kernel: every position is computed beforehand."""

import base64
import html
import io
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure

from queueing import _checks
from queueing.display._style import COLORS
from queueing.errors import ModelError

_DASHES = ("solid", "dash", "dashdot", "dot", "longdashdot", "longdash")


@dataclass(frozen=True, repr=False)
class Slider:
    """Shows as a Plotly figure in JupyterLab, as the same through HTML on the site, and as a picture in print."""

    figure: dict[str, Any]
    still: str

    def __repr__(self) -> str:
        return "<a plot with a slider>"

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        described = html.escape(json.dumps(self.figure, separators=(",", ":")))
        fallback = "This plot has a slider. To see it in JupyterLab, install the package's lab extra."
        return {
            "application/vnd.plotly.v1+json": self.figure,
            "text/html": f'<div class="queueing-slider" data-figure="{described}">{fallback}</div>',
            "image/png": self.still,
        }


def slider(
    curves: Callable[[Any], Mapping[str, Sequence[float]]],
    *,
    x: Sequence[float],
    name: str,
    values: Sequence[Any],
    start: Any,
    xlabel: str,
    ylabel: str,
    ylim: tuple[float, float],
) -> Slider:
    """Plot `curves(value)`, a dict from label to y values, with a slider called `name` that runs over `values`."""
    values = _checks.items("values", values)
    if start not in values:
        raise _checks.refusal("start", start, "one of the values")
    frames, first = [dict(curves(value)) for value in values], values.index(start)
    if any(list(frame) != list(frames[0]) or any(len(y) != len(x) for y in frame.values()) for frame in frames):
        raise ModelError("curves must give the same labels for every value, each with one y for every x")

    def rounded(numbers: Sequence[float]) -> list[float]:
        return [float(f"{number:.4g}") for number in numbers]

    steps = [
        {"label": html.escape(str(value)), "method": "restyle", "args": [{"y": [rounded(y) for y in frame.values()]}]}
        for value, frame in zip(values, frames, strict=True)
    ]
    traces = [
        {
            "type": "scatter",
            "mode": "lines",
            "name": html.escape(label),
            "x": rounded(x),
            "y": rounded(y),
            "line": {"color": COLORS[i % 6], "dash": _DASHES[i % 6]},
        }
        for i, (label, y) in enumerate(frames[first].items())
    ]
    control = {"active": first, "steps": steps, "pad": {"t": 45}, "currentvalue": {"prefix": html.escape(f"{name}: ")}}
    layout = {
        "sliders": [control],
        "xaxis": {"title": {"text": html.escape(xlabel)}},
        "yaxis": {"title": {"text": html.escape(ylabel)}, "range": list(ylim)},
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom"},
        "margin": {"l": 60, "r": 15, "t": 30, "b": 20},
        "height": 440,
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
    }
    picture, still = io.BytesIO(), Figure()
    axes = still.subplots()
    for label, y in frames[first].items():
        axes.plot(x, y, label=label)
    axes.set(xlabel=xlabel, ylabel=ylabel, ylim=ylim, title=f"{name}: {start}")
    axes.legend()
    still.savefig(picture, format="png")
    return Slider({"data": traces, "layout": layout}, base64.b64encode(picture.getvalue()).decode())
