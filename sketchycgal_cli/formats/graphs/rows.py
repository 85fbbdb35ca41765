"""Compressed rows on their way to a graph. Work goes in slices, so that Ctrl-C acts between."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.errors import InputError
from sketchycgal_cli.graph.adjacency import Graph, common_weights
from sketchycgal_cli.solver.sums import WHOLE, Sums

SLICE_ENTRIES = 2**18
_NO_WEIGHTS = np.empty(0, np.float32)
# Rows are dealt out by their work, in which a vertex counts as so many entries. The work is
# tallied in so many ranges for each rank. But each rank gets at least one over this of an even
# share of the vertices.
_ENTRIES_PER_VERTEX = 8
_RANGES_PER_RANK = 256
MOST_UNEVEN = 4


@dataclass(frozen=True, eq=False, repr=False)
class KeyedRows:
    """Rows whose keys are 2 * neighbour, plus 1 if the input named the neighbour first."""

    offsets: np.ndarray
    keys: np.ndarray
    weights: np.ndarray | None
    sums: Sums = WHOLE

    def sort(self) -> bool:
        """Sort each row, and return whether any names a neighbour twice."""
        sort_rows = kernels.adjacency.sort_rows
        repeated = False
        for start, stop in row_ranges(self.offsets):
            repeated |= sort_rows(self.offsets[start : stop + 1], self.keys, _array(self.weights))
        return self.sums.any(repeated)

    def into_graph(self) -> Graph:
        """Turn sorted rows with no repeat into a graph, in place."""
        np.right_shift(self.keys, 1, out=self.keys)
        return Graph(self.offsets, self.keys.view(np.int32), self.weights, self.sums)


def group_by_row(
    size: int,
    rows: np.ndarray,
    columns: np.ndarray,
    weights: np.ndarray | None,
    *,
    mirror: bool,
    sums: Sums = WHOLE,
) -> KeyedRows:
    """Put each entry in its row and, with `mirror`, in its column's row as well.

    Several ranks may each give any entries, and each gets a range of the rows.
    """
    kernel = kernels.adjacency
    sides = [(1, columns, rows), (0, rows, columns)] if mirror else [(0, rows, columns)]
    parts, weights = _slices(len(rows), sums), common_weights(weights, len(rows), sums)
    starts = _even_starts(size, [own[part] for _, own, _ in sides for part in parts], sums)
    # Row r is counted at r + 2 and filled from r + 1, which leaves its start at r.
    offsets = np.zeros(np.diff(starts)[sums.rank] + 2, np.int64)
    for _, own, _ in sides:
        for part in parts:
            kernel.count(sums.route(starts, own[part])[0], offsets[2:])
    np.cumsum(offsets, out=offsets)
    keys = np.empty(offsets[-1], np.uint32)
    grouped = None if weights is None else np.empty(len(keys), weights.dtype)
    for flag, own, other in sides:
        for part in parts:
            if weights is None:
                entries = [*sums.route(starts, own[part], other[part]), _NO_WEIGHTS]
            else:
                entries = sums.route(starts, own[part], other[part], weights[part])
            kernel.scatter(
                entries[0], entries[1], entries[2], flag, offsets[1:], keys, _array(grouped)
            )
    return KeyedRows(offsets[:-1], keys, grouped, sums)


def dealt(
    offsets: np.ndarray, neighbours: np.ndarray, weights: np.ndarray | None, sums: Sums
) -> KeyedRows:
    """Even out the ranges of rows that the ranks hold. The order within a row stays."""
    starts = sums.starts(len(offsets) - 1)
    first, end = starts[sums.rank : sums.rank + 2]
    rows = np.arange(first, end, dtype=np.int32).repeat(np.diff(offsets))
    return group_by_row(int(starts[-1]), rows, neighbours, weights, mirror=False, sums=sums)


def _slices(count: int, sums: Sums) -> list[slice]:
    """Return as many on every rank."""
    starts = range(0, sums.most(count), SLICE_ENTRIES)
    return [slice(start, start + SLICE_ENTRIES) for start in starts]


def _even_starts(size: int, entry_rows: list[np.ndarray], sums: Sums) -> np.ndarray:
    """Return each rank's first row, and then the `size`."""
    if sums.ranks == 1:
        return np.array([0, size])
    width = -(-size // (_RANGES_PER_RANK * sums.ranks))
    edges = np.append(np.arange(0, size, width), size)
    counts = np.zeros(len(edges), int)
    for rows in entry_rows:
        counts[1:] += np.bincount(rows // width, minlength=len(edges) - 1)
    work = np.cumsum(sums.total(counts)) + _ENTRIES_PER_VERTEX * edges
    even = np.interp(np.linspace(0, work[-1], sums.ranks + 1), work, edges)
    least = size // (MOST_UNEVEN * sums.ranks) * np.arange(sums.ranks + 1)
    spare = np.maximum.accumulate(np.rint(even).astype(int) - least)
    # Nothing may depend on how a machine rounds.
    return sums.each(least + np.minimum(spare, size - least[-1]))[0]


def row_ranges(offsets: np.ndarray) -> Iterator[tuple[int, int]]:
    """Split the rows into ranges of about SLICE_ENTRIES entries and at most as many rows."""
    size = len(offsets) - 1
    by_entries = np.searchsorted(offsets, np.arange(0, offsets[-1], SLICE_ENTRIES)).tolist()
    return pairwise(sorted({*by_entries, *range(0, size, SLICE_ENTRIES), size}))


def row_of_each_entry(offsets: np.ndarray, start: int, stop: int) -> np.ndarray:
    return np.repeat(np.arange(start, stop), np.diff(offsets[start : stop + 1]))


def is_symmetric(graph: Graph) -> bool:
    if graph.sums.ranks > 1:
        return first_unmirrored(graph, weighed=True) is None
    match_mirrors = kernels.adjacency.match_mirrors
    arrays = graph.offsets, graph.neighbours, _array(graph.weights), np.zeros(graph.size, np.int32)
    return all(match_mirrors(*arrays, start, stop) for start, stop in row_ranges(graph.offsets))


def first_unmirrored(graph: Graph, *, weighed: bool) -> tuple[int, int] | None:
    """Return the first entry of sorted rows that has no mirror, or if `weighed` no equal one."""
    sums, none = graph.sums, 2**62
    weights = common_weights(graph.weights if weighed else None, len(graph.neighbours), sums)
    codes = np.full(len(graph.neighbours) + 1, none)
    for start, stop in row_ranges(graph.offsets):
        span = slice(graph.offsets[start], graph.offsets[stop])
        codes[span] = row_of_each_entry(graph.offsets, start, stop) << 31 | graph.neighbours[span]
    first, starts = none, graph.starts
    for part in _slices(len(graph.neighbours), sums):
        rows = ((codes[:-1][part] >> 31) + graph.first).astype(np.int32)
        values = [] if weights is None else [weights[part]]
        own, others, *given = sums.route(starts, graph.neighbours[part], rows, *values)
        mirrors = own.astype(np.int64) << 31 | others
        places = np.searchsorted(codes, mirrors)
        lacking = codes[places] != mirrors
        if weights is not None and len(weights):
            lacking |= weights.take(places, mode="clip") != given[0]
        faults = others[lacking].astype(np.int64) << 31 | (own[lacking] + graph.first)
        first = int(faults.min(initial=first))
    first = min(sums.each(first))
    return None if first == none else divmod(first, 2**31)


def require_finite_total(graph: Graph) -> None:
    """Refuse weights so large that degrees, cuts and bounds would overflow."""
    weights, total = _array(graph.weights), 0.0
    with np.errstate(over="ignore"):
        if weights.dtype == np.float64:
            total = sum(np.abs(weights[part]).sum() for part in _slices(len(weights), WHOLE))
        total = graph.sums.total(total)
    if not np.isfinite(total):
        raise InputError("the weights are so large that their sum overflows; scale them down")


def _array(weights: np.ndarray | None) -> np.ndarray:
    return _NO_WEIGHTS if weights is None else weights
