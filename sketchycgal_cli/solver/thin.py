"""The matrix X as a thin SVD that grows with its rank, as the paper's ThinCGAL keeps it."""

from collections.abc import Sequence

import numpy as np

from sketchycgal_cli.solver.control import Snapshot
from sketchycgal_cli.solver.dense import leading_pairs
from sketchycgal_cli.solver.factorization import Factorization
from sketchycgal_cli.solver.sums import length_of
from sketchycgal_cli.solver.tall import orthonormalize

# A vector adds no direction if only this share of it lies outside the basis.
_NEGLIGIBLE = 1e-13


def thin_bytes(size: int, most_rank: int, dtype: np.dtype) -> int:
    """Count the basis, the core and the work space of the core's eigenvectors."""
    return (size + 5 * most_rank) * most_rank * dtype.itemsize


class ThinStorage:
    """X = Q core Q*, where the columns of Q are the first orthonormal rows of the basis.

    The core is diagonalized only when factors are asked for. Rotating Q at every update, as
    Brand's method does, would cost n r^2 in place of n r.
    """

    def __init__(self, size: int, rank: int, dtype: np.dtype, most_rank: int) -> None:
        # Rows that are never written cost no memory.
        self._basis = np.empty((most_rank, size), dtype)
        self._core = np.zeros((0, 0), dtype)
        self._rank = rank

    def update(self, eta: float, weight: float, vectors: Sequence[np.ndarray]) -> None:
        self._core *= 1 - eta
        for vector in vectors:
            coordinates = self._absorb(vector.astype(self._basis.dtype))
            if len(coordinates) > len(self._core):
                self._core = np.pad(self._core, (0, 1))
            self._core += np.outer(eta * weight * coordinates, coordinates.conj())

    def _absorb(self, rest: np.ndarray) -> np.ndarray:
        """Extend the basis to span a vector, and return the vector's coordinates in it."""
        basis = self._basis[: len(self._core)]
        whole = length_of(rest)
        coordinates = np.zeros(len(basis), basis.dtype)
        for _ in range(2):
            part = (basis @ rest.conj()).conj()
            rest -= part @ basis
            coordinates += part
        outside = length_of(rest)
        if outside <= _NEGLIGIBLE * whole or len(basis) == len(rest):
            return coordinates
        self._basis[len(basis)] = rest / outside
        return np.append(coordinates, outside)

    def factorize(self) -> Factorization:
        values, rotation = leading_pairs(self._core, self._rank)
        factor = np.zeros((self._basis.shape[1], self._rank), self._basis.dtype)
        factor[:, : len(values)] = self._basis[: len(self._core)].T @ (rotation * np.sqrt(values))
        return Factorization(factor, orthonormalize(factor) ** 2, float(np.trace(self._core).real))

    def snapshot(self) -> Snapshot:
        return {"thin_basis": self._basis[: len(self._core)], "thin_core": self._core}

    def restore(self, snapshot: Snapshot) -> None:
        self._core, saved = snapshot["thin_core"], snapshot["thin_basis"]
        if len(saved) > len(self._basis):
            self._basis = saved
        else:
            self._basis[: len(saved)] = saved
