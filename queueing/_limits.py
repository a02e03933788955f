"""The one way in which a call refuses work that is too large.

Each folder declares its limits in a `_limits.py` of its own, and book/reference/limits.md is built from those files.
A cap on the steps of an iteration is not such a limit: reaching one raises `ConvergenceError`.
"""

import math
from dataclasses import dataclass

from queueing.errors import TooLargeError


@dataclass(frozen=True)
class Limit:
    """The most of something that a call will take on.

    >>> phases = Limit(1024, "phases in the ring's chain", remedy="use simulate()")
    >>> phases.check(2048)
    Traceback (most recent call last):
    queueing.errors.TooLargeError: there would be 2,048 phases in the ring's chain; the limit is 1,024; use simulate()
    """

    most: int
    what: str  #: what is counted, in the plural, in words that a user knows
    remedy: str  #: what to use instead
    counted_as: str = ""  #: for the limits page: how the count follows from the arguments, if `what` does not say

    def allows(self, size: float) -> bool:
        return size <= self.most

    def check(self, size: float, *, argument: str = "", remedy: str = "", at_least: bool = False) -> None:
        """Raise `TooLargeError` if the size is past the limit.

        Name the `argument` if the size is its value. Give a `remedy` if the usual one would not help this model.
        Say `at_least` if the size is only a lower bound.
        """
        if not self.allows(size):
            raise self.error(size, argument=argument, remedy=remedy, at_least=at_least)

    def error(self, size: float, *, argument: str = "", remedy: str = "", at_least: bool = False) -> TooLargeError:
        """The error that `check` raises."""
        amount = f"at least {in_words(size)}" if at_least else in_words(size)
        fault = f"{argument} is {amount}" if argument else f"there would be {amount} {self.what}"
        return TooLargeError(f"{fault}; the limit is {in_words(self.most)}; {remedy or self.remedy}")


def in_words(size: float) -> str:
    """A count for a message. It may be an estimate with a fraction, or an integer of thousands of digits.

    >>> in_words(1234.5), in_words(10**5000)
    ('1,235', 'about 1e5000')
    """
    if size < 10**18:
        return f"{math.ceil(size):,}"
    if size < math.inf:
        return f"about 1e{math.log10(size):.0f}"
    return "more than 1e308"
