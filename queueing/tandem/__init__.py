"""Tandem queues in finite time, after Böhm, Jain and Mohanty.

To see how it is done, read `_series` for Theorem 2, and `_truncated` for uniformization.
"""

from queueing.tandem._model import TandemQueue
from queueing.tandem._paths import lattice_path_count
from queueing.tandem._result import SeriesResult

__all__ = ["SeriesResult", "TandemQueue", "lattice_path_count"]
