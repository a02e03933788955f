"""One style for every figure."""

import matplotlib.pyplot as plt
from cycler import cycler

#: Okabe and Ito's colours, which colour-blind readers can tell apart: blue, vermilion, green, orange, purple, grey.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#555555")
INK = "#222222"


def use_style() -> None:
    """Set Matplotlib's defaults. Lines differ in dashes too, for print, and backgrounds are opaque."""
    dashes = ["-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 2))]
    plt.figure().clear()  # a notebook's backend resets the defaults when it draws its first figure
    plt.close()
    plt.rcParams.update(
        {
            "axes.prop_cycle": cycler(color=COLORS) + cycler(linestyle=dashes),
            "axes.facecolor": "white",
            "axes.grid": True,
            "axes.axisbelow": True,
            "axes.spines.right": False,
            "axes.spines.top": False,
            "axes.titlesize": 10,
            "figure.constrained_layout.use": True,
            "figure.dpi": 110,
            "figure.facecolor": "white",
            "figure.figsize": (6.6, 3.4),
            "font.size": 10,
            "grid.color": "#e6e6e6",
            "legend.frameon": False,
            "lines.linewidth": 1.8,
            "lines.markersize": 5,
        }
    )
