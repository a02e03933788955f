"""Overflow on a graph, after Jimbo and Mori."""

from queueing.overflow._model import OverflowNetwork, OverflowResult

__all__ = ["OverflowNetwork", "OverflowResult"]
