"""Odd-cycle inequalities: their search, their slacks and their multipliers.

Edge e has a value x_e between 0 and 1, which for a cut is 1 if it is cut. Cycle c has the int32
`steps[starts[c] : starts[c + 1]]`, in order. A step is 2 e + 1 for an edge of the cycle's odd
subset, and has the length 1 - x_e. Any other is 2 e, of length x_e. Under a cut, every cycle has a
length of 1 or more. Work is counted in about what a compiled loop spends on a step.
"""

import heapq
from collections.abc import Iterator
from itertools import islice

import numpy as np
import scipy.sparse
import scipy.sparse.csgraph

# What these loops cost, as multiples of the compiled ones.
_SEARCH_COST = 40
_ASCENT_COST = 16


class Separator:
    """`edges` has the number of the edge at each entry of the rows."""

    def __init__(
        self, offsets: np.ndarray, neighbours: np.ndarray, edges: np.ndarray, threads: int
    ) -> None:
        self._offsets, self._neighbours, self._edges = offsets, neighbours, edges
        self._visits = 0

    def search(
        self,
        values: np.ndarray,
        sources: np.ndarray,
        reach: int,
        each: int,
        longest: float,
        toll: float,
    ) -> tuple[np.ndarray, np.ndarray, int]:
        """Return the starts and steps of simple cycles shorter than `longest`, and the visits.

        Up to `each` pass through each of the `sources`. A tree of shortest paths grows from there
        for at most `reach` visits to an edge, and a cycle is two of its paths and one more edge.
        For the tree alone each step is longer by `toll`, which favours cycles of few steps.
        """
        self._visits = 0
        cycles = [
            cycle
            for root in sources.tolist()
            for cycle in islice(self._through(root, values, reach, longest, toll), each)
        ]
        steps = np.array([step for cycle in cycles for step in cycle], np.int32)
        return np.cumsum([0, *map(len, cycles)]), steps, _SEARCH_COST * self._visits

    def _through(
        self, root: int, values: np.ndarray, reach: int, longest: float, toll: float
    ) -> Iterator[list[int]]:
        settled: dict[int, tuple[float, list[int]]] = {}
        waiting: list[tuple[float, int, float, list[int]]] = [(0.0, root, 0.0, [])]
        last = self._visits + reach
        while waiting and self._visits < last:
            _, vertex, length, path = heapq.heappop(waiting)
            if vertex in settled:
                continue
            settled[vertex] = length, path
            row = slice(*self._offsets[vertex : vertex + 2])
            others, edges = self._neighbours[row][: last - self._visits], self._edges[row]
            self._visits += len(others)
            columns = others.tolist(), edges.tolist(), values[edges].tolist()
            for other, edge, value in zip(*columns, strict=False):
                if other not in settled:
                    farther = length + min(value, 1 - value)
                    if 2 * farther < longest:
                        extended = [*path, 2 * edge + (value > 0.5)]
                        entry = farther + toll * len(extended), other, farther, extended
                        heapq.heappush(waiting, entry)
                    continue
                rest, back = settled[other]
                odd = 1 - (sum(path) + sum(back)) % 2
                simple = path[:1] != back[:1] and path[-1] // 2 != edge
                if simple and length + rest + abs(odd - value) < longest:
                    yield [*path, 2 * edge + odd, *reversed(back)]


def triangles(matrix: np.ndarray, threads: int) -> tuple[np.ndarray, np.ndarray]:
    """For each i < j of a float32 X of up to 4,096 rows, find about the worst third vertex k.

    Return max(|X_ik + X_jk| - X_ij, |X_ik - X_jk| + X_ij) - 1, which no cut makes positive, and k.
    """
    excess, thirds = np.zeros_like(matrix), np.zeros(matrix.shape, np.int32)
    for row, first in enumerate(matrix):
        own, seconds = first[row + 1 :, None], matrix[row + 1 :]
        sums = np.maximum(np.abs(first + seconds) - own, np.abs(first - seconds) + own)
        excess[row, row + 1 :], thirds[row, row + 1 :] = sums.max(axis=1) - 1, sums.argmax(axis=1)
    return excess, thirds


def slacks(starts: np.ndarray, steps: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return each cycle's length less 1."""
    odd = steps & 1
    return np.add.reduceat(odd + (1 - 2 * odd) * values[steps >> 1], starts[:-1]) - 1


def reweigh(
    starts: np.ndarray, steps: np.ndarray, multipliers: np.ndarray, weights: np.ndarray
) -> None:
    """Add to the `weights` the gradient of the slacks' sum, weighted by the `multipliers`."""
    signed = (1 - 2 * (steps & 1)) * np.repeat(multipliers, np.diff(starts))
    weights += np.bincount(steps >> 1, signed, len(weights))


def ascend(
    starts: np.ndarray,
    steps: np.ndarray,
    multipliers: np.ndarray,
    values: np.ndarray,
    pushed: np.ndarray,
    length: float,
    sweeps: int,
) -> int:
    """Take `sweeps` inexact proximal steps on the linear program, in place. Return the work.

    `pushed` is `values` plus `length` times the reweighted weights, and stays so. A step moves the
    multipliers, none below 0, towards those under which `pushed`, clipped to [0, 1], meets every
    inequality. That then becomes the `values`. The compiled loop moves one multiplier at a time.
    """
    crowds = np.add.reduceat(np.bincount(steps >> 1)[steps >> 1], starts[:-1])
    for _ in range(sweeps):
        slack = slacks(starts, steps, pushed.clip(0, 1))
        change = np.maximum(-slack / (length * crowds), -multipliers)
        multipliers += change
        reweigh(starts, steps, length * change, pushed)
        moved = pushed.clip(0, 1)
        pushed += moved - values
        values[:] = moved
    return _ASCENT_COST * sweeps * (len(steps) + len(values) // 2)


def forest_sides(size: int, tails: np.ndarray, heads: np.ndarray, apart: np.ndarray) -> np.ndarray:
    """Return uint8 sides that cut each edge or not, as `apart` says, unless earlier ones decide."""
    ranks = scipy.sparse.coo_matrix((np.arange(1.0, len(tails) + 1), (tails, heads)), (size, size))
    chosen = scipy.sparse.csgraph.minimum_spanning_tree(ranks).data.astype(int) - 1
    # Vertex v + size is the opposite of v, so a tree becomes two components.
    ends = np.append(tails[chosen], tails[chosen] + size)
    shifts = size * np.append(apart[chosen], 1 - apart[chosen]).astype(int)
    links = np.ones(len(ends)), (ends, np.tile(heads[chosen], 2) + shifts)
    doubled = scipy.sparse.coo_matrix(links, (2 * size, 2 * size))
    labels = scipy.sparse.csgraph.connected_components(doubled, directed=False)[1]
    return (labels[:size] > labels[size:]).astype(np.uint8)
