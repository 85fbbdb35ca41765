"""A quadratic form on square matrices, made of Kronecker products and dense blocks."""

import math

import numpy as np


class Form:
    """A symmetric operator on vectors x of length 1 + (n - 1)^2.

    With u0 = `head` x[0], W the rest of x as a square, and H = I - v v^T for the `reflector` v,
    let U = H blockdiag(u0, W) H. The `layers` are S, T, D, E and then pairs L, R. The form is

        <U, S U + U T + D o U + sum L U R> + 2 u0 <E, U> + `corner` u0^2
        + 2 `block_scale` sum U[i] M U[j]^T, over the `pairs` (i, j) and their `blocks` M.
    """

    def __init__(
        self,
        reflector: np.ndarray,
        head: float,
        layers: np.ndarray,
        corner: float,
        pairs: np.ndarray,
        blocks: np.ndarray,
        block_scale: float,
        dtype: np.dtype,
    ) -> None:
        order = len(reflector)
        self._mirror = (np.eye(order) - np.outer(reflector, reflector)).astype(dtype)
        self._head, self._corner, self._layers = head, corner, layers.astype(dtype)
        self._first, self._second = pairs.T
        self._blocks = np.multiply(blocks, block_scale, dtype=dtype).reshape(-1, order, order)
        self._gather = np.eye(order, dtype=dtype)[:, pairs.T.ravel()]

    def multiply(self, vector: np.ndarray) -> np.ndarray:
        mirror, (left, right, diagonal, border, *factors) = self._mirror, self._layers
        u = np.zeros_like(mirror)
        u[0, 0] = head = self._head * vector[0]
        u[1:, 1:] = vector[1:].reshape(u[1:, 1:].shape)
        u = mirror @ u @ mirror

        out = left @ u + u @ right + diagonal * u + head * border
        for before, after in zip(factors[::2], factors[1::2], strict=True):
            out += before @ u @ after
        forward = (self._blocks @ u[self._second, :, None])[:, :, 0]
        backward = (u[self._first, None, :] @ self._blocks)[:, 0]
        out += self._gather @ np.concatenate([forward, backward])

        out = mirror @ out @ mirror
        result = np.empty(len(vector), mirror.dtype)
        result[0] = self._head * (out[0, 0] + np.vdot(border, u) + self._corner * head)
        result[1:] = out[1:, 1:].ravel()
        return result

    def lanczos_steps(
        self,
        vectors: np.ndarray,
        alphas: np.ndarray,
        norms: np.ndarray,
        first: int,
        count: int,
        basis: np.ndarray | None,
        breakdown: float,
    ) -> int:
        """Take `count` steps, or fewer at a breakdown, and say how many.

        The rows of `vectors` are the current unit vector, the one before it, and room.
        """
        current, previous, _ = vectors
        for step in range(first, first + count):
            if basis is not None:
                basis[step - first] = current
            beta = float(norms[step]) if step else 0.0
            following = self.multiply(current) - beta * previous
            alphas[step] = alpha = float(current @ following)
            following -= alpha * current
            norms[step + 1] = norm = math.sqrt(following @ following)
            if not norm > max(breakdown * (abs(alpha) + beta), 1e-150):
                return step - first + 1
            previous[:], current[:] = current, following / norm
        return count


def outer_blocks(matrix: np.ndarray, pairs: np.ndarray, scale: float, out: np.ndarray) -> None:
    """Fill `out` with `scale` times the outer product of each pair of rows."""
    first, second = matrix[pairs[:, 0], :, None], matrix[pairs[:, 1], None, :]
    np.multiply(scale * first, second, out=out.reshape(-1, *matrix.shape))
