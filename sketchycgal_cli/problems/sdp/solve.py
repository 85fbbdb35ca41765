"""Choose a program's trace and scaling, solve it, and say what its bound rests on."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sketchycgal_cli.errors import InputError, SettingsError
from sketchycgal_cli.problems.sdp.domains import BoundedTrace, Fantope, FixedTrace
from sketchycgal_cli.problems.sdp.feasible import feasible_objective
from sketchycgal_cli.problems.sdp.matrices import MatrixProgram
from sketchycgal_cli.problems.sdp.program import Program
from sketchycgal_cli.problems.sdp.scaling import RowScaling, ScaledProgram, choose_scaling
from sketchycgal_cli.problems.sdp.settings import SdpSettings
from sketchycgal_cli.problems.sdp.trace import TIGHT_SPREAD, Source, Trace, implied_trace
from sketchycgal_cli.solver.constraints import Equality
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.dimacs import TRACE_ROOM
from sketchycgal_cli.solver.enclosure import ROUNDOFF
from sketchycgal_cli.solver.given import Given
from sketchycgal_cli.solver.lowrank.stages import LOW_RANK, may_finish, warm_stages
from sketchycgal_cli.solver.monitor import Monitor
from sketchycgal_cli.solver.result import Ending, Result, Stall, Status
from sketchycgal_cli.solver.stepper import Stage, Stepper, TraceRule
from sketchycgal_cli.solver.sums import length_of

MOST_DOUBLINGS = 24
# A guess is tried before a loose proved bound on the trace. But interior-point steps mind only the
# digits that such a bound costs the certificate, so they go straight to one within this spread.
_SMALL_SPREAD = 1e7
_RULES = {Source.GIVEN: TraceRule.GIVEN, Source.DOUBLING: TraceRule.GUESSED}

# Each stage with the trace that it works under, and the cap on the rank.
_Plan = tuple[list[tuple[Stage, Trace]], int | None]


class Solved(NamedTuple):
    """A result, its trace, the cap on the rank that was in force, and the `cause` of a stall.

    Unless it has converged, `ray` has the multipliers that come nearest to proving it infeasible.
    """

    result: Result
    trace: Trace
    max_rank: int | None
    cause: Stall | None
    ray: np.ndarray | None = None


def solve_program(
    program: Program,
    settings: SdpSettings,
    control: Control | None = None,
    start: Result | None = None,
) -> Solved:
    _check_settings(program, settings)
    control = control or Control()
    control.start(settings.time_limit)
    warm = _checked(start, program) if start else None
    arguments = program, settings, control, warm
    return _solve_as_cut(*arguments) or _solve_scaled(*arguments)


class _Start(NamedTuple):
    factor: np.ndarray
    dual: np.ndarray
    ending: Ending


def _checked(start: Result, program: Program) -> _Start:
    found, wanted = (len(start.U), len(start.dual)), (program.size, program.count)
    if found != wanted:
        sizes = "{:,} rows and {:,} constraints".format
        raise InputError(f"it is for a problem of {sizes(*found)}, not {sizes(*wanted)}", "start")
    if (
        start.U.ndim != 2
        or start.dual.ndim != 1
        or start.eigenvalues.shape != start.U.shape[1:]
        or not start.U.size
    ):
        raise InputError("its U, eigenvalues and dual do not have the shapes of a result", "start")
    if start.U.dtype.kind == "c" and program.dtype.kind != "c":
        raise InputError("it is complex, and the problem is real", "start")
    factor = start.U * np.sqrt(np.maximum(start.eigenvalues, 0), dtype=float)
    if not (np.isfinite(factor).all() and np.isfinite(start.dual).all()):
        raise InputError("it holds NaN or infinity", "start")
    return _Start(factor, start.dual, start._ending)


def _solve_as_cut(
    program: Program, settings: SdpSettings, control: Control, start: _Start | None
) -> Solved | None:
    """MaxCut's sweeps have no DIMACS errors."""
    if settings.method != "hybrid" or settings.dimacs_errors or program.count != program.size:
        return None
    from sketchycgal_cli.problems.sdp.as_cut import fixed_diagonal, solve_as_cut

    if not (isinstance(program, MatrixProgram) and (fixed := fixed_diagonal(program))):
        return None
    result, max_rank = solve_as_cut(
        program, fixed, settings, control, start.factor if start else None
    )
    domain = FixedTrace(float(f"{fixed.diagonal.sum():.15g}"))
    trace = Trace(domain, Source.CONSTRAINTS, 1 / fixed.coefficients)
    warnings = (*_warnings(trace, domain.trace, settings), *result.warnings)
    # The sweeps keep the constraints.
    cause = Stall.INACCURATE if result.status is Status.STALLED else None
    return Solved(replace(result, warnings=warnings), trace, max_rank, cause)


