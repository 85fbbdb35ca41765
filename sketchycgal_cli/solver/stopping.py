"""The decisions to end a relaxation's solve or a stage of it. Nothing here changes any state."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from sketchycgal_cli.solver.certificate import Certifier
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.result import Result, Stall, Status
from sketchycgal_cli.solver.settings import Settings
from sketchycgal_cli.solver.stepper import Residuals, Stage, TraceRule, TraceUse

_Result = TypeVar("_Result", bound=Result)

# A feasible point's value is recomputed from its factorization, and may differ by roundoff.
_FEASIBLE_MARGIN = 0.99
# A stage has stalled if, over its last three doublings of the iterations, no error that is above
# the tolerance has lost this share. At the rate 1 / sqrt(t) that CGAL promises they lose 65%.
_STALL_DOUBLINGS = 3
_STALL_GAIN = 0.25
# An iterate that uses more than this share of a trace bound may be held back by it.
_FULL_TRACE = 0.9
_LOOSE_TRACE = 0.1
# A problem is scaled for a trace of about 1, so an iterate beyond this has run away.
_LARGEST_TRACE = 2.0**30
# A young run presses on any bound, so its word counts only once it is this old or this feasible.
_MATURE_ITERATIONS = 300
_MATURE_ERROR = 0.1
# Constraints that hold to this count as met in a stall, even if the tolerance asks for more.
_NEARLY_MET = 1e-6


class Termination(NamedTuple):
    """Why a stage ends. If it `hands_over` and there is a next stage, the run goes on there.

    Only a stall has a `cause`.
    """

    status: Status
    reason: str | None = None
    hands_over: bool = False
    cause: Stall | None = None


def limit_reached(iterations: int, settings: Settings, control: Control) -> Termination | None:
    """A limit is tested after convergence, so a run that converges at the limit has converged."""
    if iterations >= settings.max_iterations:
        return Termination(Status.ITERATION_LIMIT)
    status = control.stop_reason()
    return Termination(status) if status else None


def with_feasible_gap(result: _Result, gap: float, tolerance: float) -> _Result:
    """Judge a result again, when rounding has found a better feasible point with this `gap`."""
    return replace(result, gap=gap, status=Status.CONVERGED if gap <= tolerance else result.status)


def with_wider_gap(result: _Result, gap: float, tolerance: float) -> _Result:
    """Judge a result again, when the roundoff of a reduction has widened its gap to `gap`."""
    if result.status is not Status.CONVERGED or not result.gap <= tolerance < gap:
        return replace(result, gap=gap)
    warnings = (*result.warnings, f"stalled: {_ROUNDOFF}")
    return replace(result, gap=gap, status=Status.STALLED, warnings=warnings)


class Judge(NamedTuple):
    """The evidence on one iterate, and what follows from it.

    `iterations` are those of this `stage`, and `history` has a row of `errors` for each of their
    doublings. `last_objective` is that of the stage before, in the input's units, or NaN if it was
    not solved. A `goal` takes the place of the tolerance. `measured` returns A(X).
    """

    now: Residuals
    iterations: int
    stage: Stage
    certifier: Certifier
    settings: Settings
    history: np.ndarray
    last_objective: float
    goal: Callable[[], bool] | None
    measured: Callable[[], np.ndarray]

    def termination(self) -> Termination | None:
        if self.now.stale:
            return None
        if self.stage.warm_up:
            over = self.iterations >= self.stage.warm_up
            return Termination(Status.ITERATION_LIMIT, hands_over=True) if over else None
        if self.converged():
            return Termination(Status.CONVERGED)
        if self.infeasible() and not self.certifier.problem.fits_anyway:
            return Termination(Status.INFEASIBLE, _INFEASIBLE)
        if self.stage.trace is not TraceRule.KNOWN and (termination := self._on_the_trace()):
            return termination
        if (self.now.assumed_trace or 0.0) > _LARGEST_TRACE:
            return self._runaway(_RUNS_AWAY)
        if self.now.stuck:
            return self._stalled(f"stalled: {self.now.stuck}")._replace(hands_over=True)
        if self.stage.exhausted(self.iterations):
            return Termination(Status.ITERATION_LIMIT, hands_over=True)
        return self._stall()

    def final(self, ending: Termination) -> Termination:
        """Judge a run that has ended once more, in the light of its last certificate."""
        certified = not self.goal and self.iterate_suffices() and self._trace_suffices()
        if ending.status is Status.CONVERGED or certified or self.converged():
            return Termination(Status.CONVERGED)
        if self.infeasible():
            stopped = ending.status is Status.INTERRUPTED
            return Termination(Status.INTERRUPTED if stopped else Status.INFEASIBLE, _INFEASIBLE)
        use = self.now.trace
        if self.stage.trace is TraceRule.GIVEN and use and use.share < _LOOSE_TRACE:
            loose = (
                f"the iterate uses only {use.share:.2g} of the trace bound, "
                "and a loose trace bound slows the run: give a smaller one, or none"
            )
            return ending._replace(reason="; ".join(filter(None, [ending.reason, loose])))
        return ending

    def converged(self) -> bool:
        if self.goal:
            return self.goal()
        return self.solved() and self._trace_suffices()

    def solved(self) -> bool:
        """Say whether the stage's own problem is solved to the tolerance."""
        now, tolerance = self.now, self.settings.tolerance
        if self.settings.choices.certified_stop or now.estimate is None:
            return self.feasible_point_suffices() or self.iterate_suffices()
        estimated = self.certifier.problem.units.gap(now.objective, now.estimate)
        return estimated <= tolerance and self._constraint_error() <= tolerance

    def feasible_point_suffices(self) -> bool:
        value = self.now.feasible_objective
        return value < math.inf and self.certifier.gap(value) <= self.feasible_tolerance

    def iterate_suffices(self) -> bool:
        """An infeasible iterate can pass the bound, and is then as wrong as one short of it."""
        if self.now.objective == self.now.feasible_objective:
            return False
        gap = self.certifier.gap(self.now.objective)
        worst = max(self.now.primal_error, gap, 0 if self.certifier.problem.fits_anyway else -gap)
        return worst <= self.settings.tolerance

    @property
    def feasible_tolerance(self) -> float:
        return _FEASIBLE_MARGIN * self.settings.tolerance

    def infeasible(self) -> bool:
        excluded = self.certifier.proof.excluded
        return excluded > 1 if self.stage.trace is TraceRule.KNOWN else excluded == math.inf

    def errors(self) -> np.ndarray:
        """Return the infeasibility, the primal error and the absolute gap."""
        now, bound = self.now, self.certifier.bound
        return np.array([now.infeasibility, now.primal_error, abs(now.objective - bound)])

    def _constraint_error(self) -> float:
        return max(self.now.infeasibility, self.certifier.problem.row_error(self.measured()))

    def _constraints_met(self) -> bool:
        return self._constraint_error() <= max(self.settings.tolerance, _NEARLY_MET)

    def _stalled(self, reason: str) -> Termination:
        cause = Stall.INACCURATE if self._constraints_met() else Stall.CONSTRAINTS_UNMET
        return Termination(Status.STALLED, reason, cause=cause)

    def _runaway(self, reason: str) -> Termination:
        cause = Stall.UNBOUNDED if self._constraints_met() else Stall.INFEASIBLE_OR_UNBOUNDED
        return Termination(Status.STALLED, reason, hands_over=True, cause=cause)

    def _stall(self) -> Termination | None:
        if self.iterations < self.stage.patience or len(self.history) <= _STALL_DOUBLINGS:
            return None
        tolerance, last = self.settings.tolerance, self.history[-1]
        scale = self.certifier.problem.units.gap_scale(self.now.objective)
        unmet = last > tolerance * np.array([1, 1, scale])
        falling = last < (1 - _STALL_GAIN) * self.history[-1 - _STALL_DOUBLINGS : -1].max(axis=0)
        if not unmet.any() or (unmet & falling).any():
            return None
        if self.certifier.proof.roundoff > tolerance * scale / 8:
            advice = _ROUNDOFF
        elif not self._constraints_met():
            advice = (
                "the constraints are not being met, so the problem may be infeasible, unbounded or "
                "too ill-conditioned for this method: try an interior-point solver"
            )
        else:
            advice = "loosen the tolerance, or try another method or an interior-point solver"
        since = f"the last {1 - 2**-_STALL_DOUBLINGS:.0%} of the iterations"
        return self._stalled(f"stalled: the errors hardly fell in {since}; {advice}")

    # Under an assumed trace, a solution counts only if the bound does not hold it back.

    def _on_the_trace(self) -> Termination | None:
        use, guessed = self.now.trace, self.stage.trace is TraceRule.GUESSED
        if use is None:
            return None
        excluded, mature = self.certifier.proof.excluded > 1, self.iterations >= _MATURE_ITERATIONS
        if guessed and use.share > _FULL_TRACE:
            credible = use.just_now and (mature or self.now.primal_error <= _MATURE_ERROR)
            if excluded or self.solved() or (credible and _binds(use)):
                return self._runaway(_OUT_OF_DOUBLINGS)
        elif excluded and not guessed:
            return Termination(Status.STALLED, _TRACE_TOO_SMALL, cause=Stall.TRACE_BOUND)
        elif excluded and mature:
            return Termination(Status.STALLED, _NO_USE_FOR_TRACE, cause=Stall.INFEASIBLE)
        elif _binds(use) and self.solved():
            return Termination(Status.STALLED, _TRACE_BINDS, cause=Stall.TRACE_BOUND)
        return None

    def _trace_suffices(self) -> bool:
        if self.stage.trace in (TraceRule.KNOWN, TraceRule.FOLLOWS_ITERATE):
            return True
        use, tolerance = self.now.trace, min(self.settings.tolerance, _MATURE_ERROR)
        if use is None or _binds(use) or self.now.primal_error > _MATURE_ERROR:
            return False
        roomy, relaxed = use.share <= _FULL_TRACE, use.pressure <= tolerance
        if self.stage.trace is TraceRule.GIVEN:
            return roomy or relaxed
        # The paper's test: the last doubling did not change the objective.
        units = self.certifier.problem.units
        change = units.gap(self.now.objective, self.last_objective / units.objective)
        return relaxed and (roomy or abs(change) <= tolerance)


