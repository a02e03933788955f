"""The state diagram of a Markov chain.

It is laid out in points for text of a fixed size. Then text and all are scaled together to fit the axes, so what is
clear at one size is clear at any.
"""

from __future__ import annotations

import textwrap
import warnings
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

import numpy as np
import sympy
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Polygon
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from scipy import sparse

from queueing import _checks
from queueing._labels import listed
from queueing._types import Number
from queueing.display import _limits
from queueing.display._chain_arrows import Box, Diagram, Move, Points
from queueing.display._chain_layout import default_places
from queueing.display._diagrams import Point
from queueing.display._style import COLORS, INK
from queueing.errors import ModelError
from queueing.markov import MarkovChain
from queueing.markov._states import States

# Lengths are in points.
_FONT_SIZE = 10
_LINE_HEIGHT = 12
_SMALLEST_STATE, _PADDING = 26, 10
_SHORTEST_ARROW = 34
#: Unless the states are in one row, there are labels between the arrows, which need more room across.
_SHORTEST_ARROW_ACROSS = 56
_HEAD_LENGTH, _HEAD_WIDTH = 6.5, 4.4
_LONGEST_SIDE = 3000
_POINTS_IN_AN_INCH = 72
_LETTERS_IN_A_LINE = 12
#: While labels collide, the states are moved apart by these factors in turn.
_SPREADS = (1, 1.2, 1.45, 1.75, 2.1)
#: Text is not enlarged past the first of these sizes, and below the second it is hard to read. A constrained layout
#: later adds about a fifth to both.
_LARGEST_FONT, _SMALLEST_FONT = 10, 5


class _Words(NamedTuple):
    text: str
    is_math: bool = False  #: whether dollar signs mark formulas

    def size(self) -> complex:
        """The width + i × the height. Raises ValueError for a formula that Matplotlib cannot read."""
        if not self.text:
            return 0
        font = FontProperties(size=_FONT_SIZE)
        lines = [
            text_to_path.get_text_width_height_descent(line, font, self.is_math and line.count("$") > 1)
            for line in self.text.split("\n")
        ]
        return complex(max(line[0] for line in lines), sum(max(line[1], _LINE_HEIGHT) for line in lines) - 2)


def draw_chain(
    axes: Axes,
    chain: MarkovChain,
    *,
    positions: Mapping[Hashable, Point] | None = None,
    labels: Mapping[tuple[Hashable, Hashable], str | Number] | None = None,
    filled: Hashable | Iterable[Hashable] = (),
    dots: Hashable | Iterable[Hashable] = (),
    title: str = "",
) -> None:
    """Draw a chain's state diagram, with its rates or probabilities on the arrows.

    Parameters
    ----------
    positions
        An x and a y for each state, in any unit. By default a line of states is a row, pairs are a grid with the
        first entry across, and others stand on a circle, or are spread out if they have few arrows.
    labels
        Your own labels for some arrows, as {(from, to): label}. Text may hold `$formulas$`, and "" leaves it bare.
    filled
        A state, or several, to fill with colour.
    dots
        A state, or several, to draw as dots. To show a chain that goes on for ever, cut it off and name its last state.
    """
    if not isinstance(chain, MarkovChain):
        raise _checks.refusal("chain", chain, "a MarkovChain")
    _limits.DRAWN_STATES.check(len(chain.states))
    states = States(chain.states)
    is_filled, is_dots = states.mask("filled", filled), states.mask("dots", dots)
    arrows = _arrows(chain, states, {} if labels is None else labels)
    places = default_places(chain.states, list(arrows)) if positions is None else _given_places(states, positions)
    arrows = {(i, j): words for (i, j), words in arrows.items() if not (is_dots[i] and is_dots[j])}
    drawn = [places[i] for i in np.flatnonzero(~is_dots)]
    names = [_dots_at(places[i], drawn) if is_dots[i] else _name(state) for i, state in enumerate(chain.states)]
    diagram = _laid_out(places, names, arrows)

    for state, name, fill, is_bare in zip(diagram.states, names, is_filled, is_dots, strict=True):
        if not is_bare:
            _draw_state(axes, state, COLORS[0] if fill else "white")
        _write(axes, state.centre, name, "white" if fill and not is_bare else INK)
    for curve in diagram.curves.values():
        _draw_curve(axes, curve)
    for move, box in diagram.labels.items():
        _write(axes, box.centre, arrows[move], INK).set_bbox({"facecolor": "white", "linewidth": 0, "pad": 0.8})
    _fit(axes, diagram)
    if title:
        axes.set_title(title)


