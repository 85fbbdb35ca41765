"""The storage that each of the CGAL methods plugs into the loop."""

import functools
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from sketchycgal_cli.machine import require_memory
from sketchycgal_cli.solver.control import Snapshot
from sketchycgal_cli.solver.factorization import Factorization
from sketchycgal_cli.solver.probes import GaussianProbe, Probe, TensorProbe
from sketchycgal_cli.solver.problem import Sdp
from sketchycgal_cli.solver.settings import Settings
from sketchycgal_cli.solver.sketch import NystromSketch


class Storage(Protocol):
    """The matrix X, which starts at zero, in the input's units."""

    def update(self, eta: float, weight: float, vectors: Sequence[np.ndarray]) -> None:
        """Replace X by (1 - eta) X + eta * weight * sum(v v*)."""

    def factorize(self) -> Factorization:
        """Return the leading part of X. Updates may go on afterwards."""

    def snapshot(self) -> Snapshot: ...

    def restore(self, snapshot: Snapshot) -> None: ...


def storage_for(problem: Sdp, settings: Settings) -> Storage:
    size, rank = problem.size, min(settings.sketch_rank, problem.size)
    dtype = problem.dtype if settings.method in ("cgal", "thincgal") else problem.loop_dtype
    atom_rank = problem.domain.atom_rank
    require_memory(*storage_bytes(size, dtype, settings, atom_rank))
    if settings.method == "cgal":
        from sketchycgal_cli.solver.dense import DenseStorage

        return DenseStorage(size, rank, dtype, settings.seed)
    if settings.method == "thincgal":
        from sketchycgal_cli.solver.thin import ThinStorage

        return ThinStorage(size, rank, dtype, min(size, settings.max_iterations * atom_rank))
    draw = functools.partial(_probe, problem, rank, settings)
    return NystromSketch(size, rank, dtype, draw, problem.sums)


def storage_bytes(
    size: int, dtype: np.dtype, settings: Settings, atom_rank: int = 1
) -> tuple[float, str]:
    """Return the memory that the method's storage needs, and its name in a refusal."""
    rank, limit = min(settings.sketch_rank, size), settings.max_iterations
    if settings.method == "cgal":
        from sketchycgal_cli.solver.dense import dense_bytes

        what = f"the method cgal, which stores a {size:,} x {size:,} matrix,"
        return dense_bytes(size, rank, dtype), what
    if settings.method == "thincgal":
        from sketchycgal_cli.solver.thin import thin_bytes

        most_rank = min(size, limit * atom_rank)
        what = f"the method thincgal, whose rank can reach {most_rank:,} in {limit:,} iterations,"
        return thin_bytes(size, most_rank, dtype) + 2 * size * rank * dtype.itemsize, what
    return 2.25 * size * rank * dtype.itemsize, f"a sketch of rank {rank:,}"


def _probe(problem: Sdp, rank: int, settings: Settings, dtype: np.dtype) -> Probe:
    size, exact = problem.size, not settings.choices.economize
    # A nearly square test matrix has nothing to save, and must be orthonormalized.
    if settings.test_matrix == "structured" and problem.total_size >= 4 * rank:
        return TensorProbe(size, rank, dtype, settings.seed)
    return GaussianProbe(size, rank, dtype, settings.seed, exact=exact, sums=problem.sums)
