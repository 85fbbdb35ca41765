"""Choose a program's trace and scaling, solve it, and say what its bound rests on."""

import functools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sketchycgal_cli.errors import SettingsError
from sketchycgal_cli.problems.sdp.as_cut import fixed_diagonal, solve_as_cut
from sketchycgal_cli.problems.sdp.domains import BoundedTrace, Fantope, FixedTrace
from sketchycgal_cli.problems.sdp.feasible import feasible_objective
from sketchycgal_cli.problems.sdp.matrices import MatrixProgram
from sketchycgal_cli.problems.sdp.program import Program
from sketchycgal_cli.problems.sdp.scaling import RowScaling, ScaledProgram, choose_scaling
from sketchycgal_cli.problems.sdp.settings import SdpSettings
from sketchycgal_cli.problems.sdp.trace import Source, Trace, implied_trace
from sketchycgal_cli.solver.balanced import BalancedCgal
from sketchycgal_cli.solver.constraints import Equality
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.dimacs import TRACE_ROOM
from sketchycgal_cli.solver.lowrank.stages import hybrid_stages, rank_cap
from sketchycgal_cli.solver.monitor import Monitor
from sketchycgal_cli.solver.result import Result
from sketchycgal_cli.solver.stepper import Stage, Stepper, TraceRule
from sketchycgal_cli.solver.sums import length_of

MOST_DOUBLINGS = 24
_RULES = {Source.GIVEN: TraceRule.GIVEN, Source.DOUBLING: TraceRule.GUESSED}


class Solved(NamedTuple):
    """A result, the trace under which it was reached, and the cap on the rank that was in force."""

    result: Result
    trace: Trace
    max_rank: int | None


def solve_program(
    program: Program, settings: SdpSettings, control: Control | None = None
) -> Solved:
    _check_settings(program, settings)
    control = control or Control()
    control.start(settings.time_limit)
    solved = _solve_as_cut(program, settings, control) or _solve_scaled(program, settings, control)
    warnings = (*_warnings(solved.trace, settings), *solved.result.warnings)
    return solved._replace(result=replace(solved.result, warnings=warnings))


def _solve_as_cut(program: Program, settings: SdpSettings, control: Control) -> Solved | None:
    """MaxCut's sweeps have no DIMACS errors."""
    if settings.method != "hybrid" or settings.dimacs_errors:
        return None
    if not (isinstance(program, MatrixProgram) and (fixed := fixed_diagonal(program))):
        return None
    result, max_rank = solve_as_cut(program, fixed, settings, control)
    trace = FixedTrace(float(f"{fixed.diagonal.sum():.15g}"))
    return Solved(result, Trace(trace, Source.CONSTRAINTS), max_rank)


def _solve_scaled(program: Program, settings: SdpSettings, control: Control) -> Solved:
    scaling = choose_scaling(program, settings)
    first = _first_trace(program, scaling, settings)
    method = _by_hybrid if settings.method == "hybrid" else _by_cgal
    monitor, (result, trace, max_rank) = method(program, scaling, first, settings, control)
    if settings.dimacs_errors:
        result = replace(result, dimacs_errors=monitor.dimacs_errors())
    maximize = program.statement.maximize
    if trace.assumed:
        result = _conditional(result, trace, maximize)
    if isinstance(program, MatrixProgram):
        value = feasible_objective(program, result.U * np.sqrt(result.eigenvalues))
        if value is not None:
            result = (
                replace(result, lower_bound=value)
                if maximize
                else replace(result, upper_bound=value)
            )
    return Solved(result, trace, max_rank)


def _by_cgal(
    program: Program, scaling: RowScaling, first: Trace, settings: SdpSettings, control: Control
) -> tuple[Monitor, Solved]:
    """A guessed trace is doubled, and the solve begun again, for as long as it is too small."""
    traces = [first]
    if first.source is Source.DOUBLING:
        doubled = (first.domain.trace * 2**count for count in range(1, MOST_DOUBLINGS + 1))
        traces += [replace(first, domain=BoundedTrace(each)) for each in doubled]

    def start(doublings: int, previous: Stepper | None) -> Stepper:
        problem = ScaledProgram(program, scaling, traces[doublings], settings)
        seeded = replace(settings, seed=settings.seed + (doublings << 64))
        return BalancedCgal(problem, seeded, control)

    rule = _RULES.get(first.source, TraceRule.KNOWN)
    stages = [Stage(start=functools.partial(start, at), trace=rule) for at in range(len(traces))]
    monitor = Monitor(stages, settings, control)
    return monitor, Solved(monitor.run(), traces[monitor.course.stage], settings.max_rank)


