"""Single stations, a file per model, and their methods beside them.

    _erlang, _erlang_gamma, _staffing     Erlang's formulas, and the search for the fewest servers
    _mmc, _birth_death, _line             exponential servers: the number present, and the wait
    _time_varying, _periods               the same through a day
    _mg1, _scheduling, _lattice           one server with any service: the means, and the wait
    _priority                             the same with classes
    _ggc, _gmc, _phph                     any arrivals: with exponential service, and with phases

Start with `_erlang` and `_mg1`, which are a formula each, and then `_birth_death`.
"""

from queueing.stations._erlang import erlang_b, erlang_c
from queueing.stations._ggc import GGc
from queueing.stations._mg1 import MG1, MG1Result
from queueing.stations._mmc import MMc
from queueing.stations._priority import PriorityMG1, PriorityResult
from queueing.stations._results import MMcResult, StationResult
from queueing.stations._staffing import fewest_servers
from queueing.stations._time_varying import TimeVaryingMMc, TimeVaryingResult

__all__ = [
    "MG1",
    "GGc",
    "MG1Result",
    "MMc",
    "MMcResult",
    "PriorityMG1",
    "PriorityResult",
    "StationResult",
    "TimeVaryingMMc",
    "TimeVaryingResult",
    "erlang_b",
    "erlang_c",
    "fewest_servers",
]
