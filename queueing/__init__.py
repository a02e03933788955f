"""The algorithms behind an executable book on queueing theory."""

from queueing._sweep import sweep
from queueing.distributions import Deterministic, Duration, Empirical, Erlang, Exponential, PhaseType, TimeDistribution
from queueing.errors import ConvergenceError, ModelError, TooLargeError, UnstableError
from queueing.markov import MarkovChain
from queueing.multiserver import MultiserverJobs, MultiserverResult
from queueing.networks import LossNetwork, LossResult, Network, NetworkResult
from queueing.overflow import OverflowNetwork, OverflowResult, SearchResult, search_rivals
from queueing.simulation import Estimate, SimulationResult, replay, simulate, simulate_transient
from queueing.stations import (
    MG1,
    GGc,
    MG1Result,
    MMc,
    MMcResult,
    PriorityMG1,
    PriorityResult,
    StationResult,
    TimeVaryingMMc,
    TimeVaryingResult,
    erlang_b,
    erlang_c,
    fewest_servers,
)
from queueing.tandem import SeriesResult, TandemQueue, lattice_path_count
from queueing.token_ring import TokenRing, TokenRingResult

__all__ = [
    "MG1",
    "ConvergenceError",
    "Deterministic",
    "Duration",
    "Empirical",
    "Erlang",
    "Estimate",
    "Exponential",
    "GGc",
    "LossNetwork",
    "LossResult",
    "MG1Result",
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
    "PriorityMG1",
    "PriorityResult",
    "SearchResult",
    "SeriesResult",
    "SimulationResult",
    "StationResult",
    "TandemQueue",
    "TimeDistribution",
    "TimeVaryingMMc",
    "TimeVaryingResult",
    "TokenRing",
    "TokenRingResult",
    "TooLargeError",
    "UnstableError",
    "erlang_b",
    "erlang_c",
    "fewest_servers",
    "lattice_path_count",
    "replay",
    "search_rivals",
    "simulate",
    "simulate_transient",
    "sweep",
]
