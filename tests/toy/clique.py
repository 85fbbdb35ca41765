"""The largest clique. By Wilf's bound it has at most max <A + I, X> vertices, where tr X = 1."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from sketchycgal_cli.problems.discrete.driver import DiscreteProblem, DiscreteResult
from sketchycgal_cli.problems.discrete.incumbent import Incumbent, Sense, Step
from sketchycgal_cli.problems.discrete.reserves import table_reserve
from sketchycgal_cli.problems.sdp.graphs import GraphSdp
from sketchycgal_cli.problems.sdp.table import Entries, RankOnes, Table
from sketchycgal_cli.solver.constraints import Equality
from sketchycgal_cli.solver.problem import Units
from tests.graphs import dense_of


class Relaxation(GraphSdp):
    def __init__(self, graph):
        super().__init__(graph)
        size, (rows, columns, _) = graph.size, self.edges(graph)
        rows, columns = (np.append(each, np.arange(size)) for each in (rows, columns))
        cost = Entries(np.zeros(len(rows), np.int32), rows, columns, np.full(len(rows), -1 / size))
        self.table = Table(
            size, 0, cost, RankOnes(np.zeros(0, int), np.zeros(0), np.ones((size, 0)))
        )
        self.constraint, self.units = Equality(np.zeros(0)), Units(objective=-size)

    def feasible_value(self, factor):
        cost, _ = self.block_evaluate(np.ascontiguousarray(factor), np.zeros(0))
        return -self.size * cost / np.vdot(factor, factor) * (1 - 1e-12)


@dataclass(frozen=True, kw_only=True)
class CliqueResult(DiscreteResult):
    clique_size: float
    clique_bound: float
    members: np.ndarray


class Clique(DiscreteProblem):
    def __init__(self, graph, settings, control):
        super().__init__(settings, control)
        self.graph, self.reserve = graph, table_reserve(graph, settings.sketch_rank)
        self.incumbent = Incumbent(Sense.MAXIMIZE, graph.size, Step(Fraction(1)))

    def relax(self):
        relaxation = Relaxation(self.graph)
        return relaxation.solve(self.settings, self.control, self.risk, self.graph.size)[0]

    def round(self, relaxed):
        return [np.argsort(-np.abs(relaxed.U[:, 0]))]

    def search(self, starts):
        joined, members = dense_of(self.graph), np.zeros(self.graph.size, bool)
        for vertex in starts[0]:
            members[vertex] = joined[vertex, members].all()
        self.incumbent.offer(members, float(members.sum()))

    def result(self, shared):
        (size, bound), members = self.incumbent.reported(), self.incumbent.answer
        return CliqueResult(**vars(shared), clique_size=size, clique_bound=bound, members=members)
