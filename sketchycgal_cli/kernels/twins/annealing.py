"""Local moves on cuts. The backends visit the vertices in different orders."""

import numpy as np
import scipy.sparse
import scipy.sparse.csgraph

from sketchycgal_cli.kernels.rows import Classes, as_matrix, independent_classes


def prepare(offsets: np.ndarray, neighbours: np.ndarray, weights: np.ndarray) -> Classes:
    """Return the graph as `anneal` takes it. The weights are float32, and may differ by row."""
    return independent_classes(offsets, neighbours, weights)


def anneal(
    rows: Classes,
    spins: np.ndarray,
    temperatures: np.ndarray,
    rng: np.random.Generator,
    first: int = 0,
    last: int | None = None,
) -> None:
    """Sweep the 8 columns of float32 +1/-1 `spins` once at each of the `temperatures`.

    A flip that loses weight d is taken with probability exp(-d / temperature). Only the rows from
    `first` to before `last` move.
    """
    if last is not None:
        spans = (slice(*np.searchsorted(members, (first, last))) for members, _ in rows)
        rows = [(own[at], matrix[at]) for (own, matrix), at in zip(rows, spans, strict=True)]
    for temperature in temperatures.tolist():
        for members, matrix in rows:
            own = spins[members]
            slack = rng.standard_exponential(own.shape, np.float32)
            gains = own * (matrix @ spins[: matrix.shape[1]])
            spins[members] = np.where(gains > -temperature * slack, -own, own)


def descend(
    offsets: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray | None,
    sides: np.ndarray,
    roundoff: float,
) -> None:
    """Flip uint8 `sides` until no flip gains more than `roundoff` times the vertex's weights."""
    matrix = as_matrix(offsets, neighbours, weights)
    least = roundoff * (abs(matrix) @ np.ones(len(sides)))
    tails = np.repeat(np.arange(len(sides)), np.diff(offsets))
    priority = np.random.default_rng(0).permutation(len(sides))
    outranked = priority[neighbours] > priority[tails]
    while True:
        spins = 1.0 - 2.0 * sides
        flips = spins * (matrix @ spins) > least
        if not flips.any():
            return
        flips[tails[flips[neighbours] & outranked]] = False
        sides ^= flips


def regions(
    offsets: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray | None,
    sides: np.ndarray,
    colours: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Label the connected regions of one colour, and give the gain of flipping each whole."""
    edges = as_matrix(offsets, neighbours, weights).tocoo()
    inside = colours[edges.row] == colours[edges.col]
    links = (np.ones(inside.sum()), (edges.row[inside], edges.col[inside]))
    count, labels = scipy.sparse.csgraph.connected_components(
        scipy.sparse.coo_matrix(links, shape=edges.shape), directed=False
    )
    gains = edges.data * (1.0 - 2.0 * (sides[edges.row] ^ sides[edges.col])) * ~inside
    return labels, np.bincount(labels[edges.row], gains, count)
