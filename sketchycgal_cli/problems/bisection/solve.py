"""Bound the minimum bisection, and round the relaxation's factor to a balanced cut."""

from dataclasses import replace

import numpy as np

from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.graph.finishing import leave_time_to_solve, leaving_time_to_round
from sketchycgal_cli.graph.weighing import cut_weight, is_whole, negative_weight
from sketchycgal_cli.outward import float_above, float_below
from sketchycgal_cli.problems.bisection.relaxation import FOOTPRINT, BisectionRelaxation
from sketchycgal_cli.problems.bisection.result import BalancedCutResult
from sketchycgal_cli.problems.bisection.search import find_bisection, fresh_cut
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.settings import TightSettings


def solve_bisection(
    graph: Graph, settings: TightSettings, control: Control | None = None
) -> BalancedCutResult:
    control = control or Control()
    control.start(settings.time_limit)
    size = graph.size
    fitting_rank = FOOTPRINT.fitting_rank(size + size % 2, graph.edge_count, settings)
    if size % 2:
        graph = replace(graph, offsets=np.append(graph.offsets, graph.offsets[-1]))
    fresh, set_up_seconds = None, control.seconds
    if settings.time_limit is not None and graph.edge_count:
        # The relaxation's first steps cannot be cut short, and might leave no time for this.
        leave_time_to_solve(graph, settings.sketch_rank, control)
        fresh = fresh_cut(graph, settings.seed, control)
    early_seconds = control.seconds - set_up_seconds
    with leaving_time_to_round(graph, settings.sketch_rank, control):
        relaxed, max_rank = BisectionRelaxation(graph).solve(settings, control, fitting_rank)
    solve_seconds = control.seconds

    control.finishing("rounding")
    lower_bound = relaxed.lower_bound
    if relaxed.certificate.method == "trivial":
        lower_bound = min(lower_bound, float_below(negative_weight(graph)))
    least = float(np.ceil(lower_bound)) if is_whole(graph) else lower_bound
    cut, sides = find_bisection(
        graph,
        relaxed.U,
        relaxed.eigenvalues,
        enough=least,
        seed=settings.seed,
        control=control,
        fresh=fresh,
    )
    if graph.weights is not None:
        cut = float_above(cut_weight(graph, sides))
    bounded = replace(relaxed, lower_bound=lower_bound, upper_bound=min(relaxed.upper_bound, cut))
    return BalancedCutResult(
        **vars(bounded),
        cut=cut,
        sides=sides[:size],
        max_rank=max_rank,
        round_seconds=control.seconds - solve_seconds + early_seconds,
    )
