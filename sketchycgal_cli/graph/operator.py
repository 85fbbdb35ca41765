"""The operator coupling * S W S + diag(diagonal), with S = diag(metric)^(1/2), on the kernels."""

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.machine import threads_for
from sketchycgal_cli.solver import scratch
from sketchycgal_cli.solver.operators import Operator, Recurrence
from sketchycgal_cli.solver.sums import inner


class ScaledAdjacency:
    """S W S. The kernels work on S v instead of v, so that W stays unrounded and ones implicit."""

    def __init__(self, graph: Graph, metric: np.ndarray, threads: int | None) -> None:
        self.kernel = kernels.sparse
        self.size, self.sums, self.halo = graph.size, graph.sums, graph.halo
        self.entries = graph.sums.most(graph.size + len(graph.neighbours))
        threads = threads_for(self.entries, threads)
        self.matrix = self.kernel.Matrix(graph.offsets, graph.neighbours, graph.weights, threads)
        self.metric = np.ones(self.matrix.padded, np.float32)
        self.metric[: self.size] = metric
        self._single_root = np.sqrt(self.metric[: self.size])

    def root(self, dtype: np.dtype) -> np.ndarray:
        """Return the diagonal of S."""
        if dtype == np.float32:
            return self._single_root
        return np.sqrt(self.metric[: self.size], dtype=dtype)

    def apply(self, vector: np.ndarray) -> np.ndarray:
        return self.root(vector.dtype) * self._scale_and_multiply(vector)[1, : self.size]

    def quadratic_form(self, vector: np.ndarray) -> float:
        """Return this rank's part of it."""
        return inner(*self._scale_and_multiply(vector))

    def _scale_and_multiply(self, vector: np.ndarray) -> np.ndarray:
        """Return the padded rows S v and W S v."""
        pair = self.scaled_pair(vector)
        self.halo.refresh(pair[0])
        self.kernel.multiply(self.matrix, *pair)
        return pair[:, : self.matrix.padded]

    def scaled_pair(self, vector: np.ndarray) -> np.ndarray:
        """Return two padded or extended rows: S v, and one that is not yet set."""
        width = max(self.matrix.padded, self.halo.width)
        pair = scratch.empty(2 * width, vector.dtype).reshape(2, -1)
        np.multiply(self.root(vector.dtype), vector, out=pair[0, : self.size])
        pair[0, self.size :] = 0
        return pair


class FusedOperator(Operator):
    """`diagonal` is padded like the adjacency's vectors, and its type sets the precision."""

    def __init__(self, adjacency: ScaledAdjacency, coupling: float, diagonal: np.ndarray) -> None:
        size = adjacency.size
        super().__init__(
            lambda vector: coupling * adjacency.apply(vector) + diagonal[:size] * vector,
            size,
            diagonal.dtype,
            adjacency.entries,
            adjacency.sums,
        )
        self.adjacency = adjacency
        self.coupling = coupling
        self.diagonal = diagonal
        self.basis_width = len(diagonal)
        # Three digits of each basis vector give a Rayleigh quotient that is good to six.
        self.basis_dtype = np.dtype(np.uint16) if self.dtype == np.float32 else self.dtype

    def recurrence(self, start: np.ndarray) -> Recurrence:
        return _FusedRecurrence(self, start)


class _FusedRecurrence(Recurrence):
    operator: FusedOperator

    def __init__(self, operator: FusedOperator, start: np.ndarray) -> None:
        super().__init__(operator, operator.sums.length_of(start))
        self._vectors = operator.adjacency.scaled_pair(start)
        self._vectors[1] = 0

    def _steps(self, count: int, basis: np.ndarray | None) -> int:
        operator, adjacency = self.operator, self.operator.adjacency
        taken = adjacency.kernel.lanczos_steps(
            adjacency.matrix,
            operator.coupling,
            adjacency.metric,
            operator.diagonal,
            self._vectors,
            self._alphas,
            self._norms,
            self.length,
            count,
            basis,
            self._breakdown,
            adjacency.halo if adjacency.sums.ranks > 1 else None,
        )
        operator.products += taken
        return taken

    def combine(self, basis: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        operator, adjacency = self.operator, self.operator.adjacency
        padded = scratch.empty(operator.basis_width, operator.dtype)
        adjacency.kernel.combine(adjacency.matrix, basis, coefficients, adjacency.metric, padded)
        return padded[: operator.size]
