"""From a factor to balanced cuts."""

import numpy as np

from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.problems.maxcut.rounding import Cut, score

# Untuned guesses, checked on the meshes of DIMACS10.
_WORK = 10**7
_ROUNDINGS = (4, 32)


def median_cuts(
    graph: Graph,
    U: np.ndarray,
    eigenvalues: np.ndarray,
    rng: np.random.Generator,
    *,
    only_one: bool,
) -> list[Cut]:
    """Return splits at the median, lightest first: of eigenvectors, then of hyperplanes."""
    affordable = _WORK // (len(graph.neighbours) + graph.size)
    count = 1 if only_one else int(np.clip(affordable, *_ROUNDINGS))
    normals = np.sqrt(np.maximum(eigenvalues, 0)) * rng.standard_normal((count, len(eigenvalues)))
    for row, column in enumerate(np.argsort(-eigenvalues, kind="stable")[: count // 4]):
        normals[row] = np.arange(len(eigenvalues)) == column
    cuts = [score(graph, _median_split(U @ normal)) for normal in normals.astype(U.dtype)]
    return sorted(cuts, key=lambda cut: cut.weight)


def _median_split(heights: np.ndarray) -> np.ndarray:
    half = len(heights) // 2
    median = np.partition(heights, half)[half]
    below = heights < median
    below[np.flatnonzero(heights == median)[: half - np.count_nonzero(below)]] = True
    return below.view(np.uint8)
