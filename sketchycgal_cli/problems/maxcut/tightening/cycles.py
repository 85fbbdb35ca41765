"""A graph's numbered edges, and a pool of odd-cycle inequalities on them with their multipliers.

`kernels/twins/cycles.py` says how cycles are stored. As no cut makes a slack negative, the weight
of a cut x is at most w x + m slacks(x) for any m >= 0. That is `offset` + w' x, for new weights w'.
"""

from dataclasses import dataclass, field

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.graph.summing import pair_keys

_EPSILON = 2.0**-52
_MIXERS = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9], np.uint64)


class Edges:
    """Edge e joins `tails[e]` < `heads[e]`. Entry k of the `graph`'s rows is edge `numbers[k]`."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        rows = graph.entry_rows()
        upper = rows < graph.neighbours
        self.tails, self.heads = rows[upper], graph.neighbours[upper]
        self.weights = graph.weights_as(float)[upper]
        self.numbers = np.empty(len(rows), np.int32)
        self.numbers[upper] = np.arange(len(self.tails), dtype=np.int32)
        lower = np.flatnonzero(~upper)
        lower = lower[np.argsort(pair_keys(graph.size, rows[lower], graph.neighbours[lower]))]
        self.numbers[lower] = np.argsort(pair_keys(graph.size, self.tails, self.heads))

    def __len__(self) -> int:
        return len(self.tails)

    def cut_by(self, sides: np.ndarray) -> np.ndarray:
        return sides[self.tails] ^ sides[self.heads]

    def weighing(self, weights: np.ndarray) -> Graph:
        """Return the graph with other weights, which may be zero."""
        return Graph(self.graph.offsets, self.graph.neighbours, weights[self.numbers])


def all_pairs(graph: Graph) -> Graph:
    """Return the graph with an edge of weight 0 for each pair that has none."""
    size = graph.size
    dense, apart = np.zeros((size, size)), ~np.eye(size, dtype=bool)
    dense[graph.entry_rows(), graph.neighbours] = graph.weights_as(float)
    offsets = np.arange(size + 1, dtype=np.int64) * (size - 1)
    return Graph(offsets, np.nonzero(apart)[1].astype(np.int32), dense[apart])


def pair_numbers(size: int, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """Return the numbers that these pairs have as `Edges` of `all_pairs`."""
    low, high = np.minimum(tails, heads), np.maximum(tails, heads)
    return (low * (2 * size - low - 3) // 2 + high - 1).astype(np.int32)


@dataclass(frozen=True, eq=False)
class Cycles:
    starts: np.ndarray = field(default_factory=lambda: np.zeros(1, np.int64))
    steps: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int32))
    multipliers: np.ndarray = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def found(cls, starts: np.ndarray, steps: np.ndarray) -> "Cycles":
        return cls(starts, steps, np.zeros(len(starts) - 1))

    @classmethod
    def joined(cls, *parts: "Cycles") -> "Cycles":
        return cls(
            np.cumsum(np.concatenate([[0], *(part.lengths for part in parts)])),
            np.concatenate([part.steps for part in parts]),
            np.concatenate([part.multipliers for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.multipliers)

    @property
    def lengths(self) -> np.ndarray:
        return np.diff(self.starts)

    def where(self, chosen: np.ndarray) -> "Cycles":
        lengths = self.lengths
        steps = self.steps[np.repeat(chosen, lengths)]
        return Cycles(np.append(0, np.cumsum(lengths[chosen])), steps, self.multipliers[chosen])

    def with_new(self, new: "Cycles", most_steps: int) -> "Cycles":
        """Add those that are not here yet, the first ones first, up to `most_steps` in all."""
        first = np.unique(np.append(self._hashes(), new._hashes()), return_index=True)[1]
        fresh = np.bincount(first, minlength=len(self) + len(new))[len(self) :] > 0
        fresh &= np.cumsum(new.lengths * fresh) <= most_steps - len(self.steps)
        return Cycles.joined(self, new.where(fresh))

    def _hashes(self) -> np.ndarray:
        """They ignore where a cycle begins. A collision only loses an inequality."""
        mixed = self.steps.astype(np.uint64) * _MIXERS[0]
        mixed ^= mixed >> np.uint64(29)
        mixed *= _MIXERS[1]
        mixed ^= mixed >> np.uint64(32)
        return np.add.reduceat(mixed, self.starts[:-1])

    def slacks(self, values: np.ndarray) -> np.ndarray:
        return kernels.cycles.slacks(self.starts, self.steps, values)

    def reweighted(self, weights: np.ndarray, multipliers: np.ndarray | None = None) -> np.ndarray:
        weights, own = weights.copy(), self.multipliers if multipliers is None else multipliers
        kernels.cycles.reweigh(self.starts, self.steps, own, weights)
        return weights

    def offset(self, weights: np.ndarray) -> float:
        """Return m slacks(0), and as much more as roundoff can take from a bound that adds to it.

        A new weight is a sum of a term for each cycle on its edge, and the other sums are pairwise.
        """
        crowd = np.bincount(self.steps >> 1).max(initial=0)
        terms = np.abs(weights).sum() + (self.multipliers * self.lengths).sum()
        plain = (self.multipliers * self.slacks(np.zeros(len(weights)))).sum()
        return float(plain + _EPSILON * (crowd + 256) * terms)

    def edges_before(self) -> np.ndarray:
        """Return the edge of the step before each step."""
        before = np.roll(self.steps, 1)
        before[self.starts[:-1]] = self.steps[self.starts[1:] - 1]
        return before >> 1

    def vertices(self, edges: Edges) -> np.ndarray:
        """Return the vertex from which each step leaves."""
        numbers, before = self.steps >> 1, self.edges_before()
        tails = edges.tails[numbers]
        shared = (tails == edges.tails[before]) | (tails == edges.heads[before])
        return np.where(shared, tails, edges.heads[numbers])
