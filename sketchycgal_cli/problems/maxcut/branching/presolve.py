"""Shrink a graph by exact reductions, and split what is left into its biconnected parts."""

import itertools
from collections import deque
from collections.abc import Iterator

import numpy as np

from sketchycgal_cli.problems.maxcut.branching.parts import Part
from sketchycgal_cli.solver.control import Control

_VERTICES_BETWEEN_POLLS = 2**12

_Row = dict[int, int]


class Presolve:
    """A maximum cut of the `whole` graph weighs `constant` more than those of all the `parts`.

    A vertex is `removed` if it has at most three edges, or one that outweighs its others. What it
    adds on its better side is then a constant plus the cut of some edges among its neighbours. The
    weights must be even, so that the new ones are whole. Edge e that is left is in part
    `numbers[e]`.
    """

    def __init__(self, whole: Part, control: Control) -> None:
        self._size, self.constant = whole.size, 0
        self.removed: dict[int, _Row] = {}
        rest = self._reduce(whole, control)
        self.numbers = _blocks(rest, control)
        self.parts: list[Part] = []
        self._names: list[np.ndarray] = []
        order = np.argsort(self.numbers, kind="stable")
        for edges in np.split(order, np.cumsum(np.bincount(self.numbers)))[:-1]:
            control.poll()
            names, ends = np.unique(np.append(rest.tails[edges], rest.heads[edges]), False, True)
            tails, heads = ends.astype(np.int32).reshape(2, -1)
            self.parts.append(Part(len(names), tails, heads, rest.weights[edges]))
            self._names.append(names)

    def _reduce(self, graph: Part, control: Control) -> Part:
        sizes, heaviest = np.abs(graph.weights), np.zeros(graph.size, np.int64)
        for ends in (graph.tails, graph.heads):
            np.maximum.at(heaviest, ends, sizes)
        degrees = graph.vertex_sums(np.ones_like(sizes))
        removable = (degrees <= 3) | (2 * heaviest >= graph.vertex_sums(sizes))
        queue = deque(np.flatnonzero(removable & (degrees > 0)).tolist())
        if not queue:
            return graph
        rows: list[_Row] = [{} for _ in range(graph.size)]
        columns = graph.tails.tolist(), graph.heads.tolist(), graph.weights.tolist()
        for u, v, weight in _polling(zip(*columns, strict=True), control):
            rows[u][v] = rows[v][u] = weight
        del columns
        waiting = set(queue)
        for vertex in _polling(iter(lambda: queue.popleft() if queue else None, None), control):
            waiting.remove(vertex)
            if not (row := rows[vertex]) or (edges := _replacement(row)) is None:
                continue
            self.removed[vertex], rows[vertex] = row, {}
            # Its neighbours all on one side, the new edges add nothing.
            self.constant += max(sum(row.values()), 0)
            for u, v, weight in edges:
                rows[u][v] = rows[v][u] = rows[u].get(v, 0) + weight
                if not rows[u][v]:
                    del rows[u][v], rows[v][u]
            for other in row:
                del rows[other][vertex]
                if other not in waiting:
                    waiting.add(other)
                    queue.append(other)
        left = (
            number
            for u, row in _polling(enumerate(rows), control)
            for v in sorted(row)
            if u < v
            for number in (u, v, row[v])
        )
        tails, heads, weights = np.fromiter(left, np.int64).reshape(-1, 3).T
        return Part(graph.size, tails.astype(np.int32), heads.astype(np.int32), weights)

    def restrict(self, sides: np.ndarray) -> list[np.ndarray]:
        return [sides[names] for names in self._names]

    def extend(self, cuts: list[np.ndarray]) -> np.ndarray:
        """Join the parts' cuts, and give each removed vertex its better side."""
        sides, placed = np.zeros(self._size, np.uint8), np.zeros(self._size, bool)
        # A part shares at most one vertex with all later ones together.
        for names, cut in zip(self._names[::-1], cuts[::-1], strict=True):
            sides[names] = cut ^ (cut != sides[names])[placed[names]].any()
            placed[names] = True
        signs = (1 - 2 * sides.astype(int)).tolist()
        for vertex, row in reversed(self.removed.items()):
            signs[vertex] = -1 if sum(weight * signs[u] for u, weight in row.items()) > 0 else 1
        return (np.array(signs) < 0).view(np.uint8)


def _replacement(row: _Row) -> list[tuple[int, int, int]] | None:
    """Return the edges that stand for a vertex with these weights, if there are any such."""
    leader = max(row, key=lambda u: abs(row[u]))
    if 2 * abs(row[leader]) >= sum(map(abs, row.values())):
        sign = -1 if row[leader] > 0 else 1
        return [(leader, u, sign * weight) for u, weight in row.items() if u != leader]
    if len(row) > 3:
        return None
    (u, a), (v, b), (w, c) = row.items()
    return [(u, v, _side(a, b, c)), (v, w, _side(b, c, a)), (w, u, _side(c, a, b))]


def _side(a: int, b: int, c: int) -> int:
    """Return the weight between the ends of a and b, in the triangle that replaces a star."""
    return (abs(a - b + c) + abs(a - b - c) - abs(a + b + c) - abs(a + b - c)) // 4


def _blocks(graph: Part, control: Control) -> np.ndarray:
    """Number each edge's biconnected part, by Hopcroft and Tarjan's depth-first search."""
    if not len(graph.weights):
        return np.zeros(0, np.int64)
    offsets, neighbours = graph.graph.offsets.tolist(), graph.graph.neighbours.data
    following, found, low, block = offsets[:-1], *([0] * graph.size for _ in range(3))
    clock, count = itertools.count(1), 0
    ticks = _polling(itertools.count(), control)
    for root in range(graph.size):
        if found[root]:
            continue
        found[root] = low[root] = next(clock)
        path, unplaced = [root], []
        while path:
            vertex = path[-1]
            if following[vertex] < offsets[vertex + 1]:
                other = neighbours[following[vertex]]
                following[vertex] += 1
                if found[other]:
                    low[vertex] = min(low[vertex], found[other])
                else:
                    found[other] = low[other] = next(clock)
                    path.append(other)
                    unplaced.append(other)
                continue
            next(ticks)
            path.pop()
            if path and low[vertex] < found[path[-1]]:
                low[path[-1]] = min(low[path[-1]], low[vertex])
            elif path:
                while unplaced and found[unplaced[-1]] >= found[vertex]:
                    block[unplaced.pop()] = count
                count += 1
    times = np.array(found)
    # An edge is in the part of the end that was found later.
    later = np.where(times[graph.tails] > times[graph.heads], graph.tails, graph.heads)
    return np.array(block)[later]


def _polling(items: Iterator, control: Control) -> Iterator:
    for count, item in enumerate(items):
        if not count % _VERTICES_BETWEEN_POLLS:
            control.poll()
        yield item
