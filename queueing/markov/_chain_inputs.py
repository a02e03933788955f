"""Read the matrix of a `MarkovChain`, in any of its forms."""

import math
from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy import sparse

from queueing import _checks
from queueing._arithmetic import Arithmetic
from queueing._labels import Axis, Labels, align, is_series, is_table, listed
from queueing._types import Array, Number
from queueing.errors import ModelError
from queueing.markov import _inputs, _limits

#: A dict of up to this many states is kept as a dense array, which is easier to read than a sparse one.
_MOST_DENSE = 1000


class Checked(NamedTuple):
    states: Labels
    matrix: Array | sparse.csr_array  #: P or Q, as floats or as an object array of exact numbers
    moves: sparse.csr_array  #: the entries above 0, so without Q's diagonal; for exact numbers, a 1 in place of each


def read_chain(name: str, value: object, inherited: Labels) -> Checked:
    """`name` is "transitions" or "generator". A matrix with no labels gets the `inherited` ones, if they fit."""
    states: Labels = ()
    stays_sparse = sparse.issparse(value)
    if isinstance(value, Mapping):
        states, value = _from_dict(name, value)
        stays_sparse = len(states) > _MOST_DENSE
    elif is_table(value):
        axis = Axis("state")
        value = align(name, value, axis, axis)
        states = axis.first
        if len(set(states)) < len(states):
            repeated = dict.fromkeys(state for state in states if states.count(state) > 1)
            raise ModelError(f"{name} has more than one row for {listed(repeated)}; each state must have one")
    matrix = _as_square(name, value, states)
    size = matrix.shape[0]
    states = states or (inherited if len(inherited) == size else tuple(range(size)))

    if matrix.dtype == object:
        exact = _read_exactly(name, matrix, states)
        is_move = exact != 0
        if name == "generator":
            np.fill_diagonal(is_move, False)
        return Checked(states, exact, sparse.csr_array(is_move.astype(float)))
    if name == "generator":
        moves = _inputs.read_generator(matrix, Axis("state", (states,)))
        whole = sparse.csr_array(moves - sparse.diags_array(moves.sum(axis=1)))
    else:
        moves = whole = _read_transitions(matrix, states)
    return Checked(states, whole if stays_sparse else whole.toarray(), _with_short_indices(moves))


def _with_short_indices(matrix: sparse.csr_array) -> sparse.csr_array:
    """SciPy 1.14 crashes on a graph with 64-bit indices."""
    return sparse.csr_array(
        (matrix.data, matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)), matrix.shape
    )


def _from_dict(name: str, rows: Mapping[Hashable, object]) -> tuple[Labels, Array | sparse.csr_array]:
    """The states, which are the keys and then those seen only as targets, and the matrix with its gaps filled in."""
    place = {state: i for i, state in enumerate(rows)}
    sources, targets, entries = [], [], []
    for i, (state, row) in enumerate(rows.items()):
        if not (isinstance(row, Mapping) or is_series(row)):
            raise _checks.refusal(f"{name}[{state!r}]", row, "a dict from the next states to numbers")
        for target, entry in row.items():
            j = place.setdefault(target, len(place))
            sources.append(i)
            targets.append(j)
            is_plain = type(entry) is float and 0 <= entry < math.inf  # then no time goes on spelling its name
            entries.append(entry if is_plain else _entry(name, state, target, entry))
    if not place:
        raise ModelError(f"{name} is empty; it must have at least one state")

    size = len(place)
    if all(isinstance(entry, float) for entry in entries):
        matrix = sparse.csr_array((entries, (sources, targets)), shape=(size, size), dtype=float)
    else:
        _limits.EXACT_STATES.check(size)
        matrix = np.zeros((size, size), dtype=object)
        matrix[sources, targets] = entries
    if name == "transitions":
        diagonal = (np.bincount(np.array(sources, dtype=int), minlength=size) == 0).astype(int)
    else:
        is_left_out = np.ones(size, dtype=bool)
        is_left_out[[i for i, j in zip(sources, targets, strict=True) if i == j]] = False
        totals = _exact_row_sums(matrix) if matrix.dtype == object else matrix.sum(axis=1)
        diagonal = np.where(is_left_out, -totals, 0)
    filling = np.diag(diagonal) if matrix.dtype == object else sparse.diags_array(diagonal.astype(float))
    return tuple(place), matrix + filling


