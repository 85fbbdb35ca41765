"""Find inequalities that a fractional cut violates."""

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.machine import thread_count, threads_for
from sketchycgal_cli.problems.maxcut.tightening import tuning
from sketchycgal_cli.problems.maxcut.tightening.cycles import Cycles, Edges
from sketchycgal_cli.problems.maxcut.tightening.ledger import Ledger

_VISITS_BETWEEN_POLLS = 2**23


class CycleSearch:
    """Each search looks at `reach` edges around a vertex, which grows when that finds little."""

    def __init__(self, edges: Edges, ledger: Ledger) -> None:
        graph, self._edges, self._ledger = edges.graph, edges, ledger
        degree = len(graph.neighbours) // graph.size + 1
        self.reach = min(tuning.FIRST_REACH * degree, tuning.MOST_REACH)
        self._separator = kernels.load("cycles").Separator(
            graph.offsets, graph.neighbours, edges.numbers, thread_count()
        )

    def violated(self, values: np.ndarray, sides: np.ndarray, rng: np.random.Generator) -> Cycles:
        """The cut `sides` violates nothing, so the search starts where the `values` leave it."""
        edges, ledger = self._edges, self._ledger
        astray = np.abs(values - edges.cut_by(sides)) > tuning.ASTRAY
        ends = np.where(rng.integers(0, 2, len(edges), bool), edges.tails, edges.heads)[astray]
        sources = np.flatnonzero(np.bincount(ends)).astype(np.int32)
        share = tuning.VISITS_PER_EDGE * max(len(edges), tuning.LEAST_EDGES) / self.reach
        if share < len(sources):
            sources = sources[rng.random(len(sources)) < share / len(sources)]
        at_once, single, found = _VISITS_BETWEEN_POLLS // self.reach, values.astype("f"), [Cycles()]
        for first in range(0, len(sources), at_once):
            if ledger.spent:
                break
            starts, steps, visits = self._separator.search(
                single,
                sources[first : first + at_once],
                self.reach,
                tuning.CYCLES_PER_SOURCE,
                1 - tuning.VIOLATION,
                tuning.TOLL,
            )
            ledger.work += tuning.VISIT_WORK * visits
            found.append(Cycles.found(starts, steps))
        cycles = Cycles.joined(*found)
        if len(cycles) < tuning.YIELD * len(sources):
            self.reach = min(2 * self.reach, tuning.MOST_REACH)
        return cycles


def all_pairs(graph: Graph) -> Graph:
    """Return the graph with an edge of weight 0 for each pair that has none."""
    size = graph.size
    dense, apart = np.zeros((size, size)), ~np.eye(size, dtype=bool)
    rows = np.repeat(np.arange(size), np.diff(graph.offsets))
    dense[rows, graph.neighbours] = graph.weights_as(float)
    offsets = np.arange(size + 1, dtype=np.int64) * (size - 1)
    return Graph(offsets, np.nonzero(apart)[1].astype(np.int32), dense[apart])


def pair_numbers(size: int, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """Return the numbers that these pairs have as `Edges` of `all_pairs`."""
    low, high = np.minimum(tails, heads), np.maximum(tails, heads)
    return (low * (2 * size - low - 3) // 2 + high - 1).astype(np.int32)


def violated_triangles(factor: np.ndarray, most: int) -> Cycles:
    """Return the worst ones of V V^T, as cycles of `all_pairs`. Each pair names one at most."""
    size, matrix = len(factor), (factor @ factor.T).astype(np.float32)
    excess, thirds = kernels.load("cycles").triangles(matrix, threads_for(size**3 // 8))
    pairs = np.flatnonzero(excess > 2 * tuning.VIOLATION)
    pairs = pairs[np.argsort(-excess.flat[pairs], kind="stable")[:most]]
    tails = np.column_stack([*np.divmod(pairs, size), thirds.flat[pairs]])
    heads = np.roll(tails, -1, axis=1)
    entries = matrix[tails, heads]
    # Each step takes its shorter length, but for the one that changes at the least cost.
    odd = entries < 0
    odd[np.arange(len(odd)), np.abs(entries).argmin(axis=1)] ^= odd.sum(axis=1) % 2 == 0
    steps = 2 * pair_numbers(size, tails, heads) + odd
    return Cycles.found(3 * np.arange(len(pairs) + 1), steps.ravel())
