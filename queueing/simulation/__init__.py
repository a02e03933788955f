"""The models simulated event by event on SimPy, sharing no logic with the solvers."""

from queueing.simulation._estimates import Estimate, SimulationResult
from queueing.simulation._simulate import simulate, simulate_transient

__all__ = ["Estimate", "SimulationResult", "simulate", "simulate_transient"]
