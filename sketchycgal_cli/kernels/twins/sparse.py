"""The Lanczos step for M = coupling * diag(metric) W + diag(diagonal), with W sparse.

M is symmetric in the inner product <a, b> = sum(a * b / metric). Vectors are float32 or float64
and have `Matrix.padded` entries, zero past the matrix's size. The metric is float32, and 1 there.
A float64 basis holds vectors as they are. A float32 run has a uint16 basis, which holds the top
half of each number.

One rank's rows also name columns past the padding. A vector to be multiplied then has those too.
"""

import math
from typing import Any

import numpy as np
import scipy.sparse


class Matrix:
    """W, from compressed rows. `weights` of None means ones. `nbytes` is what a product reads."""

    def __init__(
        self, offsets: np.ndarray, neighbours: np.ndarray, weights: np.ndarray | None, threads: int
    ) -> None:
        size = len(offsets) - 1
        self.padded = size + 1
        self._shape = self.padded, max(self.padded, int(neighbours.max(initial=0)) + 1)
        self.nbytes = neighbours.nbytes * 2 + size * 4
        self._offsets = np.append(offsets, offsets[-1])
        if offsets[-1] < 2**31:
            self._offsets = self._offsets.astype(np.int32)
        self._neighbours = neighbours
        self._weights = np.ones(len(neighbours), np.float32) if weights is None else weights
        self._copies: dict[np.dtype, scipy.sparse.csr_matrix] = {}

    def in_precision(self, dtype: np.dtype) -> scipy.sparse.csr_matrix:
        if dtype not in self._copies:
            rows = (self._weights.astype(dtype, copy=False), self._neighbours, self._offsets)
            self._copies[dtype] = scipy.sparse.csr_matrix(rows, shape=self._shape)
        return self._copies[dtype]


def multiply(matrix: Matrix, vector: np.ndarray, out: np.ndarray) -> None:
    """Set `out` to W vector."""
    adjacency = matrix.in_precision(vector.dtype)
    out[: matrix.padded] = adjacency @ vector[: adjacency.shape[1]]


def lanczos_steps(
    matrix: Matrix,
    coupling: float,
    metric: np.ndarray,
    diagonal: np.ndarray,
    vectors: np.ndarray,
    alphas: np.ndarray,
    norms: np.ndarray,
    first: int,
    count: int,
    basis: np.ndarray | None,
    breakdown: float,
    halo: Any = None,
) -> int:
    """Take `count` steps from step `first`, and return how many were taken.

    Step j finds Lanczos vector j in `vectors[j % 2]`, with length `norms[j]`. It sets `alphas[j]`
    and `norms[j + 1]`, and writes the unit vector to `basis[j - first]`. The run ends early if
    `norms[j + 1]` is at most `breakdown` times the rest of that row of the tridiagonal matrix.
    A `halo` refreshes a vector before each product, and completes the two sums.
    """
    total = halo.sums.total if halo else float
    adjacency = matrix.in_precision(vectors.dtype)
    row_scale = metric.astype(vectors.dtype) * coupling
    mass = 1 / metric.astype(vectors.dtype)
    for step in range(first, first + count):
        if halo:
            halo.refresh(vectors[step % 2])
        extended = vectors[step % 2, : adjacency.shape[1]] / float(norms[step])
        unit, other = extended[: matrix.padded], vectors[1 - step % 2, : matrix.padded]
        if basis is not None and basis.dtype == np.uint16:
            basis[step - first] = (unit.view(np.uint32) + np.uint32(0x8000)) >> np.uint32(16)
        elif basis is not None:
            basis[step - first] = unit
        other *= -float(norms[step] / norms[step - 1]) if step else 0.0
        other += row_scale * (adjacency @ extended)
        other += diagonal * unit
        alphas[step] = alpha = total(float(np.dot(other * mass, unit)))
        other -= alpha * unit
        norms[step + 1] = math.sqrt(total(float(np.dot(other * mass, other))))
        if norms[step + 1] <= breakdown * (abs(alpha) + (norms[step] if step else 0)):
            return step + 1 - first
    return count


def combine(
    matrix: Matrix, basis: np.ndarray, coefficients: np.ndarray, metric: np.ndarray, out: np.ndarray
) -> None:
    """Set `out` to the first rows of `basis`, times `coefficients`, over the `metric`'s root."""
    out[:] = 0
    for row, coefficient in zip(basis, coefficients.tolist(), strict=False):
        if basis.dtype == np.uint16:
            row = (row.astype(np.uint32) << np.uint32(16)).view(np.float32)
        out += coefficient * row
    out /= np.sqrt(metric, dtype=out.dtype)
