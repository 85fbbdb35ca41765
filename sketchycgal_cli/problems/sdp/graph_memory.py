"""The memory that the relaxation of a graph problem needs, known before any of it is built."""

import bisect
from typing import NamedTuple

import numpy as np

from sketchycgal_cli.machine import require_memory, usable_memory
from sketchycgal_cli.solver.lowrank import tuning
from sketchycgal_cli.solver.settings import HybridSettings
from sketchycgal_cli.solver.storage import storage_bytes

# These are peaks that were measured on random graphs of up to 1e6 vertices or edges, at ranks of 4
# to 48.
_FIXED_BYTES = 64 * 2**20
# A large table of matrices loads SciPy, and `ulimit -v` counts all that it maps.
_SCIPY_BYTES = 112 * 2**20
# For each entry of the factor: in a low-rank round, without the pairs of L-BFGS, and in rounding.
_ROUND_BYTES = 64
_ROUNDING_BYTES = 24


class Footprint(NamedTuple):
    """A problem's bytes for a vertex and for an edge, while it is built and while it is solved.

    They include the graph, and not the factor.
    """

    name: str
    building: tuple[int, int]
    solving: tuple[int, int]

    def peak_bytes(self, vertices: int, edges: int, factor_bytes: float) -> float:
        building, solving = (a * vertices + b * edges for a, b in (self.building, self.solving))
        return _FIXED_BYTES + min(building, _SCIPY_BYTES) + max(building, solving + factor_bytes)

    def fitting_rank(
        self, vertices: int, edges: int, settings: HybridSettings, called: str = ""
    ) -> int:
        """Refuse a solve that cannot start, and else return the highest rank that it may reach."""
        rank = min(settings.sketch_rank, vertices)
        if settings.method == "hybrid":
            rank = min(rank, settings.max_rank or rank)
            factor_bytes, held = _round_bytes(vertices * rank), f"a factor of rank {rank:,}"
        else:
            factor_bytes, held = storage_bytes(vertices, np.dtype(float), settings)
            factor_bytes = max(factor_bytes, _ROUNDING_BYTES * vertices * rank)
        sizes = f"{vertices:,} vertices and {edges:,} edge{'s' * (edges != 1)}"
        graph = f"{called}, which has {sizes}" if called else sizes
        what = f"{self.name} on {graph}, with {held.rstrip(',')},"
        require_memory(self.peak_bytes(vertices, edges, factor_bytes), what)
        fitting = bisect.bisect(
            range(1, 2**31),
            float(usable_memory()),
            key=lambda rank: self.peak_bytes(vertices, edges, _round_bytes(vertices * rank)),
        )
        return max(rank, fitting)


def _round_bytes(entries: int) -> float:
    """A pair of L-BFGS is two vectors in single precision."""
    pair = 8 * entries
    return _ROUND_BYTES * entries + max(2 * pair, min(tuning.MEMORY * pair, tuning.MEMORY_BYTES))
