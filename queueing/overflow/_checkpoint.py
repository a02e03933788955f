"""The file in which a search keeps its finished work.

Format 1 is JSON Lines. The first line is the header below. Each other line is {"graph": a connected graph in graph6,
"loads": [...], "losses": [...]}. Lines are only ever appended, so an interruption can spoil no more than one.
"""

import json
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from queueing import _checks
from queueing._types import Floats
from queueing.errors import ModelError

_HEADER = {"format": "queueing.search_rivals", "version": 1}
_HEADER_LINE = json.dumps(_HEADER)


class Checkpoint:
    """Losses by graph and load. With no path they are kept in memory alone."""

    def __init__(self, path: object) -> None:
        if not isinstance(path, str | os.PathLike | None):
            raise _checks.refusal("checkpoint", path, "a path or None")
        self._losses: dict[tuple[str, float], float] = {}
        self._path = None if path is None else Path(path)
        if self._path is None:
            return
        try:
            self._open(self._path)
        except OSError as error:
            raise ModelError(f"checkpoint is {str(path)!r}; it must be a file that can be written: {error}") from None

    def _open(self, path: Path) -> None:
        """Begin a new file, or read an old one. Any other file is left untouched."""
        text = path.read_text(encoding="utf-8-sig", errors="replace") if path.exists() else ""
        cut_inside_header = _HEADER_LINE.startswith(text)
        if cut_inside_header or not text.strip():
            path.write_text(_HEADER_LINE + "\n", encoding="utf-8")
            return
        header, *records = (_parsed(line) for line in text.splitlines() if line.strip())
        if header != _HEADER:
            raise ModelError(f"checkpoint is {str(path)!r}; it must be new, or begin with {_HEADER_LINE}")
        for record in records:
            self._losses.update(_losses_in(record))
        # End a line that was cut short. Appending even nothing shows at once whether the file can be written.
        self._append("" if text.endswith("\n") else "\n")

    def has(self, graph: str, loads: Sequence[float]) -> bool:
        return all((graph, load) in self._losses for load in loads)

    def get(self, graph: str, loads: Sequence[float]) -> Floats:
        return np.array([self._losses[graph, load] for load in loads])

    def add(self, graphs: Sequence[str], loads: Sequence[float], losses: Sequence[Sequence[float]]) -> None:
        """Keep the losses of several graphs, with a row for each."""
        lines = []
        for graph, row in zip(graphs, losses, strict=True):
            lines.append(json.dumps({"graph": graph, "loads": loads, "losses": row}) + "\n")
            for load, loss in zip(loads, row, strict=True):
                self._losses[graph, load] = loss
        self._append("".join(lines))

    def _append(self, text: str) -> None:
        if self._path is not None:
            with self._path.open("a", encoding="utf-8") as file:
                file.write(text)


def _parsed(line: str) -> dict[str, object]:
    """The line's JSON object, or an empty one if the line is spoilt."""
    try:
        return dict(json.loads(line))
    except (TypeError, ValueError):
        return {}


def _losses_in(record: dict[str, object]) -> dict[tuple[str, float], float]:
    """A record's losses by graph and load. A spoilt record has none, so its graph is solved again."""
    graph = record.get("graph")
    loads = record.get("loads")
    losses = record.get("losses")
    if not (isinstance(graph, str) and isinstance(loads, list) and isinstance(losses, list)):
        return {}
    try:
        pairs = [(float(load), float(loss)) for load, loss in zip(loads, losses, strict=True)]
    except (TypeError, ValueError):
        return {}
    return {(graph, load): loss for load, loss in pairs if 0 <= loss <= 1}