def _arrows(
    chain: MarkovChain, states: States, labels: Mapping[tuple[Hashable, Hashable], str | Number]
) -> dict[Move, _Words]:
    """The label of each move."""
    given = chain.transitions if chain.generator is None else chain.generator
    matrix = given.toarray() if isinstance(given, sparse.csr_array) else np.asarray(given)
    moves = [(i, j) for i, j in np.argwhere(matrix != 0).tolist() if i != j or chain.generator is None]
    _limits.DRAWN_ARROWS.check(len(moves))
    arrows = {move: _typeset(matrix[move]) for move in moves}
    if not isinstance(labels, Mapping):
        raise _checks.refusal("labels", labels, "a dict {(from, to): label}")
    for key, label in labels.items():
        if not (isinstance(key, tuple) and len(key) == 2):
            raise _checks.refusal("a key of labels", key, "a pair of states (from, to)")
        source, target = (states.place("a state in labels", state) for state in key)
        if (source, target) not in arrows:
            raise ModelError(f"labels has {key!r}, but the chain has no move from {key[0]!r} to {key[1]!r}")
        arrows[source, target] = _Words(label, is_math=True) if isinstance(label, str) else _typeset(label)
        try:
            arrows[source, target].size()
        except ValueError:
            raise _checks.refusal(f"labels[{key!r}]", label, "text whose $formulas$ Matplotlib can read") from None
    return arrows


def _typeset(value: Number) -> _Words:
    if isinstance(value, float):
        in_full, rounded = f"{value:.6g}", f"{value:.3g}"
        is_short = in_full == f"{value:.12g}"
        return _Words(in_full if is_short or (rounded == "1" and value < 1) else rounded)
    if _checks.is_symbolic(value) and not value.is_Rational:
        formula = _Words(f"${sympy.latex(value, order='rev-lex', fold_short_frac=True)}$", is_math=True)
        with suppress(ValueError):  # Matplotlib knows only part of TeX
            formula.size()
            return formula
    return _Words("" if value is None else str(value))


def _name(state: Hashable) -> _Words:
    if _checks.is_symbolic(state):
        return _Words(f"${sympy.latex(state)}$", is_math=True)
    text = ", ".join(map(str, state)) if isinstance(state, tuple) else str(state)
    lines = [textwrap.fill(line, _LETTERS_IN_A_LINE, break_long_words=False) for line in text.splitlines()]
    return _Words("\n".join(lines))


def _dots_at(place: complex, drawn: list[complex]) -> _Words:
    """Dots that go on with the row or the column of the states that are drawn."""
    ends_a_row = any(other.imag == place.imag for other in drawn)
    ends_a_column = any(other.real == place.real for other in drawn)
    return _Words(r"$\vdots$" if ends_a_column and not ends_a_row else r"$\cdots$", is_math=True)


def _given_places(states: States, positions: Mapping[Hashable, Point]) -> list[complex]:
    if not isinstance(positions, Mapping):
        raise _checks.refusal("positions", positions, "a dict {state: (x, y)}")
    places: dict[int, complex] = {}
    for state, point in positions.items():
        x, y = _checks.matching(f"positions[{state!r}]", point, _checks.signed, 2, "axis")
        if complex(x, y) in places.values():
            raise ModelError(f"positions puts {state!r} where another state is; each needs a place of its own")
        places[states.place("a key of positions", state)] = complex(x, y)
    if lacking := [state for i, state in enumerate(states.labels) if i not in places]:
        raise ModelError(f"positions lacks {listed(lacking)}; it must have every state")
    return [places[i] for i in range(len(places))]


