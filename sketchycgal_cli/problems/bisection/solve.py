"""Minimum bisection for the driver."""

from dataclasses import replace

import numpy as np

from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.graph.weighing import cut_weight, is_whole, negative_weight
from sketchycgal_cli.outward import float_below
from sketchycgal_cli.problems.bisection.relaxation import FOOTPRINT, BisectionRelaxation
from sketchycgal_cli.problems.bisection.result import BisectionResult
from sketchycgal_cli.problems.bisection.rounding import median_cuts
from sketchycgal_cli.problems.bisection.search import evolve_cuts, fresh_cut
from sketchycgal_cli.problems.discrete.driver import DiscreteProblem, DiscreteResult
from sketchycgal_cli.problems.discrete.incumbent import Incumbent, Sense
from sketchycgal_cli.problems.discrete.reserves import finishing_seconds, table_reserve
from sketchycgal_cli.problems.discrete.steps import weight_step
from sketchycgal_cli.problems.maxcut.rounding import Cut
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.randomness import Stream, generator
from sketchycgal_cli.solver.result import Result
from sketchycgal_cli.solver.settings import TightSettings

# The relaxation's set-up and first iteration take so many times the `finishing_seconds`, and cannot
# be cut short. Measured on a random graph of 1e6 vertices.
_SHORTEST_SOLVE = 4.45


class Bisection(DiscreteProblem[TightSettings, BisectionResult, Cut]):
    """An odd graph gets one more vertex, with no edge."""

    def __init__(self, graph: Graph, settings: TightSettings, control: Control) -> None:
        super().__init__(settings, control)
        size = self._size = graph.size
        self._fitting_rank = FOOTPRINT.fitting_rank(size + size % 2, graph.edge_count, settings)
        if size % 2:
            graph = replace(graph, offsets=np.append(graph.offsets, graph.offsets[-1]))
        self._graph = graph
        self._fresh: Cut | None = None
        self.reserve = table_reserve(graph, settings.sketch_rank)
        self._least, step = negative_weight(graph), weight_step(graph, is_whole(graph))
        self.incumbent = Incumbent(Sense.MINIMIZE, self._least, step)

    def presearch(self) -> None:
        graph, settings = self._graph, self.settings
        if settings.time_limit is not None and graph.edge_count:
            needed = _SHORTEST_SOLVE * finishing_seconds(graph, settings.sketch_rank)
            with self.control.reserving(needed):
                self._fresh = fresh_cut(graph, settings.seed, self.control)

    def relax(self) -> Result:
        relaxed, self._max_rank = BisectionRelaxation(self._graph).solve(
            self.settings, self.control, self.risk, self._fitting_rank
        )
        if relaxed.certificate.method == "trivial":
            return replace(relaxed, lower_bound=float_below(self._least))
        return relaxed

    def round(self, relaxed: Result) -> list[Cut]:
        rng, late = generator(self.settings.seed, Stream.ROUNDING), self.control.overdue()
        return median_cuts(self._graph, relaxed.U, relaxed.eigenvalues, rng, only_one=late)

    def search(self, starts: list[Cut]) -> None:
        enough, seed = float(self.incumbent.bound), self.settings.seed
        best = evolve_cuts(self._graph, starts, enough, seed, self.control, self._fresh)
        self.incumbent.offer(best.sides, best.weight)

    def settle(self) -> None:
        if self._graph.weights is not None:
            self.incumbent.value = cut_weight(self._graph, self.incumbent.answer)

    def result(self, shared: DiscreteResult) -> BisectionResult:
        (cut, cut_bound), sides = self.incumbent.reported(), self.incumbent.answer[: self._size]
        return BisectionResult(
            **vars(shared), cut=cut, cut_bound=cut_bound, sides=sides, max_rank=self._max_rank
        )
