"""Solve one form of a model, and say in the model's own terms what was found."""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from sketchycgal_cli.problems.conic import proofs
from sketchycgal_cli.problems.conic.elimination import CANCELLED
from sketchycgal_cli.problems.conic.forms import Dual, Primal
from sketchycgal_cli.problems.conic.model import Model
from sketchycgal_cli.problems.sdp.settings import SdpSettings
from sketchycgal_cli.problems.sdp.solve import Solved, solve_program
from sketchycgal_cli.problems.sdp.trace import InfeasibleError
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.result import Result, Stall, Status

# A solution from the dual must meet each constraint to this multiple of the tolerance.
_MOST_VIOLATION = 10


class Finding(Enum):
    POINT = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    INFEASIBLE_OR_UNBOUNDED = auto()


@dataclass(frozen=True, kw_only=True, eq=False)
class Answer:
    """A point has `x` and `y`, and infeasibility has a Farkas vector `y` if one was found.

    `result` is that of the form that was solved, which may be the dual, and is None if the data
    alone decided. The bounds are for the model, and `bound` is infinite if it is proved infeasible.
    """

    finding: Finding
    x: np.ndarray | None = None
    y: np.ndarray | None = None
    bound: float = -math.inf
    conditional_bound: float | None = None
    result: Result | None = None
    cause: Stall | None = None
    reason: str = ""
    is_dual: bool = False

    @property
    def stalled(self) -> bool:
        return self.finding is Finding.POINT and bool(
            self.result and self.result.status is Status.STALLED
        )


def solve_form(
    model: Model, form: Primal | Dual, settings: SdpSettings, control: Control, start: Result | None
) -> Answer:
    reduced = form.reduced
    try:
        reduced.require_consistent()
        solved = solve_program(reduced.program, settings, control, start)
    except InfeasibleError as error:
        ray = (
            reduced.contradiction if error.weights is None else reduced.extended(error.weights, 0.0)
        )
        assert ray is not None
        if isinstance(form, Dual):
            return Answer(
                finding=Finding.UNBOUNDED, reason="the model's dual is infeasible", is_dual=True
            )
        return _refuted(
            model, form, Answer(finding=Finding.POINT, reason=str(error)), form.y(ray, 0.0)
        )
    answer = (
        _dual_answer(model, form, solved, settings.tolerance)
        if isinstance(form, Dual)
        else _answer(model, form, solved)
    )
    if (
        answer.finding is Finding.POINT
        and answer.bound == -math.inf
        and solved.result._ending.stepper == "InteriorPoint"
    ):
        assert answer.y is not None
        return replace(answer, bound=proofs.interior_bound(model, answer.y))
    return answer


def _answer(model: Model, form: Primal, solved: Solved) -> Answer:
    reduced, status = form.reduced, solved.result.status
    x, restated = form.x(reduced.variables(solved.result)), reduced.restated(solved)
    answer = Answer(
        finding=Finding.POINT,
        bound=restated.lower_bound,
        conditional_bound=restated.certificate.conditional_bound,
        result=replace(solved.result, gap=restated.gap),
        cause=solved.cause,
    )
    if solved.ray is not None and status in (Status.INFEASIBLE, Status.STALLED):
        y = form.y(reduced.extended(solved.ray, 0.0), 0.0)
        if status is Status.INFEASIBLE:
            return _refuted(model, form, answer, y)
        if proofs.shows_infeasible(model, y):
            return _infeasible(model, answer, y)
        if proofs.shows_unbounded(model, x):
            return as_unbounded(answer)
    return replace(answer, x=x, y=form.y(reduced.multipliers(solved), 1.0))


def _dual_answer(model: Model, form: Dual, solved: Solved, tolerance: float) -> Answer:
    reduced, status = form.reduced, solved.result.status
    y = reduced.variables(solved.result)
    answer = Answer(finding=Finding.POINT, result=solved.result, is_dual=True)
    if solved.ray is not None and status in (Status.INFEASIBLE, Status.STALLED):
        if proofs.shows_infeasible(model, y):
            return _infeasible(model, answer, y)
        x = -reduced.extended(solved.ray, 0.0)
        if status is Status.INFEASIBLE or proofs.shows_unbounded(model, x):
            return as_unbounded(answer)
    swapped = {Stall.UNBOUNDED: Stall.INFEASIBLE, Stall.INFEASIBLE: Stall.UNBOUNDED}
    cause = solved.cause and swapped.get(solved.cause, solved.cause)
    answer = replace(answer, x=(x := -reduced.multipliers(solved)), y=y, cause=cause)
    # The dual's gap rests on an assumed trace, and so does not promise that x is feasible.
    judged = status is Status.CONVERGED or cause is Stall.INACCURATE
    if not judged or (error := proofs.violation(model, x)) <= _MOST_VIOLATION * tolerance:
        return answer
    warnings = *solved.result.warnings, f"stalled: a constraint is off by {error:.2g} of its size"
    result = replace(solved.result, status=Status.STALLED, infeasibility=error, warnings=warnings)
    return replace(answer, result=result, cause=Stall.INACCURATE)


def _refuted(model: Model, form: Primal, answer: Answer, y: np.ndarray) -> Answer:
    """A proof for the standard form is one for the model, unless elimination may have rounded."""
    found = _infeasible(model, answer, y)
    clear = -(model.b @ y) > CANCELLED * (np.abs(model.b) @ np.abs(y))
    return (
        replace(found, bound=math.inf, reason=answer.reason)
        if form.is_standard and clear
        else found
    )


def _infeasible(model: Model, answer: Answer, y: np.ndarray) -> Answer:
    reason = "a Farkas vector shows that the model is infeasible, but only to six digits"
    y = y / (abs(model.b @ y) or 1.0)
    return replace(answer, finding=Finding.INFEASIBLE, y=y, conditional_bound=None, reason=reason)


def as_unbounded(answer: Answer) -> Answer:
    reason = "a ray shows that the model has no finite optimum, but only to six digits"
    return replace(answer, finding=Finding.UNBOUNDED, x=None, conditional_bound=None, reason=reason)
