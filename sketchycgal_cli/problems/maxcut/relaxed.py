"""Solve the relaxation of an ordered graph, and put its solution in the input's terms."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

import numpy as np

from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.graph.ordering import OrderedGraph
from sketchycgal_cli.outward import float_above
from sketchycgal_cli.problems.discrete.reduction import Reduction
from sketchycgal_cli.problems.maxcut.hybrid import SWEEPS, warm_stage
from sketchycgal_cli.problems.maxcut.relaxation import MaxCutRelaxation
from sketchycgal_cli.problems.maxcut.rounding import dual_estimates, feasible_value
from sketchycgal_cli.solver.certificate import Risk
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.monitor import Monitor
from sketchycgal_cli.solver.randomness import seed_of_rank
from sketchycgal_cli.solver.result import Certificate, Result, Status
from sketchycgal_cli.solver.settings import HybridSettings
from sketchycgal_cli.solver.stopping import with_wider_gap

_Result = TypeVar("_Result", bound=Result)


def solve_relaxation(
    ordered: OrderedGraph,
    settings: HybridSettings,
    control: Control,
    risk: Risk | None = None,
    start: np.ndarray | None = None,
) -> tuple[Result, int | None]:
    """Return the solution and the rank's cap. The hybrid method may `start` from a factor."""
    if ordered.positive_weight == 0:
        errors = (0.0,) * 6 if settings.dimacs_errors else None
        return replace(_uncut_solution(ordered.graph), dimacs_errors=errors), settings.max_rank
    settings = replace(settings, seed=seed_of_rank(settings.seed, ordered.graph.sums.rank))
    problem = MaxCutRelaxation(ordered, settings)
    max_rank = SWEEPS.max_rank(problem, settings, math.inf)
    stages = SWEEPS.stages(problem, settings, control, max_rank)
    if start is not None and max_rank:
        stages[:2] = [warm_stage(problem, settings, control, max_rank, start)]
    monitor = Monitor(stages, settings, control, risk=risk)
    result = monitor.run()
    if result.certificate.method == "trivial":
        most = ordered.positive_weight * Fraction(ordered.unit)
        result = replace(result, upper_bound=float_above(most))
    if settings.dimacs_errors:
        result = replace(result, dimacs_errors=monitor.dimacs_errors())
    return result, max_rank


def in_input_order(ordered: OrderedGraph, result: _Result) -> _Result:
    """Also raise the lower bound to the value of the factor with rows of length 1."""
    graph = ordered.graph
    value = feasible_value(graph, dual_estimates(graph, result.U, result.eigenvalues))
    return replace(
        result,
        lower_bound=max(value * ordered.unit, result.lower_bound),
        U=result.U.take(ordered.position, axis=0),
        dual=result.dual[ordered.position],
    )


def before_reduction(
    reduction: Reduction, ordered: OrderedGraph, result: _Result, tolerance: float
) -> _Result:
    """Return the result of the problem that was reduced to this graph. Roundoff widens its gap."""
    gap = result.gap + ordered.relative(float(reduction.error), result.objective)
    return reduction.relaxation(with_wider_gap(result, gap, tolerance))


def _uncut_solution(graph: Graph) -> Result:
    """With no positive weight, X = 1 1^T is optimal, and its value is 0."""
    return Result(
        status=Status.CONVERGED,
        iterations=0,
        matvecs=0,
        objective=0.0,
        infeasibility=0.0,
        lower_bound=0.0,
        upper_bound=0.0,
        gap=0.0,
        certificate=Certificate(method="trivial", failure_probability=0.0),
        U=np.full((graph.size, 1), graph.vertex_count**-0.5),
        eigenvalues=np.array([float(graph.vertex_count)]),
        rank_errors=np.zeros(1),
        dual=np.zeros(graph.size),
    )
