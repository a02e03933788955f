"""The file in which a search keeps its finished work.

Format 1 is JSON Lines. The first line is the header below. Each other line is {"graph": a connected graph in graph6,
"loads": [...], "losses": [...]}. Lines are only ever appended, so an interruption can spoil no more than one.
"""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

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
        self._path, self._losses = None if path is None else Path(path), dict[tuple[str, float], float]()
        try:
            if self._path is not None:
                self._open(self._path)
        except OSError as error:
            raise ModelError(f"checkpoint is {str(path)!r}; it must be a file that can be written: {error}") from None

    def _open(self, path: Path) -> None:
        text = path.read_text(encoding="utf-8-sig", errors="replace") if path.exists() else ""
        cut_inside_header = _HEADER_LINE.startswith(text)
        if cut_inside_header or not text.strip():
            path.write_text(_HEADER_LINE + "\n", encoding="utf-8")
            return
        header, *records = (_parsed(line) for line in text.splitlines() if line.strip())
        if header != _HEADER:
            raise ModelError(f"checkpoint is {str(path)!r}; it must be new, or begin with {_HEADER_LINE}")
        for record in records:
            try:
                pairs = list(zip(map(float, record["loads"]), map(float, record["losses"]), strict=True))
                self._losses.update({(record["graph"], load): loss for load, loss in pairs if 0 <= loss <= 1})
            except (KeyError, TypeError, ValueError):
                continue  # a line that was cut short; its graph is solved again
        self._append("" if text.endswith("\n") else "\n")

    def has(self, graph: str, loads: Sequence[float]) -> bool:
        return all((graph, load) in self._losses for load in loads)

    def get(self, graph: str, loads: Sequence[float]) -> Floats:
        return np.array([self._losses[graph, load] for load in loads])

    def add(self, graphs: Sequence[str], loads: Sequence[float], losses: Sequence[Sequence[float]]) -> None:
        records = [{"graph": graph, "loads": loads, "losses": row} for graph, row in zip(graphs, losses, strict=True)]
        self._append("".join(json.dumps(record) + "\n" for record in records))
        for graph, row in zip(graphs, losses, strict=True):
            self._losses.update({(graph, load): loss for load, loss in zip(loads, row, strict=True)})

    def _append(self, text: str) -> None:
        if self._path is not None:
            with self._path.open("a", encoding="utf-8") as file:
                file.write(text)


def _parsed(line: str) -> dict[str, Any]:
    try:
        return dict(json.loads(line))
    except (TypeError, ValueError):
        return {}
