"""Check the matrices that users give."""

from collections.abc import Hashable, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from queueing import _checks
from queueing._labels import Axis, align
from queueing._types import Booleans, Floats
from queueing.errors import ModelError
from queueing.markov._polynomials import row_sums

#: How far rounding can take the sum of a long row.
_SINGLE_PRECISION, _DOUBLE_PRECISION = 2e-6, 1e-15
#: NumPy's codes for booleans, integers, floats, and objects such as Fractions.
_REAL_KINDS = "biufO"


def read_generator(generator: object, states: Axis) -> sparse.csr_array:
    """The rates off the diagonal of a matrix whose rows sum to 0."""
    given = align("generator", generator, states, states)
    matrix = read_matrix("generator", given, states.first)
    names = states.names(matrix.shape[0])
    rates = read_rates("generator", matrix, square=True, labels=names)
    totals, diagonal = rates.sum(axis=1), matrix.diagonal()
    if (bad := np.abs(totals + diagonal) > _rounding_in_row_sums(matrix, rates)).any():
        i = int(np.argmax(bad))
        raise ModelError(
            f"generator row {names[i]!r} sums to {totals[i] + diagonal[i]:.3g}; every row must sum to 0{_hint(matrix)}"
        )
    return rates


def _rounding_in_row_sums(matrix: sparse.csr_array, rates: sparse.csr_array) -> Floats:
    """How far from 0 rounding alone can take the sum of each row of a generator."""
    totals = rates.sum(axis=1)
    relative = rounding_in_probabilities(matrix.data)
    # In P − I, the diagonal carries the rounding of a number near 1, however small the rest of the row is.
    # If P was in single precision, that rounding is large enough to hide a mistake in tiny rates. So we allow it only
    # if all the entries could have come from there, and nothing shows a mistake: a positive diagonal, or a transpose.
    fits_single = _is_single(rates.data) and _is_single(matrix.diagonal() + 1)
    came_from_single = fits_single and matrix.diagonal().max() <= 0 and not _is_transposed(matrix)
    near_one = _SINGLE_PRECISION if came_from_single else _DOUBLE_PRECISION
    return np.asarray(relative * totals + np.where(totals < 1, near_one, 0))


def rounding_in_probabilities(entries: Floats) -> float:
    """How far from 1 rounding alone can take a sum of some of these entries."""
    return _SINGLE_PRECISION if _is_single(entries) else _checks.SUM_TOLERANCE


def _is_single(values: Floats) -> bool:
    """Whether single precision holds all these values exactly."""
    with np.errstate(over="ignore"):
        return bool(np.all(values.astype(np.float32) == values))


def _is_transposed(matrix: sparse.csr_array) -> bool:
    return bool(_checks.summing_hint(matrix, 0))


def _hint(matrix: sparse.csr_array) -> str:
    """What a matrix that is no generator was probably meant to be."""
    if _is_transposed(matrix):
        return _checks.summing_hint(matrix, 0)
    if matrix.diagonal().min() < 0:
        return ""
    if np.allclose(matrix.sum(axis=1), 1, rtol=1e-3):
        return (
            "; the rows sum to 1, so this looks like a transition matrix P: give P − I, by taking 1 from each P[i][i]"
        )
    if np.allclose(matrix.sum(axis=0), 1, rtol=1e-3):
        return "; the columns sum to 1, so this looks like a transposed transition matrix P: give P.T − I"
    return "; put each state's total rate, negated, on the diagonal"


def read_matrix(name: str, value: object, labels: Sequence[Hashable] = ()) -> sparse.csr_array:
    """A checked copy of a dense or sparse matrix."""
    matrix = _as_sparse_floats(value)
    if matrix is None:
        raise _checks.refusal(name, value, "a dense or sparse matrix of real numbers")
    matrix.sum_duplicates()
    refuse_entries(name, matrix, ~np.isfinite(matrix.data), "a finite number", labels)
    return matrix


