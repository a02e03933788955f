"""Tandem queues in finite time, after Böhm, Jain and Mohanty."""

from queueing.tandem._model import SeriesResult, TandemQueue
from queueing.tandem._paths import lattice_path_count

__all__ = ["SeriesResult", "TandemQueue", "lattice_path_count"]