def _binds(use: TraceUse) -> bool:
    """Say whether the pressure on the trace is more than the iterate's own error explains."""
    return use.share > _FULL_TRACE and use.pressure > 2 * max(use.dual_error, 1e-9)


_INFEASIBLE = "the problem is infeasible: a certificate shows that its constraints cannot be met"
_ROUNDOFF = (
    "roundoff in the data's largest terms is near the tolerance, so loosen that, or restate the "
    "problem with no huge numbers that cancel"
)
_OUT_OF_DOUBLINGS = (
    "stalled: after all its doublings the trace bound still holds the iterate back, so the problem "
    "is probably unbounded or infeasible; if its solution is only huge, rescale it, or try the "
    "hybrid method"
)
_RUNS_AWAY = (
    "stalled: the iterate grows without end, so the problem is probably unbounded or infeasible; "
    "if its solution is only huge, rescale it"
)
_TRACE_TOO_SMALL = "stalled: the constraints cannot be met under the trace bound: try a larger one"
_NO_USE_FOR_TRACE = (
    "stalled: the constraints cannot be met under the trace bound, and the iterate has no use for "
    "more trace, so the problem is probably infeasible: check its constraints"
)
_TRACE_BINDS = (
    "stalled: the problem is solved under the trace bound, but that holds the objective back, so "
    "try a larger one; if all do, the problem is unbounded"
)
