"""A graph with whole weights, its distance from the given graph, and its reductions."""

import math
from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from sketchycgal_cli.checker.arithmetic import exact_sum, roundoff
from sketchycgal_cli.checker.graphs import EdgeList

# No sum of int64 overflows if the sizes of its terms add up to at most twice this.
MOST = 2.0**61


class Refuted(Exception):
    """A step of the proof is not valid."""


class WholeGraph(NamedTuple):
    """Edge e joins `tails[e]` and `heads[e]`. All three arrays are int64."""

    size: int
    tails: np.ndarray
    heads: np.ndarray
    weights: np.ndarray

    @property
    def magnitude(self) -> float:
        return float(np.abs(self.weights.astype(float)).sum())

    def require_sound(self) -> None:
        keys = self.tails * self.size + self.heads
        if np.any(self.tails >= self.heads) or np.any(np.diff(keys) <= 0):
            raise Refuted("its edges are not in order, or one is a loop or is there twice")
        if self.magnitude > MOST:
            raise Refuted("its weights are too large")

    @property
    def step(self) -> int:
        """A cut weighs the degrees on one side, less twice the weights within that side."""
        degrees = np.zeros(self.size, np.int64)
        for ends in (self.tails, self.heads):
            np.add.at(degrees, ends, self.weights)
        return math.gcd(2 * int(np.gcd.reduce(self.weights)), int(np.gcd.reduce(degrees))) or 1


def excess(given: EdgeList, whole: WholeGraph, unit: float) -> Fraction:
    """Bound how much more a cut can weigh in the `given` graph than in `unit` times the other."""
    ends = (given.lesser.astype(np.int64), given.greater), (whole.tails, whole.heads)
    keys = [tails * given.size + heads for tails, heads in ends]
    pairs = np.union1d(*keys)
    weights, counts = np.zeros(len(pairs)), np.zeros(len(pairs), np.int64)
    weights[np.searchsorted(pairs, keys[0])] = given.weights
    counts[np.searchsorted(pairs, keys[1])] = whole.weights
    products = counts.astype(float) * unit
    errors = roundoff(3, np.abs(weights) + np.abs(products))
    # A count that is a float, times a power of two of at least 1e-300, is not rounded.
    unrounded = (counts.astype(float).astype(np.int64) == counts) & (math.frexp(unit)[0] == 0.5)
    errors[unrounded & (weights == products) & (unit >= 1e-300)] = 0
    return exact_sum(np.maximum(weights - products, 0)) + exact_sum(errors)


def reduced(graph: WholeGraph, removed: np.ndarray) -> tuple[WholeGraph, int]:
    """Return what is left, and a constant. A maximum cut weighs that much more than one of it."""
    if not len(removed):
        return graph, 0
    if np.bincount(removed).max() > 1:
        raise Refuted("a reduction is false: it removes a vertex that is gone")
    rows: dict[int, dict[int, int]] = defaultdict(dict)
    for tail, head, weight in zip(*(each.tolist() for each in graph[1:]), strict=True):
        rows[tail][head] = rows[head][tail] = weight
    constant = 0
    for number, vertex in enumerate(removed.tolist(), 1):
        row = rows.pop(vertex, {})
        for other in row:
            del rows[other][vertex]
        try:
            gain, edges = _star(row) if len(row) <= 3 else _dominated(row)
        except Refuted as cause:
            raise Refuted(f"reduction {number:,} is false: {cause}") from None
        constant += gain
        for one, other, weight in edges:
            rows[one][other] = rows[other][one] = rows[one].get(other, 0) + weight
            if not rows[one][other]:
                del rows[one][other], rows[other][one]
    left = sorted((u, v, weight) for u, row in rows.items() for v, weight in row.items() if u < v)
    if sum(abs(weight) for _, _, weight in left) > MOST:
        raise Refuted("its weights are too large")
    return WholeGraph(graph.size, *np.array(left, np.int64).reshape(-1, 3).T), constant


_Replacement = tuple[int, list[tuple[int, int, int]]]


def _star(row: dict[int, int]) -> _Replacement:
    """A vertex takes its better side. It gains `together` if its neighbours share a side, and
    `alone[u]` more if u is apart from the others. Those gains are the cuts of a triangle.
    """
    total = sum(row.values())
    together = max(total, 0)
    alone = {u: max(weight, total - weight) - together for u, weight in row.items()}
    edges = []
    for u, v in ((u, v) for u in row for v in row if u < v):
        twice = alone[u] + alone[v] - sum(gain for w, gain in alone.items() if w not in (u, v))
        if twice % 2:
            raise Refuted("it leaves a weight that is not whole")
        edges.append((u, v, twice // 2))
    return together, edges


def _dominated(row: dict[int, int]) -> _Replacement:
    """If one edge outweighs all the vertex's others, its better side is the one that edge wants."""
    leader = max(row, key=lambda u: abs(row[u]))
    if 2 * abs(row[leader]) < sum(map(abs, row.values())):
        raise Refuted("the vertex has over three edges, and none outweighs the others")
    apart = row[leader] > 0
    edges = [(leader, u, -weight if apart else weight) for u, weight in row.items() if u != leader]
    return apart * sum(row.values()), edges
