"""The algorithms behind an executable book on queueing theory."""

from queueing._sweep import sweep
from queueing.distributions import Deterministic, Duration, Erlang, Exponential, PhaseType
from queueing.errors import ConvergenceError, ModelError, TooLargeError, UnstableError
from queueing.markov import MarkovChain
from queueing.multiserver import MultiserverJobs, MultiserverResult
from queueing.networks import LossNetwork, LossResult, Network, NetworkResult
from queueing.overflow import OverflowNetwork, OverflowResult, SearchResult, search_rivals
from queueing.simulation import Estimate, SimulationResult, simulate, simulate_transient
from queueing.stations import MG1, MMc, MMcResult, StationResult, erlang_b, erlang_c
from queueing.tandem import SeriesResult, TandemQueue, lattice_path_count
from queueing.token_ring import TokenRing, TokenRingResult

__all__ = [
    "MG1",
    "ConvergenceError",
    "Deterministic",
    "Duration",
    "Erlang",
    "Estimate",
    "Exponential",
    "LossNetwork",
    "LossResult",
    "MMc",
    "MMcResult",
    "MarkovChain",
    "ModelError",
    "MultiserverJobs",
    "MultiserverResult",
    "Network",
    "NetworkResult",
    "OverflowNetwork",
    "OverflowResult",
    "PhaseType",
    "SearchResult",
    "SeriesResult",
    "SimulationResult",
    "StationResult",
    "TandemQueue",
    "TokenRing",
    "TokenRingResult",
    "TooLargeError",
    "UnstableError",
    "erlang_b",
    "erlang_c",
    "lattice_path_count",
    "search_rivals",
    "simulate",
    "simulate_transient",
    "sweep",
]
