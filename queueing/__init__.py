"""The algorithms behind an executable book on queueing theory."""

from queueing.errors import ConvergenceError, ModelError, TooLargeError, UnstableError
from queueing.overflow import OverflowNetwork, OverflowResult
from queueing.simulation import Estimate, SimulationResult, simulate

__all__ = [
    "ConvergenceError",
    "Estimate",
    "ModelError",
    "OverflowNetwork",
    "OverflowResult",
    "SimulationResult",
    "TooLargeError",
    "UnstableError",
    "simulate",
]
