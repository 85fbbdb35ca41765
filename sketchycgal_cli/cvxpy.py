"""A solver for CVXPY: `problem.solve(solver=SketchyCGAL(), tolerance=1e-5)`."""

import inspect
import math
import time
from collections.abc import Mapping
from dataclasses import fields
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from sketchycgal_cli.api.callbacks import control_for
from sketchycgal_cli.api.conic import ConicProgram
from sketchycgal_cli.api.keywords import require_known
from sketchycgal_cli.errors import InputError, MissingExtraError, SketchyCGALError
from sketchycgal_cli.outward import float_below
from sketchycgal_cli.problems.sdp.settings import SdpSettings
from sketchycgal_cli.problems.sdp.solve import Solved, solve_program
from sketchycgal_cli.problems.sdp.trace import InfeasibleError
from sketchycgal_cli.solver.enclosure import ROUNDOFF
from sketchycgal_cli.solver.result import Progress, Stall, Status

try:
    from cvxpy import settings as names
    from cvxpy.constraints import PSD, SOC, ExpCone, NonNeg, PowCone3D, Zero
    from cvxpy.error import SolverError
    from cvxpy.reductions.chain import Chain
    from cvxpy.reductions.complex2real.complex2real import Complex2Real
    from cvxpy.reductions.dgp2dcp.dgp2dcp import Dgp2Dcp
    from cvxpy.reductions.flip_objective import FlipObjective
    from cvxpy.reductions.solution import Solution, failure_solution
    from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
except ImportError:
    raise MissingExtraError("sketchycgal_cli.cvxpy", "cvxpy") from None

__all__ = ["SketchyCGAL"]

_OTHER_CONES = {
    SOC: "a second-order cone, as a norm or a square does",
    ExpCone: "an exponential cone, as a logarithm or an entropy does",
    PowCone3D: "a power cone",
}
# Our keywords for those of SCS and Clarabel.
_SYNONYMS = {
    "max_iters": "max_iterations",
    "max_iter": "max_iterations",
    "eps": "tolerance",
    "time_limit_secs": "time_limit",
}
_SUGGESTED = {
    Stall.UNBOUNDED: names.UNBOUNDED_INACCURATE,
    Stall.INFEASIBLE: names.INFEASIBLE_INACCURATE,
    Stall.INFEASIBLE_OR_UNBOUNDED: names.INFEASIBLE_OR_UNBOUNDED,
}
# A stalled solve counts as inaccurate, and not as failed, within this many times the tolerance.
_INACCURATE = 100


class SketchyCGAL(ConicSolver):
    """Solves linear models of psd matrices and nonnegative vectors, and certifies a bound.

    `Problem.solve` passes on the keywords of `sketchycgal_cli.solve`, but `method` is CVXPY's own,
    so ours is named `algorithm`. The defaults are "hybrid" and `tolerance=1e-4`.
    The bound is `solver_stats.extra_stats["bound"]`.
    """

    # We claim integers and the other cones so that they reach us unchanged, to be refused by name.
    MIP_CAPABLE = True
    SUPPORTED_CONSTRAINTS: Any = [Zero, NonNeg, PSD, *_OTHER_CONES]  # noqa: RUF012
    MI_SUPPORTED_CONSTRAINTS = SUPPORTED_CONSTRAINTS

    def name(self) -> str:
        return "SKETCHYCGAL"

    def import_solver(self) -> None:
        """There is nothing further to import."""

    def cite(self, data: Any) -> str:
        return (
            "@article{yurtsever2021scalable, title={Scalable Semidefinite Programming}, "
            "author={Yurtsever, Alp and Tropp, Joel A. and Fercoq, Olivier and Udell, Madeleine "
            "and Cevher, Volkan}, journal={SIAM Journal on Mathematics of Data Science}, "
            "volume={3}, number={1}, pages={171--200}, year={2021}}"
        )

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        if problem.is_mixed_integer():
            raise _unfit("it has integer variables")
        for cone, description in _OTHER_CONES.items():
            if problem.constr_map[cone]:
                raise _unfit(f"it needs {description}")
        return super().apply(problem)

    def solve_via_data(
        self,
        data: Mapping[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: Mapping[str, Any],
        solver_cache: Any = None,
    ) -> dict[str, Any]:
        started = time.perf_counter()
        keywords = _own_keywords(solver_opts)
        control = control_for(keywords.pop("callback", _print if verbose else None))
        settings = SdpSettings(**keywords)
        answer: dict[str, Any]
        try:
            conic = _conic_program(data)
            solved = solve_program(conic.program, settings, control)
        except InfeasibleError as error:
            answer = {"status": names.INFEASIBLE, "reason": str(error)}
        except SketchyCGALError as error:
            raise SolverError(f"sketchycgal cannot solve this model: {error}") from None
        else:
            answer = {"status": _status(solved, settings.tolerance), "result": solved.result}
            if answer["status"] in names.SOLUTION_PRESENT:
                answer |= {"x": conic.primal(solved), "y": conic.dual(solved)}
        return answer | {"seconds": time.perf_counter() - started}

    def invert(self, solution: Mapping[str, Any], inverse_data: Any) -> Solution:
        status, result = solution["status"], solution.get("result")
        offset = float(inverse_data[names.OFFSET])
        attributes = {
            names.SOLVE_TIME: solution["seconds"],
            names.NUM_ITERS: result.iterations if result else 0,
            names.EXTRA_STATS: _stats(solution, offset),
        }
        if status not in names.SOLUTION_PRESENT:
            return failure_solution(status, attributes)
        duals, start = {}, 0
        for constraint in inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]:
            own = solution["y"][start : start + constraint.size]
            duals[constraint.id] = own if len(own) > 1 else own[0]
            start += constraint.size
        value, primal = solution["result"].objective + offset, solution["x"]
        return Solution(status, value, {inverse_data[self.VAR_ID]: primal}, duals, attributes)


