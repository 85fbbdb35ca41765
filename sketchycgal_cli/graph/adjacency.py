"""A weighted, undirected graph as plain arrays."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sketchycgal_cli.graph.halo import NO_HALO, Halo
from sketchycgal_cli.outward import exact_sum
from sketchycgal_cli.solver.sums import WHOLE, Sums

if TYPE_CHECKING:
    from numpy.typing import DTypeLike

MAX_VERTICES = 2**31 - 64
# A total under this share of the largest weight may be mostly roundoff, so it is summed exactly.
_CANCELLED = 1e-6
_HASH_BLOCK = 1 << 20


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """A symmetric adjacency matrix in compressed rows, in one canonical form.

    Every edge stands in both its rows. Rows are sorted and hold no repeat, self-loop or zero.
    `offsets` is int64 and `neighbours` int32. `weights` is None if every weight is 1, else
    float32 if that holds every weight exactly, else float64 (see `compact_weights`). So equal
    graphs have equal arrays, whatever file they came from.

    With `sums` of several ranks, these are the `size` rows of one, and the counts and the digest
    are of the whole graph. Neighbours have their numbers in the whole, unless there is a `halo`.
    """

    offsets: np.ndarray
    neighbours: np.ndarray
    weights: np.ndarray | None
    sums: Sums = WHOLE
    halo: Halo = NO_HALO

    @property
    def size(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def starts(self) -> np.ndarray:
        """The first vertex of each rank, and then the count of all."""
        return self.sums.starts(self.size)

    @property
    def first(self) -> int:
        return int(self.starts[self.sums.rank])

    @property
    def vertex_count(self) -> int:
        return int(self.starts[-1])

    @cached_property
    def edge_count(self) -> int:
        return self.sums.count(len(self.neighbours)) // 2

    @cached_property
    def total_weight(self) -> float:
        if self.weights is None:
            return float(self.edge_count)
        total = self.sums.total(float(self.weights.sum(dtype=np.float64)))
        largest = self.sums.largest(
            float(max(self.weights.max(initial=0), -self.weights.min(initial=0)))
        )
        if abs(total) < _CANCELLED * largest:
            return float(sum(self.sums.each(exact_sum(self.weights))) / 2)
        return total / 2

    @cached_property
    def digest(self) -> str:
        """A SHA-256 of the graph itself, the same from whatever format it was read."""
        earlier = self.sums.before(len(self.neighbours))
        offsets = self.offsets[1:] + earlier if self.sums.rank else self.offsets
        weights = np.empty(0) if self.weights is None else self.weights
        return self.sums.on_first(_digest, offsets, self.neighbours, weights)

    def entry_rows(self) -> np.ndarray:
        """Return the row in which each of the `neighbours` stands."""
        return np.repeat(np.arange(self.size, dtype=np.int32), np.diff(self.offsets))

    def weights_as(self, dtype: "DTypeLike") -> np.ndarray:
        """Return the weights as an array, which the caller must not change."""
        if self.weights is None:
            return np.ones(len(self.neighbours), dtype)
        return self.weights.astype(dtype, copy=False)


def _digest(*arrays: np.ndarray) -> str:
    digest = hashlib.sha256()
    for array, layout in zip(arrays, ("<i8", "<i4", "<f8"), strict=True):
        for start in range(0, len(array), _HASH_BLOCK):
            digest.update(array[start : start + _HASH_BLOCK].astype(layout).tobytes())
    return digest.hexdigest()


def common_weights(weights: np.ndarray | None, count: int, sums: Sums) -> np.ndarray | None:
    """Return a rank's `count` weights in the widest of the three forms that any rank needs."""
    if not (width := sums.most(0 if weights is None else weights.itemsize)):
        return None
    return np.ones(count, f"f{width}") if weights is None else np.asarray(weights, f"f{width}")


def compact_weights(weights: np.ndarray) -> np.ndarray | None:
    """Return the smallest of a graph's three forms of `weights` that loses nothing."""
    if np.all(weights == 1):
        return None
    with np.errstate(over="ignore"):
        single = weights.astype(np.float32, copy=False)
    return single if np.array_equal(single, weights) else weights.astype(np.float64, copy=False)
