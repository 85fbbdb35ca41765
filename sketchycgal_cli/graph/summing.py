"""Graphs whose weights are sums."""

import numpy as np

from sketchycgal_cli.graph.adjacency import Graph, compact_weights


def summed_graph(size: int, tails: np.ndarray, heads: np.ndarray, weights: np.ndarray) -> Graph:
    """Add up the weights of each pair, whichever way round it is named. There may be no loop."""
    keys, pairs = np.unique(pair_keys(size, tails, heads), return_inverse=True)
    sums = np.bincount(pairs, weights, len(keys))
    keys, sums = keys[sums != 0], sums[sums != 0]
    low, high = np.divmod(keys, size)
    keys = np.concatenate([high * size + low, keys])
    order = np.argsort(keys)
    rows, neighbours = np.divmod(keys[order], size)
    offsets = np.searchsorted(rows, np.arange(size + 1)).astype(np.int64)
    return Graph(offsets, neighbours.astype(np.int32), compact_weights(np.tile(sums, 2)[order]))


def pair_keys(size: int, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """Return one number for each unordered pair."""
    return np.minimum(tails, heads).astype(np.int64) * size + np.maximum(tails, heads)