def _own_keywords(given: Mapping[str, Any]) -> dict[str, Any]:
    keywords: dict[str, Any] = {}
    for name, value in given.items():
        own = _SYNONYMS.get(name, name)
        if own in keywords:
            raise TypeError(f"{own} is given twice, under two names")
        # For SCS a limit of 0 seconds is none.
        keywords[own] = None if name == "time_limit_secs" and value == 0 else value
    keywords.pop("use_quad_obj", None)
    known = [each.name.replace("method", "algorithm") for each in fields(SdpSettings)]
    require_known(keywords, ["callback", *known])
    default = "sketchycgal" if keywords.get("preset") else "hybrid"
    keywords["method"] = keywords.pop("algorithm", default)
    return {"tolerance": 1e-4} | keywords


def _reduced_by(reduction: type) -> bool:
    """Say whether CVXPY has put the model through this reduction on the way to us.

    It tells a solver nothing of that, not even whether the model maximizes. But it calls the solver
    from a method of the chain of reductions.
    """
    frame = inspect.currentframe()
    while frame:
        if isinstance(chain := frame.f_locals.get("self"), Chain):
            return any(isinstance(each, reduction) for each in chain.reductions)
        frame = frame.f_back
    return False


def _stats(solution: Mapping[str, Any], offset: float) -> dict[str, Any]:
    """An infeasible minimization has the optimum infinity."""
    proved = solution["status"] == names.INFEASIBLE
    if not (result := solution.get("result")):
        return {
            **dict.fromkeys(("gap", "infeasibility", "conditional_bound", "assumed_trace")),
            "status": Status.INFEASIBLE,
            "warnings": (solution["reason"],),
            "bound": _model_bound(math.inf, offset),
            "failure_probability": 0.0,
        }
    conditional = result.certificate.conditional_bound
    return {
        **{name: getattr(result, name) for name in ("status", "gap", "infeasibility", "warnings")},
        "bound": _model_bound(math.inf if proved else result.lower_bound, offset),
        "conditional_bound": None if conditional is None else _model_bound(conditional, offset),
        "assumed_trace": result.certificate.assumed_trace,
        "failure_probability": result.certificate.failure_probability,
    }


def _model_bound(bound: float, offset: float) -> float:
    """Turn a lower bound on the minimization that we were given into a bound on the model."""
    sign = -1 if _reduced_by(FlipObjective) else 1
    if math.isfinite(bound):
        bound = float_below(Fraction(bound) + Fraction(offset))
    if not _reduced_by(Dgp2Dcp):
        return sign * bound
    if math.isfinite(bound):
        # The logarithms of a geometric program's constants were rounded, and so is this power.
        bound -= ROUNDOFF * (1 + abs(bound) + abs(offset))
    with np.errstate(over="ignore"):
        return float(np.exp(sign * bound))


def _conic_program(data: Mapping[str, Any]) -> ConicProgram:
    cones = data[ConicSolver.DIMS]
    try:
        return ConicProgram(
            *(data[name] for name in (names.C, names.A, names.B)),
            zeros=cones.zero,
            nonnegatives=cones.nonneg,
            psd_sizes=cones.psd,
            name_of=partial(_variable_at, data[names.PARAM_PROB]),
        )
    except InfeasibleError:
        raise
    except InputError as error:
        raise _unfit(str(error)) from None


def _variable_at(problem: Any, column: int) -> str:
    starts = problem.var_id_to_col
    earlier = (each for each in problem.variables if starts[each.id] <= column)
    variable = max(earlier, key=lambda each: starts[each.id])
    variable = getattr(variable, "leaf_of_provenance", lambda: None)() or variable
    return f"the variable {variable.name()} of shape {variable.shape}"


def _unfit(cause: str) -> SolverError:
    if _reduced_by(Complex2Real):
        cause = f"it is complex, and in the real form that CVXPY gives it, {cause}"
    return SolverError(
        f"sketchycgal cannot solve this model: {cause}. It takes real psd matrices (PSD=True, or "
        "symmetric=True with X >> 0) and nonnegative vectors, under linear equalities and "
        "inequalities. Functions such as abs and max bring in variables of other kinds."
    )


def _status(solved: Solved, tolerance: float) -> str:
    result = solved.result
    if result.status is not Status.STALLED:
        known = {Status.CONVERGED: names.OPTIMAL, Status.INFEASIBLE: names.INFEASIBLE}
        return known.get(result.status, names.USER_LIMIT)
    if solved.cause in _SUGGESTED:
        return _SUGGESTED[solved.cause]
    close = max(result.infeasibility, abs(result.gap)) <= _INACCURATE * tolerance
    if solved.cause is Stall.INACCURATE and close:
        return names.OPTIMAL_INACCURATE
    raise SolverError(f"sketchycgal has {result.warnings[-1]}")


def _print(progress: Progress) -> None:
    gap = f"{'' if progress.certified else '~'}{progress.gap:.1e}"
    print(f"iteration {progress.iteration}: gap {gap}, infeasibility {progress.infeasibility:.1e}")
