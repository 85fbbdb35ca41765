"""Lovász's theta: maximize <J, X> over psd X of trace 1, with X_ij = 0 on the edges."""

import functools
import math

import numpy as np

from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.problems.sdp.graph_memory import Footprint
from sketchycgal_cli.problems.sdp.graphs import GraphSdp
from sketchycgal_cli.problems.sdp.table import Entries, RankOnes, Table
from sketchycgal_cli.solver.constraints import Equality
from sketchycgal_cli.solver.enclosure import ROUNDOFF
from sketchycgal_cli.solver.problem import Units

FOOTPRINT = Footprint("theta", building=(65, 195), solving=(150, 215))
_HALF_ROOT = math.sqrt(0.5)


class ThetaRelaxation(GraphSdp):
    """The cost is -J / n, and an edge's constraint is sqrt(2) X_ij = 0, so all have norm 1.

    The result's `dual` has a y for each edge i < j, row by row. It proves lambda_max(J - Y).
    """

    def __init__(self, graph: Graph) -> None:
        super().__init__(graph)
        size, count = graph.size, graph.edge_count
        rows, columns, _ = self.edges(graph)
        # In the table's own order, the constraints are read and written in sequence.
        self._order = np.argsort(rows * np.int64(size) + columns)
        rows, columns = rows[self._order], columns[self._order]
        matrices = np.arange(1, count + 1, dtype=np.int32)
        entries = Entries(matrices, rows, columns, np.broadcast_to(_HALF_ROOT, count))
        ones = RankOnes(np.array([0]), np.array([-1 / size]), np.ones((size, 1)))
        self.table = Table(size, count, entries, ones)
        self.constraint = Equality(np.zeros(count))
        self.units = Units(objective=-size, residual=_HALF_ROOT, residual_floor=2.0)
        self.known_bound = -1.0
        self.shift_dual = functools.partial(_shrunk, rows, columns)

    def term_size(self, multipliers: np.ndarray, weight: float = 1.0) -> float:
        return abs(weight) + self.table.largest_row_sum(np.append(0.0, multipliers))

    def input_dual(self, multipliers: np.ndarray, bound: float) -> np.ndarray:
        dual = np.empty_like(multipliers)
        dual[self._order] = multipliers * (self.size * _HALF_ROOT * (bound > self.known_bound))
        return dual

    def feasible_value(self, factor: np.ndarray) -> float:
        """Cancel each edge's x by adding |x| at both ends of the diagonal, and -x off it."""
        forms = self.table.forms(np.ascontiguousarray(factor), np.zeros(0))
        entries = forms[1:] * _HALF_ROOT
        added = 2 * float(np.abs(entries).sum())
        total = -self.size * forms[0] + added - 2 * entries.sum()
        return float(total / (np.vdot(factor, factor) + added)) * (1 - 1e3 * ROUNDOFF)


def _shrunk(
    rows: np.ndarray, columns: np.ndarray, multipliers: np.ndarray, lifts: np.ndarray
) -> np.ndarray:
    """Up to a congruence, to shrink a vertex's edges is to raise its entry on the diagonal."""
    scales = 1 / (1 + lifts / 2)
    return multipliers * scales[rows] * scales[columns]
