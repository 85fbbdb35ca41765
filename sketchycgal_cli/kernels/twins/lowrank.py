"""The low-rank method's loops.

A point is a flat vector: `tall` rows of `width` numbers, and then rows of one number.
"""

import numpy as np
import scipy.sparse

_ENTRIES_AT_ONCE = 2**20


class Pattern:
    """The places of a sparse matrix with `width` columns, in compressed rows."""

    def __init__(self, offsets: np.ndarray, columns: np.ndarray, width: int) -> None:
        shape = (len(offsets) - 1, width)
        self._matrix = scipy.sparse.csr_array((np.zeros(len(columns)), columns, offsets), shape)
        self._rows = np.repeat(np.arange(shape[0], dtype=np.int32), np.diff(offsets))

    def sample(self, left: np.ndarray, right: np.ndarray, out: np.ndarray, threads: int) -> None:
        """Set the start of `out` to the entries of left right^T at these places."""
        length = max(1, _ENTRIES_AT_ONCE // max(left.shape[1], 1))
        for first in range(0, len(self._rows), length):
            span = slice(first, min(first + length, len(self._rows)))
            pair = left[self._rows[span]], right[self._matrix.indices[span]]
            np.einsum("ij,ij->i", *pair, out=out[span])

    def multiply(
        self, values: np.ndarray, dense: np.ndarray, out: np.ndarray, accumulate: bool, threads: int
    ) -> None:
        """Put the first `values` at these places. Set `out` to the product, or add it to `out`."""
        self._matrix.data = values[: len(self._rows)]
        out[:] = self._matrix @ dense + (out if accumulate else 0)


def _rows_of(point: np.ndarray, tall: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    return point[: tall * width].reshape(tall, width), point[tall * width :]


def row_dots(
    a: np.ndarray, b: np.ndarray, tall: int, width: int, out: np.ndarray, threads: int
) -> None:
    """Set `out` to the product of each row of the point `a` with that of `b`."""
    (a_rows, a_rest), (b_rows, b_rest) = _rows_of(a, tall, width), _rows_of(b, tall, width)
    out[:tall], out[tall:] = np.einsum("ij,ij->i", a_rows, b_rows), a_rest * b_rest


def combine(
    a: np.ndarray,
    weight: float,
    b: np.ndarray,
    factors: np.ndarray,
    groups: np.ndarray,
    tall: int,
    width: int,
    threads: int,
) -> None:
    """Set row i of `a` to weight a_i + factors[groups[i]] b_i. `b` may be `a`."""
    (a_rows, a_rest), (b_rows, b_rest) = _rows_of(a, tall, width), _rows_of(b, tall, width)
    a_rows[:] = weight * a_rows + factors[groups[:tall], None] * b_rows
    a_rest[:] = weight * a_rest + factors[groups[tall:]] * b_rest


def step_from(
    point: np.ndarray,
    step: float,
    direction: np.ndarray,
    gradient: np.ndarray,
    out: np.ndarray,
    threads: int,
) -> float:
    """Set `out` to point - step direction, and return <direction, gradient>."""
    np.subtract(point, np.multiply(direction, step, dtype=float), out=out)
    return float(direction @ gradient)


def differences(
    point: np.ndarray,
    old_point: np.ndarray,
    gradient: np.ndarray,
    old_gradient: np.ndarray,
    scales: np.ndarray,
    pair: np.ndarray,
    threads: int,
) -> tuple[float, float]:
    """Set the single-precision `pair` to L-BFGS's s and y. Return <s, y> and <y, scales y>."""
    pair[0], pair[1] = point - old_point, gradient - old_gradient
    change = pair[1].astype(float)
    return float(pair[0] @ change), float(change @ (scales * change))


def two_loops(
    gradient: np.ndarray,
    pairs: np.ndarray,
    order: np.ndarray,
    curvatures: np.ndarray,
    scales: np.ndarray,
    scale: float,
    out: np.ndarray,
    threads: int,
) -> None:
    """Set `out` to H gradient, by L-BFGS's recursion from the inverse Hessian scale diag(scales).

    `order` lists the `pairs` in use, the newest first, and `curvatures` has each one's <s, y>.
    """
    direction, weights = gradient.copy(), []
    for index in order:
        weights.append(pairs[index, 0] @ direction / curvatures[index])
        direction -= weights[-1] * pairs[index, 1]
    direction *= scale * scales
    for index, weight in zip(order[::-1], weights[::-1], strict=True):
        direction += (weight - pairs[index, 1] @ direction / curvatures[index]) * pairs[index, 0]
    out[:] = direction
