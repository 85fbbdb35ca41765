"""`solve`, for a problem of the caller's own or an SDPA file."""

import os
from dataclasses import replace

from sketchycgal_cli.api.callbacks import Callback, control_for
from sketchycgal_cli.api.keywords import settings_from, suggesting
from sketchycgal_cli.api.problems import MatrixProblem, Problem, program_of
from sketchycgal_cli.problems.sdp.settings import SdpSettings
from sketchycgal_cli.problems.sdp.solve import solve_program
from sketchycgal_cli.solver.result import Result


@suggesting
def solve(
    problem: Problem | MatrixProblem | str | os.PathLike[str],
    *,
    callback: Callback | None = None,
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
    """Solve `problem`, or the SDPA sparse file at that path, and certify a bound on its optimum.

    The keywords mean what the flags of `sketchycgal sdp` do.
    """
    settings = settings_from(SdpSettings, locals())
    control = control_for(callback)
    if isinstance(problem, str | os.PathLike):
        from sketchycgal_cli.formats.sdpa import read_sdpa

        file = read_sdpa(problem)
        program, warnings = file.program, file.warnings
        del file
    else:
        program, warnings = program_of(problem, settings.seed), ()
    result = solve_program(program, settings, control).result
    return replace(result, warnings=warnings + result.warnings)
