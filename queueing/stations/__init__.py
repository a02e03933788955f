"""Single stations: birth–death queues, Erlang's formulas and M/G/1.

To see how they are solved, read `_erlang.py` and `_mg1.py`, which are a formula each, and then `_birth_death.py`.
"""

from queueing.stations._erlang import erlang_b, erlang_c
from queueing.stations._mg1 import MG1
from queueing.stations._mmc import MMc
from queueing.stations._results import MMcResult, StationResult

__all__ = ["MG1", "MMc", "MMcResult", "StationResult", "erlang_b", "erlang_c"]
