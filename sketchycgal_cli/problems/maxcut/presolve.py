"""Remove vertices of degree 3 or less, exactly: a best cut of the rest extends to a best cut.

Such a vertex takes the better side, whatever its neighbours do. What it then adds to the cut is a
constant plus a weight for each pair of its neighbours that is apart.
"""

from typing import NamedTuple

import numpy as np

from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.graph.halo import Halo
from sketchycgal_cli.graph.ordering import with_halo
from sketchycgal_cli.graph.summing import summed_graph
from sketchycgal_cli.solver.control import Control

# A pass rebuilds the graph, which is not worth it for a smaller share of the vertices.
_LEAST_SHARE = 0.02


class _Pass(NamedTuple):
    """Each vertex that is not `kept` has three `neighbours` with `weights`, which may be 0."""

    kept: np.ndarray
    neighbours: np.ndarray
    weights: np.ndarray
    halo: Halo


class Presolve:
    """The `graph` that is left."""

    def __init__(self, graph: Graph, control: Control) -> None:
        self.graph = graph
        self._passes: list[_Pass] = []
        while not control.overdue():
            removed = _removable(self.graph)
            count = graph.sums.count(np.count_nonzero(removed))
            if count <= _LEAST_SHARE * self.graph.vertex_count:
                break
            self._remove(removed)

    def _remove(self, removed: np.ndarray) -> None:
        graph, kept = self.graph, ~removed
        gone = np.flatnonzero(removed)
        entries = graph.offsets[gone] + np.arange(3)[:, None]
        present = entries < graph.offsets[gone + 1]
        neighbours, weights = np.zeros(entries.shape, np.int32), np.zeros(entries.shape)
        entries = entries[present]
        neighbours[present], weights[present] = graph.neighbours[entries], _at(graph, entries)
        self._passes.append(_Pass(kept, neighbours, weights, graph.halo))

        a, b, c = weights, np.roll(weights, 1, axis=0), np.roll(weights, 2, axis=0)
        new = (abs(a - b + c) + abs(a - b - c) - abs(a + b + c) - abs(a + b - c)) / 4
        real = (a != 0) & (b != 0)
        size = int(np.count_nonzero(kept))
        first = graph.sums.before(size)
        numbers = graph.halo.extend(
            np.where(kept, np.cumsum(kept, dtype=np.int32) + (first - 1), -1)
        )
        # Without its sign, the -1 of a removed vertex is above all other numbers.
        tails = numbers[: graph.size].view(np.uint32).repeat(np.diff(graph.offsets))
        heads = numbers.take(graph.neighbours)
        old = np.flatnonzero((tails < heads.view(np.uint32)) & (heads >= 0))
        rest = summed_graph(
            size,
            np.append(tails[old].view(np.int32), numbers[neighbours[real]]),
            np.append(heads[old], numbers[np.roll(neighbours, 1, axis=0)[real]]),
            np.append(_at(graph, old), new[real]),
            graph.sums,
        )
        self.graph = with_halo(rest)

    def restrict(self, sides: np.ndarray) -> np.ndarray:
        for each in self._passes:
            sides = sides[each.kept]
        return sides

    def extend(self, sides: np.ndarray) -> np.ndarray:
        """Give each removed vertex its better side."""
        for kept, neighbours, weights, halo in reversed(self._passes):
            whole = np.zeros(len(kept), np.uint8)
            whole[kept] = sides
            whole[~kept] = (weights * (1.0 - 2.0 * halo.extend(whole)[neighbours])).sum(axis=0) > 0
            sides = whole
        return sides


def _at(graph: Graph, entries: np.ndarray) -> np.ndarray:
    return np.ones(len(entries)) if graph.weights is None else graph.weights[entries]


def _removable(graph: Graph) -> np.ndarray:
    """Choose vertices of low degree of which no two are neighbours, the lowest degrees first."""
    degrees = np.diff(graph.offsets)
    chosen = degrees <= 3
    if graph.sums.any(chosen.any()):
        rows = np.flatnonzero(chosen).astype(np.int32).repeat(degrees[chosen])
        others = graph.neighbours[chosen.repeat(degrees)]
        # An odd factor permutes the numbers, so that a path does not go one vertex at a time.
        keys = degrees << 32 | (graph.first + np.arange(graph.size)) * 2654435761 % 2**32
        keys = graph.halo.extend(keys)
        chosen[rows[keys[others] < keys[rows]]] = False
        # No rank is left without a vertex.
        chosen[0] &= graph.sums.ranks == 1
    return chosen
