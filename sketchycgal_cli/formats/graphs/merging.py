"""Merge the entries that name the same pair of vertices."""

import math
from collections.abc import Callable

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs.entries import Column, WeightColumn
from sketchycgal_cli.formats.graphs.reading import GraphFile, Labels, counted, quoted, spelled
from sketchycgal_cli.formats.graphs.rows import KeyedRows, row_of_each_entry, row_ranges
from sketchycgal_cli.graph.adjacency import Graph, common_weights

_RULES: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "sum": np.add,
    "mean": lambda forward, backward: (forward + backward) / 2,
    "max": np.maximum,
}
# A sum that is so many times smaller than its largest term has lost three digits.
_CANCELLATION = 1e3


class DirectedError(InputError):
    """A pair with unequal weights in its two directions."""


def merge(rows: KeyedRows, labels: Labels, *, add_repeats: bool, rule: str | None) -> GraphFile:
    """Make one edge of each pair in sorted rows. `rule` combines W and its transpose."""
    offsets = np.zeros_like(rows.offsets)
    neighbours, weights = Column(np.int32, len(rows.keys)), WeightColumn(len(rows.keys))
    directions = pairs = mutual = 0
    sums = rows.sums
    first = sums.before(len(offsets) - 1)
    with sums.agreeing():
        for start, stop in row_ranges(rows.offsets):
            with np.errstate(over="ignore", invalid="ignore"):
                codes, totals = _merge_repeats(rows, start, stop, add_repeats)
                pair_codes, forward, backward = _pair_up(codes, totals)
                if rule is None:
                    _require_undirected(pair_codes, forward, backward, labels, first)
                    merged = np.where(forward != 0, forward, backward)
                else:
                    merged = _RULES[rule](forward, backward)
            directions += len(codes)
            pairs += len(pair_codes)
            mutual += len(codes) - len(pair_codes)
            kept = pair_codes[merged != 0]
            offsets[start + 1 : stop + 1] = np.bincount(
                (kept >> 31) - start, minlength=stop - start
            )
            neighbours.append(kept & 0x7FFFFFFF)
            weights.append(merged[merged != 0])
    own_weights = common_weights(weights.take(), int(offsets.sum()), sums)
    graph = Graph(np.cumsum(offsets, out=offsets), neighbours.take(), own_weights, sums)

    # Each pair was met in both its rows.
    counts = len(rows.keys) - directions, pairs, mutual
    repeats, pairs, mutual = (sums.count(count) // 2 for count in counts)
    warnings = []
    if repeats:
        verb = "added up" if add_repeats else "ignored"
        warnings.append(f"{verb} {counted(repeats, 'repeat')} of a pair in the same direction")
    if rule is not None:
        warnings.append(f"combined the weights and their transpose by {rule}")
    elif 0 < mutual < pairs:
        warnings.append(
            f"{mutual} of {pairs} pairs are listed in both directions, so the data may be "
            "directed; each pair became one edge (see --symmetrize)"
        )
    if pairs > graph.edge_count:
        warnings.append(f"dropped {counted(pairs - graph.edge_count, 'pair')} that came to zero")
    return GraphFile(graph, labels, tuple(warnings))


def _merge_repeats(
    rows: KeyedRows, start: int, stop: int, add_repeats: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return each distinct row * 2^32 + key, with its total weight."""
    span = slice(rows.offsets[start], rows.offsets[stop])
    codes = row_of_each_entry(rows.offsets, start, stop) << 32 | rows.keys[span]
    weights = np.ones(len(codes)) if rows.weights is None else rows.weights[span].astype(float)
    fresh = np.diff(codes, prepend=-1) != 0
    if fresh.all() or not add_repeats:
        return codes[fresh], weights[fresh]
    # Sums must not depend on the order of the lines, or equal directions would differ by rounding.
    repeated = ~fresh | np.append(~fresh[1:], False)
    weights[repeated] = weights[repeated][np.lexsort((weights[repeated], codes[repeated]))]
    return codes[fresh], _sums(weights, np.flatnonzero(fresh))


def _sums(weights: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Add up each run of sorted weights, and do so exactly where large ones cancel."""
    sums, ends = np.add.reduceat(weights, starts), np.append(starts[1:], len(weights))
    largest = np.maximum(-weights[starts], weights[ends - 1])
    inexact = np.logical_or.reduceat(weights != np.rint(weights), starts)
    inexact |= largest * (ends - starts) > 2**53
    cancelled = (largest > _CANCELLATION * np.abs(sums)) & (ends - starts > 2)
    for run in np.flatnonzero(inexact & cancelled & (largest < 1e290)):
        sums[run] = math.fsum(weights[starts[run] : ends[run]])
    return sums


def _pair_up(codes: np.ndarray, totals: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each distinct row * 2^31 + neighbour, with its weight in either direction."""
    pair_codes = codes >> 1
    fresh = np.diff(pair_codes, prepend=-1) != 0
    both = np.zeros((2, np.count_nonzero(fresh)))
    both[codes & 1, np.cumsum(fresh) - 1] = totals
    return pair_codes[fresh], both[0], both[1]


def _require_undirected(
    pair_codes: np.ndarray,
    forward: np.ndarray,
    backward: np.ndarray,
    labels: Labels,
    first_row: int,
) -> None:
    unequal = (forward != backward) & (forward != 0) & (backward != 0)
    if unequal.any():
        pair = unequal.argmax()
        row, column = divmod(int(pair_codes[pair]), 2**31)
        ends = labels[first_row + row], labels[column]
        first, second = (quoted(end) if isinstance(end, str) else end for end in ends)
        raise DirectedError(
            f"the data is directed: the pair ({first}, {second}) has weight "
            f"{spelled(forward[pair])}, but ({second}, {first}) has {spelled(backward[pair])}; "
            "combine the two with --symmetrize sum, mean or max"
        )
