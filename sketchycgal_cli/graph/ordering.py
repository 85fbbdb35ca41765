"""A graph renumbered and rescaled for the kernels."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.errors import InputError
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.solver.tall import stretches

# Within a window of vertices, equal degrees are put together, so that the slices of the matrix
# need little padding. A larger window would pad less, but cost locality.
_WINDOW = 128
_SORTED_AT_ONCE = 64 * _WINDOW
# Beyond these, a bound could overflow or underflow on its way to or from the solver's units.
_LEAST_SCALE, _MOST_SCALE = 1e-140, 1e140


@dataclass(frozen=True, eq=False)
class OrderedGraph:
    """Vertex i of the input is vertex `position[i]` here, and neighbours have nearby numbers.

    The input's weights are `unit` times these, which are below 2 in size. `unit` is a power of
    two, so nothing is rounded, and single precision is safe for any scale of weights. The rows of
    `graph` are not sorted.

    A graph that stands for an energy has an `origin`: the weight, in the input's units, of a cut
    whose energy would be 0. The gap is then relative to the distance from there.
    """

    graph: Graph
    position: np.ndarray
    unit: float
    largest_weight: float
    origin: float | None = None

    @property
    def gap_floor(self) -> float:
        """The u of gap = (bound - objective) / (u + |objective|), in the input's units."""
        return min(1.0, self.largest_weight)

    @cached_property
    def positive_weight(self) -> float:
        """The sum of the positive weights of `graph`."""
        weights = self.graph.weights
        if weights is None:
            return float(self.graph.edge_count)
        return float(weights[weights > 0].sum(dtype=float)) / 2


def locality_position(graph: Graph) -> np.ndarray:
    """Return a new number for each vertex, such that neighbours have nearby ones."""
    return _inverse(kernels.load("renumbering").locality_order(graph.offsets, graph.neighbours))


def _inverse(order: np.ndarray) -> np.ndarray:
    position = np.empty_like(order)
    position[order] = np.arange(len(order), dtype=np.int32)
    return position


def order_graph(graph: Graph) -> OrderedGraph:
    kernel = kernels.load("renumbering")
    order = kernel.locality_order(graph.offsets, graph.neighbours)
    degrees = np.diff(graph.offsets).astype(np.int32)[order]
    _sort_windows(order, degrees)
    offsets = np.zeros(graph.size + 1, np.int64)
    np.cumsum(degrees, out=offsets[1:])
    position = _inverse(order)
    neighbours = kernel.take_rows(graph.offsets, order, graph.neighbours)
    kernel.relabel(neighbours, position)
    if graph.weights is None:
        return OrderedGraph(Graph(offsets, neighbours, None), position, 1.0, 1.0)

    weights = kernel.take_rows(graph.offsets, order, graph.weights)
    largest = checked_scale(weights)
    exponent = math.frexp(largest)[1] - 1
    if weights.dtype == np.float32 and exponent > 0 and _underflows(weights, exponent):
        weights = weights.astype(np.float64)
    np.ldexp(weights, -exponent, out=weights)
    return OrderedGraph(Graph(offsets, neighbours, weights), position, 2.0**exponent, largest)


def checked_scale(weights: np.ndarray) -> float:
    """Return the size of the largest weight."""
    highest = float(weights.max())
    largest = max(highest, -float(weights.min()))
    if largest > _MOST_SCALE:
        cause = f"a weight has the size {largest:.3g}, above {_MOST_SCALE:g}"
    elif 0 < highest < _LEAST_SCALE:
        cause = f"the largest positive weight is {highest:.3g}, below {_LEAST_SCALE:g}"
    else:
        return largest
    raise InputError(f"{cause}: rescale the weights")


def _underflows(weights: np.ndarray, exponent: int) -> bool:
    """Whether a division by 2^`exponent` could round one of the `weights`."""
    least = math.ldexp(float(np.finfo(weights.dtype).tiny), exponent)
    return any(np.abs(weights[span]).min() < least for span in stretches(len(weights), 1))


def _sort_windows(order: np.ndarray, degrees: np.ndarray) -> None:
    for start in range(0, len(order), _SORTED_AT_ONCE):
        span = slice(start, start + _SORTED_AT_ONCE)
        # NumPy sorts 16-bit keys by radix: here the window's number, then the degree.
        keys = np.minimum(degrees[span], 2**10 - 1).astype(np.uint16)
        keys |= np.arange(len(keys), dtype=np.uint16) // _WINDOW << 10
        ranks = np.argsort(keys, kind="stable")
        order[span] = order[span][ranks]
        degrees[span] = degrees[span][ranks]
