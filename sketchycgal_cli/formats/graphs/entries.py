"""Matrix entries as a reader collects them, block by block, in as few bytes as hold them."""

from typing import TYPE_CHECKING

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs.reading import counted
from sketchycgal_cli.graph.adjacency import MAX_VERTICES, compact_weights
from sketchycgal_cli.machine import require_memory
from sketchycgal_cli.problems.maxcut.memory import solve_bytes
from sketchycgal_cli.solver.sums import WHOLE, Sums

if TYPE_CHECKING:
    from numpy.typing import DTypeLike


def require_room(vertices: int, edges: int, line: int | None = None, sums: Sums = WHOLE) -> None:
    """Refuse a graph that is empty, or of which this machine could not solve its share."""
    if vertices == 0:
        raise InputError("the graph has no vertices", line=line)
    graph = f"a graph of {counted(vertices, 'vertex', 'vertices')} and {counted(edges, 'edge')}"
    if sums.on_this_machine < sums.ranks:
        graph = f"the share of {counted(sums.on_this_machine, 'rank')} in {graph}"
    each = solve_bytes(vertices // sums.ranks, edges // sums.ranks)
    with sums.agreeing():
        require_memory(each, graph, sums.on_this_machine)
    if vertices > MAX_VERTICES:
        raise InputError(f"{vertices} vertices are over the limit of {MAX_VERTICES}", line=line)


class Column:
    """An array that grows at its end. Capacity costs nothing until it is written to."""

    def __init__(self, dtype: "DTypeLike", capacity: int = 0) -> None:
        self._data = np.empty(capacity, dtype)
        self._size = 0

    def append(self, values: np.ndarray) -> None:
        end = self._size + len(values)
        if end > len(self._data):
            require_memory(3 * end * self._data.itemsize, "the list of edges")
            self._move(self._data.dtype, 2 * end)
        self._data[self._size : end] = values
        self._size = end

    def widen(self, dtype: np.dtype) -> None:
        if dtype.itemsize > self._data.itemsize:
            self._move(dtype, len(self._data))

    def take(self) -> np.ndarray:
        """Hand over the values, so that the caller alone decides when they are freed."""
        values, self._data = self._data[: self._size], np.empty(0, self._data.dtype)
        self._size = 0
        return values

    def _move(self, dtype: np.dtype, capacity: int) -> None:
        data = np.empty(capacity, dtype)
        data[: self._size] = self._data[: self._size]
        self._data = data


class WeightColumn:
    """Weights in a graph's compact form: none while all are 1, then float32, then float64."""

    def __init__(self, capacity: int = 0) -> None:
        self._capacity = capacity
        self._leading_ones = 0
        self._column: Column | None = None

    def append(self, weights: np.ndarray) -> None:
        compact = compact_weights(weights)
        if compact is not None:
            if self._column is None:
                self._column = Column(compact.dtype, self._capacity)
                self._column.append(np.broadcast_to(1, self._leading_ones))
            self._column.widen(compact.dtype)
        if self._column is None:
            self._leading_ones += len(weights)
        else:
            self._column.append(weights if compact is None else compact)

    def take(self) -> np.ndarray | None:
        return None if self._column is None else self._column.take()


class Dropped:
    """A tally of the entries that never change a cut."""

    def __init__(self) -> None:
        self.loops = 0
        self.weighted_loops = 0
        self.loop_weight = 0.0
        self.zeros = 0

    def keep(
        self, rows: np.ndarray, columns: np.ndarray, weights: np.ndarray | None
    ) -> np.ndarray | slice:
        """Count the self-loops and zero weights, and return an index of the other entries."""
        useless = rows == columns
        loops = int(np.count_nonzero(useless))
        self.loops += loops
        if weights is not None:
            diagonal = weights[useless] if loops else weights[:0]
            self.weighted_loops += int(np.count_nonzero(diagonal))
            with np.errstate(over="ignore", invalid="ignore"):
                self.loop_weight += float(diagonal.sum())
            useless |= weights == 0
        dropped = int(np.count_nonzero(useless))
        self.zeros += dropped - loops
        return ~useless if dropped else slice(None)

    def complete(self, sums: Sums) -> None:
        """Count the other ranks' entries too."""
        tallies = sums.each(vars(self))
        vars(self).update({name: sum(each[name] for each in tallies) for name in vars(self)})

    def warnings(self) -> list[str]:
        tallies = [
            (self.loops, "self-loop", None),
            (self.zeros, "entry of weight zero", "entries of weight zero"),
        ]
        return [f"dropped {counted(*tally)}" for tally in tallies if tally[0]]

    def diagonal_warnings(self) -> list[str]:
        """QUBO and Ising files are lists of triples too, with their linear terms as self-loops."""
        if not self.weighted_loops:
            return []
        return [
            "the diagonal has weights, which no cut counts: if the entries are QUBO or Ising "
            "terms, use 'sketchycgal qubo'"
        ]


class Entries:
    """Pairs of vertices, numbered from 0, with their weights if the input has any."""

    def __init__(self, capacity: int = 0, sums: Sums = WHOLE) -> None:
        self.sums = sums
        self.rows = Column(np.int32, capacity)
        self.columns = Column(np.int32, capacity)
        self.weights = WeightColumn(capacity)
        self.weighted = False
        self.listed = 0
        self.dropped = Dropped()

    def add(self, rows: np.ndarray, columns: np.ndarray, weights: np.ndarray | None) -> None:
        self.listed += len(rows)
        kept = self.dropped.keep(rows, columns, weights)
        self.rows.append(rows[kept])
        self.columns.append(columns[kept])
        if weights is not None:
            self.weighted = True
            self.weights.append(weights[kept])
