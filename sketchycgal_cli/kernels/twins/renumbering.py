"""Give a graph's vertices new numbers."""

import numpy as np
import scipy.sparse.csgraph

from sketchycgal_cli.kernels.rows import as_matrix


def locality_order(offsets: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """List the vertices, as int32, so that neighbours tend to stand near each other."""
    pattern = as_matrix(offsets, neighbours, None)
    order = scipy.sparse.csgraph.reverse_cuthill_mckee(pattern, symmetric_mode=True)
    return np.ascontiguousarray(order, np.int32)


def take_rows(offsets: np.ndarray, order: np.ndarray, entries: np.ndarray) -> np.ndarray:
    """Return `entries` with their rows in `order`."""
    degrees = np.diff(offsets)[order]
    moves = offsets[order] - (np.cumsum(degrees) - degrees)
    return entries[np.repeat(moves, degrees) + np.arange(len(entries))]


def relabel(neighbours: np.ndarray, position: np.ndarray) -> None:
    """Replace each of the `neighbours` by its `position`."""
    neighbours[:] = position[neighbours]
