"""Bound theta, and round the relaxation's factor to a stable set."""

import math
from dataclasses import replace

from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.graph.complement import complement, missing_edges
from sketchycgal_cli.graph.finishing import leaving_time_to_round
from sketchycgal_cli.problems.theta.relaxation import FOOTPRINT, ThetaRelaxation
from sketchycgal_cli.problems.theta.result import StableSetResult
from sketchycgal_cli.problems.theta.search import find_stable_set
from sketchycgal_cli.problems.theta.settings import ThetaSettings
from sketchycgal_cli.solver.control import Control


def solve_theta(
    graph: Graph, settings: ThetaSettings, control: Control | None = None
) -> StableSetResult:
    """`graph` has no weights."""
    control = control or Control()
    control.start(settings.time_limit)
    if settings.complement:
        edges = missing_edges(graph)
        fitting_rank = FOOTPRINT.fitting_rank(graph.size, edges, settings, "the complement")
        graph = complement(graph)
    else:
        fitting_rank = FOOTPRINT.fitting_rank(graph.size, graph.edge_count, settings)
    with leaving_time_to_round(graph, settings.sketch_rank, control):
        relaxed, max_rank = ThetaRelaxation(graph).solve(settings, control, fitting_rank)
    solve_seconds = control.seconds

    control.finishing("rounding")
    most = math.floor(min(relaxed.upper_bound, graph.size))
    members = find_stable_set(
        graph, relaxed.U, relaxed.eigenvalues, enough=most, seed=settings.seed, control=control
    )
    size = int(members.sum())
    return StableSetResult(
        **vars(replace(relaxed, lower_bound=max(relaxed.lower_bound, float(size)))),
        stable_set_size=size,
        optimal=size == most,
        members=members,
        max_rank=max_rank,
        round_seconds=control.seconds - solve_seconds,
    )
