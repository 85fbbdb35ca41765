"""Put a finished run's parts together, in the input's units."""

import math
from collections.abc import Sequence

from sketchycgal_cli.solver.certificate import Certifier
from sketchycgal_cli.solver.problem import ScaledProblem
from sketchycgal_cli.solver.result import Progress, Result, Status
from sketchycgal_cli.solver.storage import Factorization


def assemble_result(
    problem: ScaledProblem,
    status: Status,
    last: Progress,
    certifier: Certifier,
    factors: Factorization,
    warnings: Sequence[str],
) -> Result:
    """Only the certified side of the optimum is known here: the other needs a feasible point."""
    bound = certifier.bound * problem.units.objective
    lower, upper = (bound, math.inf) if problem.units.objective > 0 else (-math.inf, bound)
    return Result(
        status=status,
        iterations=last.iteration,
        matvecs=last.matvecs,
        objective=last.objective,
        infeasibility=last.infeasibility,
        lower_bound=lower,
        upper_bound=upper,
        gap=last.gap,
        certificate=certifier.certificate,
        U=factors.U,
        eigenvalues=factors.trace_corrected()
        if problem.domain.fixes_trace
        else factors.eigenvalues,
        rank_errors=factors.rank_errors(),
        dual=problem.input_dual(certifier.multipliers, certifier.proved),
        warnings=tuple(warnings),
    )
