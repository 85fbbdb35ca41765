"""A feasible point V V^T, improved one row of V at a time."""

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.problems.maxcut import tuning
from sketchycgal_cli.problems.maxcut.rounding import dual_estimates
from sketchycgal_cli.solver.control import Snapshot
from sketchycgal_cli.solver.factorization import Factorization
from sketchycgal_cli.solver.tall import orthonormalize, stretches

# The kernel takes rows in groups of this many bytes, so a rank in between costs the same.
_GROUP_BYTES = 32


class Factor:
    """Unit rows. The columns of `rows` past `rank` are padding, and stay zero."""

    def __init__(self, graph: Graph, dtype: np.dtype) -> None:
        self._graph = graph
        self._kernel = kernels.refinement
        self._prepared = self._kernel.prepare(
            graph.offsets, graph.neighbours, graph.weights_as(dtype)
        )
        self.rows = np.zeros((graph.size, 0), dtype)
        self.earlier = self.rows
        self.rank = 0

    def padded(self, rank: int) -> int:
        """Return the largest rank that costs as much as `rank`."""
        group = _GROUP_BYTES // self.rows.itemsize
        return -(-rank // group) * group

    def widen(self, rank: int) -> np.ndarray:
        """Raise the rank, and return the new columns to fill in before `normalize`."""
        width = self.padded(rank)
        if width > self.rows.shape[1]:
            rows = _aligned_zeros((len(self.rows), width), self.rows.dtype)
            rows[:, : self.rank] = self.rows[:, : self.rank]
            self.rows = rows
        first, self.rank = self.rank, rank
        return self.rows[:, first:rank]

    def normalize(self) -> None:
        for span in stretches(*self.rows.shape):
            rows = self.rows[span]
            lengths = np.sqrt(np.einsum("ij,ij->i", rows, rows))
            lost = lengths < 1e-15
            rows[lost, 0] = lengths[lost] = 1
            rows /= lengths[:, None]

    def sweep(self, first: int, count: int) -> None:
        """Take the `count` sweeps that follow sweep number `first`.

        Over-relaxed sweeps come first, and are the fastest on most graphs. Where triangles
        frustrate them they circle the optimum instead. So later sweeps go forth and back without
        it, which is a symmetric iteration, and each pair is extrapolated as in Nesterov's method.
        """
        relaxed = np.arange(first, min(first + count, tuning.OVER_RELAXED_SWEEPS)) + 1
        momenta = np.maximum(1 - tuning.DAMPING / relaxed, tuning.LEAST_MOMENTUM)
        self._kernel.sweep(self._prepared, self.rows, momenta, False)
        for number in range(first + len(relaxed), first + count):
            pair, backwards = divmod(number - tuning.OVER_RELAXED_SWEEPS, 2)
            if self.earlier.shape != self.rows.shape:
                self.earlier = self.rows.copy()
            if not backwards:
                self._kernel.extrapolate(self.rows, self.earlier, pair / (pair + 3))
            self._kernel.sweep(self._prepared, self.rows, np.zeros(1), bool(backwards))

    def dual_estimates(self) -> np.ndarray:
        return dual_estimates(self._graph, self.rows, np.ones(self.rows.shape[1]))

    def least_eigenvalue_share(self) -> float:
        """Return the smallest eigenvalue of V^T V over their mean: near 0 if a column is spare."""
        blocks = (self.rows[span, : self.rank] for span in stretches(*self.rows.shape))
        gram = sum((block.T @ block).astype(float) for block in blocks)
        return float(np.linalg.eigvalsh(gram)[0]) * self.rank / len(self.rows)

    def snapshot(self) -> Snapshot:
        return {"rows": self.rows, "earlier_rows": self.earlier, "rank": np.array(self.rank)}

    def restore(self, snapshot: Snapshot) -> None:
        rows, rank = snapshot["rows"], int(snapshot["rank"])
        if rows.dtype == self.rows.dtype:
            self.rows, self.earlier, self.rank = rows, snapshot["earlier_rows"], rank
            return
        # Another tolerance chose the precision.
        self.widen(rank)[:] = rows[:, :rank]
        self.normalize()

    def factorize(self) -> Factorization:
        U = self.rows[:, : self.rank].copy()
        return Factorization(U, orthonormalize(U) ** 2, float(len(U)))


def _aligned_zeros(shape: tuple[int, int], dtype: np.dtype) -> np.ndarray:
    """Start on a cache line, so that no row straddles more lines than it must."""
    length = shape[0] * shape[1] * dtype.itemsize
    buffer = np.zeros(length + 64, np.uint8)
    start = -buffer.ctypes.data % 64
    return buffer[start : start + length].view(dtype).reshape(shape)