def _laid_out(places: list[complex], names: list[_Words], arrows: Mapping[Move, _Words]) -> Diagram:
    """The tightest diagram in which nothing collides, or else the one with the fewest collisions."""
    sizes = [name.size() for name in names]
    height = max(max(size.imag for size in sizes) + _PADDING, _SMALLEST_STATE)
    width = max(max(size.real for size in sizes) + _PADDING + (height - _SMALLEST_STATE) / 4, height)
    label_sizes = {move: words.size() for move, words in arrows.items()}
    widest_label = max((size.real for size in label_sizes.values()), default=0)
    gap = max(_SHORTEST_ARROW, widest_label + _PADDING)
    gap_across = gap if len({place.imag for place in places}) == 1 else max(gap, _SHORTEST_ARROW_ACROSS)
    offsets = [first - second for first, second in combinations(places, 2)]
    distance = min((np.hypot(d.real / (width + gap_across), d.imag / (height + gap)) for d in offsets), default=1)
    fit = min((max(abs(d.real) / width, abs(d.imag) / height) for d in offsets), default=1)
    scale = max(1 / distance, (1 + _PADDING / height) / fit)  # the second keeps even the states' corners apart
    if scale * max(map(abs, offsets), default=0) > _LONGEST_SIDE:
        raise ModelError("the diagram would be over a metre wide; use shorter labels, or more even positions")

    tried = []
    for spread in _SPREADS:
        boxes = [Box(place * scale * spread, complex(width, height), _SMALLEST_STATE / 2) for place in places]
        tried.append(Diagram.of(boxes, label_sizes))
        if tried[-1].clashes() == 0:
            return tried[-1]
    return min(tried, key=Diagram.clashes)


def _draw_state(axes: Axes, state: Box, colour: str) -> None:
    core = state.size / 2 - state.radius * (1 + 1j)
    corners = [core, -core.conjugate(), -core, core.conjugate()]
    quarter = state.radius * np.exp(0.5j * np.pi * np.linspace(0, 1, 16))
    outline = state.centre + np.concatenate([corner + quarter * 1j**k for k, corner in enumerate(corners)])
    axes.add_patch(Polygon(np.column_stack([outline.real, outline.imag]), facecolor=colour, edgecolor=INK, zorder=3))


def _draw_curve(axes: Axes, curve: Points) -> None:
    tip = curve[-1]
    shaft = curve[: np.flatnonzero(np.abs(curve - tip) >= _HEAD_LENGTH)[-1] + 2]
    heading = (tip - shaft[-2]) / abs(tip - shaft[-2])
    head = tip + heading * np.array([0, -_HEAD_LENGTH + 0.5j * _HEAD_WIDTH, -_HEAD_LENGTH - 0.5j * _HEAD_WIDTH])
    axes.plot(shaft.real, shaft.imag, color=INK, linestyle="-", linewidth=0.9, marker="")
    axes.add_patch(Polygon(np.column_stack([head.real, head.imag]), color=INK, linewidth=0.5))


class _ScaledText(Text):
    """Text that keeps its size in the axes' own units, however the figure's layout changes them."""

    def draw(self, renderer: RendererBase) -> None:
        (left, _), (right, _) = self.get_transform().transform([(0, 0), (_FONT_SIZE, 0)])
        size = abs(right - left) / np.asarray(renderer.points_to_pixels(1)).item()
        if size != self.get_fontsize():
            self.set_fontsize(size)
        super().draw(renderer)


def _write(axes: Axes, place: complex, words: _Words, colour: str) -> Text:
    text = _ScaledText(place.real, place.imag, words.text, color=colour, ha="center", va="center", zorder=4)
    text.set(parse_math=words.is_math, usetex=False, in_layout=False, clip_on=False, fontsize=_FONT_SIZE)
    axes.add_artist(text)
    return text


def _fit(axes: Axes, diagram: Diagram) -> None:
    boxes = [*diagram.states, *diagram.labels.values()]
    corners = [box.centre + side * box.size / 2 for box in boxes for side in (-1, 1)]
    points = np.concatenate([corners, *diagram.curves.values()])
    width, height = np.ptp(points.real) + _PADDING, np.ptp(points.imag) + _PADDING
    x, y = points.real.min() + (width - _PADDING) / 2, points.imag.min() + (height - _PADDING) / 2

    room = axes.get_position(original=True).transformed(axes.figure.transSubfigure - axes.figure.dpi_scale_trans)
    room_across, room_up = _POINTS_IN_AN_INCH * room.width, _POINTS_IN_AN_INCH * room.height
    if _FONT_SIZE * min(room_across / width, room_up / height) < _SMALLEST_FONT:
        needed = f"{width / _POINTS_IN_AN_INCH:.1f} × {height / _POINTS_IN_AN_INCH:.1f} inches"
        warnings.warn(f"the diagram's text will be hard to read; give it axes of about {needed}", stacklevel=3)
    width = max(width, room_across * _FONT_SIZE / _LARGEST_FONT)
    axes.set(aspect="equal", xlim=(x - width / 2, x + width / 2), ylim=(y - height / 2, y + height / 2))
    axes.set_axis_off()
