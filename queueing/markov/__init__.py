"""Markov chains, with no word of queues."""

from queueing.markov._blocks import LevelSolution
from queueing.markov._chain import MarkovChain
from queueing.markov._g_matrix import PassageResult, g_matrix
from queueing.markov._skip_free import SkipFreeChain, SkipFreeSolution
from queueing.markov._stationary import stationary_distribution
from queueing.markov._transient import transient_distribution
from queueing.markov._tridiagonal import BlockTridiagonal

__all__ = [
    "BlockTridiagonal",
    "LevelSolution",
    "MarkovChain",
    "PassageResult",
    "SkipFreeChain",
    "SkipFreeSolution",
    "g_matrix",
    "stationary_distribution",
    "transient_distribution",
]
