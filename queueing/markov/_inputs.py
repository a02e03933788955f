"""Check the matrices that users give."""

from typing import Any

import numpy as np
from scipy import sparse

from queueing import _checks
from queueing._types import Floats
from queueing.errors import ModelError


def read_generator(generator: Any) -> sparse.csr_array:
    """The rates off the diagonal of a matrix whose rows sum to 0."""
    matrix = read_matrix("generator", generator)
    rates = read_rates("generator", matrix, square=True)
    totals, diagonal = rates.sum(axis=1), matrix.diagonal()
    # The slack of 1e-15 is for P − I, whose diagonal carries the rounding of a number near 1.
    for i in np.flatnonzero(np.abs(totals + diagonal) > _checks.SUM_TOLERANCE * totals + 1e-15 * (totals < 1)):
        raise ModelError(f"generator row {i} sums to {totals[i] + diagonal[i]:.3g}; every row must sum to 0")
    return rates


def read_matrix(name: str, value: Any) -> sparse.csr_array:
    try:
        plain = value if sparse.issparse(value) else np.asarray(value)
        if plain.dtype.kind not in "biufO" or plain.ndim != 2 or 0 in plain.shape:
            raise TypeError
        matrix = sparse.csr_array(plain.astype(float))
    except (TypeError, ValueError):
        raise _checks.refusal(name, value, "a dense or sparse matrix of real numbers") from None
    matrix.sum_duplicates()
    _refuse_entries(name, matrix, ~np.isfinite(matrix.data), "a finite number")
    return matrix


def read_rates(name: str, value: Any, *, square: bool) -> sparse.csr_array:
    """A checked copy, without its diagonal if it must be square."""
    matrix = read_matrix(name, value)
    if square:
        if matrix.shape[0] != matrix.shape[1]:
            raise ModelError(f"{name} has shape {matrix.shape}; it must be square")
        matrix = matrix - sparse.diags_array(matrix.diagonal())
    matrix.eliminate_zeros()
    _refuse_entries(name, matrix, matrix.data < 0, "a rate of at least 0")
    return matrix


def _refuse_entries(name: str, matrix: sparse.csr_array, bad: Any, need: str) -> None:
    for k in np.flatnonzero(bad):
        row = np.searchsorted(matrix.indptr, k, side="right") - 1
        raise _checks.refusal(f"{name}[{row}][{matrix.indices[k]}]", matrix.data[k], need)


def read_blocks(name: str, value: Any) -> Floats:
    """At least two square blocks of probabilities whose sum is stochastic, as one array."""
    try:
        blocks = np.array(
            [block.toarray() if sparse.issparse(block) else block for block in _checks.items(name, value)]
        )
        if (
            blocks.dtype.kind not in "biufO"
            or blocks.ndim != 3
            or blocks.shape[1] != blocks.shape[2]
            or not blocks.size
        ):
            raise TypeError
        blocks = blocks.astype(float, copy=False)
    except (TypeError, ValueError):
        raise _checks.refusal(name, value, "a list of square matrices of one size") from None
    if not (blocks.min() >= 0 and blocks.max() < np.inf):
        k, i, j = np.argwhere(~(np.isfinite(blocks) & (blocks >= 0)))[0]
        raise _checks.refusal(f"{name}[{k}][{i}][{j}]", blocks[k, i, j], "a probability")
    totals = blocks.sum(axis=(0, 2))
    for i in np.flatnonzero(np.abs(totals - 1) > _checks.SUM_TOLERANCE):
        raise ModelError(f"row {i} of the sum of {name} adds up to {totals[i]:.9g}; it must add up to 1")
    blocks /= totals[:, None]
    return blocks if len(blocks) > 1 else np.concatenate([blocks, 0 * blocks])
