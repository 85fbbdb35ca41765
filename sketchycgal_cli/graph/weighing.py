"""Sums of a graph's weights in exact arithmetic. On several ranks each is collective."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.outward import exact_sum
from sketchycgal_cli.solver.tall import stretches


def is_whole(graph: Graph, factor: float = 1.0) -> bool:
    """Say whether `factor`, a power of two, times each weight is a whole number."""
    parts = (part.astype(float) * factor for part in _weights_in_parts(graph))
    whole = graph.weights is None or all(np.array_equal(part, np.rint(part)) for part in parts)
    return not graph.sums.any(not whole)


def positive_weight(graph: Graph) -> Fraction:
    """Return the sum of the positive weights, which no cut exceeds."""
    if graph.weights is None:
        return Fraction(graph.edge_count)
    return _total(graph, (part.clip(min=0) for part in _weights_in_parts(graph)))


def negative_weight(graph: Graph) -> Fraction:
    """Return the sum of the negative weights, which no cut is below."""
    return _total(graph, (part.clip(max=0) for part in _weights_in_parts(graph)))


def cut_weight(graph: Graph, sides: np.ndarray) -> Fraction:
    sides = graph.halo.extend(sides)

    def crossing(rows: slice) -> np.ndarray:
        offsets = graph.offsets[rows.start : rows.stop + 1]
        entries = slice(offsets[0], offsets[-1])
        apart = np.repeat(sides[rows], np.diff(offsets)) != sides.take(graph.neighbours[entries])
        return apart if graph.weights is None else graph.weights[entries] * apart

    degree = len(graph.neighbours) // max(graph.size, 1) + 1
    return _total(graph, map(crossing, stretches(graph.size, min(degree, 128))))


def _weights_in_parts(graph: Graph) -> Iterator[np.ndarray]:
    if (weights := graph.weights) is not None:
        yield from (weights[span] for span in stretches(len(weights), 1))


def _total(graph: Graph, parts: Iterable[np.ndarray]) -> Fraction:
    """Each edge stands in two rows."""
    own = sum(map(exact_sum, parts), Fraction(0))
    return sum(graph.sums.each(own), Fraction(0)) / 2
