"""`solve`, for a problem of the caller's own or an SDPA file."""

import os
from dataclasses import replace

from sketchycgal_cli.api.callbacks import Callback, control_for
from sketchycgal_cli.api.problems import MatrixProblem, Problem, program_of
from sketchycgal_cli.problems.sdp.settings import SdpSettings
from sketchycgal_cli.problems.sdp.solve import solve_program
from sketchycgal_cli.solver.result import Result


def solve(
    problem: Problem | MatrixProblem | str | os.PathLike[str],
    *,
    sketch_rank: int = SdpSettings.sketch_rank,
    tolerance: float = SdpSettings.tolerance,
    method: str = SdpSettings.method,
    preset: str | None = None,
    max_iterations: int = SdpSettings.max_iterations,
    time_limit: float | None = None,
    seed: int = SdpSettings.seed,
    test_matrix: str = SdpSettings.test_matrix,
    trace_bound: float | None = None,
    dual_bound: float | None = None,
    dimacs_errors: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Solve `problem`, or the SDPA sparse file at that path, and certify a bound on its optimum.

    The keywords mean what the flags of `sketchycgal sdp` do.
    """
    settings = SdpSettings(
        sketch_rank=sketch_rank,
        tolerance=tolerance,
        method=method,
        preset=preset,
        max_iterations=max_iterations,
        time_limit=time_limit,
        seed=seed,
        test_matrix=test_matrix,
        trace_bound=trace_bound,
        dual_bound=dual_bound,
        dimacs_errors=dimacs_errors,
    )
    control = control_for(callback)
    if isinstance(problem, str | os.PathLike):
        from sketchycgal_cli.formats.sdpa import read_sdpa

        file = read_sdpa(problem)
        program, warnings = file.program, file.warnings
    else:
        program, warnings = program_of(problem, seed), ()
    result, _ = solve_program(program, settings, control)
    return replace(result, warnings=warnings + result.warnings)
