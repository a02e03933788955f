"""Overflow on a graph, after Jimbo and Mori: book/chapters/overflow.ipynb#the-model.

The files, in the order in which `OverflowNetwork.solve` uses them:

    _model               the model and its checks
    _pieces              the graph's connected pieces, which are solved apart
    _symmetry, _classes  step 1 of the chapter's six: the classes of states
    _rates, _blocks      step 2: the rates between classes, and the blocks A, B, C and D
    _solvers             which method goes with which load
    _six_steps           steps 3 to 6
    _modular, _series    the default for a symbolic load: steps 3 to 5 with remainders modulo primes
    _numbers, _result    from the solvers' means to the measures

`_search` and `_checkpoint` look for a graph that beats the ring.
"""

from queueing.overflow._model import OverflowNetwork
from queueing.overflow._result import OverflowResult
from queueing.overflow._search import SearchResult, search_rivals

__all__ = ["OverflowNetwork", "OverflowResult", "SearchResult", "search_rivals"]
