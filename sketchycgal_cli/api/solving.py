"""`solve`, for a problem of the caller's own or an SDPA file."""

import os
from dataclasses import replace
from typing import Any

from sketchycgal_cli.api.callbacks import Callback, control_for
from sketchycgal_cli.api.keywords import keywords_of, require_known
from sketchycgal_cli.api.problems import MatrixProblem, Problem, program_of
from sketchycgal_cli.problems.sdp.settings import SdpSettings
from sketchycgal_cli.problems.sdp.solve import solve_program
from sketchycgal_cli.solver.result import Result


@keywords_of(SdpSettings)
def solve(
    problem: Problem | MatrixProblem | str | os.PathLike[str],
    *,
    callback: Callback | None = None,
    **keywords: Any,
) -> Result:
    """Solve `problem`, or the SDPA sparse file at that path, and certify a bound on its optimum.

    The keywords mean what the flags of `sketchycgal sdp` do.
    """
    require_known(keywords, SdpSettings)
    settings = SdpSettings(**keywords)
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
