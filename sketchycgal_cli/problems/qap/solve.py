"""Solve the relaxation, round along the way, and polish the best permutations."""

import math
from typing import Any

import numpy as np

from sketchycgal_cli.problems.qap.assignment import Assignment
from sketchycgal_cli.problems.qap.face import Face
from sketchycgal_cli.problems.qap.objective import Objective
from sketchycgal_cli.problems.qap.planning import plan_solve
from sketchycgal_cli.problems.qap.polish import polish
from sketchycgal_cli.problems.qap.relaxation import QapRelaxation
from sketchycgal_cli.problems.qap.result import QapResult
from sketchycgal_cli.problems.qap.rounding import Rounder
from sketchycgal_cli.problems.qap.settings import QapSettings
from sketchycgal_cli.solver.cgal import Cgal
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.monitor import Monitor
from sketchycgal_cli.solver.randomness import Stream, generator
from sketchycgal_cli.solver.result import Status
from sketchycgal_cli.solver.stepper import Stage


def solve_qap(
    given: Assignment, settings: QapSettings, control: Control | None = None
) -> QapResult:
    control = control or Control()
    control.start(settings.time_limit)
    plan = plan_solve(given, settings)
    problem = QapRelaxation(plan.assignment, plan.pairs, plan.settings)
    rounder = Rounder(problem.face, plan.assignment, plan.settings, control)
    control.reserve(plan.rounding_seconds, plan.polish_seconds)
    # The bounds do not improve steadily, and a large instance is slow to better its first guess.
    stage = Stage(start=lambda _: Cgal(problem, plan.settings, control), first_check=1)
    relaxed = Monitor([stage], plan.settings, control, observer=rounder).run()
    solve_seconds = control.seconds

    control.reserve(0.0, plan.polish_seconds)
    rounder.round_last(relaxed)
    best = rounder.kept.permutations[0]
    costs: dict[str, float | None] = {"rounded": plan.assignment.cost_above(best), "polished": None}
    if plan.polish_moves:
        control.reserve(0.0)
        control.announce("improving the permutation")
        rng = generator(settings.seed, Stream.POLISH)
        starts = rounder.kept.permutations
        best = polish(plan.assignment, starts, plan.polish_moves, rng, control.overdue)
        costs["polished"] = plan.assignment.cost_above(best)
    permutation = np.argsort(best) if plan.exchanged else best
    cost = given.cost_above(permutation)

    cost_bound = max(relaxed.lower_bound, Objective.of(plan.assignment).nearest_place_bound())
    if given.is_integral:
        cost_bound = math.ceil(cost_bound)
    fields: dict[str, Any] = vars(relaxed) | {
        "upper_bound": cost,
        "U": _embedded(relaxed.U, problem.face, plan.exchanged),
        "warnings": plan.warnings + relaxed.warnings,
    }
    if control.stop_reason() is Status.INTERRUPTED:
        # The rounding or the search may have been cut short, even if the solve was not.
        fields["status"] = Status.INTERRUPTED
    return QapResult(
        **fields,
        cost=cost,
        permutation=permutation,
        cost_bound=cost_bound,
        optimal=cost <= cost_bound,
        costs=costs,
        rounded_at=int(rounder.kept.found_at[0]),
        pairs=len(plan.pairs),
        sketch_rank=plan.settings.sketch_rank,
        max_iterations=plan.settings.max_iterations,
        polish_moves=plan.polish_moves,
        solve_seconds=solve_seconds,
        round_seconds=control.seconds - solve_seconds,
    )


def _embedded(factor: np.ndarray, face: Face, exchanged: bool) -> np.ndarray:
    """Return the factor in the paper's n^2 + 1 coordinates."""
    columns = np.empty((factor.shape[1], 1 + face.order**2), factor.dtype)
    for column, vector in zip(columns, factor.T, strict=True):
        column[0], matrix = face.embed(vector)
        column[1:] = (matrix.T if exchanged else matrix).ravel()
    return columns.T
