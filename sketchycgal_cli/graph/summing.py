"""Graphs whose weights are sums."""

import numpy as np

from sketchycgal_cli.graph.adjacency import Graph, common_weights, compact_weights
from sketchycgal_cli.solver.sums import WHOLE, Sums


def summed_graph(
    size: int, tails: np.ndarray, heads: np.ndarray, weights: np.ndarray, sums: Sums = WHOLE
) -> Graph:
    """Add up the weights of each pair, whichever way round it is named. There may be no loop.

    Of several ranks, each may name any pairs, and gets `size` rows.
    """
    starts = sums.starts(size)
    first, count = int(starts[sums.rank]), int(starts[-1])
    low, high, weights = sums.route(
        starts, np.minimum(tails, heads), np.maximum(tails, heads), weights
    )
    keys, pairs = np.unique(low.astype(np.int64) * count + high, return_inverse=True)
    totals = np.bincount(pairs, weights, len(keys)).astype(float, copy=False)
    keys, totals = keys[totals != 0], totals[totals != 0]
    low, high = np.divmod(keys, count)
    high, low, mirrored = sums.route(starts, high, low + first, totals)
    keys = np.concatenate([high * count + low, keys])
    order = np.argsort(keys)
    rows, neighbours = np.divmod(keys[order], count)
    offsets = np.searchsorted(rows, np.arange(size + 1)).astype(np.int64)
    own = common_weights(compact_weights(np.append(mirrored, totals)[order]), len(order), sums)
    return Graph(offsets, neighbours.astype(np.int32), own, sums)


def pair_keys(size: int, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """Return one number for each unordered pair."""
    return np.minimum(tails, heads).astype(np.int64) * size + np.maximum(tails, heads)
