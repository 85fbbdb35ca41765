"""Solve the relaxation, round its factor and polish the cut."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.graph.finishing import LAST_SHARE, finishing_seconds
from sketchycgal_cli.graph.ordering import OrderedGraph
from sketchycgal_cli.machine import threads_of_run
from sketchycgal_cli.outward import float_above, float_below
from sketchycgal_cli.problems.maxcut import rounding
from sketchycgal_cli.problems.maxcut.annealing import REPLICAS
from sketchycgal_cli.problems.maxcut.bounds import attainable, exact_weight, whole_step
from sketchycgal_cli.problems.maxcut.hybrid import hybrid_stages, rank_cap
from sketchycgal_cli.problems.maxcut.polish import Search, default_sweeps, polish, polish_seconds
from sketchycgal_cli.problems.maxcut.relaxation import MaxCutRelaxation
from sketchycgal_cli.problems.maxcut.result import CutResult
from sketchycgal_cli.problems.maxcut.rounding import Cut
from sketchycgal_cli.problems.maxcut.settings import CutSettings
from sketchycgal_cli.solver.certificate import Risk
from sketchycgal_cli.solver.cgal import Cgal
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.monitor import Monitor
from sketchycgal_cli.solver.randomness import Stream, generator, seed_of_rank
from sketchycgal_cli.solver.result import Certificate, Result, Status
from sketchycgal_cli.solver.stepper import Stage
from sketchycgal_cli.solver.stopping import with_feasible_gap


def solve_maxcut(
    ordered: OrderedGraph,
    settings: CutSettings,
    control: Control | None = None,
    search: Search = polish,
) -> CutResult:
    control = control or Control()
    control.start(settings.time_limit)
    graph, unit = ordered.graph, ordered.unit
    if settings.tighten:
        from sketchycgal_cli.problems.maxcut.tightening.solve import require_room, tighten

        require_room(ordered, settings)
    risk = Risk()
    sweeps = settings.polish_sweeps
    if sweeps is None:
        sweeps = default_sweeps(graph) if settings.choices.search else 0
    needed = finishing_seconds(graph, settings.sketch_rank)
    control.reserve(needed, math.inf if settings.tighten else polish_seconds(graph, sweeps))
    relaxed, max_rank = solve_relaxation(ordered, settings, control, risk)
    solve_seconds = control.seconds

    control.reserve(LAST_SHARE * needed)
    control.finishing("rounding")
    with threads_of_run(settings.threads):
        cuts = _round(ordered, relaxed, settings, search, sweeps, control)
    # With negative weights every rounded cut may be worse than the empty one.
    empty = Cut(0.0, np.zeros(graph.size, np.uint8))
    best = rounding.best_of([*filter(None, reversed(cuts.values())), empty], 1)[0]
    cut_bound = attainable(ordered, relaxed.upper_bound / unit, whole_step(ordered))
    cycle_proof = None
    if settings.tighten:
        best, cut_bound, cycle_proof = tighten(ordered, relaxed, best, settings, control, risk)
        cuts["tightened"] = best
    if control.stop_reason() is Status.INTERRUPTED and relaxed.status is not Status.INTERRUPTED:
        late = "the interrupt came after the relaxation's solve, and cut short the work on the cut"
        relaxed = replace(relaxed, warnings=(*relaxed.warnings, late))
    exact = exact_weight(ordered, best)
    weight = float_below(exact * Fraction(unit))

    duals = rounding.dual_estimates(graph, relaxed.U, relaxed.eigenvalues)
    lower_bound = max(rounding.feasible_value(graph, duals) * unit, weight)
    del duals
    bounded = replace(
        relaxed,
        lower_bound=lower_bound,
        certificate=replace(relaxed.certificate, failure_probability=risk.failure_probability),
        U=relaxed.U.take(ordered.position, axis=0),
        dual=relaxed.dual[ordered.position],
    )
    if settings.method == "hybrid" and relaxed.infeasibility == 0:
        # The iterate is the best feasible point, which may be the cut.
        size = abs(lower_bound - (ordered.origin or 0.0))
        gap = (relaxed.upper_bound - lower_bound) / (ordered.gap_floor + size)
        bounded = with_feasible_gap(
            replace(bounded, objective=lower_bound), gap, settings.tolerance
        )
    # The steps' weights are sums of floats. Those that reached the best cut get its true weight.
    reached = {
        name: None if cut is None else weight if cut.weight == best.weight else cut.weight * unit
        for name, cut in cuts.items()
    }
    return CutResult(
        **vars(bounded),
        cut=weight,
        cut_bound=float_above(cut_bound * Fraction(unit)),
        optimal=exact >= cut_bound,
        cycle_proof=cycle_proof,
        sides=best.sides[ordered.position],
        cuts=reached,
        polish_sweeps=sweeps,
        max_rank=max_rank,
        solve_seconds=solve_seconds,
        round_seconds=control.seconds - solve_seconds,
    )


def solve_relaxation(
    ordered: OrderedGraph, settings: CutSettings, control: Control, risk: Risk | None = None
) -> tuple[Result, int | None]:
    """Return the solution and the rank's cap. The solver's memory is free when this returns."""
    if ordered.positive_weight == 0:
        errors = (0.0,) * 6 if settings.dimacs_errors else None
        return replace(_uncut_solution(ordered.graph), dimacs_errors=errors), settings.max_rank
    settings = replace(settings, seed=seed_of_rank(settings.seed, ordered.graph.sums.rank))
    problem = MaxCutRelaxation(ordered, settings)
    stages, max_rank = [Stage(start=lambda _: Cgal(problem, settings, control))], settings.max_rank
    if settings.method == "hybrid":
        max_rank = rank_cap(problem, settings)
        stages = hybrid_stages(problem, settings, control, max_rank)
    monitor = Monitor(stages, settings, control, risk=risk)
    result = monitor.run()
    if result.certificate.method == "trivial":
        most = ordered.positive_weight * Fraction(ordered.unit)
        result = replace(result, upper_bound=float_above(most))
    if settings.dimacs_errors:
        result = replace(result, dimacs_errors=monitor.dimacs_errors())
    return result, max_rank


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


def _round(
    ordered: OrderedGraph,
    relaxed: Result,
    settings: CutSettings,
    search: Search,
    sweeps: int,
    control: Control,
) -> dict[str, Cut | None]:
    graph = ordered.graph
    starts = rounding.sign_cuts(graph, relaxed.U, REPLICAS if sweeps else 1)
    cuts: dict[str, Cut | None] = {"spectral": starts[0], "hyperplane": None, "polished": None}
    if settings.choices.search and not control.overdue():
        rng = generator(settings.seed, Stream.ROUNDING)
        found = rounding.hyperplane_cuts(graph, relaxed.U, relaxed.eigenvalues, rng, len(starts))
        cuts["hyperplane"] = found[0]
        starts = rounding.best_of(starts + found, REPLICAS)
    if sweeps and not control.overdue():
        control.announce("polishing the cut")
        rng = generator(seed_of_rank(settings.seed, graph.sums.rank), Stream.POLISH)
        cuts["polished"] = search(graph, starts, sweeps, rng, control)
    return cuts
