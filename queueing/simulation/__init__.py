"""The models simulated event by event on SimPy, sharing no logic with the solvers.

`_simulate.py` runs the replications, and `_estimates.py` turns their counts into confidence intervals. Each model has
a file whose `replicate` makes one run; `_station.py` is the simplest.
See book/primer/simulation.ipynb#event-by-event.

`_replay.py` draws nothing at random and needs no SimPy: it serves the customers of a given trace.
"""

from queueing.simulation._estimates import Estimate, SimulationResult
from queueing.simulation._replay import replay
from queueing.simulation._simulate import simulate, simulate_transient

__all__ = ["Estimate", "SimulationResult", "replay", "simulate", "simulate_transient"]
