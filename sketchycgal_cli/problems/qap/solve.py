"""Quadratic assignment for the driver. It rounds along the way, and polishes the best few."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from sketchycgal_cli.problems.discrete.driver import DiscreteProblem, DiscreteResult, Reserve
from sketchycgal_cli.problems.discrete.incumbent import Incumbent, Sense, Step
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
from sketchycgal_cli.solver.result import Result, Status
from sketchycgal_cli.solver.stepper import Stage


class Qap(DiscreteProblem[QapSettings, QapResult, np.ndarray]):
    def __init__(self, given: Assignment, settings: QapSettings, control: Control) -> None:
        super().__init__(settings, control)
        self._plan = plan = plan_solve(given, settings)
        self._problem = QapRelaxation(plan.assignment, plan.pairs, plan.settings)
        self._rounder = Rounder(self._problem.face, plan.assignment, plan.settings, control)
        self._costs: dict[str, float | None] = {"rounded": None, "polished": None}
        self.reserve = Reserve(plan.rounding_seconds, plan.polish_seconds)
        least = Objective.of(plan.assignment).nearest_place_bound()
        self.incumbent = Incumbent(Sense.MINIMIZE, least, Step(Fraction(given.is_integral)))

    def relax(self) -> Result:
        settings, control = self._plan.settings, self.control
        # The bounds do not improve steadily, and on a large instance they are slow to start.
        stage = Stage(start=lambda _: Cgal(self._problem, settings, control), first_check=1)
        return Monitor([stage], settings, control, observer=self._rounder, risk=self.risk).run()

    def round(self, relaxed: Result) -> list[np.ndarray]:
        with self.control.reserving(0.0, self._plan.polish_seconds):
            self._rounder.round_last(relaxed)
        return list(self._rounder.kept.permutations)

    def search(self, starts: list[np.ndarray]) -> None:
        assignment, moves, best = self._plan.assignment, self._plan.polish_moves, starts[0]
        self._costs["rounded"] = cost = assignment.cost_above(best)
        if moves:
            self.control.announce("improving the permutation")
            rng = generator(self.settings.seed, Stream.POLISH)
            best = polish(assignment, starts, moves, rng, self.control.overdue)
            self._costs["polished"] = cost = assignment.cost_above(best)
        self.incumbent.offer(np.argsort(best) if self._plan.exchanged else best, cost)

    def result(self, shared: DiscreteResult) -> QapResult:
        plan, best = self._plan, self.incumbent
        cost, cost_bound = best.reported()
        U = _embedded(shared.U, self._problem.face, plan.exchanged)
        shared = replace(shared, U=U, warnings=plan.warnings + shared.warnings)
        if self.control.stop_reason() is Status.INTERRUPTED:
            # The cost is also the upper bound, so the status covers the search too.
            shared = replace(shared, status=Status.INTERRUPTED)
        return QapResult(
            **vars(shared),
            cost=cost,
            permutation=best.answer,
            cost_bound=int(best.bound) if best.step.size else cost_bound,
            costs=self._costs,
            rounded_at=int(self._rounder.kept.found_at[0]),
            pairs=len(plan.pairs),
            sketch_rank=plan.settings.sketch_rank,
            max_iterations=plan.settings.max_iterations,
            polish_moves=plan.polish_moves,
        )


def _embedded(factor: np.ndarray, face: Face, exchanged: bool) -> np.ndarray:
    """Return the factor in the paper's n^2 + 1 coordinates."""
    columns = np.empty((factor.shape[1], 1 + face.order**2), factor.dtype)
    for column, vector in zip(columns, factor.T, strict=True):
        column[0], matrix = face.embed(vector)
        column[1:] = (matrix.T if exchanged else matrix).ravel()
    return columns.T
