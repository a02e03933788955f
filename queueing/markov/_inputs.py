"""Check the matrices that users give."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from queueing import _checks
from queueing._labels import Axis, align
from queueing._types import Floats
from queueing.errors import ModelError

#: How far rounding in single precision can take the sum of a long row.
_SINGLE_PRECISION = 2e-6


def read_generator(generator: Any, states: Axis) -> sparse.csr_array:
    """The rates off the diagonal of a matrix whose rows sum to 0."""
    given = align("generator", generator, states, states)
    matrix = read_matrix("generator", given, states.first)
    names = states.names(matrix.shape[0])
    rates = read_rates("generator", matrix, square=True, labels=names)
    totals, diagonal = rates.sum(axis=1), matrix.diagonal()
    slack = (_SINGLE_PRECISION if _is_single(matrix.data) else _checks.SUM_TOLERANCE) * totals
    # In P − I, the diagonal carries the rounding of a number near 1, however small the rest of the row is.
    came_from_single = _is_single(rates.data) and _is_single(diagonal + 1) and not _is_transposed(matrix)
    slack += (totals < 1) * (_SINGLE_PRECISION if came_from_single else 1e-15)
    if (bad := np.abs(totals + diagonal) > slack).any():
        i = int(np.argmax(bad))
        raise ModelError(
            f"generator row {names[i]!r} sums to {totals[i] + diagonal[i]:.3g}; every row must sum to 0{_hint(matrix)}"
        )
    return rates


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


def read_matrix(name: str, value: Any, labels: Sequence[Hashable] = ()) -> sparse.csr_array:
    try:
        plain = value if sparse.issparse(value) else np.asarray(value)
        if plain.dtype.kind not in "biufO" or plain.ndim != 2 or 0 in plain.shape:
            raise TypeError
        matrix = sparse.csr_array(plain.astype(float))
    except (TypeError, ValueError):
        raise _checks.refusal(name, value, "a dense or sparse matrix of real numbers") from None
    matrix.sum_duplicates()
    _refuse_entries(name, matrix, ~np.isfinite(matrix.data), "a finite number", labels)
    return matrix


def read_rates(name: str, value: Any, *, square: bool, labels: Sequence[Hashable] = ()) -> sparse.csr_array:
    """A checked copy, without its diagonal if it must be square."""
    matrix = read_matrix(name, value, labels)
    if square:
        if matrix.shape[0] != matrix.shape[1]:
            raise ModelError(f"{name} has shape {matrix.shape}; it must be square")
        matrix = matrix - sparse.diags_array(matrix.diagonal())
    matrix.eliminate_zeros()
    _refuse_entries(name, matrix, matrix.data < 0, "a rate of at least 0", labels)
    return matrix


def _refuse_entries(name: str, matrix: sparse.csr_array, bad: Any, need: str, labels: Sequence[Hashable]) -> None:
    if bad.any():
        k = int(np.argmax(bad))
        row = _checks.entry_name(name, int(np.searchsorted(matrix.indptr, k, side="right")) - 1, labels)
        raise _checks.refusal(_checks.entry_name(row, int(matrix.indices[k]), labels), matrix.data[k], need)


def read_blocks(name: str, value: Any, phases: Axis) -> Floats:
    """At least two square blocks of probabilities whose sum is stochastic, as one array."""
    given = [align(f"{name}[{k}]", block, phases, phases) for k, block in enumerate(_checks.items(name, value))]
    try:
        blocks = np.array([block.toarray() if sparse.issparse(block) else block for block in given])
        is_square = blocks.ndim == 3 and blocks.shape[1] == blocks.shape[2]
        if blocks.dtype.kind not in "biufO" or not is_square or not blocks.size:
            raise TypeError
        slack = _SINGLE_PRECISION if blocks.dtype == np.float32 else _checks.SUM_TOLERANCE
        blocks = blocks.astype(float, copy=False)
    except (TypeError, ValueError):
        raise _checks.refusal(name, value, "a list of square matrices of one size") from None
    names = phases.names(blocks.shape[1])
    if not (blocks.min() >= 0 and blocks.max() < np.inf):
        k, i, j = np.argwhere(~(np.isfinite(blocks) & (blocks >= 0)))[0]
        need = "a probability"
        if i == j and -np.inf < blocks[k, i, j] < 0:
            need += "; if these are rates, divide them by the largest total rate and add I to the block that stays"
        raise _checks.refusal(f"{name}[{k}][{names[i]!r}][{names[j]!r}]", blocks[k, i, j], need)
    totals = blocks.sum(axis=(0, 2))
    if (bad := np.abs(totals - 1) > slack).any():
        i = int(np.argmax(bad))
        raise ModelError(
            f"row {names[i]!r} of the sum of {name} adds up to {totals[i]:.9g}; it must add up to 1"
            + _checks.summing_hint(blocks.sum(axis=0), 1)
        )
    blocks /= totals[:, None]
    return blocks if len(blocks) > 1 else np.concatenate([blocks, 0 * blocks])
