"""The storage that each of the CGAL methods plugs into the loop."""

import functools

import numpy as np

from sketchycgal_cli.machine import require_memory
from sketchycgal_cli.solver.probes import GaussianProbe, Probe, TensorProbe
from sketchycgal_cli.solver.problem import Sdp
from sketchycgal_cli.solver.settings import Settings
from sketchycgal_cli.solver.sketch import NystromSketch
from sketchycgal_cli.solver.storage import Storage


def storage_for(problem: Sdp, settings: Settings) -> Storage:
    size, dtype = problem.size, problem.loop_dtype
    rank = min(settings.sketch_rank, size)
    if settings.method == "cgal":
        return _dense_storage(problem, rank, settings)
    if settings.method == "thincgal":
        return _thin_storage(problem, rank, settings)
    require_memory(2.25 * size * rank * dtype.itemsize, f"a sketch of rank {rank:,}")
    draw = functools.partial(_probe, problem, rank, settings)
    return NystromSketch(size, rank, dtype, draw, problem.sums)


def _probe(problem: Sdp, rank: int, settings: Settings, dtype: np.dtype) -> Probe:
    size, exact = problem.size, not settings.choices.economize
    # A nearly square test matrix has nothing to save, and must be orthonormalized.
    if settings.test_matrix == "structured" and problem.total_size >= 4 * rank:
        return TensorProbe(size, rank, dtype, settings.seed)
    return GaussianProbe(size, rank, dtype, settings.seed, exact=exact, sums=problem.sums)


def _dense_storage(problem: Sdp, rank: int, settings: Settings) -> Storage:
    from sketchycgal_cli.solver.dense import DenseStorage, dense_bytes

    size, dtype = problem.size, problem.dtype
    what = f"the method cgal, which stores a {size:,} x {size:,} matrix,"
    require_memory(dense_bytes(size, rank, dtype), what)
    return DenseStorage(size, rank, dtype, settings.seed)


def _thin_storage(problem: Sdp, rank: int, settings: Settings) -> Storage:
    from sketchycgal_cli.solver.thin import ThinStorage, thin_bytes

    size, dtype, limit = problem.size, problem.dtype, settings.max_iterations
    most_rank = min(size, limit * problem.domain.atom_rank)
    what = f"the method thincgal, whose rank can reach {most_rank:,} in {limit:,} iterations,"
    require_memory(thin_bytes(size, most_rank, dtype) + 2 * size * rank * dtype.itemsize, what)
    return ThinStorage(size, rank, dtype, most_rank)
