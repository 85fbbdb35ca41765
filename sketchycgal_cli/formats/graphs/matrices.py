"""What every reader of a matrix gives back, and that for SciPy and NumPy matrices."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs.assembly import assemble
from sketchycgal_cli.formats.graphs.entries import Entries, require_room
from sketchycgal_cli.formats.graphs.reading import GraphFile, Labels
from sketchycgal_cli.formats.graphs.rows import SLICE_ENTRIES

_Block = tuple[np.ndarray, np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False, repr=False)
class Matrix:
    """A square matrix, before it means a graph or a QUBO.

    If it is stored as `symmetric`, an entry stands for its mirror too. A reader's `collector` is
    the class of `entries`, which decides whether the diagonal is kept.
    """

    entries: Entries
    labels: Labels
    warnings: Sequence[str] = ()
    symmetric: bool = False

    def doubting_diagonal(self) -> "Matrix":
        return replace(self, warnings=[*self.warnings, *self.entries.dropped.diagonal_warnings()])

    def to_graph(self, symmetrize: str | None) -> GraphFile:
        reading = assemble(self.entries, self.labels, symmetrize, undirected=self.symmetric)
        return reading.with_warnings(*self.warnings)


def require_square(shape: Sequence[int], line: int | None = None) -> int:
    if len(shape) != 2:
        raise InputError(f"a matrix has two dimensions, not {len(shape)}", line=line)
    if shape[0] != shape[1]:
        cause = f"the matrix is rectangular, {shape[0]} x {shape[1]}, but must be square"
        raise InputError(cause, line=line)
    return int(shape[0])


def collect(matrix: Any, first_label: int, collector: type[Entries] = Entries) -> Matrix:
    """Read a dense or sparse matrix, and leave it as it is."""
    sparse = hasattr(matrix, "tocoo")
    try:
        matrix = matrix if sparse else np.asarray(matrix)
    except ValueError:
        raise InputError("the rows of the matrix differ in length") from None
    size = require_square(matrix.shape)
    if matrix.dtype.kind == "c":
        raise InputError("the matrix is complex, but must be real")
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"the matrix holds {matrix.dtype.name} values, not numbers")
    stored = int(matrix.nnz if sparse else np.count_nonzero(matrix))
    require_room(size, stored // 2)
    entries = collector(stored)
    for rows, columns, values in _sparse_blocks(matrix) if sparse else _dense_blocks(matrix):
        with np.errstate(over="ignore", invalid="ignore"):
            weights = values.astype(np.float64)
        if not np.isfinite(weights).all():
            wrong = np.isfinite(weights).argmin()
            place = f"({rows[wrong] + first_label}, {columns[wrong] + first_label})"
            raise InputError(f"entry {place} is {weights[wrong]}, not a finite number")
        entries.add(rows, columns, weights)
    entries.weighted = matrix.dtype.kind != "b"
    return Matrix(entries, range(first_label, first_label + size))


def _sparse_blocks(matrix: Any) -> Iterator[_Block]:
    # Neither SciPy's conversions nor our kernels check indices, and those from a file can be wild.
    if hasattr(matrix, "indptr"):
        pointers = matrix.indptr
        if pointers[0] != 0 or pointers[-1] > len(matrix.indices) or np.any(np.diff(pointers) < 0):
            raise InputError("the sparse matrix is damaged: its index pointers are out of order")
    listed = matrix.tocoo()
    for start in range(0, listed.nnz, SLICE_ENTRIES):
        part = slice(start, start + SLICE_ENTRIES)
        rows, columns = listed.row[part], listed.col[part]
        if min(rows.min(), columns.min()) < 0 or max(rows.max(), columns.max()) >= matrix.shape[0]:
            raise InputError("the sparse matrix is damaged: an index is out of range")
        yield rows, columns, listed.data[part]


def _dense_blocks(matrix: np.ndarray) -> Iterator[_Block]:
    height = max(SLICE_ENTRIES // len(matrix), 1)
    for start in range(0, len(matrix), height):
        band = matrix[start : start + height]
        rows, columns = np.nonzero(band)
        yield rows + start, columns, band[rows, columns]
