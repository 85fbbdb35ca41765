"""From a reader's entries to a graph, by the rules that all formats share."""

import contextlib
import math

import numpy as np

from sketchycgal_cli.formats.graphs.entries import Entries, require_room
from sketchycgal_cli.formats.graphs.merging import DirectedError, merge
from sketchycgal_cli.formats.graphs.reading import GraphFile, Labels
from sketchycgal_cli.formats.graphs.rows import (
    KeyedRows,
    group_by_row,
    is_symmetric,
    require_finite_total,
)
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.solver.sums import Sums

NOTHING_TO_SYMMETRIZE = "--symmetrize changed nothing, because the input is undirected"


def assemble(
    entries: Entries, labels: Labels, symmetrize: str | None, *, undirected: bool
) -> GraphFile:
    """Build the graph, and use up `entries`.

    In a format that is `undirected`, an entry stands for both directions. So `symmetrize`
    applies only if the data contradicts that, and never halves or doubles an ordinary file.
    """
    size, sums = len(labels), entries.sums
    require_room(size, entries.listed // 2, sums=sums)
    arrays = entries.rows.take(), entries.columns.take(), entries.weights.take()
    graph = None if undirected or symmetrize else _as_symmetric_matrix(size, *arrays, sums)
    if graph is not None:
        reading = GraphFile(graph, labels)
    else:
        rows = group_by_row(size, *arrays, mirror=True, sums=sums)
        del arrays
        reading = _settle_pairs(rows, labels, entries.weighted, symmetrize, undirected)
    require_finite_total(reading.graph)
    if _looks_like_laplacian(reading.graph, entries.dropped.loop_weight):
        reading = reading.with_warnings(
            "the matrix looks like a Laplacian, but it is read as an adjacency matrix; "
            "negate it to get the graph that it is the Laplacian of"
        )
    return reading.with_warnings(*entries.dropped.warnings())


def _as_symmetric_matrix(
    size: int, rows: np.ndarray, columns: np.ndarray, weights: np.ndarray | None, sums: Sums
) -> Graph | None:
    """Return the graph if each edge is listed once in each direction, and so needs no merging."""
    if sums.count(2 * np.count_nonzero(rows < columns) - len(rows)):
        return None
    grouped = group_by_row(size, rows, columns, weights, mirror=False, sums=sums)
    if grouped.sort():
        return None
    graph = grouped.into_graph()
    return graph if is_symmetric(graph) else None


def _settle_pairs(
    rows: KeyedRows, labels: Labels, weighted: bool, symmetrize: str | None, undirected: bool
) -> GraphFile:
    repeated = rows.sort()

    def merged(rule: str | None) -> GraphFile:
        if rule is None and not repeated:
            return GraphFile(rows.into_graph(), labels)
        return merge(rows, labels, add_repeats=weighted, rule=rule)

    if symmetrize and undirected:
        with contextlib.suppress(DirectedError):
            return merged(None).with_warnings(NOTHING_TO_SYMMETRIZE)
    return merged(symmetrize)


def _looks_like_laplacian(graph: Graph, trace: float) -> bool:
    """Tell a diagonal that cancels the other entries, or is positive while they are negative."""
    if trace == 0 or graph.edge_count == 0:
        return False
    highest = len(graph.neighbours) if graph.weights is None else graph.weights.max(initial=0)
    negative = not graph.sums.any(highest > 0)
    return math.isclose(trace, -2 * graph.total_weight, rel_tol=1e-5) or (trace > 0 and negative)