def _by_hybrid(
    program: Program, scaling: RowScaling, trace: Trace, settings: SdpSettings, control: Control
) -> tuple[Monitor, Solved]:
    """A guessed trace only sets the scale, and the bound assumes one that follows the iterate's."""
    problem = ScaledProgram(program, scaling, trace, settings)
    guessed, max_rank = trace.source is Source.DOUBLING, rank_cap(problem, settings)
    rule = TraceRule.FOLLOWS_ITERATE if guessed else _RULES.get(trace.source, TraceRule.KNOWN)
    monitor = Monitor(hybrid_stages(problem, settings, control, max_rank, rule), settings, control)
    result = monitor.run()
    if guessed:
        # The guess is a power of two, so the product is exact.
        assumed = trace.domain.trace * monitor.certifier.domain.alpha
        trace = Trace(BoundedTrace(assumed), Source.ITERATE)
    return monitor, Solved(result, trace, max_rank)


def _check_settings(program: Program, settings: SdpSettings) -> None:
    if program.statement.domain is not None and settings.trace_bound is not None:
        raise SettingsError("trace_bound is for a problem with no domain, and this has one")
    if settings.method == "hybrid" and isinstance(program.statement.domain, Fantope):
        raise SettingsError(
            "the hybrid method cannot keep a Fantope's eigenvalues under 1: use another method"
        )
    if settings.method == "hybrid" and settings.dual_bound is not None:
        raise SettingsError("the dual bound is for CGAL's steps: drop it, or the hybrid method")
    standard = isinstance(program.constraint, Equality) and not isinstance(
        program.statement.domain, FixedTrace | Fantope
    )
    if settings.dimacs_errors and not standard:
        raise SettingsError(
            "the DIMACS errors are defined for the standard form: "
            "an Equality constraint, and either no domain or a BoundedTrace"
        )


def _first_trace(program: Program, scaling: RowScaling, settings: SdpSettings) -> Trace:
    if program.statement.domain is not None:
        return Trace(program.statement.domain, Source.DOMAIN)
    implied, given = implied_trace(program), settings.trace_bound
    if implied and isinstance(implied.domain, FixedTrace):
        if settings.dimacs_errors:
            return Trace(BoundedTrace(TRACE_ROOM * implied.domain.trace), implied.source)
        return implied
    if implied and (given is None or implied.domain.trace <= given):
        return implied
    if given is not None:
        return Trace(BoundedTrace(float(given)), Source.GIVEN)
    # As the scaled A has norm 1, a feasible matrix has at least about this trace.
    least = length_of(scaling.rows * program.constraint.project(np.zeros(len(scaling.rows))))
    return Trace(BoundedTrace(2.0 ** math.ceil(math.log2(2 * least or 1.0))), Source.DOUBLING)


def _warnings(trace: Trace, settings: SdpSettings) -> list[str]:
    alpha = trace.domain.trace
    if trace.assumed:
        return [
            "the constraints were not found to bound the trace, so the gap and the conditional "
            f"bound hold only if a solution has a trace of at most {alpha:.15g}"
        ]
    if settings.trace_bound is not None:
        return [f"ignored the trace bound, as the constraints keep the trace within {alpha:.9g}"]
    if isinstance(trace.domain, Fantope) and settings.sketch_rank < alpha:
        return [f"the solution's rank is at least {alpha:g}, so U needs a larger sketch_rank"]
    return []


def _conditional(result: Result, trace: Trace, maximize: bool) -> Result:
    """Move a bound that rests on an assumed trace out of the fields that promise a true one."""
    certificate = replace(
        result.certificate,
        assumed_trace=trace.domain.trace,
        conditional_bound=result.upper_bound if maximize else result.lower_bound,
    )
    return replace(result, lower_bound=-math.inf, upper_bound=math.inf, certificate=certificate)
