"""Compressed rows as SciPy matrices, for the twins."""

import numpy as np
import scipy.sparse

Classes = list[tuple[np.ndarray, scipy.sparse.csr_matrix]]


def as_matrix(
    offsets: np.ndarray, neighbours: np.ndarray, weights: np.ndarray | None
) -> scipy.sparse.csr_matrix:
    """Return the matrix in double precision. No `weights` means ones.

    It is square, unless the rows are one rank's and name ghosts.
    """
    values = np.ones(len(neighbours)) if weights is None else weights.astype(float)
    size = len(offsets) - 1
    shape = size, max(size, int(neighbours.max(initial=-1)) + 1)
    # SciPy sorts indices in place when it sees fit, so it gets its own.
    return scipy.sparse.csr_matrix((values, neighbours.copy(), offsets), shape=shape)


def independent_classes(
    offsets: np.ndarray, neighbours: np.ndarray, weights: np.ndarray
) -> Classes:
    """Split the vertices into sets with no edge inside, each with its rows of the matrix.

    The vertices of a set can all move at once, as if one after another.
    """
    matrix = as_matrix(offsets, neighbours, weights).astype(weights.dtype)
    size = matrix.shape[0]
    priority = np.random.default_rng(0).permutation(size)
    own = neighbours < size
    tails, heads = np.repeat(np.arange(size), np.diff(offsets))[own], neighbours[own]
    left = np.ones(size, bool)
    classes = []
    while left.any():
        chosen, free = np.zeros(size, bool), left.copy()
        # Luby's method: take the free vertices that outrank their free neighbours.
        while free.any():
            winners = free.copy()
            winners[tails[free[heads] & (priority[heads] > priority[tails])]] = False
            chosen |= winners
            free &= ~winners
            free[heads[winners[tails]]] = False
        left &= ~chosen
        live = left[tails] & left[heads]
        tails, heads = tails[live], heads[live]
        members = np.flatnonzero(chosen)
        classes.append((members, matrix[members]))
    return classes
