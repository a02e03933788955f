"""State diagrams, judged by what Matplotlib renders."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
import sympy
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from queueing import MarkovChain, ModelError, TooLargeError
from queueing.display import draw_chain

lam, mu = sympy.symbols("lambda mu", positive=True)
QUEUE = MarkovChain(generator={0: {1: lam}, 1: {0: mu, 2: lam}, 2: {1: 2 * mu, 3: lam}, 3: {2: 2 * mu}})
CHAINS = {
    "queue": QUEUE,
    "one state": MarkovChain(transitions=[[1]]),
    "no arrows": MarkovChain(generator=np.zeros((3, 3))),
    "dense": MarkovChain(transitions=np.full((5, 5), 0.2)),
    "batches": MarkovChain(generator={k: {k + 1: 1, k + 3: 2, max(k - 1, 0) if k else 2: 3} for k in range(5)}),
    "grid": MarkovChain(generator={(i, j): {((i + 1) % 3, j): 1, (i, 1 - j): 2} for i in range(3) for j in range(2)}),
    "tree": MarkovChain(transitions={f"state {k}": {f"state {k // 3}": Fraction(1)} for k in range(8)}),
}


def drawn(chain, size=(7, 5), **options):
    figure = Figure(figsize=size, layout="constrained")
    axes = figure.subplots()
    draw_chain(axes, chain, **options)
    FigureCanvasAgg(figure).draw()
    return axes


@pytest.mark.parametrize("name", CHAINS)
def test_no_texts_overlap_and_no_arrow_crosses_a_state(name):
    axes = drawn(CHAINS[name])
    assert not any(a.overlaps(b) for a, b in combinations([text.get_window_extent() for text in axes.texts], 2))
    for state in axes.patches[: len(CHAINS[name].states)]:
        assert not any(state.get_path().contains_points(line.get_xydata()[1:]).any() for line in axes.lines)


def test_a_queue_is_a_row_with_typeset_rates():
    axes = drawn(QUEUE, dots=3, filled=[2], labels={(0, 1): "$a$", (1, 0): ""})
    assert len({text.get_position()[1] for text in axes.texts[:4]}) == 1
    texts = sorted(text.get_text() for text in axes.texts)
    assert texts == sorted(["0", "1", "2", r"$\cdots$", "$a$", *[r"$\lambda$", r"$2 \mu$"] * 2])


def test_names_stay_text_and_positions_are_kept():
    chain = MarkovChain(generator={r"$\no$": {"$5 or $6": 1}})
    first, second, _ = drawn(chain, positions={r"$\no$": (0, 0), "$5 or $6": (0, -1e-3)}).texts
    assert not first.get_parse_math() and first.get_position()[1] > second.get_position()[1]


def test_small_axes_get_a_warning():
    with pytest.warns(UserWarning, match="inches"):
        drawn(QUEUE, size=(1, 1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"filled": 9}, "filled is 9"),
        ({"dots": True}, "dots is True"),
        ({"labels": {(0, 3): "x"}}, "no move from 0 to 3"),
        ({"labels": {0: "x"}}, "a pair"),
        ({"labels": {(0, 1): r"$\no$"}}, "Matplotlib can read"),
        ({"positions": {0: (0, 0)}}, "lacks 1, 2, 3"),
        ({"positions": dict.fromkeys(range(4), (0, 0))}, "place of its own"),
        ({"positions": {k: (1e3**k, 0) for k in range(4)}}, "more even"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ModelError, match=message):
        drawn(QUEUE, **options)


@pytest.mark.parametrize("matrix", [np.eye(41), np.full((20, 20), 0.05)])
def test_too_large(matrix):
    with pytest.raises(TooLargeError):
        drawn(MarkovChain(transitions=matrix))
