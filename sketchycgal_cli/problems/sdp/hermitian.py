"""A caller's SciPy or NumPy matrices, checked and turned into a program."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy.sparse

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.problems.sdp.matrices import MatrixProgram
from sketchycgal_cli.problems.sdp.program import Statement

# Entries may differ from their mirror images by this share of the matrix's largest entry.
_ASYMMETRY = 1e-10

_Entries = tuple[np.ndarray, np.ndarray, np.ndarray]


def matrix_program(cost: Any, matrices: Any, statement: Statement) -> MatrixProgram:
    """`matrices` is a sequence, or one sparse matrix whose rows are the flattened A_i."""
    first = _checked(cost, "cost")
    size = first.shape[0]
    if not 0 < size == first.shape[1]:
        raise InputError(f"cost must be square and not empty, but has the shape {first.shape}")
    parts = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
    dense: list[_Entries] = []

    def add(matrix: Any, index: int) -> None:
        (dense if isinstance(matrix, np.ndarray) else parts).append(_entries(matrix, index))

    add(first, 0)
    count = 0
    if scipy.sparse.issparse(matrices):
        stacked = _checked(matrices, "matrices")
        _require_shape("a single sparse `matrices`", stacked, (stacked.shape[0], size * size))
        parts.append((stacked.row + 1, stacked.col.astype(np.int64), stacked.data))
        count = stacked.shape[0]
    elif isinstance(matrices, Iterable):
        for count, matrix in enumerate(matrices, 1):
            checked = _checked(matrix, _name(count))
            _require_shape(_name(count), checked, (size, size))
            add(checked, count)
    else:
        raise InputError(f"matrices must be a sequence of matrices, not {type(matrices).__name__}")
    indices, places, values = map(np.concatenate, zip(*parts, strict=True))
    values = values.astype(complex if values.dtype.kind == "c" else float)
    entries = map(
        np.concatenate, zip(_symmetrized(size, count, indices, places, values), *dense, strict=True)
    )
    if count != statement.constraint.size:
        raise InputError(
            f"there are {count} matrices, "
            f"but the constraint has {statement.constraint.size} entries"
        )
    return MatrixProgram(size, statement, *entries)


def _name(index: int) -> str:
    return f"matrices[{index - 1}]" if index else "cost"


def _checked(matrix: Any, name: str) -> Any:
    try:
        matrix = matrix if scipy.sparse.issparse(matrix) else np.asarray(matrix)
        if matrix.ndim == 2 and matrix.dtype.kind in "biufc":
            return matrix if isinstance(matrix, np.ndarray) else scipy.sparse.coo_array(matrix)
    except ValueError:
        pass
    raise InputError(f"{name} must be a SciPy or NumPy matrix of numbers")


def _require_shape(name: str, matrix: Any, shape: tuple[int, int]) -> None:
    if matrix.shape != shape:
        raise InputError(f"{name} must have the shape {shape}, not {matrix.shape}")


def _entries(matrix: Any, index: int) -> _Entries:
    """Those of a dense matrix are checked at once, and only its upper triangle is listed."""
    if not isinstance(matrix, np.ndarray):
        places = matrix.row.astype(np.int64) * matrix.shape[0] + matrix.col
        return np.full(len(places), index), places, matrix.data
    matrix = matrix.astype(complex if matrix.dtype.kind == "c" else float, copy=False)
    if not np.isfinite(matrix).all():
        raise InputError(f"{_name(index)} holds NaN or infinity")
    mirror = np.conjugate(matrix.T, order="C")
    wrong = np.abs(matrix - mirror) > _ASYMMETRY * np.abs(matrix).max()
    if wrong.any():
        raise _not_hermitian(index, *divmod(int(wrong.argmax()), len(matrix)))
    mirror += matrix
    places = np.flatnonzero(np.triu(mirror != 0))
    return np.full(len(places), index), places, mirror.ravel()[places] / 2


def _not_hermitian(index: int, row: int, column: int) -> InputError:
    return InputError(
        f"{_name(index)} is not Hermitian: "
        f"entry ({row}, {column}) is not the conjugate of entry ({column}, {row})"
    )


def _symmetrized(
    size: int, count: int, indices: np.ndarray, places: np.ndarray, values: np.ndarray
) -> _Entries:
    """Return the entries of (M + M*) / 2, once it is clear that only roundoff sets M apart."""
    if not np.isfinite(values).all():
        raise InputError(f"{_name(indices[np.isfinite(values).argmin()])} holds NaN or infinity")
    rows, columns = np.divmod(places, size)
    indices, places = np.tile(indices, 2), np.concatenate([places, columns * size + rows])
    shape = (count + 1, size * size)
    skew = scipy.sparse.csr_array((np.append(values, -values.conj()), (indices, places)), shape)
    largest = np.zeros(count + 1)
    np.maximum.at(largest, indices[: len(values)], np.abs(values))
    listed = skew.tocoo()
    wrong = np.abs(listed.data) > _ASYMMETRY * largest[listed.row]
    if wrong.any():
        first = wrong.argmax()
        raise _not_hermitian(listed.row[first], *divmod(int(listed.col[first]), size))
    return indices, places, np.append(values, values.conj()) / 2
