"""Double-precision sums over a graph's edges. `weights` of None means ones.

One rank's rows also name ghosts. The masks and the factor then have rows for those too.
"""

import numpy as np

from sketchycgal_cli.kernels.rows import as_matrix


def degree_sums(offsets: np.ndarray, weights: np.ndarray | None) -> tuple[np.ndarray, ...]:
    """Return each row's sum of weights, of their sizes, and of their squares."""
    size = len(offsets) - 1
    tails = np.repeat(np.arange(size), np.diff(offsets))
    values = np.ones(len(tails)) if weights is None else weights.astype(float)
    return tuple(np.bincount(tails, terms, size) for terms in (values, abs(values), values**2))


def cut_weights(
    offsets: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray | None,
    masks: np.ndarray,
    count: int,
) -> np.ndarray:
    """Return the weights of `count` cuts. Bit k of a vertex's uint64 mask is its side in cut k."""
    differences = np.repeat(masks[: len(offsets) - 1], np.diff(offsets)) ^ masks[neighbours]
    bits = (np.arange(256)[:, None] >> np.arange(8)) & 1
    tallies = [
        np.bincount((differences >> np.uint64(shift)).astype(np.uint8), weights, 256)
        for shift in range(0, count, 8)
    ]
    return (np.array(tallies, float) @ bits).ravel()[:count] / 2


def dual_estimates(
    offsets: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray | None,
    factor: np.ndarray,
    scale: np.ndarray,
) -> np.ndarray:
    """Return -sum_j w_ij <v_i, v_j> for each i.

    Here v_i is row i of factor diag(scale)^(1/2), at length 1. A zero row counts as (1, 0, ...).
    """
    rows = factor * np.sqrt(scale)
    rows[np.einsum("ij,ij->i", rows, rows) == 0, 0] = 1
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    matrix = as_matrix(offsets, neighbours, weights)
    return -np.einsum("ij,ij->i", rows[: matrix.shape[0]], matrix @ rows[: matrix.shape[1]])
