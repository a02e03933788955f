"""Two ways to hold a generating function f(s) = Σ p_m s^m as a short list of coefficients.

Here p_m is the probability of m packets at the reference station. The journey round the ring only adds such functions
and multiplies them by s, when one more packet comes. So either kind of list will do, given its rule for "times s".
"""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from queueing._types import Integers


class Moves(NamedTuple):
    """A rule that makes a new list from an old one: for each i, add old entry before[i] to new entry after[i]."""

    after: Integers
    before: Integers


@dataclass(frozen=True)
class ByCount:
    """The probabilities p_0, p_1, ... themselves. The last entry also holds all the later ones.

    This gives the blocks A_m. Multiplying by s moves every entry up by one place, and the last stays where it is:
    (0.5, 0.25, 0.25) becomes (0, 0.5, 0.5).
    """

    length: int

    def times_s(self) -> Moves:
        return one_more(self.length)


@dataclass(frozen=True)
class AroundOne:
    """The Taylor coefficients at s = 1: f(1), f'(1), f''(1) / 2. For a count M these are 1, E[M] and E[M (M − 1)] / 2.

    This gives the load and the mean queue with no tail cut off, however long. With s = 1 + h, they are the coefficients
    of 1, h and h². To multiply by s, keep each entry, and also add it to the next one. So 1 is (1, 0, 0), s is
    (1, 1, 0), and s² is (1, 2, 1), which is 1 + 2h + h².
    """

    length: int  #: 2 or 3

    def times_s(self) -> Moves:
        places = np.arange(self.length)
        return Moves(after=np.append(places, places[1:]), before=np.append(places, places[:-1]))


Series: TypeAlias = ByCount | AroundOne


def one_more(size: int) -> Moves:
    """Add 1 to a count, unless it is already at its top, size − 1.

    >>> one_more(3)
    Moves(after=array([1, 2, 2]), before=array([0, 1, 2]))
    """
    before = np.arange(size)
    return Moves(after=np.minimum(before + 1, size - 1), before=before)
