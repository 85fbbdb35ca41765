"""What the relaxations of graph problems share, once their matrices are in a table."""

from dataclasses import replace

import numpy as np

from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.graph.ordering import locality_position
from sketchycgal_cli.problems.sdp.tabulated import TabulatedSdp
from sketchycgal_cli.solver.certificate import Risk
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.domains import Spectrahedron
from sketchycgal_cli.solver.lowrank.stages import LOW_RANK
from sketchycgal_cli.solver.monitor import Monitor
from sketchycgal_cli.solver.result import Result
from sketchycgal_cli.solver.settings import HybridSettings


class GraphSdp(TabulatedSdp):
    """A real problem of trace 1, in which vertex i has row `position[i]`."""

    domain = Spectrahedron(1.0)
    steppers = LOW_RANK

    def __init__(self, graph: Graph) -> None:
        self.size = graph.size
        self.dtype = self.loop_dtype = np.dtype(float)
        self.position = locality_position(graph)

    def edges(self, graph: Graph) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each edge's lower and higher row, and which entries of `graph` the edges are."""
        rows = graph.entry_rows()
        upper = rows < graph.neighbours
        ends = self.position[rows[upper]], self.position[graph.neighbours[upper]]
        return np.minimum(*ends), np.maximum(*ends), upper

    def solve(
        self, settings: HybridSettings, control: Control, risk: Risk, fitting_rank: int
    ) -> tuple[Result, int | None]:
        """Return the result, whose U is in the graph's own order, and the rank's cap.

        No higher rank than `fitting_rank` fits in memory, whatever the settings allow.
        """
        max_rank = self.steppers.max_rank(self, settings, fitting_rank)
        stages = self.steppers.stages(self, settings, control, max_rank)
        result = Monitor(stages, settings, control, risk=risk).run()
        value = self.feasible_value(result.U * np.sqrt(result.eigenvalues))
        result = replace(result, U=result.U[self.position])
        if self.units.objective > 0:
            return replace(result, upper_bound=value), max_rank
        return replace(result, lower_bound=value), max_rank

    def feasible_value(self, factor: np.ndarray) -> float:
        """Return the input's objective at a feasible point nearby, rounded to its safe side."""
        raise NotImplementedError
