"""Find a ladder chain's seed polynomial without big numbers, by working modulo many primes.

Started from the seed 1, the recurrence of `_ladder_exact` never stops: it expands each q[k] / q[0] as a power
series. The seed is the common denominator of those series. Berlekamp–Massey finds it modulo a prime from twice
as many terms as its degree, and the Chinese remainder theorem puts the primes together. An unlucky prime could
only give a wrong seed, which `weighted_polynomials` would refuse.
"""

import math
from collections.abc import Iterator
from itertools import count, islice

import numpy as np
from flint import fmpz, fmpz_mat, fmpz_mod_poly_ctx
from scipy import sparse

from queueing._progress import progress
from queueing._types import Array, Integers
from queueing.markov._ladder import Ladder

_BATCH = 8  # primes that run side by side
_MARGIN = 48  # spare bits before a residue is taken for a true coefficient


def seed_by_residues(chain: Ladder) -> list[int]:
    """The seed of lowest degree, with integer coefficients."""
    recurrence = _Recurrence(chain)
    primes = _primes_below(recurrence.prime_limit)
    generator = np.random.default_rng(0)
    modulus, residues = fmpz(1), fmpz_mat(1, 0)
    order = sum(chain.sizes)
    for _ in progress(count(), f"primes, {_BATCH} at a time"):
        batch = list(islice(primes, _BATCH))
        series = recurrence.series(batch, 2 * order + 4, generator)
        minimal = [fmpz_mod_poly_ctx(p).minpoly(terms.tolist()) for p, terms in zip(batch, series, strict=True)]
        order = max(polynomial.degree() for polynomial in minimal)
        images = [[int(c) for c in polynomial.reverse().coeffs()] for polynomial in minimal]
        # A prime or a projection that loses a factor shows itself by a lower degree.
        length = max(residues.ncols(), *map(len, images))
        if length > residues.ncols():
            modulus, residues = fmpz(1), fmpz_mat(1, length)
        lucky = [(p, image) for p, image in zip(batch, images, strict=True) if len(image) == length]
        if not lucky:
            order = sum(chain.sizes)
            continue
        for p, image in lucky:
            lift = (fmpz_mat([image]) - residues) * pow(int(modulus % p), -1, p)
            residues += fmpz_mat([[entry % p for entry in lift.entries()]]) * modulus
            modulus *= p
        if seed := _integer_multiple([int(entry) for entry in residues.entries()], int(modulus)):
            return seed
    raise AssertionError("unreachable")


class _Recurrence:
    """The recurrence as two sparse products a term: all even levels at once, then all odd levels.

    Level k runs k // 2 terms behind level 0, so that every value is ready when it is needed. The delay
    multiplies a series by a power of x, which leaves its denominator alone.
    """

    def __init__(self, chain: Ladder) -> None:
        starts, self.size = chain.starts, sum(chain.sizes)
        rising, falling = (np.concatenate(totals) for totals in chain.totals())
        states = np.arange(self.size)
        entries: list[tuple[Array, Array, Array]] = [(states, states, -rising)]
        for k, (up, down) in enumerate(zip(chain.up, chain.down, strict=True)):
            entries.append((up.target + starts[k + 1], up.source + starts[k], up.rate))
            entries.append((down.target + starts[k], down.source + starts[k + 1], down.rate))
        rows, columns, rates = (np.concatenate(column) for column in zip(*entries, strict=True))
        keep = rows > 0  # the seed is given, not computed
        odd = np.repeat(np.arange(len(chain.sizes)) % 2, chain.sizes)
        place = np.argsort(np.argsort(odd, kind="stable")).astype(np.int32)  # even levels come first
        self.even = int((odd == 0).sum())
        self.rows, self.columns = place[rows[keep]], place[columns[keep]]
        pairs = list(zip(rates[keep], falling[rows[keep]], strict=True))
        index = {pair: i for i, pair in enumerate(dict.fromkeys(pairs))}
        self.fractions, self.which = list(index), np.array([index[pair] for pair in pairs])
        # A row's sum of products of two residues must fit in an int64.
        self.prime_limit = math.isqrt(2**62 // max(4, int(np.bincount(self.rows).max())))

    def series(self, primes: list[int], terms: int, generator: np.random.Generator) -> Integers:
        """For each prime, the first terms of a random combination of all the states' series."""
        width, lanes = len(primes), np.arange(len(primes), dtype=np.int32)
        values = np.array([[a * pow(b, -1, p) % p for p in primes] for a, b in self.fractions])[self.which]
        positions = tuple((index[:, None] * width + lanes).ravel() for index in (self.rows, self.columns))
        step = sparse.csr_array((values.ravel(), positions), shape=(self.size * width,) * 2)
        moduli = np.tile(primes, self.size)
        halves = slice(0, self.even * width), slice(self.even * width, None)
        products = [(half, step[half], moduli[half], 1 / moduli[half]) for half in halves]
        projection = generator.integers(1, 2**61 // (self.size * self.prime_limit), self.size)

        state: Array = np.zeros(self.size * width, np.int64)
        state[:width] = 1
        result = np.empty((terms, width), np.int64)
        for term in range(terms):
            for half, block, modulus, reciprocal in products[term == 0 :]:
                total = block @ state
                # Several times faster than %. Rounding can only shift a residue by one modulus near 0 or ±p.
                state[half] = total - (total * reciprocal).astype(np.int64) * modulus
            result[term] = projection @ state.reshape(-1, width)
        return np.asarray((result % primes).T)


def _primes_below(limit: int) -> Iterator[int]:
    return (candidate for candidate in range(limit - 1, 2, -1) if fmpz(candidate).is_prime())


def _integer_multiple(residues: list[int], modulus: int) -> list[int] | None:
    """Integers proportional to the fractions that these residues stand for; None if more primes are needed."""
    small, denominator = modulus >> _MARGIN, 1
    for residue in residues:
        # Euclid's algorithm lists the fractions congruent to a residue, by growing denominator.
        before, numerator, weight_before, weight = modulus, residue * denominator % modulus, 0, 1
        while numerator * abs(weight) * (abs(weight) if weight_before else 1) > small:
            quotient = before // numerator
            before, numerator = numerator, before - quotient * numerator
            weight_before, weight = weight, weight_before - quotient * weight
            if weight * weight > small:
                return None
        denominator *= abs(weight)
    half = modulus // 2
    integers = [(residue * denominator + half) % modulus - half for residue in residues]
    return integers if max(map(abs, integers)) <= small else None
