"""Flip whole clusters that heavy edges hold together, which annealing freezes too early to move.

The constants were tuned on Biq Mac's ising chains.
"""

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.problems.maxcut.annealing import sweep_work
from sketchycgal_cli.problems.maxcut.recombination import anneal_blocks, contracted, local_optimum
from sketchycgal_cli.problems.maxcut.rounding import Cut, best_of
from sketchycgal_cli.solver.control import Control

# Weights are uneven if their mean square is this many times the square of their mean size. That
# ratio is 1.57 for Gaussian weights, 2 to 3.4 for Biq Mac's random QUBOs, where clusters gained
# nothing, and at least 45 for its chains.
_UNEVEN = 10
# A budget of both so many sweeps and so much work gets one pass through the levels, and each
# doubling gets another.
_LEAST_SWEEPS = 80
_LEAST_WORK = 5 * 10**6
# A level contracts this many edges for each vertex. It ranks them by their weights, times a random
# factor from 1 to this for each end.
_CONTRACTED = 0.5
_NOISE = 2
# The levels end at so few clusters, or when this share of the vertices would be left.
_FEWEST = 16
_MOST_LEFT = 0.9
# Each level is annealed like the blocks that are left by a cooling of so many sweeps.
_SWEEPS = 300


def flip_clusters(
    graph: Graph, best: Cut, sweeps: int, rng: np.random.Generator, control: Control
) -> Cut:
    """Return `best`, or a better cut that no single flip improves."""
    passes = min(sweeps // _LEAST_SWEEPS, sweeps * sweep_work(graph) // _LEAST_WORK).bit_length()
    for _ in range(passes if passes and _has_uneven_weights(graph) else 0):
        if control.overdue():
            break
        found = local_optimum(graph, _coarsen(graph, best.sides, rng, control))
        best = best_of([best, found], 1)[0]
    return best


def _has_uneven_weights(graph: Graph) -> bool:
    _, sizes, squares = kernels.scores.degree_sums(graph.offsets, graph.weights)
    return bool(len(graph.neighbours) * squares.sum() > _UNEVEN * sizes.sum() ** 2)


def _coarsen(
    graph: Graph, sides: np.ndarray, rng: np.random.Generator, control: Control
) -> np.ndarray:
    """Improve `sides` by annealing their clusters, then the clusters of those, and so on."""
    if not graph.edge_count or control.overdue():
        return sides
    labels, count = _clusters(graph, sides, rng)
    if not _FEWEST < count <= _MOST_LEFT * graph.size:
        return sides
    blocks = contracted(graph, sides, labels, count)
    flips = anneal_blocks(blocks, _SWEEPS, rng, control)
    return sides ^ _coarsen(blocks, flips, rng, control)[labels]


def _clusters(graph: Graph, sides: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, int]:
    """Label and count the components of the heaviest edges that the cut gets right."""
    rows = graph.entry_rows()
    lower = np.flatnonzero(graph.neighbours < rows)
    factors = rng.uniform(1, _NOISE, graph.size) * (1 - 2.0 * sides)
    gains = graph.weights_as(float)[lower] * factors[rows[lower]] * factors[graph.neighbours[lower]]
    last = min(int(_CONTRACTED * graph.size), len(gains) - 1)
    heavy = lower[gains < min(0, np.partition(gains, last)[last])]
    offsets, zeros = np.searchsorted(heavy, graph.offsets), np.zeros_like(sides)
    labels, regions = kernels.annealing.regions(
        offsets, graph.neighbours[heavy], None, zeros, zeros
    )
    return labels, len(regions)
