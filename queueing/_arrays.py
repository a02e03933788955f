"""Small steps on arrays that several models share."""

import numpy as np

from queueing._types import Integers


def branch(children: Integers) -> tuple[Integers, Integers]:
    """Grow a tree by one level, in which parent i has `children[i]` children.

    For each child, this gives the number of its parent and its own place among that parent's children. It lists
    all vectors of counts without a loop over them: a parent is a vector so far, and a child adds one more count.

    >>> parents, places = branch(np.array([2, 3]))
    >>> parents.tolist(), places.tolist()
    ([0, 0, 1, 1, 1], [0, 1, 0, 1, 2])
    """
    parents = np.repeat(np.arange(len(children)), children)
    first_child = np.cumsum(children) - children
    return parents, np.arange(len(parents)) - first_child[parents]
