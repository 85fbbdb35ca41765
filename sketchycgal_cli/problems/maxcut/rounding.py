"""From a factor to cuts, and to the value of a feasible point. Weights are the graph's own."""

from dataclasses import dataclass

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.solver.tall import over_stretches, stretches

# Cuts are scored this many at a time, as the bits of one word for each vertex.
_BATCH = 64


@dataclass(frozen=True, eq=False, repr=False)
class Cut:
    weight: float
    sides: np.ndarray


def score(graph: Graph, sides: np.ndarray) -> Cut:
    return Cut(float(_weights(graph, sides.astype(np.uint64), 1)[0]), sides)


def sign_cuts(graph: Graph, U: np.ndarray, keep: int) -> list[Cut]:
    """Return the best cuts by the signs of the columns, which is the paper's rounding."""
    batches = (U[:, first : first + _BATCH] for first in range(0, U.shape[1], _BATCH))
    cuts = [cut for batch in batches for cut in _best_signs(graph, batch, None, keep)]
    return best_of(cuts, keep)


def hyperplane_cuts(
    graph: Graph, U: np.ndarray, eigenvalues: np.ndarray, rng: np.random.Generator, keep: int
) -> list[Cut]:
    """Return the best cuts by random hyperplanes through U diag(eigenvalues)^(1/2)."""
    normals = np.sqrt(eigenvalues)[:, None] * rng.standard_normal((len(eigenvalues), _BATCH))
    return _best_signs(graph, U, normals.astype(U.dtype), keep)


def best_of(cuts: list[Cut], keep: int) -> list[Cut]:
    return sorted(cuts, key=lambda cut: -cut.weight)[:keep]


def dual_estimates(graph: Graph, factor: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Return -sum_j w_ij <v_i, v_j> for the rows v of factor diag(scale)^(1/2), at length 1."""
    scores, factor = kernels.scores, graph.halo.extend(factor)
    return scores.dual_estimates(graph.offsets, graph.neighbours, graph.weights, factor, scale)


def feasible_value(graph: Graph, duals: np.ndarray) -> float:
    """Return <L/4, V V^T> for the unit rows that gave `duals`, rounded down past any roundoff."""
    total = graph.sums.total
    roundoff = 2.0**-48 * (abs(graph.total_weight) + total(float(np.abs(duals).sum())))
    return graph.total_weight / 2 + total(float(duals.sum())) / 4 - roundoff


def _best_signs(
    graph: Graph, columns: np.ndarray, normals: np.ndarray | None, keep: int
) -> list[Cut]:
    count = columns.shape[1] if normals is None else normals.shape[1]
    packed = np.zeros((graph.size, 8), np.uint8)

    def pack(span: slice) -> None:
        heights = columns[span] if normals is None else columns[span] @ normals
        packed[span, : (count + 7) // 8] = np.packbits(heights < 0, axis=1, bitorder="little")

    over_stretches(pack, list(stretches(graph.size, count)))
    weights = _weights(graph, packed.view("<u8")[:, 0].astype(np.uint64, copy=False), count)
    best = np.argsort(-weights, kind="stable")[:keep].tolist()
    return [Cut(float(weights[k]), (packed[:, k // 8] >> k % 8) & 1) for k in best]


def _weights(graph: Graph, masks: np.ndarray, count: int) -> np.ndarray:
    scores, masks = kernels.scores, graph.halo.extend(masks)
    own = scores.cut_weights(graph.offsets, graph.neighbours, graph.weights, masks, count)
    return graph.sums.total(own)
