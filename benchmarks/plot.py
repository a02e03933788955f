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
    sizes = sorted({size for runs in curves.values() for size in runs})
    for axes, ylabel in ((left, "seconds"), (right, "peak memory, MB")):
        axes.set(xlabel=xlabel, ylabel=ylabel)
        axes.xaxis.set_minor_formatter("")
        if sizes[-1] < 100 * sizes[0]:  # too few powers of ten to label the axis
            axes.set_xticks(sizes, [f"{size:,}" for size in sizes])
    right.set_ylim(0, 1.08 * right.dataLim.ymax)
    figure.legend(loc="outside lower center", ncols=len(curves))
    figure.savefig(Path(__file__).parent / "results" / f"{name}.png")
    plt.close(figure)
    return f"![Time and peak memory against the number of {xlabel}](/benchmarks/results/{name}.png)"
