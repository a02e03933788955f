"""The plot of growth that ends each model's section."""

from collections.abc import Mapping
from pathlib import Path

import matplotlib.pyplot as plt

from benchmarks.measure import Measurement
from queueing.display import use_style


def growth(name: str, xlabel: str, curves: Mapping[str, Mapping[int, Measurement]]) -> str:
    """Save time and memory against size, and return the Markdown that shows them."""
    use_style()
    figure, (left, right) = plt.subplots(1, 2, figsize=(6.6, 3))
    for label, runs in curves.items():
        left.loglog(list(runs), [run.seconds for run in runs.values()], marker="o", label=label)
        right.semilogx(list(runs), [run.megabytes for run in runs.values()], marker="o")
    for axes, ylabel in ((left, "seconds"), (right, "peak memory, MB")):
        axes.set(xlabel=xlabel, ylabel=ylabel)
        axes.xaxis.set_minor_formatter("")
    right.set_ylim(bottom=0)
    figure.legend(loc="outside lower center", ncols=len(curves))
    figure.savefig(Path(__file__).parent / "results" / f"{name}.png")
    plt.close(figure)
    return f"![Time and peak memory against the number of {xlabel}](/benchmarks/results/{name}.png)"
