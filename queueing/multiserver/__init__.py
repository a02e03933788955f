"""Jobs that need several servers at once."""

from queueing.multiserver._model import MultiserverJobs
from queueing.multiserver._result import MultiserverResult

__all__ = ["MultiserverJobs", "MultiserverResult"]
