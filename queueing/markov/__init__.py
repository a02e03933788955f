"""Markov chains, with no word of queues."""

from queueing.markov._blocks import LevelSolution
from queueing.markov._stationary import BlockTridiagonal, stationary_distribution
from queueing.markov._transient import transient_distribution

__all__ = ["BlockTridiagonal", "LevelSolution", "stationary_distribution", "transient_distribution"]