def _solve_scaled(
    program: Program, settings: SdpSettings, control: Control, start: _Start | None
) -> Solved:
    if not control.checkpoint:
        # A resumed run must have the scaling of the one that was saved.
        program.hurried = control.stop_reason
    # This builds the table, which the last certificate would have no time for.
    program.structure()
    scaling = choose_scaling(program, settings)
    traces = _traces(program, scaling, settings)
    plan = _hybrid_plan if settings.method == "hybrid" else _cgal_plan
    stages, max_rank = plan(program, scaling, traces, settings, control, start)
    proved = math.inf if traces[-1].assumed else traces[-1].domain.trace
    needed = [
        _passed_over(stage) if trace.assumed and trace.domain.trace >= proved else stage
        for stage, trace in stages
    ]
    monitor = Monitor(needed, settings, control)
    result, trace = monitor.run(), stages[monitor.counters.stage][1]
    ray = None if result.status is Status.CONVERGED else _ray(monitor, trace)
    stepper = monitor.stepper
    ending = Ending(type(stepper).__name__, getattr(stepper, "penalty", 0.0))
    result = replace(result, _ending=stepper.ending if isinstance(stepper, Given) else ending)
    if settings.method == "hybrid" and trace.source is Source.DOUBLING:
        # The guess is a power of two, so the product is exact.
        assumed = trace.domain.trace * monitor.certifier.domain.alpha
        trace = Trace(BoundedTrace(assumed), Source.ITERATE)
    if trace.assumed and trace.domain.trace >= proved:
        trace = replace(traces[-1], domain=trace.domain)
    least = program.least_cost() if trace.assumed else 0.0
    warnings = _warnings(trace, proved, settings, by_cost=least > 0)
    result = replace(result, warnings=(*warnings, *result.warnings))
    if settings.dimacs_errors:
        result = replace(result, dimacs_errors=monitor.dimacs_errors())
    maximize = program.statement.maximize
    if trace.assumed:
        result = _conditional(result, trace, maximize, least)
    if isinstance(program, MatrixProgram):
        value = feasible_objective(program, result.U * np.sqrt(result.eigenvalues))
        if value is not None:
            result = (
                replace(result, lower_bound=value)
                if maximize
                else replace(result, upper_bound=value)
            )
    return Solved(result, trace, max_rank, monitor.ending.cause, ray)


def _ray(monitor: Monitor, trace: Trace) -> np.ndarray:
    """A proof under a trace that the constraints imply needs the weights of those too."""
    units = monitor.stepper.problem.units
    multipliers, lowest = monitor.certifier.refutation or (monitor.stepper.multipliers(), 0.0)
    ray = multipliers / units.residual
    return ray if trace.weights is None else ray - lowest / trace.domain.trace * trace.weights


def _given(problem: ScaledProgram, start: _Start | None, rule: TraceRule) -> Given | None:
    if not start:
        return None
    with np.errstate(all="ignore"):
        given = Given(problem, *start, free_trace=rule is TraceRule.FOLLOWS_ITERATE)
        return given if given.usable else None


def _cgal_plan(
    program: Program,
    scaling: RowScaling,
    traces: list[Trace],
    settings: SdpSettings,
    control: Control,
    warm: _Start | None,
) -> _Plan:
    """A guessed trace is doubled, and the solve begun again, for as long as it is too small."""
    first, *proved = traces
    if first.source is Source.DOUBLING:
        doubled = (first.domain.trace * 2**count for count in range(MOST_DOUBLINGS + 1))
        traces = [replace(first, domain=BoundedTrace(each)) for each in doubled] + proved

    def stage(index: int, trace: Trace) -> Stage:
        def start(previous: Stepper | None) -> Stepper:
            problem = ScaledProgram(program, scaling, trace, settings)
            seeded = replace(settings, seed=settings.seed + (index << 64))
            dual = previous.multipliers() if isinstance(previous, Given) else None
            return LOW_RANK.cgal(problem, seeded, control, dual)

        return Stage(start=start, trace=_RULES.get(trace.source, TraceRule.KNOWN))

    stages = [(stage(index, trace), trace) for index, trace in enumerate(traces)]
    rule = stages[0][0].trace
    if warm and (given := _given(ScaledProgram(program, scaling, first, settings), warm, rule)):
        stages.insert(0, (given.stage(rule), first))
    return stages, settings.max_rank


