"""Step 1 of `_modular`: run the recurrence (16) from Q_0 = 1, modulo primes. Most of that method's time is spent here.

The numbers are those of `_six_steps.recurrence`, reduced modulo each prime. Nothing in `ModularRecurrence` is needed
to understand the method; it arranges the same arithmetic so that NumPy does it in a few large operations.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import count, islice
from typing import NamedTuple

import numpy as np
from flint import fmpz
from scipy import sparse

from queueing._progress import progress
from queueing._types import Booleans, Integers
from queueing.errors import ConvergenceError
from queueing.overflow._blocks import ExactBlocks

_LARGEST_INT64 = 2**63 - 1
#: Larger primes would mean fewer of them, but on a ring of 14 FLINT's step 2 loses more time with them than that saves.
_PRIME_CEILING = 2**27
#: Primes that run together share the cost of each call to NumPy. On rings, more than this many gain nothing further.
_MOST_PRIMES_AT_ONCE = 64


def series_modulo_primes(blocks: ExactBlocks) -> Iterator[tuple[int, list[int]]]:
    """One prime after another, each with enough terms of a series whose denominator is Q_0.

    One class's series will not do, since its numerator may cancel a factor of Q_0. In the ring of four of `_modular`,
    the series of u is 1, 0, 0, ..., with no trace of 1 + 2ρ. Nor will the plain sum: v + w is 4, 0, 0, ... . So we add
    up the series of all classes with random weights, which cancel a factor only by a rare accident.
    """
    recurrence = ModularRecurrence(blocks)
    primes = _primes_below(recurrence.prime_ceiling)
    classes = sum(blocks.sizes)
    largest_weight = _LARGEST_INT64 // (classes * recurrence.prime_ceiling)  # so that the sum fits in an int64
    random = np.random.default_rng(0)  # a fixed seed, so that a run can be repeated

    # Q_k has degree d at most, and a delay raises that. The rule that `denominator_of` looks for holds from the next
    # power on, and it takes twice that many terms to find it.
    numerator_degree = blocks.degree_bound + _delay(blocks.top)
    terms = 2 * (numerator_degree + 1)

    batch_size = _batch_size(blocks, recurrence.prime_ceiling)
    for _ in progress(count(), f"primes, {batch_size} at a time"):
        batch = list(islice(primes, batch_size))
        if not batch:
            raise ConvergenceError("the primes ran out before the coefficients had settled")
        weights = random.integers(1, largest_weight, classes)
        yield from zip(batch, recurrence.series(weights, batch, terms), strict=True)


class ModularRecurrence:
    """The recurrence A_k q_{k,s} = B_k q_{k−1,s} − C_k q_{k,s−1} + D_k q_{k+1,s−1}, with two savings.

    *Many primes at once.* The blocks are the same for every prime. So the vector q becomes a matrix with a column for
    each prime, and one product serves them all.

    *Many levels at once.* Level k needs the new value of level k − 1, which seems to force a product for each level.
    But let the higher levels run late, level k by k // 2 powers. The table shows which power each level holds:

        level             0   1   2   3   4   5
        odd levels move   2   2   1   1   0   0
        even levels move  3   2   2   1   1   0
        odd levels move   3   3   2   2   1   1

    Whenever a level moves to the power s, the level below it holds s and the one above holds s − 1, just as the
    recurrence requires. So two products give a new term on every level. A series that is j powers late has been
    multiplied by ρ^j, which leaves its denominator alone.
    """

    def __init__(self, blocks: ExactBlocks) -> None:
        # The classes are put in a new order, with the even levels first, so that each half is one slice of q.
        is_odd: Booleans = np.repeat(np.arange(blocks.top + 1) % 2 == 1, blocks.sizes)
        self._order = np.argsort(is_odd, kind="stable")
        right_sides = _right_sides(blocks, places=np.argsort(self._order).tolist())
        divisors = np.concatenate(blocks.A)[self._order].tolist()

        # A *flow*, the right side of (16), is less than the prime times the largest sum of sizes in a row. It is then
        # multiplied by a remainder, and must still fit in an int64.
        growth = int(abs(right_sides).sum(axis=1).max())
        self.prime_ceiling = min(_PRIME_CEILING, math.isqrt(_LARGEST_INT64 // growth))

        first_odd = int(np.count_nonzero(~is_odd))
        self._even = _Half(1, right_sides[1:first_odd], divisors[1:first_odd])  # level 0 is given, not computed
        self._odd = _Half(first_odd, right_sides[first_odd:], divisors[first_odd:])

    def series(self, weights: Integers, primes: Sequence[int], terms: int) -> list[list[int]]:
        """For each prime, the first terms of the weighted sum of the classes' series, each with its delay.

        This is the w of the example in `_modular`. It is on level 2, so it comes one power late.

        >>> from queueing.overflow._blocks import ring_blocks
        >>> ModularRecurrence(ring_blocks(4)).series(np.array([0, 0, 0, 1, 0, 0]), primes=[7, 11], terms=5)
        [[0, 3, 4, 6, 2], [0, 3, 3, 5, 1]]
        """
        weights = weights[self._order]
        q = np.zeros((len(weights), len(primes)), dtype=np.int64)
        move_odd_levels = _mover(self._odd, q, primes)
        move_even_levels = _mover(self._even, q, primes)

        sums = np.empty((terms, len(primes)), dtype=np.int64)
        q[0] = 1  # Q_0 = 1 + 0 ρ + 0 ρ² + ...
        for term in range(terms):
            move_odd_levels()
            sums[term] = weights @ q  # only between the two moves is every level late by just its delay
            q[0] = 0
            move_even_levels()
        by_prime: list[list[int]] = (sums % np.array(primes)).T.tolist()
        return by_prime


class _Half(NamedTuple):
    """The equations of all the even levels, or of all the odd ones."""

    first_row: int  #: where their classes begin in q
    right_sides: sparse.csr_array  #: their rows of B − C + D
    divisors: list[int]  #: their entries of A


def _mover(half: _Half, q: Integers, primes: Sequence[int]) -> Callable[[], None]:
    """A function that moves these levels of q on by one power, in place."""
    rows = slice(half.first_row, half.first_row + len(half.divisors))
    inverses = _inverses(half.divisors, primes)
    moduli = np.full(inverses.shape, primes, dtype=np.int64)

    def move() -> None:
        flow = (half.right_sides @ q).astype(np.int64)
        q[rows] = (flow * inverses) % moduli

    return move


def _delay(level: int) -> int:
    """By how many powers a level runs late in `ModularRecurrence`."""
    return level // 2


def _right_sides(blocks: ExactBlocks, places: list[int]) -> sparse.csr_array:
    """B − C + D for the levels from 1 up, as one matrix. Class i has the row and the column `places[i]`.

    It is in floats, for which SciPy's product is quicker than in integers. Nothing is rounded, since floats hold all
    whole numbers up to 2^53. With our primes, a flow stays below that unless a row's rates add up to 2^43.
    """
    starts = blocks.starts
    entries = []
    for k in range(1, blocks.top + 1):
        minus_C = {(i, i): -rate for i, rate in enumerate(blocks.C[k])}
        for level, block in (k - 1, blocks.B[k]), (k, minus_C), (k + 1, blocks.D[k]):
            for (row, column), rate in block.items():
                entries.append((places[starts[k] + row], places[starts[level] + column], rate))
    rows, columns, rates = np.array(entries, dtype=np.int64).T
    return sparse.csr_array((rates.astype(float), (rows, columns)), shape=(len(places), len(places)))


def _inverses(divisors: list[int], primes: Sequence[int]) -> Integers:
    """For each divisor and prime, the remainder to multiply by in order to divide.

    >>> _inverses([3], primes=[7, 11]).tolist()
    [[5, 4]]
    """
    inverses_of = {divisor: [pow(divisor, -1, prime) for prime in primes] for divisor in set(divisors)}
    inverses = np.array([inverses_of[divisor] for divisor in divisors], dtype=np.int64)
    return inverses.reshape(len(divisors), len(primes))  # the shape holds even with no divisors


def _batch_size(blocks: ExactBlocks, prime: int) -> int:
    """How many primes of about this size to run together, so that few go unused. Only the speed depends on it.

    The coefficients that we seek are usually those of the determinant F of `_modular.clearing_multiplier`. Their sum,
    F(1), is at most the product of the determinant's diagonal, because the entries off it all have the opposite sign
    and no column's outweigh it. On a ring F(1) has nearly as many digits as that product.
    """
    diagonal = np.concatenate(blocks.A[1:]) + np.concatenate(blocks.C[1:])
    primes_for_coefficients = math.ceil(math.log(math.prod(diagonal.tolist()), prime))
    expected = primes_for_coefficients + 2  # one for the sign, and one that changes nothing
    batches = math.ceil(expected / _MOST_PRIMES_AT_ONCE)
    return math.ceil(expected / batches)


def _primes_below(ceiling: int) -> Iterator[int]:
    """From the largest down."""
    return (number for number in range(ceiling - 1, 2, -1) if fmpz(number).is_prime())
