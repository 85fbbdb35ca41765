"""Graphs whose weights are sums."""

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.graph.adjacency import Graph, common_weights, compact_weights
from sketchycgal_cli.solver.sums import WHOLE, Sums


def summed_graph(
    size: int, tails: np.ndarray, heads: np.ndarray, weights: np.ndarray, sums: Sums = WHOLE
) -> Graph:
    """Add up the weights of each pair, whichever way round it is named. There may be no loop.

    Of several ranks, each may name any pairs, and gets `size` rows.
    """
    kernel, starts = kernels.adjacency, sums.starts(size)
    low, high = (end(tails, heads).astype(np.int32, copy=False) for end in (np.minimum, np.maximum))
    weights = np.ascontiguousarray(weights, float)
    # Both rows of a pair get its terms in one order, so their sums are equal.
    sides = [sums.route(starts, *ends, weights) for ends in ((high, low), (low, high))]
    # Row r is counted at r + 2 and filled from r + 1, which leaves its start at r.
    offsets = np.zeros(size + 2, np.int64)
    for rows, _, _ in sides:
        kernel.count(rows, offsets[2:])
    np.cumsum(offsets, out=offsets)
    keys, totals = np.empty(offsets[-1], np.uint32), np.empty(offsets[-1])
    for rows, columns, terms in sides:
        kernel.scatter(rows, columns, terms, 0, offsets[1:], keys, totals)
    offsets = offsets[:-1]
    kernel.sort_rows(offsets, keys, totals)
    kernel.add_repeats(offsets, keys, totals)
    count = int(offsets[-1])
    own = common_weights(compact_weights(totals[:count]), count, sums)
    return Graph(offsets, keys[:count].view(np.int32), own, sums)


def pair_keys(size: int, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """Return one number for each unordered pair."""
    return np.minimum(tails, heads).astype(np.int64) * size + np.maximum(tails, heads)
