"""Solve a model by the form that suits its size, and say in its own terms what was found."""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from sketchycgal_cli.problems.conic import proofs
from sketchycgal_cli.problems.conic.forms import Definitions, Dual, Primal
from sketchycgal_cli.problems.conic.model import Model
from sketchycgal_cli.problems.sdp.settings import SdpSettings
from sketchycgal_cli.problems.sdp.solve import Solved, solve_program
from sketchycgal_cli.problems.sdp.trace import InfeasibleError
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.result import Result, Stall, Status

# The dual is solved if the model has more constraints than the first number, and that many times
# the dual's. Only the model itself gives a bound at every stop. These are untuned guesses.
_DUAL_FROM = 200, 2
# A model with at most so many constraints and rows in all takes milliseconds. It can afford the
# digits that users of interior-point solvers expect, and a second try.
_TINY = 200
_FINE_TOLERANCE = 1e-9


class Finding(Enum):
    POINT = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()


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


def solve_model(
    model: Model, settings: SdpSettings, control: Control, start: Answer | None, *, refines: bool
) -> Answer:
    """If it `refines`, a tiny model is solved far beyond the tolerance."""
    control.start(settings.time_limit)
    defined, (own, duals) = Definitions(model), model.counts
    flexible = settings.method == "hybrid" and settings.trace_bound is None
    through_dual = (
        flexible and not defined.suffice and own > max(_DUAL_FROM[0], _DUAL_FROM[1] * duals)
    )
    form = Dual(model, control) if through_dual else Primal(model, defined, control)
    del defined
    program = form.reduced.program
    tiny = flexible and program.count + program.size <= _TINY

    def attempt(form: Primal | Dual, tolerance: float, warm: Result | None = None) -> Answer:
        found = _attempt(model, form, replace(settings, tolerance=tolerance), control, warm)
        return _judged_at(found, settings.tolerance) if tolerance < settings.tolerance else found

    tolerance = _FINE_TOLERANCE if tiny and refines else settings.tolerance
    warm = start.result if start and start.is_dual == through_dual and not tiny else None
    if warm and (len(warm.U), len(warm.dual), warm.U.dtype) != (
        program.size,
        program.count,
        program.dtype,
    ):
        warm = None
    answer = attempt(form, tolerance, warm)
    if answer.stalled and (warm or tolerance < settings.tolerance):
        answer = attempt(form, settings.tolerance)
    elif (
        answer.finding is Finding.POINT
        and answer.bound == -math.inf
        and tolerance < settings.tolerance
    ):
        # An earlier iterate is further inside the cone, as a bound with no trace needs.
        answer = replace(answer, bound=attempt(form, settings.tolerance / 10).bound)
    if answer.stalled and tiny and not through_dual and duals <= _TINY:
        other = attempt(Dual(model, control), settings.tolerance)
        answer = answer if other.stalled else replace(other, bound=max(other.bound, answer.bound))
    if tiny and model.c.any() and (answer.stalled or answer.finding is Finding.UNBOUNDED):
        # A ray proves nothing without a feasible point, and a cost can hide a Farkas vector.
        plain = solve_model(replace(model, c=0 * model.c), settings, control, None, refines=False)
        if plain.finding is Finding.INFEASIBLE:
            return plain
        if plain.stalled and answer.finding is Finding.UNBOUNDED:
            return replace(
                plain, cause=Stall.INFEASIBLE_OR_UNBOUNDED, bound=-math.inf, conditional_bound=None
            )
    return answer


def _judged_at(answer: Answer, tolerance: float) -> Answer:
    """A stall on the way to more digits than were asked for is no failure."""
    result = answer.result
    if not (result and answer.cause is Stall.INACCURATE and abs(result.gap) <= tolerance / 100):
        return answer
    converged = replace(result, status=Status.CONVERGED, warnings=result.warnings[:-1])
    return replace(answer, result=converged, cause=None)


def _attempt(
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
        return Answer(
            finding=Finding.INFEASIBLE, y=form.y(ray, 0.0), bound=math.inf, reason=str(error)
        )
    answer = (
        _dual_answer(model, form, solved)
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
        result=solved.result,
        cause=solved.cause,
    )
    if solved.ray is not None and status in (Status.INFEASIBLE, Status.STALLED):
        y = form.y(reduced.extended(solved.ray, 0.0), 0.0)
        if status is Status.INFEASIBLE:
            return replace(_infeasible(model, answer, y), bound=math.inf, reason="")
        if proofs.shows_infeasible(model, y):
            return _infeasible(model, answer, y)
        if proofs.shows_unbounded(model, x):
            return _unbounded(answer)
    return replace(answer, x=x, y=form.y(reduced.multipliers(solved), 1.0))


def _dual_answer(model: Model, form: Dual, solved: Solved) -> Answer:
    reduced, status = form.reduced, solved.result.status
    y = reduced.variables(solved.result)
    answer = Answer(finding=Finding.POINT, result=solved.result, is_dual=True)
    if solved.ray is not None and status in (Status.INFEASIBLE, Status.STALLED):
        if proofs.shows_infeasible(model, y):
            return _infeasible(model, answer, y)
        x = -reduced.extended(solved.ray, 0.0)
        if status is Status.INFEASIBLE or proofs.shows_unbounded(model, x):
            return _unbounded(answer)
    swapped = {Stall.UNBOUNDED: Stall.INFEASIBLE, Stall.INFEASIBLE: Stall.UNBOUNDED}
    cause = solved.cause and swapped.get(solved.cause, solved.cause)
    return replace(answer, x=-reduced.multipliers(solved), y=y, cause=cause)


def _infeasible(model: Model, answer: Answer, y: np.ndarray) -> Answer:
    reason = "a Farkas vector shows that the model is infeasible, but only to six digits"
    y = y / (abs(model.b @ y) or 1.0)
    return replace(answer, finding=Finding.INFEASIBLE, y=y, conditional_bound=None, reason=reason)


def _unbounded(answer: Answer) -> Answer:
    reason = "a ray shows that the model is unbounded, but only to six digits"
    return replace(answer, finding=Finding.UNBOUNDED, conditional_bound=None, reason=reason)
