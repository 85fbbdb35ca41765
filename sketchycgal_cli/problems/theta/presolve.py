"""Remove the vertices that change neither theta nor the size of a largest stable set.

If v is joined to u and to all other neighbours of u, then u can stand in for v in any stable set.
It can in the dual too: t I + Y - J stays psd when v gets a copy of u's row and column.
"""

from dataclasses import replace

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.graph.summing import pair_keys
from sketchycgal_cli.solver.result import Result

# Only a nearly complete graph needs more looks than this for each edge. DIMACS10 needs up to 20.
_LOOKS_PER_EDGE = 100
# Copied rows make the bound an eigenvalue exactly, and a checker needs this share above that.
_SPARE = 1e-7


class Presolve:
    """`graph` is what is left of the `whole` one, and has the vertices that are `kept`."""

    def __init__(self, whole: Graph, *, removes: bool) -> None:
        budget = removes * _LOOKS_PER_EDGE * whole.edge_count
        stand_ins = kernels.stable.stand_ins(whole.offsets, whole.neighbours, budget)
        self._whole = self.graph = whole
        self.kept = kept = stand_ins == np.arange(whole.size)
        if kept.all():
            return
        while not kept[stand_ins].all():
            stand_ins = stand_ins[stand_ins]
        self._rows = rows = (np.cumsum(kept, dtype=np.int32) - 1)[stand_ins]
        tails = whole.entry_rows()
        inside = kept[tails] & kept[whole.neighbours]
        offsets = np.searchsorted(rows[tails[inside]], np.arange(kept.sum() + 1))
        self.graph = Graph(offsets.astype(np.int64), rows[whole.neighbours[inside]], None)

    def spare(self, tolerance: float) -> float:
        """Return the share by which `restored` should raise the bound."""
        return 0.0 if self.graph is self._whole else min(_SPARE, tolerance / 100)

    def padded(self, rows: np.ndarray) -> np.ndarray:
        """Add rows of zeros for the removed vertices."""
        whole = np.zeros((len(self.kept), *rows.shape[1:]), rows.dtype)
        whole[self.kept] = rows
        return whole

    def restored(self, result: Result, spare: float) -> Result:
        """Return the result for the whole graph."""
        if self.graph is self._whole:
            return result
        size, bound = self.graph.size, result.upper_bound
        known = np.append(pair_keys(size, *_edges(self.graph)), -1)
        tails, heads = (self._rows[ends] for ends in _edges(self._whole))
        keys = pair_keys(size, tails, heads)
        places = np.searchsorted(known[:-1], keys)
        dual = np.where(known[places] == keys, np.append(result.dual, 0)[places], 0.0)
        dual[tails == heads] = bound
        return replace(
            result,
            U=self.padded(result.U),
            dual=dual,
            upper_bound=bound * (1 + spare),
            gap=result.gap + bound * spare / (1 + abs(result.objective)),
        )


def _edges(graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    """Return the ends i < j of each edge, in the order of a dual vector."""
    tails = graph.entry_rows()
    upper = tails < graph.neighbours
    return tails[upper], graph.neighbours[upper]
