"""Theta for the driver: it bounds a stable set, which is rounded from the relaxation's factor."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.graph.complement import complement, missing_edges
from sketchycgal_cli.problems.discrete.driver import DiscreteProblem, DiscreteResult
from sketchycgal_cli.problems.discrete.incumbent import Incumbent, Sense, Step
from sketchycgal_cli.problems.discrete.reserves import table_reserve
from sketchycgal_cli.problems.theta.presolve import Presolve
from sketchycgal_cli.problems.theta.relaxation import FOOTPRINT, ThetaRelaxation
from sketchycgal_cli.problems.theta.result import ThetaResult
from sketchycgal_cli.problems.theta.search import anneal_sets, greedy_sets
from sketchycgal_cli.problems.theta.settings import ThetaSettings
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.result import Result


class StableSet(DiscreteProblem[ThetaSettings, ThetaResult, np.ndarray]):
    """The `graph` has no weights."""

    def __init__(self, graph: Graph, settings: ThetaSettings, control: Control) -> None:
        super().__init__(settings, control)
        edges, called = graph.edge_count, ""
        if settings.complement:
            edges, called = missing_edges(graph), "the complement"
        self._fitting_rank = FOOTPRINT.fitting_rank(graph.size, edges, settings, called)
        whole = complement(graph) if settings.complement else graph
        self._presolve = Presolve(whole, removes=not _saved_whole(control, edges))
        self._graph = self._presolve.graph
        self.reserve = table_reserve(whole, settings.sketch_rank)
        self.incumbent = Incumbent(Sense.MAXIMIZE, graph.size, Step(Fraction(1)))

    def relax(self) -> Result:
        asked, presolve = self.settings, self._presolve
        spare = presolve.spare(asked.tolerance)
        settings = replace(asked, tolerance=asked.tolerance - 2 * spare)
        relaxed, self._max_rank = ThetaRelaxation(self._graph).solve(
            settings, self.control, self.risk, self._fitting_rank
        )
        return presolve.restored(relaxed, spare)

    def round(self, relaxed: Result) -> list[np.ndarray]:
        enough, seed = int(self.incumbent.bound), self.settings.seed
        U = relaxed.U[self._presolve.kept]
        return greedy_sets(self._graph, U, relaxed.eigenvalues, enough, seed, self.control)

    def search(self, starts: list[np.ndarray]) -> None:
        enough = int(self.incumbent.bound)
        members = anneal_sets(self._graph, starts, enough, self.settings.seed, self.control)
        self.incumbent.offer(self._presolve.padded(members), float(members.sum()))

    def result(self, shared: DiscreteResult) -> ThetaResult:
        size, members = int(self.incumbent.value), self.incumbent.answer
        return ThetaResult(
            **vars(shared), stable_set_size=size, members=members, max_rank=self._max_rank
        )


def _saved_whole(control: Control, edges: int) -> bool:
    """Say whether the run resumes one that removed no vertex, as those of version 2 never did."""
    saved = control.checkpoint and control.checkpoint.load()
    return bool(saved and len(saved["proof_multipliers"]) == edges)
