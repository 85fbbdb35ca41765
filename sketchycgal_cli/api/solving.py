"""`solve`, for a problem of the caller's own or a file."""

import os
from dataclasses import replace

from sketchycgal_cli.api.callbacks import Callback, control_for
from sketchycgal_cli.api.keywords import settings_from, suggesting
from sketchycgal_cli.api.problems import MatrixProblem, Problem, program_of
from sketchycgal_cli.errors import InputError
from sketchycgal_cli.problems.sdp.settings import SdpSettings
from sketchycgal_cli.problems.sdp.solve import solve_program
from sketchycgal_cli.solver.result import Result


@suggesting
def solve(
    problem: Problem | MatrixProblem | str | os.PathLike[str],
    *,
    callback: Callback | None = None,
    start: Result | None = None,
    sketch_rank: int = 10,
    tolerance: float = 0.1,
    method: str = "sketchycgal",
    preset: str | None = None,
    max_iterations: int = 100_000,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    test_matrix: str = "gaussian",
    max_rank: int | None = None,
    trace_bound: float | None = None,
    dual_bound: float | None = None,
    dimacs_errors: bool = False,
) -> Result:
    """Solve `problem`, or the SDPA or SeDuMi file at that path, and certify a bound on its optimum.

    The keywords mean what the flags of `sketchycgal sdp` do. `start` is the result of a problem of
    the same shape, from whose factor and multipliers the solve begins.
    """
    settings = settings_from(SdpSettings, locals())
    if not isinstance(start, Result | None):
        raise InputError(f"expected the Result of a solve, not {type(start).__name__}", "start")
    control = control_for(callback)
    if not isinstance(problem, str | os.PathLike):
        return solve_program(program_of(problem, settings.seed), settings, control, start).result
    from sketchycgal_cli.formats.programs import read_program

    file = read_program(problem)
    solve_file, warnings = file.solve, file.warnings
    del file
    result = solve_file(settings, control, start).result
    return replace(result, warnings=warnings + result.warnings)
