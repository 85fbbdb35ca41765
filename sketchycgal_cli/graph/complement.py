"""The graph that joins exactly the pairs that another does not."""

import numpy as np

from sketchycgal_cli.graph.adjacency import Graph

_BLOCK_PAIRS = 1 << 22


def missing_edges(graph: Graph) -> int:
    return graph.size * (graph.size - 1) // 2 - graph.edge_count


def complement(graph: Graph) -> Graph:
    size, degrees = graph.size, np.diff(graph.offsets)
    offsets = np.append(0, np.cumsum(size - 1 - degrees))
    neighbours = np.empty(offsets[-1], np.int32)
    step = max(1, _BLOCK_PAIRS // size)
    for start in range(0, size, step):
        end = min(start + step, size)
        rows = np.arange(end - start)
        joined = graph.neighbours[graph.offsets[start] : graph.offsets[end]]
        apart = np.ones((end - start, size), bool)
        apart[np.repeat(rows, degrees[start:end]), joined] = False
        apart[rows, rows + start] = False
        neighbours[offsets[start] : offsets[end]] = np.nonzero(apart)[1]
    return Graph(offsets, neighbours, None)
