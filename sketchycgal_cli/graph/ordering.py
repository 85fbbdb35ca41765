"""A graph renumbered and rescaled for the kernels."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.errors import InputError
from sketchycgal_cli.graph import weighing
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.graph.halo import GAP, NO_HALO, Border
from sketchycgal_cli.solver.sums import WHOLE, Sums
from sketchycgal_cli.solver.tall import stretches

# Within a window of vertices, equal degrees are put together, so that the slices of the matrix
# need little padding. A larger window would pad less, but cost locality.
_WINDOW = 128
_SORTED_AT_ONCE = 64 * _WINDOW
# Beyond these, a bound could overflow or underflow on its way to or from the solver's units.
_LEAST_SCALE, _MOST_SCALE = 1e-140, 1e140


@dataclass(frozen=True, eq=False, repr=False)
class OrderedGraph:
    """Vertex i of the input is vertex `position[i]` here, and neighbours have nearby numbers.

    The input's weights are `unit` times these, which are below 2 in size. `unit` is a power of
    two, so nothing is rounded, and single precision is safe for any scale of weights. The rows of
    `graph` are not sorted. On several ranks, each renumbers its own vertices, from 0.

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

    def relative(self, difference: float, value: float) -> float:
        """Return a `difference` as a gap at this `value`."""
        return difference / (self.gap_floor + abs(value - (self.origin or 0.0)))

    @cached_property
    def positive_weight(self) -> Fraction:
        """The sum of the positive weights of `graph`."""
        return weighing.positive_weight(self.graph)

    @cached_property
    def is_whole(self) -> bool:
        """Whether all of the input's weights are whole numbers."""
        return weighing.is_whole(self.graph, self.unit)


def locality_position(graph: Graph) -> np.ndarray:
    """Return a new number for each vertex, such that neighbours have nearby ones."""
    return _inverse(kernels.renumbering.locality_order(graph.offsets, graph.neighbours))


def _inverse(order: np.ndarray) -> np.ndarray:
    position = np.empty_like(order)
    position[order] = np.arange(len(order), dtype=np.int32)
    return position


def order_graph(graph: Graph) -> OrderedGraph:
    kernel, sums, halo = kernels.renumbering, graph.sums, NO_HALO
    if sums.ranks == 1:
        own, order = graph.neighbours, kernel.locality_order(graph.offsets, graph.neighbours)
    else:
        own, ghosts = _own_numbers(graph)
        order = kernel.locality_order(np.pad(graph.offsets, (0, GAP + len(ghosts)), "edge"), own)
        order = order[order < graph.size]
    degrees = np.diff(graph.offsets).astype(np.int32)[order]
    _sort_windows(order, degrees)
    offsets = np.zeros(graph.size + 1, np.int64)
    np.cumsum(degrees, out=offsets[1:])
    numbers = position = _inverse(order)
    neighbours = kernel.take_rows(graph.offsets, order, own)
    if sums.ranks > 1:
        halo = _border(graph, own, ghosts, position)
        numbers = np.append(position, np.arange(graph.size, halo.width, dtype=np.int32))
    kernel.relabel(neighbours, numbers)
    if graph.weights is None:
        return OrderedGraph(Graph(offsets, neighbours, None, sums, halo), position, 1.0, 1.0)

    weights = kernel.take_rows(graph.offsets, order, graph.weights)
    largest = checked_scale(weights, sums)
    exponent = math.frexp(largest)[1] - 1
    if weights.dtype == np.float32 and exponent > 0 and _underflows(weights, exponent):
        weights = weights.astype(np.float64)
    np.ldexp(weights, -exponent, out=weights)
    if weights.dtype == np.float64 and exponent > 0 and not weights.all():
        # An edge that is 1e324 times lighter than another still decides which cut is optimal.
        weights = np.where(weights == 0, np.copysign(math.ulp(0.0), weights), weights)
    ordered = Graph(offsets, neighbours, weights, sums, halo)
    return OrderedGraph(ordered, position, 2.0**exponent, largest)


def with_halo(graph: Graph) -> Graph:
    """Return a rank's rows as the kernels take them, in the order that they have."""
    if graph.sums.ranks == 1:
        return graph
    own, ghosts = _own_numbers(graph)
    halo = _border(graph, own, ghosts, np.arange(graph.size))
    return Graph(graph.offsets, own, graph.weights, graph.sums, halo)


def _border(graph: Graph, own: np.ndarray, ghosts: np.ndarray, position: np.ndarray) -> Border:
    border = Border(graph.sums, graph.starts, position, ghosts)
    crossing = graph.sums.count(np.count_nonzero(own >= graph.size))
    border.crossing_share = crossing / max(1, 2 * graph.edge_count)
    return border


def _own_numbers(graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    """Return a rank's neighbours as the rows of an extended array, and its ghosts."""
    numbers = graph.neighbours - np.int32(graph.first)
    outside = (numbers < 0) | (numbers >= graph.size)
    ghosts = np.unique(graph.neighbours[outside])
    for span in stretches(len(numbers), 1):
        places = np.searchsorted(ghosts, graph.neighbours[span][outside[span]])
        numbers[span][outside[span]] = graph.size + GAP + places
    return numbers, ghosts


def checked_scale(weights: np.ndarray, sums: Sums = WHOLE) -> float:
    """Return the size of the largest weight."""
    highest = sums.largest(float(weights.max(initial=0)))
    largest = max(highest, sums.largest(-float(weights.min(initial=0))))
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
    return any((np.abs(weights[span]) < least).any() for span in stretches(len(weights), 1))


def _sort_windows(order: np.ndarray, degrees: np.ndarray) -> None:
    for start in range(0, len(order), _SORTED_AT_ONCE):
        span = slice(start, start + _SORTED_AT_ONCE)
        # NumPy sorts 16-bit keys by radix: here the window's number, then the degree.
        keys = np.minimum(degrees[span], 2**10 - 1).astype(np.uint16)
        keys |= np.arange(len(keys), dtype=np.uint16) // _WINDOW << 10
        ranks = np.argsort(keys, kind="stable")
        order[span] = order[span][ranks]
        degrees[span] = degrees[span][ranks]