def _hybrid_plan(
    program: Program,
    scaling: RowScaling,
    traces: list[Trace],
    settings: SdpSettings,
    control: Control,
    warm: _Start | None,
) -> _Plan:
    """A guessed trace only sets the scale, and the bound assumes one that follows the iterate's."""
    problems = [ScaledProgram(program, scaling, trace, settings) for trace in traces]
    max_rank, stages = LOW_RANK.rank_cap(problems[0], settings), []
    direct = traces[1:] and traces[1].spread < _SMALL_SPREAD and may_finish(problems[1], max_rank)
    for problem, trace in zip(problems, traces, strict=True):
        guessed = trace.source is Source.DOUBLING
        rule = TraceRule.FOLLOWS_ITERATE if guessed else _RULES.get(trace.source, TraceRule.KNOWN)
        own = LOW_RANK.stages(problem, settings, control, max_rank, rule)
        if direct and guessed:
            own = list(map(_passed_over, own))
        elif given := _given(problem, warm, rule):
            own, warm = warm_stages(given, settings, control, max_rank, rule), None
        stages += [(each, trace) for each in own]
    return stages, max_rank


def _passed_over(stage: Stage) -> Stage:
    """A checkpoint names its stage by number, so one that is not needed keeps its place."""
    return stage._replace(available=lambda: False)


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


def _traces(program: Program, scaling: RowScaling, settings: SdpSettings) -> list[Trace]:
    """Return the trace to begin with. An assumed one is followed by a loose proof, if any."""
    if program.statement.domain is not None:
        return [Trace(program.statement.domain, Source.DOMAIN)]
    implied, given = implied_trace(program), settings.trace_bound
    if implied and isinstance(implied.domain, FixedTrace):
        if settings.dimacs_errors:
            return [replace(implied, domain=BoundedTrace(TRACE_ROOM * implied.domain.trace))]
        return [implied]
    if given is not None and not (implied and implied.domain.trace <= given):
        return [Trace(BoundedTrace(float(given)), Source.GIVEN)]
    if implied and implied.spread < TIGHT_SPREAD:
        return [implied]
    if implied and given is not None:
        return [Trace(BoundedTrace(float(given)), Source.GIVEN), implied]
    # As the scaled A has norm 1, a feasible matrix has at least about this trace.
    least = length_of(scaling.rows * program.constraint.project(np.zeros(len(scaling.rows))))
    guess = Trace(BoundedTrace(2.0 ** math.ceil(math.log2(2 * least or 1.0))), Source.DOUBLING)
    return [guess, implied] if implied else [guess]


def _warnings(
    trace: Trace, proved: float, settings: SdpSettings, *, by_cost: bool = False
) -> list[str]:
    alpha = trace.domain.trace
    if trace.assumed:
        known = "the constraints were not found to bound the trace"
        if proved < math.inf:
            known = f"the constraints were found to bound the trace only by {proved:.9g}"
        if by_cost:
            return []
        return [
            f"{known}, so the gap and the conditional "
            f"bound hold only if a solution has a trace of at most {alpha:.15g}"
        ]
    if settings.trace_bound is not None:
        return [f"ignored the trace bound, as the constraints keep the trace within {alpha:.9g}"]
    if isinstance(trace.domain, Fantope) and settings.sketch_rank < alpha:
        return [f"the solution's rank is at least {alpha:g}, so U needs a larger sketch_rank"]
    return []


def _conditional(result: Result, trace: Trace, maximize: bool, least: float) -> Result:
    """Move a bound that rests on an assumed trace out of the fields that promise a true one.

    If each unit of trace costs at `least` so much, any matrix of more trace is worse than a bound.
    """
    certificate = replace(
        result.certificate,
        assumed_trace=trace.domain.trace,
        conditional_bound=result.upper_bound if maximize else result.lower_bound,
    )
    beyond = least * trace.domain.trace * (1 - ROUNDOFF) if least > 0 else -math.inf
    lower = -math.inf if maximize else min(result.lower_bound, beyond)
    upper = max(result.upper_bound, -beyond) if maximize else math.inf
    return replace(result, lower_bound=lower, upper_bound=upper, certificate=certificate)