def _exact_row_sums(matrix: Array) -> Array:
    numbers = Arithmetic(matrix[matrix != 0])
    return np.array([numbers.to_result(sum(numbers.to_working_array(row[row != 0]))) for row in matrix], dtype=object)


def _entry(name: str, state: Hashable, target: Hashable, value: object) -> Number:
    """One checked entry. Only a generator's diagonal may be negative."""
    where = f"{name}[{state!r}][{target!r}]"
    if isinstance(value, np.float32):
        value = float(str(value))  # the decimal that was meant
    if name == "generator" and state == target:
        return value if _is_exact(value) else _checks.signed(where, value)
    return _checks.number(where, value)


def _is_exact(value: object) -> bool:
    return isinstance(value, Fraction) or (_checks.is_symbolic(value) and not value.is_Float)


def _as_square(name: str, value: object, states: Labels) -> Array | sparse.csr_array:
    """Sparse floats, or an object array if any entry is exact."""
    if not sparse.issparse(value):
        try:
            given = np.asarray(value.tolist() if hasattr(value, "free_symbols") and hasattr(value, "tolist") else value)
        except ValueError:
            raise ModelError(f"{name} has rows of different lengths; it must be a square matrix") from None
        value = given if given.ndim == 2 else value
    is_exact = isinstance(value, np.ndarray) and value.dtype == object and any(map(_is_exact, value.flat))
    matrix = np.asarray(value) if is_exact else _inputs.read_matrix(name, value, states)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ModelError(f"{name} has shape {matrix.shape}; it must be square")
    return matrix


def _read_transitions(matrix: sparse.csr_array, states: Labels) -> sparse.csr_array:
    """Probabilities whose rows sum to 1. A sum that is off by rounding is put right."""
    matrix.eliminate_zeros()
    totals = matrix.sum(axis=1)
    if (is_negative := matrix.data < 0).any():
        is_generator = np.all(np.abs(totals) <= _checks.SUM_TOLERANCE * abs(matrix).sum(axis=1))
        hint = "; the rows sum to 0, so if these are rates, give them as generator=" if is_generator else ""
        _inputs.refuse_entries("transitions", matrix, is_negative, "a probability" + hint, states)
    if (bad := np.abs(totals - 1) > _inputs.rounding_in_probabilities(matrix.data)).any():
        i = int(np.argmax(bad))
        hint = _checks.summing_hint(matrix, 1)
        if not hint and totals[i] == 0:
            hint = "; a state that is never left has a 1 on the diagonal"
        raise ModelError(f"transitions row {states[i]!r} sums to {totals[i]:.9g}; every row must sum to 1{hint}")
    matrix.data /= np.repeat(totals, np.diff(matrix.indptr))
    return matrix


def _read_exactly(name: str, given: Array, states: Labels) -> Array:
    """Fractions or expressions, whose rows must have exactly the right sum."""
    _limits.EXACT_STATES.check(len(given))
    entries = {
        (i, j): _entry(name, states[i], states[j], entry)
        for i, row in enumerate(given.tolist())
        for j, entry in enumerate(row)
        if type(entry) is not int or entry != 0
    }
    numbers = Arithmetic(entries.values())
    zero = numbers.to_working(0)
    matrix = np.full(given.shape, numbers.to_result(zero), dtype=object)
    row_sums, column_sums = [zero] * len(given), [zero] * len(given)
    for (i, j), entry in entries.items():
        if working := numbers.to_working(entry):
            # An expression stays as it was written, since 1 − p reads better than what a field makes of it.
            is_kept = _checks.is_symbolic(entry) and entry.free_symbols
            matrix[i, j] = entry if is_kept else numbers.to_result(working)
            row_sums[i] += working
            column_sums[j] += working

    needed = 1 if name == "transitions" else 0
    for state, total in zip(states, row_sums, strict=True):
        if total - numbers.to_working(needed):
            hint = _exact_hint(entries.values(), [total - numbers.to_working(needed) for total in column_sums])
            raise ModelError(
                f"{name} row {state!r} sums to {numbers.to_result(total)}; every row must sum to {needed}{hint}"
            )
    return matrix


def _exact_hint(entries: Iterable[Number], column_errors: list[Number]) -> str:
    if not any(column_errors):
        return "; its columns do, so it looks transposed: a row holds the moves *from* one state"
    if any(isinstance(entry, float) and not entry.is_integer() for entry in entries):
        return "; among exact numbers a float means the decimal that it prints as, so write 1/3 as Fraction(1, 3)"
    return ""
