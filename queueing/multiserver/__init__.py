"""Jobs that need several servers at once.

To see how it is done, read `_mixes`, `_transitions` and `_chain`, which build the Markov chain, and then `_solvers`,
`_measures` and `_waiting`.
"""

from queueing.multiserver._model import MultiserverJobs
from queueing.multiserver._result import MultiserverResult

__all__ = ["MultiserverJobs", "MultiserverResult"]
