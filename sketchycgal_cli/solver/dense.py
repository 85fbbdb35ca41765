"""The whole matrix X, as the paper's baseline CGAL keeps it."""

from collections.abc import Sequence

import numpy as np
import scipy.linalg

from sketchycgal_cli.solver.block_lanczos import DEPTH, lowest_block
from sketchycgal_cli.solver.control import Snapshot, never_stop
from sketchycgal_cli.solver.factorization import Factorization
from sketchycgal_cli.solver.randomness import Stream, gaussian, generator
from sketchycgal_cli.solver.sketch import inverse_root
from sketchycgal_cli.solver.tall import orthonormalize

# Above this size a full eigendecomposition would take longer than the solve.
_MOST_EXACT_SIZE = 1000


def dense_bytes(size: int, rank: int, dtype: np.dtype) -> int:
    """Count the matrix, and the work space of its eigenvectors."""
    columns = 4 * size if size <= max(_MOST_EXACT_SIZE, DEPTH * rank) else (DEPTH + 6) * rank
    return (size + columns) * size * dtype.itemsize


class DenseStorage:
    """X = scale * matrix, so that an update takes one pass over the memory."""

    def __init__(self, size: int, rank: int, dtype: np.dtype, seed: int) -> None:
        self._matrix = np.zeros((size, size), dtype, order="F")
        self._scale = 1.0
        self._rank = rank
        self._seed = seed
        name = "gerc" if dtype.kind == "c" else "ger"
        self._add_outer = scipy.linalg.get_blas_funcs(name, dtype=dtype)

    def update(self, eta: float, weight: float, vectors: Sequence[np.ndarray]) -> None:
        self._scale *= 1 - eta
        if self._scale < 1e-100:
            self._matrix *= self._scale
            self._scale = 1.0
        for vector in vectors:
            self._matrix = self._add_outer(
                eta * weight / self._scale, vector, vector, a=self._matrix, overwrite_a=True
            )

    def factorize(self) -> Factorization:
        trace = self._scale * float(np.trace(self._matrix).real)
        if len(self._matrix) <= _MOST_EXACT_SIZE:
            values, vectors = leading_pairs(self._matrix, self._rank)
            return Factorization(vectors, self._scale * values, trace)
        rng = generator(self._seed, Stream.SKETCH)
        start = gaussian(rng, (self._rank, len(self._matrix)), self._matrix.dtype)
        _, rows = lowest_block(lambda rows: -(rows @ self._matrix.T), start, 3 * DEPTH, never_stop)
        # The Nystrom form stays below X whatever error the Ritz vectors have, as rank errors need.
        image = self._matrix @ rows.T
        factor = image @ inverse_root(rows.conj() @ image)
        return Factorization(factor, self._scale * orthonormalize(factor) ** 2, trace)

    def snapshot(self) -> Snapshot:
        return {"matrix": self._matrix.T, "matrix_scale": np.array(self._scale)}

    def restore(self, snapshot: Snapshot) -> None:
        self._matrix = np.asfortranarray(snapshot["matrix"].T)
        self._scale = float(snapshot["matrix_scale"])


def leading_pairs(matrix: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the `count` largest eigenvalues of a psd matrix, and their vectors as columns."""
    values, vectors = np.linalg.eigh(matrix)
    return np.maximum(values[::-1][:count], 0.0), vectors[:, ::-1][:, :count].copy()
