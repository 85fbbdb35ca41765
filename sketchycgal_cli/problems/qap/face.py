"""Coordinates for the subspace that holds every feasible matrix of the relaxation.

The constraints force the range of the lifted matrix into the vectors (u0, U) whose n x n part has
all its row and column sums equal to u0. So no feasible matrix is positive definite, and on the
whole space the dual variables would have to grow without bound. The solver works in the subspace:
U = H blockdiag(u0, W) H, where the reflection H takes the first unit vector to 1 / sqrt(n).
A permutation matrix has u0 = 1 and |W|^2 = n - 1.
"""

import math

import numpy as np


class Face:
    """The solver's vector is (u0 / `head`, W). A smaller `head` gives u0 more of the trace."""

    def __init__(self, order: int, head: float) -> None:
        self.order = order
        self.head = head
        self.size = 1 + (order - 1) ** 2
        self.trace = head**-2 + order - 1
        normal = np.eye(order)[0] - order**-0.5
        self.reflector = normal * math.sqrt(2 / (normal @ normal)) if order > 1 else normal
        self._mirror = np.eye(order) - np.outer(self.reflector, self.reflector)

    def lift(self, vector: np.ndarray, head: float) -> np.ndarray:
        """Return U for u0 = `head` * vector[0], in double precision."""
        side = self.order - 1
        inner = np.zeros((self.order, self.order))
        inner[0, 0] = head * float(vector[0])
        inner[1:, 1:] = vector[1:].reshape(side, side)
        return self._mirror @ inner @ self._mirror

    def spectrum(self, matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the eigenpairs of the symmetric part of `matrix` on the vectors that sum to 0."""
        basis = self._mirror[:, 1:]
        values, vectors = np.linalg.eigh(basis.T @ (matrix + matrix.T) @ basis / 2)
        return values, basis @ vectors

    def orthonormal_factor(self) -> np.ndarray:
        """Return the scaling of a unit vector after which `embed` gives sqrt(trace) (u0, U)."""
        factor = np.full(self.size, math.sqrt(self.trace))
        factor[0] *= self.head * math.sqrt(2)
        return factor

    def embed(self, vector: np.ndarray) -> tuple[float, np.ndarray]:
        """Return (u0, U) of the same length as `vector`."""
        return float(vector[0]) / math.sqrt(2), self.lift(vector, 1 / math.sqrt(2))
