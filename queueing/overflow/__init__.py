"""Overflow on a graph, after Jimbo and Mori."""

from queueing.overflow._model import OverflowNetwork, OverflowResult
from queueing.overflow._search import SearchResult, search_rivals

__all__ = ["OverflowNetwork", "OverflowResult", "SearchResult", "search_rivals"]
