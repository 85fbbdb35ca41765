"""What the monitor asks of an iterative method, and the stages in which a run uses them."""

import math
from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple, Protocol

import numpy as np

from sketchycgal_cli.solver import tuning
from sketchycgal_cli.solver.certificate import Finding
from sketchycgal_cli.solver.control import Snapshot
from sketchycgal_cli.solver.domains import Spectrahedron
from sketchycgal_cli.solver.factorization import Factorization
from sketchycgal_cli.solver.problem import Sdp


class TraceUse(NamedTuple):
    """How an iterate stands to a bound on its trace.

    It fills `share` of the bound. Twice the bound could gain at most `pressure`, of which the
    iterate's own `dual_error` may be the cause. Both are relative gaps, measured `just_now` or not.
    """

    share: float
    pressure: float
    dual_error: float
    just_now: bool


def assumed_trace(own: float) -> float:
    """Return the trace that bounds assume, if nothing limits it and the iterate has its `own`.

    A problem is scaled for a trace of about 1. Under far less, any bound would hold near X = 0.
    """
    return max(2 * own, 0.125)


class Residuals(NamedTuple):
    """What a stepper knows of its iterate. Objectives and bounds are scaled, and errors relative.

    `primal_error` is the worst sign, `infeasibility` among them, that the constraints are unmet.
    `estimate` is the bound that `Stepper.multipliers` seem to give, or None if that is unknown. It
    is too high, so it only suggests when to certify. `shown_bound` is the like for progress
    reports. `feasible_objective` belongs to a feasible point that `Stepper.factorize` returns.
    """

    objective: float
    infeasibility: float
    primal_error: float
    estimate: float | None
    shown_bound: float
    feasible_objective: float = math.inf
    trace: TraceUse | None = None
    # The stepper heeds no bound on the trace, and bounds are to assume this one.
    assumed_trace: float | None = None
    # The iterate has moved since these were measured.
    stale: bool = False
    # The gap is falling fast, so a certificate will be cheaper a little later.
    gaining: bool = False
    # The stepper has no way left to improve its iterate, and this says why.
    stuck: str | None = None


class Stepper(Protocol):
    """Moves an iterate, and decides nothing about stopping."""

    @property
    def problem(self) -> Sdp: ...

    @property
    def iterations(self) -> int: ...

    @property
    def matvecs(self) -> int: ...

    def step(self, most: int) -> None:
        """Do the next piece of work, of up to `most` iterations. If stopped, change nothing."""

    def settle(self) -> None:
        """Bring stale residuals up to date, at little cost. No step follows."""

    def residuals(self) -> Residuals: ...

    def multipliers(self) -> np.ndarray:
        """Return the best guess at an optimal dual, which later steps leave as it is."""

    def measured(self) -> np.ndarray:
        """Return A(X)."""

    def learn(self, finding: Finding) -> None:
        """Take note of what a certificate found with those multipliers."""

    def release(self) -> None:
        """Give back working memory, to make room for a certificate."""

    def factorize(self) -> Factorization: ...

    def snapshot(self) -> Snapshot: ...

    def restore(self, snapshot: Snapshot) -> None: ...


def judged(
    stepper: Stepper, objective: float, own_trace: float, lowest: float, *, free_trace: bool
) -> Residuals:
    """Judge a psd iterate that may be outside the domain. C + A* w has the `lowest` eigenvalue."""
    problem, measured, multipliers = stepper.problem, stepper.measured(), stepper.multipliers()
    trace = assumed_trace(own_trace) if free_trace else problem.domain.alpha
    minimum = Spectrahedron(trace, problem.domain.fixes_trace).minimum(lowest)
    estimate = minimum - problem.constraint.support(multipliers)
    scale, infeasibility = problem.units.gap_scale(objective), problem.infeasibility(measured)
    dual_error = (objective + float(multipliers @ measured) - minimum) / scale
    stray = own_trace / trace - 1
    stray = abs(stray) if problem.domain.fixes_trace and not free_trace else stray
    error = problem.primal_error(measured, multipliers, objective)
    return Residuals(
        objective=objective,
        infeasibility=infeasibility,
        primal_error=max(infeasibility, stray, error, problem.row_error(measured)),
        estimate=estimate,
        shown_bound=estimate,
        trace=None
        if free_trace
        else TraceUse(own_trace / trace, -minimum / scale, dual_error, True),
        assumed_trace=trace if free_trace else None,
    )


class TraceRule(Enum):
    """On whose word the domain's trace is what it is."""

    KNOWN = auto()
    GIVEN = auto()
    GUESSED = auto()
    FOLLOWS_ITERATE = auto()


class Stage(NamedTuple):
    """A stretch of a run with one stepper.

    `start` gets the last stage's stepper. It gets None in the first stage, and when a checkpoint is
    about to be restored. A stage with a `warm_up` ends after that many iterations, and never gives
    the answer. A `notice` becomes a warning if the run ends in this stage.

    From iteration `first_check` on, the bound is proved each time the iterations have doubled. A
    certificate that ends the run gives away at most `margin` times the tolerance. The stage has not
    stalled before `patience` iterations. It hands over once they have `exhausted` its
    budget. A stage that is not `available` is passed over. A checkpoint names its stage by number,
    so those that were `added` after version 2 of that format are numbered last.
    """

    start: Callable[[Stepper | None], Stepper]
    warm_up: int = 0
    trace: TraceRule = TraceRule.KNOWN
    first_check: int = tuning.FIRST_CHECK
    patience: int = tuning.PATIENCE
    margin: float = tuning.CERTIFICATE_MARGIN
    notice: str | None = None
    exhausted: Callable[[int], bool] = lambda iterations: False
    available: Callable[[], bool] = lambda: True
    added: bool = False
