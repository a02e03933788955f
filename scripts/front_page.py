"""Draw the front page's two pictures into book/_static: python scripts/front_page.py."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

from queueing import MMc
from queueing.display import COLORS, draw_arrow, draw_station, use_style

STATIC = Path(__file__).parents[1] / "book/_static"
WASHES_AN_HOUR = 10
LAST_LESSON = 13

#: By a page's number: its short name, its column and row on the map, and the pages that it builds on.
PAGES = {
    1: ("Arrivals and\naverages", 0, 0, []),
    2: ("Chains\nin steps", 1, 0, [1]),
    3: ("Continuous\ntime", 1, 1, [2]),
    4: ("Birth–death\nqueues", 1, 2, [3]),
    5: ("Staffing a\ncall centre", 0, 3, [4]),
    6: ("Open\nnetworks", 2, 3, [4]),
    7: ("Renewals and\ntransforms", 1, 3, [4]),
    8: ("The M/G/1\nqueue", 1, 4, [7]),
    9: ("Who goes\nfirst?", 2, 4, [6, 8]),
    10: ("Phases", 1, 5, [8]),
    11: ("Any\narrivals", 0, 5, [5, 10]),
    12: ("Simulation", 0, 6, [11]),
    13: ("From data\nto a model", 1, 6, [12]),
    14: ("Overflow\non a ring", 0, 2, [4]),
    16: ("Cyclic\nqueues", 3, 3, [6]),
    23: ("Several\nservers a job", 2, 2, [4]),
    25: ("Tandem\nqueues", 2, 1, [3]),
    27: ("The token\nring", 2, 5, [10]),
}


def minutes_waited(cars_an_hour: float) -> float:
    return 60 * MMc(arrival_rate=cars_an_hour, service_rate=WASHES_AN_HOUR).solve().mean_waiting_time


def car_wash() -> Figure:
    figure, (sketch, curve) = plt.subplots(2, 1, figsize=(6.4, 4.1), height_ratios=[1, 3.2])
    draw_station(sketch, 0, busy=1, waiting=3)
    draw_arrow(sketch, (-2.3, 0), (-1.1, 0))
    draw_arrow(sketch, (0.6, 0), (1.8, 0))
    for x, text in ((-1.7, "cars come"), (-0.5, "wait"), (0.25, "wash"), (1.2, "leave")):
        sketch.text(x, -0.38, text, ha="center", va="top")
    sketch.set(xlim=(-2.5, 2), ylim=(-0.65, 0.35), aspect="equal")
    sketch.set_axis_off()

    cars = np.linspace(0.01, 9.4, 200)
    curve.plot(cars, [minutes_waited(rate) for rate in cars], label="random arrivals and washes")
    curve.plot([0, WASHES_AN_HOUR], [0, 0], label="like clockwork")
    for rate in (5, 8, 9):
        wait = minutes_waited(rate)
        curve.plot(rate, wait, "o", color=COLORS[0])
        curve.annotate(f"{wait:.0f} minutes", (rate, wait), (-6, 5), textcoords="offset points", ha="right")
    curve.set(xlabel=f"cars an hour (the wash can do {WASHES_AN_HOUR})", ylabel="mean wait, minutes")
    curve.set(xlim=(0, WASHES_AN_HOUR), ylim=(-4, 90))
    curve.legend(loc="upper left")
    return figure


def map_of_the_book() -> Figure:
    figure, axes = plt.subplots(figsize=(6.4, 6.2))
    width, height = 0.72, 0.6
    boxes = {}
    for number, (name, column, row, _) in PAGES.items():
        face, ink = ("white", "black") if number <= LAST_LESSON else (COLORS[0], "white")
        corner = (column - width / 2, row - height / 2)
        boxes[number] = FancyBboxPatch(corner, width, height, "round,pad=0.03", fc=face, ec=COLORS[0], lw=1.4)
        axes.add_patch(boxes[number])
        axes.text(column, row, f"{number}. {name}", ha="center", va="center", color=ink, fontsize=9.5)
    for number, (_, column, row, needs) in PAGES.items():
        for needed in needs:
            ends = {"posA": PAGES[needed][1:3], "posB": (column, row), "patchA": boxes[needed], "patchB": boxes[number]}
            axes.add_patch(FancyArrowPatch(**ends, arrowstyle="-|>", mutation_scale=12, color=COLORS[5]))
    axes.set(xlim=(-0.45, 3.45), ylim=(6.4, -0.4))
    axes.set_axis_off()
    return figure


if __name__ == "__main__":
    use_style()
    car_wash().savefig(STATIC / "car_wash.png", dpi=170)
    map_of_the_book().savefig(STATIC / "map.png", dpi=170, metadata={"Description": ascii(PAGES)})  # for the tests
