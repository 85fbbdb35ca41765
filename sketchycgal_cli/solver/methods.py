"""The storage that each method plugs into the loop."""

from sketchycgal_cli.machine import require_memory
from sketchycgal_cli.solver.probes import GaussianProbe
from sketchycgal_cli.solver.problem import ScaledProblem
from sketchycgal_cli.solver.settings import Settings
from sketchycgal_cli.solver.sketch import NystromSketch
from sketchycgal_cli.solver.storage import Storage


def storage_for(problem: ScaledProblem, settings: Settings) -> Storage:
    size, dtype = problem.size, problem.loop_dtype
    rank = min(settings.sketch_rank, size)
    require_memory(2.25 * size * rank * dtype.itemsize, f"a sketch of rank {rank:,}")
    probe = GaussianProbe(size, rank, dtype, settings.seed, exact=settings.as_printed)
    return NystromSketch(size, rank, dtype, probe)
