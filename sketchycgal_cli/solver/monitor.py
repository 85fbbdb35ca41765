"""The one loop of every run. It takes steps, certifies, and asks `stopping` whether to go on."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.machine import threads_of_run
from sketchycgal_cli.solver import scratch, tuning
from sketchycgal_cli.solver.certificate import Certifier, Finding, Risk
from sketchycgal_cli.solver.control import Control, Stateful, Stopped
from sketchycgal_cli.solver.dimacs import dimacs_errors
from sketchycgal_cli.solver.farkas import into_interior
from sketchycgal_cli.solver.result import Progress, Result, Status
from sketchycgal_cli.solver.settings import Settings
from sketchycgal_cli.solver.stepper import Stage, Stepper, TraceRule
from sketchycgal_cli.solver.stopping import Judge, Termination, limit_reached


class Observer(Protocol):
    """Sees each iterate, as for rounding on the way. If it is stopped it changes nothing."""

    @property
    def kept(self) -> Stateful:
        """What a checkpoint holds of it."""

    def __call__(self, stepper: Stepper) -> None: ...


@dataclass(eq=False, repr=False)
class Counters(Stateful):
    """How far a run has come.

    `iterations` are those of the stages that have ended, and `matvecs` those of all but the present
    stepper. The stage's last routine check was at its iteration `checked_at`, and no other kind
    comes before `next_attempt` products in all. The rest is the `Judge`'s.
    """

    stage: int = 0
    iterations: int = 0
    matvecs: int = 0
    checked_at: int = 0
    next_attempt: int = 0
    history: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)))
    last_objective: float = math.nan


class Monitor:
    """Runs `stages` in turn, under one set of limits and one budget of risk.

    A `goal` replaces the tolerance as the test of an iterate. A `risk` is shared with other solves.
    """

    def __init__(
        self,
        stages: Sequence[Stage],
        settings: Settings,
        control: Control,
        *,
        observer: Observer | None = None,
        goal: Callable[[Stepper], bool] | None = None,
        risk: Risk | None = None,
    ) -> None:
        self._stages, self._settings, self._control = stages, settings, control
        self._observer, self._goal, self._risk = observer, goal, risk
        self.counters = Counters()
        self._numbered = sorted(range(len(stages)), key=lambda at: stages[at].added)

    def run(self) -> Result:
        """The first iteration always finishes, so there is an iterate to return.

        The last termination is kept as `ending`.
        """
        with threads_of_run(self._settings.threads), scratch.recycling(), kernels.remembering():
            self._begin()
            ending = self._iterate()
            if self._control.checkpoint:
                self._control.finishing("saving the checkpoint")
            self._save()
        self._control.finishing("proving the last bound")
        self.ending = ending = self._conclude(ending)
        last = self._progress(self._judge(), final=True)
        self._control.report(last)
        self._control.finishing("factorizing the solution")
        return self._result(ending, last)

    def dimacs_errors(self) -> tuple[float, ...]:
        """Judge the last iterate of a run that has ended, with the certificate's multipliers."""
        stepper, proof = self.stepper, self.certifier.proof
        multipliers = proof.multipliers if proof.bound > -math.inf else stepper.multipliers()
        return dimacs_errors(stepper, multipliers, self._settings.seed, self._control)

    def _begin(self) -> None:
        saved = self._control.checkpoint.load() if self._control.checkpoint else None
        if saved:
            self.counters.restore(saved, "course_")
            self.counters.stage = self._numbered[self.counters.stage]
        else:
            self.counters.stage = next(self._available(0))
        self.stepper = self._stage.start(None)
        self.certifier = Certifier(self.stepper.problem, self._settings.seed, self._risk)
        if not saved:
            self.stepper.step(1)
            return
        for part in self._parts:
            part.restore(saved)

    def _iterate(self) -> Termination:
        settings, control = self._settings, self._control
        try:
            while True:
                judge = self._look()
                termination = judge.termination()
                following = self._stage_after(termination) if termination else None
                if termination and not following:
                    return termination
                if limit := limit_reached(self._iterations, settings, control):
                    return limit
                if control.checkpoint and control.checkpoint.due():
                    self._save()
                progress = self._progress(judge)
                if following:
                    self._hand_over(judge, following)
                self.stepper.step(settings.max_iterations - progress.iteration)
                # The last iteration is reported by `run`, once its bound is final.
                if self._iterations > progress.iteration:
                    control.report(progress)
        except Stopped as stop:
            return Termination(stop.status)

    def _look(self) -> Judge:
        """Gather the evidence on a fresh iterate. A second look at it changes nothing."""
        judge = self._judge()
        if judge.now.stale or self._stage.warm_up:
            return judge
        if self._observer:
            self._observer(self.stepper)
        while self._certify(judge):
            judge = self._judge()
        return judge

    def _certify(self, judge: Judge) -> bool:
        """Run a check if one is due. If it is stopped, nothing has changed."""
        stage, counters, poll = self._stage, self.counters, self._control.poll
        rested = self._matvecs >= counters.next_attempt
        doubled = judge.iterations >= max(stage.first_check, 2 * counters.checked_at)
        routine = doubled or (judge.now.stuck and judge.iterations > counters.checked_at)
        if rested and (target := self._within_reach(judge)):
            self._make_room()
            multipliers = self.stepper.multipliers()
            self._account(self.certifier.reach(multipliers, *target, poll, stage.margin))
        elif rested and self._looks_infeasible(judge):
            self._make_room()
            multipliers, spent = self.stepper.multipliers(), 0
            if stage.trace is not TraceRule.KNOWN:
                problem, seed = self.stepper.problem, self._settings.seed
                multipliers, spent = into_interior(problem, multipliers, seed, poll)
            self._pause(spent + self.certifier.refute(multipliers, poll))
        elif routine and not judge.converged():
            self._account(self._tighten(judge, poll))
            counters.history = np.vstack([counters.history, self._judge().errors()])
            counters.checked_at = judge.iterations
        else:
            return False
        return True

    def _within_reach(self, judge: Judge) -> tuple[float, float] | None:
        """Return an objective and a gap that seems provable, and is worth proving.

        That is one which would end the run. In a long run it is also one which would end it at a
        looser tolerance, so that asking for more does not give a worse bound.
        """
        now, tolerance = judge.now, self._settings.tolerance
        if self._goal or not self._settings.choices.certified_stop:
            return None
        targets = [(now.feasible_objective, judge.feasible_tolerance)]
        lags = self.certifier.gap(now.objective) > tuning.MOST_LAG * now.primal_error
        wanted = now.primal_error <= tolerance or (lags and self.counters.checked_at)
        if wanted and now.objective != now.feasible_objective:
            targets.append((now.objective, max(tolerance, now.primal_error)))
        for objective, allowed in targets:
            if objective == math.inf or self.certifier.gap(objective) <= allowed:
                continue
            hoped = objective if now.estimate is None else now.estimate
            share = tuning.HEADROOM if now.gaining else 1
            if self.stepper.problem.units.gap(objective, hoped) <= share * allowed:
                return objective, allowed
        return None

    def _looks_infeasible(self, judge: Judge) -> bool:
        """A bound above the cost of every matrix in the domain can mean nothing else."""
        estimate = judge.now.estimate
        bound = max(self.certifier.bound, -math.inf if estimate is None else estimate)
        return (
            bound > self.stepper.problem.largest_cost * self.certifier.domain.alpha
            and not judge.infeasible()
        )

    def _tighten(
        self, judge: Judge, poll: Callable[[], None], *, keep_partial: bool = False
    ) -> Finding:
        now = judge.now
        # With no estimate the objective may be far off, so the bound so far sets the precision.
        near = now.objective
        if now.estimate is None:
            near = max(now.shown_bound, self.certifier.bound)
        self._make_room()
        return self.certifier.tighten(
            self.stepper.multipliers(),
            near,
            self._settings.tolerance,
            poll,
            keep_partial=keep_partial,
        )

    def _make_room(self) -> None:
        self.stepper.release()
        scratch.release()

    def _account(self, finding: Finding) -> None:
        self._pause(finding.matvecs)
        self.stepper.learn(finding)

    def _pause(self, spent: int) -> None:
        """Count a check's products, and keep failed attempts to a bounded share of the run."""
        self.counters.matvecs += spent
        wait = max(tuning.PAUSE_PER_PRODUCT * spent, int(tuning.PAUSE_SHARE * self._matvecs))
        self.counters.next_attempt = self._matvecs + max(wait, 1)

    def _stage_after(self, termination: Termination) -> int | None:
        """A stall under an assumed trace goes on under a proved one, if a later stage has that."""
        later = self._available(self.counters.stage + 1)
        if termination.hands_over:
            return next(later, None)
        if termination.status is Status.STALLED and self._stage.trace is not TraceRule.KNOWN:
            return next((at for at in later if self._stages[at].trace is TraceRule.KNOWN), None)
        return None

    def _available(self, first: int) -> Iterator[int]:
        return (at for at in range(first, len(self._stages)) if self._stages[at].available())

    def _hand_over(self, judge: Judge, stage: int) -> None:
        ended, units = self.stepper, self.stepper.problem.units
        self._make_room()
        self.counters = Counters(
            stage=stage,
            iterations=self._iterations,
            matvecs=self._matvecs,
            last_objective=judge.now.objective * units.objective if judge.solved() else math.nan,
        )
        self.stepper = self._stage.start(ended)
        if self.stepper.problem is not ended.problem:
            self.certifier = Certifier(
                self.stepper.problem, self._settings.seed, self.certifier.risk
            )

    def _conclude(self, ending: Termination) -> Termination:
        """Prove the best bound at hand, unless one suffices."""
        while self._stage.warm_up:
            self._hand_over(self._judge(), self.counters.stage + 1)
        self.stepper.settle()
        self._make_room()
        judge = self._judge()
        if not (judge.feasible_point_suffices() or judge.iterate_suffices() or judge.infeasible()):
            finding = self._tighten(judge, self._control.poll_overdue, keep_partial=True)
            self.counters.matvecs += finding.matvecs
        return self._judge().final(ending)

    def _judge(self) -> Judge:
        now = self.stepper.residuals()
        if now.assumed_trace:
            self.certifier.assume(now.assumed_trace)
        return Judge(
            now=now,
            iterations=self.stepper.iterations,
            stage=self._stage,
            certifier=self.certifier,
            settings=self._settings,
            history=self.counters.history,
            last_objective=self.counters.last_objective,
            goal=functools.partial(self._goal, self.stepper) if self._goal else None,
            measured=self.stepper.measured,
        )

    @property
    def _stage(self) -> Stage:
        return self._stages[self.counters.stage]

    @property
    def _iterations(self) -> int:
        return self.counters.iterations + self.stepper.iterations

    @property
    def _matvecs(self) -> int:
        return self.counters.matvecs + self.stepper.matvecs

    @property
    def _parts(self) -> list[Stepper | Certifier | Stateful]:
        return [self.stepper, self.certifier, *([self._observer.kept] if self._observer else [])]

    def _save(self) -> None:
        if self._control.checkpoint:
            snapshot = self.counters.snapshot("course_")
            snapshot["course_stage"] = np.asarray(self._numbered.index(self.counters.stage))
            for part in self._parts:
                snapshot |= part.snapshot()
            self._control.checkpoint.save(snapshot)

    def _progress(self, judge: Judge, *, final: bool = False) -> Progress:
        units = self.stepper.problem.units
        objective, infeasibility = judge.now.objective, judge.now.infeasibility
        # A feasible point is the better answer, unless only the iterate has converged.
        only_iterate = judge.iterate_suffices() and not judge.feasible_point_suffices()
        if final and judge.now.feasible_objective < math.inf and not only_iterate:
            objective, infeasibility = judge.now.feasible_objective, 0.0
        if self._control.chart.is_watched and self._stage.trace is TraceRule.KNOWN:
            self._control.chart.note(bound=units.input_bound(self.certifier.bound))
        proved = final or self.certifier.bound >= judge.now.shown_bound
        return Progress(
            iteration=self._iterations,
            matvecs=self._matvecs,
            seconds=self._control.seconds,
            objective=objective * units.objective,
            infeasibility=infeasibility,
            gap=units.gap(objective, self.certifier.bound if proved else judge.now.shown_bound),
            certified=proved and self._stage.trace is TraceRule.KNOWN,
        )

    def _result(self, ending: Termination, last: Progress) -> Result:
        """Only the certified side of the optimum is known here."""
        problem, proof, factors = (
            self.stepper.problem,
            self.certifier.proof,
            self.stepper.factorize(),
        )
        bound = problem.units.input_bound(self.certifier.bound)
        lower, upper = (bound, math.inf) if problem.units.objective > 0 else (-math.inf, bound)
        warnings = [*filter(None, [self._stage.notice, ending.reason])]
        unproved = last.gap > self._settings.tolerance and not self._goal
        if ending.status is Status.CONVERGED and unproved:
            warnings.append(
                "the paper's stopping rule trusts a short Lanczos run and has ended the solve, "
                f"but the certified gap is {last.gap:.3g}, above the tolerance"
            )
        return Result(
            status=ending.status,
            iterations=last.iteration,
            matvecs=last.matvecs,
            objective=last.objective,
            infeasibility=last.infeasibility,
            lower_bound=lower,
            upper_bound=upper,
            gap=last.gap,
            certificate=self.certifier.certificate,
            U=factors.U,
            eigenvalues=factors.trace_corrected()
            if problem.corrects_trace
            else factors.eigenvalues,
            rank_errors=factors.rank_errors(),
            dual=problem.input_dual(proof.multipliers, proof.bound),
            warnings=tuple(warnings),
        )
