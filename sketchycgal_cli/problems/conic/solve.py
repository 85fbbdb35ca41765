"""Solve a model by the form that suits its size, and try others if that stalls."""

import math
from dataclasses import replace

import numpy as np

from sketchycgal_cli.problems.conic import proofs
from sketchycgal_cli.problems.conic.answers import Answer, Finding, as_unbounded, solve_form
from sketchycgal_cli.problems.conic.forms import Definitions, Dual, Primal
from sketchycgal_cli.problems.conic.model import Model
from sketchycgal_cli.problems.sdp.as_cut import fixed_diagonal
from sketchycgal_cli.problems.sdp.settings import SdpSettings
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.result import Result, Stall, Status

# The dual is solved if the model has more constraints than the first number, and that many times
# the dual's. Only the model itself gives a bound at every stop. These are untuned guesses.
_DUAL_FROM = 200, 2
# A model with at most so many constraints and rows in all takes milliseconds. It can afford the
# digits that users of interior-point solvers expect, and a second try.
_TINY = 200
_FINE_TOLERANCE = 1e-9
_RAY_ITERATIONS = 50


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
        found = solve_form(model, form, replace(settings, tolerance=tolerance), control, warm)
        return _judged_at(found, settings.tolerance) if tolerance < settings.tolerance else found

    # MaxCut's sweeps pay for each further digit, where interior-point steps hardly do.
    fine = tiny and refines and not fixed_diagonal(program)
    tolerance = _FINE_TOLERANCE if fine else settings.tolerance
    warm = start.result if start and start.is_dual == through_dual and not tiny else None
    shape = program.size, program.count, program.dtype
    if warm and (len(warm.U), len(warm.dual), warm.U.dtype) != shape:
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
    if answer.stalled and (far := model.far_limits()).any():
        # Limits far beyond the rest spoil the scaling, and are seldom reached.
        near = solve_model(model.without(far), settings, control, None, refines=refines)
        if near.x is not None and not near.stalled and np.all((model.A @ near.x <= model.b)[far]):
            return near
    failed = answer.stalled and answer.cause is not Stall.INACCURATE
    if flexible and model.c.any() and (failed or answer.finding is Finding.UNBOUNDED):
        return _diagnosed(model, answer, settings, control)
    return answer


def _diagnosed(model: Model, answer: Answer, settings: SdpSettings, control: Control) -> Answer:
    """Look for a feasible point and for a ray, each without a cost that could hide it."""
    plain = solve_model(replace(model, c=0 * model.c), settings, control, None, refines=False)
    if plain.finding is Finding.INFEASIBLE:
        return plain
    if answer.finding is Finding.POINT:
        fine = replace(settings, tolerance=_FINE_TOLERANCE, max_iterations=_RAY_ITERATIONS)
        ray = solve_model(model.rays(), fine, control, None, refines=False).x
        if ray is None or not proofs.shows_unbounded(model, ray):
            return answer
    if plain.result and plain.result.status is Status.CONVERGED:
        return as_unbounded(answer)
    return replace(as_unbounded(answer), finding=Finding.INFEASIBLE_OR_UNBOUNDED)


def _judged_at(answer: Answer, tolerance: float) -> Answer:
    """A stall on the way to more digits than were asked for is no failure."""
    result = answer.result
    if not (
        result
        and answer.cause is Stall.INACCURATE
        and max(abs(result.gap), result.infeasibility) <= tolerance / 100
    ):
        return answer
    converged = replace(result, status=Status.CONVERGED, warnings=result.warnings[:-1])
    return replace(answer, result=converged, cause=None)
