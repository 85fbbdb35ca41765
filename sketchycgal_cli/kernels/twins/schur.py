"""The Schur complement of an interior-point step, from sparse constraint matrices."""

import itertools

import numpy as np


def add(
    out: np.ndarray,
    scalings: np.ndarray,
    blocks: np.ndarray,
    numbers: np.ndarray,
    starts: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
) -> None:
    """Add Re <A_i, W A_j W> to `out[i, j]`, for each block W of the Hermitian `scalings`.

    Piece p is the part of A_i, for i = `numbers[p]`, in one block. It has the entries from
    `starts[p]` to `starts[p + 1]`, of both triangles and sorted by row. Block b has the pieces from
    `blocks[b]` to `blocks[b + 1]`. It is fastest if the longest come first.
    """
    for scaling, (first, end) in zip(scalings, itertools.pairwise(blocks), strict=True):
        for piece in range(first, end):
            own, every = slice(*starts[piece : piece + 2]), slice(starts[first], starts[end])
            used, places = np.unique(rows[own], return_inverse=True)
            matrix = np.zeros((len(used), len(scaling)), values.dtype)
            matrix[places, columns[own]] = values[own]
            image = scaling[:, used] @ (matrix @ scaling)
            terms = (values[every].conj() * image[rows[every], columns[every]]).real
            sums = np.add.reduceat(terms, starts[first:end] - starts[first])
            out[numbers[piece], numbers[first:end]] += sums