def _as_sparse_floats(value: object) -> sparse.csr_array | None:
    try:
        plain = value if isinstance(value, sparse.sparray | sparse.spmatrix) else np.asarray(value)
        is_matrix = plain.dtype.kind in _REAL_KINDS and plain.ndim == 2 and 0 not in plain.shape
        return sparse.csr_array(plain.astype(float)) if is_matrix else None
    except (TypeError, ValueError):
        return None


def read_rates(name: str, value: object, *, square: bool, labels: Sequence[Hashable] = ()) -> sparse.csr_array:
    """A checked copy, without its diagonal if it must be square."""
    matrix = read_matrix(name, value, labels)
    if square:
        if matrix.shape[0] != matrix.shape[1]:
            raise ModelError(f"{name} has shape {matrix.shape}; it must be square")
        matrix = matrix - sparse.diags_array(matrix.diagonal())
    matrix.eliminate_zeros()
    refuse_entries(name, matrix, matrix.data < 0, "a rate of at least 0", labels)
    return matrix


def refuse_entries(name: str, matrix: sparse.csr_array, bad: Booleans, need: str, labels: Sequence[Hashable]) -> None:
    if bad.any():
        k = int(np.argmax(bad))
        row = _checks.entry_name(name, int(np.searchsorted(matrix.indptr, k, side="right")) - 1, labels)
        raise _checks.refusal(_checks.entry_name(row, int(matrix.indices[k]), labels), matrix.data[k], need)


def read_blocks(name: str, value: object, phases: Axis) -> Floats:
    """At least two square blocks of probabilities whose sum is stochastic, as one array."""
    stacked = _stacked(name, value, phases)
    slack = _SINGLE_PRECISION if stacked.dtype == np.float32 else _checks.SUM_TOLERANCE
    blocks = stacked.astype(float, copy=False)
    names = phases.names(blocks.shape[1])
    if not (blocks.min() >= 0 and blocks.max() < np.inf):
        k, i, j = np.argwhere(~(np.isfinite(blocks) & (blocks >= 0)))[0]
        need = "a probability"
        if i == j and -np.inf < blocks[k, i, j] < 0:
            need += "; if these are rates, divide them by the largest total rate and add I to the block that stays"
        raise _checks.refusal(f"{name}[{k}][{names[i]!r}][{names[j]!r}]", blocks[k, i, j], need)
    totals = row_sums(blocks).sum(axis=0)
    if (bad := np.abs(totals - 1) > slack).any():
        i = int(np.argmax(bad))
        raise ModelError(
            f"row {names[i]!r} of the sum of {name} adds up to {totals[i]:.9g}; it must add up to 1"
            + _checks.summing_hint(blocks.sum(axis=0), 1)
        )
    blocks = np.divide(blocks, totals[:, None], order="C")  # a copy, with the rounding in its sums put right
    return blocks if len(blocks) > 1 else np.concatenate([blocks, np.zeros_like(blocks)])


def _stacked(name: str, value: object, phases: Axis) -> Floats | NDArray[np.float32]:
    """Square matrices of one size as an array [block][from][to], in single precision if that is how they came."""
    given: object = value
    if not (isinstance(value, np.ndarray) and value.dtype.kind == "f" and value.ndim == 3):
        aligned = [align(f"{name}[{k}]", block, phases, phases) for k, block in enumerate(_checks.items(name, value))]
        given = [block.toarray() if isinstance(block, sparse.sparray | sparse.spmatrix) else block for block in aligned]
    with suppress(TypeError, ValueError):
        blocks = np.asarray(given)
        if blocks.dtype.kind in _REAL_KINDS and blocks.ndim == 3 and blocks.shape[1] == blocks.shape[2] and blocks.size:
            return blocks if blocks.dtype == np.float32 else blocks.astype(float, copy=False)
    raise _checks.refusal(name, value, "a list of square matrices of one size")
