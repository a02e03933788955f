"""How a diagram's arrows bend and where their labels go: each takes the choice that runs into the least.

A point is a complex number x + iy, in typographic points. Turning to the left is multiplying by i.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from queueing._types import Floats

Points: TypeAlias = NDArray[np.complex128]
Move: TypeAlias = tuple[int, int]
_NO_POINTS: Points = np.zeros(0, dtype=complex)

#: The angles, in degrees, at which an arrow may set off to the left of the straight line.
_BENDS = (16, 24, 32, 40, 48, 56, 66, 78, 90)
#: How far along its arrow a label may stand, the best first.
_SPOTS = (0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82)
#: With so many arrows for each state, a label beside one arrow is also beside another.
_CROWD = 3.5
_LOOP_DIRECTIONS = 16
_LOOP_RADIUS = 9.0
#: The distance between the points of a curve, and the room that things should leave each other.
_STEP, _ROOM = 1.5, 4.0
#: What it costs to run into a state or a label. A point of an arrow that comes too near to another costs 1/2.
_CLASH = 100.0


class Box(NamedTuple):
    """A rectangle with round corners. `size` is the width + i × the height."""

    centre: complex
    size: complex
    radius: float = 0

    def distances(self, points: Points) -> Floats:
        """From the outline; negative or 0 inside."""
        offsets, core = points - self.centre, self.size / 2 - self.radius * (1 + 1j)
        across, up = np.abs(offsets.real) - core.real, np.abs(offsets.imag) - core.imag
        return np.asarray(np.hypot(np.maximum(across, 0), np.maximum(up, 0)) - self.radius)

    def touches(self, other: "Box") -> bool:
        both = Box(self.centre, self.size + other.size, self.radius + other.radius)
        return bool(both.distances(np.array([other.centre]))[0] < _ROOM / 2)


@dataclass
class Diagram:
    """States, and the curves and labels of the moves between them."""

    states: list[Box]
    curves: dict[Move, Points]
    labels: dict[Move, Box]
    is_crowded: bool = False

    @classmethod
    def of(cls, states: list[Box], label_sizes: Mapping[Move, complex]) -> "Diagram":
        """Short arrows choose first, and loops last. Then each label chooses again, now that it can see them all."""
        diagram = cls(states, {}, {})
        diagram.is_crowded = not diagram._is_row and sum(i != j for i, j in label_sizes) >= _CROWD * len(states)
        moves = sorted(label_sizes, key=lambda m: (m[0] == m[1], round(abs(states[m[0]].centre - states[m[1]].centre))))
        for i, j in moves:
            choices = diagram._loops(i) if i == j else diagram._arcs(i, j, is_two_way=(j, i) in label_sizes)
            diagram._add_curve((i, j), choices, label_sizes[i, j])
            diagram._place_label((i, j), label_sizes[i, j])
        for move in moves:
            diagram._place_label(move, label_sizes[move])
        return diagram

    def clashes(self) -> int:
        """The number of labels that touch something, and of arrows that run into a state."""
        labels = sum(self._label_cost(move, box, _ROOM / 2) > 0 for move, box in self.labels.items())
        return labels + sum(self._states_in_the_way(move, curve) > 0 for move, curve in self.curves.items())

    @property
    def _is_row(self) -> bool:
        return len({state.centre.imag for state in self.states}) == 1

    def _arcs(self, i: int, j: int, *, is_two_way: bool) -> Iterator[tuple[float, Points]]:
        """Arcs of circles, each with a cost for its bend. Opposite arrows both keep to their left."""
        start, end = self.states[i].centre, self.states[j].centre
        along = np.linspace(0, 1, int(abs(end - start) / _STEP))
        for degrees in _BENDS if is_two_way else (0, *_BENDS, *(-bend for bend in _BENDS)):
            turn = -2j * np.radians(degrees)
            curve = start + (end - start) * (np.expm1(turn * along) / np.expm1(turn) if degrees else along)
            is_outside = (self.states[i].distances(curve) > 0) & (self.states[j].distances(curve) > 0)
            # In a row, arrows to the right go above and arrows to the left below.
            wrong_side = _CLASH if self._is_row else _ROOM
            yield abs(degrees) / 2 + (wrong_side if degrees < 0 else 0), curve[is_outside]

    def _loops(self, i: int) -> Iterator[tuple[float, Points]]:
        """Small circles, best on the side that faces away from the other states, or else on top."""
        state = self.states[i]
        away = state.centre - np.mean([other.centre for other in self.states])
        best = 1j if self._is_row or abs(away) < 1 else away
        for direction in np.exp(2j * np.pi * np.arange(_LOOP_DIRECTIONS) / _LOOP_DIRECTIONS):
            ray = state.centre + direction * np.arange(0, abs(state.size), 0.25)
            centre = ray[np.argmax(state.distances(ray) > 0.6 * _LOOP_RADIUS)]
            curve = centre - direction * _LOOP_RADIUS * np.exp(-2j * np.pi * np.linspace(0, 1, 60))
            yield float(abs(np.angle(direction / best))), curve[state.distances(curve) > 0]

    def _add_curve(self, move: Move, choices: Iterator[tuple[float, Points]], label_size: complex) -> None:
        drawn = np.concatenate([_NO_POINTS, *(curve[::2] for curve in self.curves.values())])
        least = np.inf
        for cost, curve in sorted(choices, key=lambda choice: choice[0]):
            if cost >= least:
                break
            cost += 10 * _CLASH * self._states_in_the_way(move, curve)
            if not self.is_crowded or move[0] == move[1]:  # in a crowd it is the labels that give way
                cost += _CLASH / 5 * sum(box.distances(curve).min() < _ROOM for box in self.labels.values())
            is_near = np.abs(curve[:, None] - drawn).min(axis=1, initial=np.inf) < _ROOM
            # Arrowheads that meet are hard to tell apart, but in a row it is clear where they point.
            cost += is_near.sum() / 2 + (0 if self._is_row else 2 * _ROOM * is_near[-1])
            if self._is_row and move[0] != move[1]:
                cost += _CLASH * self._dips_under_a_shorter(curve)
            if move[0] == move[1]:  # a loop's label has nowhere else to go
                cost += self._label_cost(move, _beside(curve, 0.5, 1, label_size), _ROOM)
            if cost < least:
                least, self.curves[move] = cost, curve

    def _dips_under_a_shorter(self, curve: Points) -> bool:
        """In a row, an arc should clear those that lie between its ends and on its side, and their labels."""
        level = self.states[0].centre.imag
        height = curve[len(curve) // 2].imag - level
        left, right = curve.real.min() - _LOOP_RADIUS, curve.real.max() + _LOOP_RADIUS
        between = [other for other in self.curves.values() if left < other.real.min() and other.real.max() < right]
        heights = [other[len(other) // 2].imag - level for other in between]
        return any(other * height > 0 and abs(height) < abs(other) + 4 * _ROOM for other in heights)

    def _states_in_the_way(self, move: Move, curve: Points) -> int:
        return sum(state.distances(curve).min() < _ROOM for k, state in enumerate(self.states) if k not in move)

    def _place_label(self, move: Move, size: complex) -> None:
        """On the outside of the bend if that is clear. In a crowd, on the arrow, where it can belong to no other."""
        if not size:
            return
        curve = self.curves[move]
        bulge = ((curve[len(curve) // 2] - curve[0]) / (curve[-1] - curve[0])).imag
        is_straight = abs(bulge) < 1e-6
        outside = (1 if (curve[-1] - curve[0]).real > -1 else -1) if is_straight else int(np.sign(bulge))
        sides = [(0.0, outside, 2 * _ROOM), (1.5 if is_straight else 6, -outside, 2 * _ROOM), (5.0, 0, _ROOM)]
        if move[0] == move[1]:
            sides = [(0.0, 1, _ROOM)]
        elif self.is_crowded:
            sides = [(0.0, 0, _ROOM)]
        choices = [
            (cost + rank / 2, spot, side, room) for rank, spot in enumerate(_SPOTS) for cost, side, room in sides
        ]
        least = np.inf
        for cost, spot, side, room in sorted(choices):
            if cost >= least:
                break
            box = _beside(curve, spot, side, size)
            cost += self._label_cost(move, box, room) + _CLASH * (box.distances(curve[-6:]).min() <= 0)
            if cost < least:
                least, self.labels[move] = cost, box

    def _label_cost(self, move: Move, box: Box, room: float) -> float:
        boxes = self.states + [label for other, label in self.labels.items() if other != move]
        reach = abs(box.size) / 2 + _ROOM
        near = [other for other in boxes if abs(other.centre - box.centre) < reach + abs(other.size) / 2]
        curves = np.concatenate([_NO_POINTS, *(curve for other, curve in self.curves.items() if other != move)])
        gap = box.distances(curves).min(initial=np.inf)
        return float(_CLASH * sum(map(box.touches, near)) + _CLASH / 3 * max(1 - gap / room, 0))


def _beside(curve: Points, spot: float, side: int, size: complex) -> Box:
    """A label this far along the curve: on its left for side 1, on its right for −1, and on it for 0."""
    k = int(spot * (len(curve) - 1))
    heading = curve[k + 1] - curve[k]
    normal = 1j * side * heading / abs(heading)
    distance = (abs(normal.real) * size.real + abs(normal.imag) * size.imag) / 2 + _ROOM / 2
    return Box(curve[k] + distance * normal, size)
