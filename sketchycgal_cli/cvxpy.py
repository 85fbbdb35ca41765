"""A solver for CVXPY: `problem.solve(solver=SketchyCGAL(), tolerance=1e-5)`."""

import math
import time
from collections.abc import Mapping
from fractions import Fraction
from functools import partial
from typing import Any

from sketchycgal_cli.api.callbacks import control_for
from sketchycgal_cli.api.conic import ConicProgram
from sketchycgal_cli.errors import InputError, MissingExtraError, SketchyCGALError
from sketchycgal_cli.problems.qubo.bounds import float_below
from sketchycgal_cli.problems.sdp.settings import SdpSettings
from sketchycgal_cli.problems.sdp.solve import solve_program
from sketchycgal_cli.problems.sdp.trace import InfeasibleError
from sketchycgal_cli.solver.result import Progress, Result, Status
from sketchycgal_cli.solver.stopping import SEEMS_INFEASIBLE, SEEMS_UNBOUNDED

try:
    from cvxpy import settings as names
    from cvxpy.constraints import PSD, SOC, ExpCone, NonNeg, PowCone3D, Zero
    from cvxpy.error import SolverError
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
        keywords = {"tolerance": 1e-4, **solver_opts}
        default = "sketchycgal" if keywords.get("preset") else "hybrid"
        keywords["method"] = keywords.pop("algorithm", default)
        keywords.pop("use_quad_obj", None)
        control = control_for(keywords.pop("callback", _print if verbose else None))
        settings = SdpSettings(**keywords)
        try:
            conic = _conic_program(data)
            solved = solve_program(conic.program, settings, control)
        except InfeasibleError:
            return {"status": names.INFEASIBLE}
        except SketchyCGALError as error:
            raise SolverError(f"sketchycgal cannot solve this model: {error}") from None
        answer = {"status": _status(solved.result, settings.tolerance), "result": solved.result}
        if answer["status"] in names.SOLUTION_PRESENT:
            answer |= {"x": conic.primal(solved), "y": conic.dual(solved)}
        return answer | {"seconds": time.perf_counter() - started}

    def invert(self, solution: Mapping[str, Any], inverse_data: Any) -> Solution:
        status, result = solution["status"], solution.get("result")
        if result is None:
            return failure_solution(status)
        stats = {name: getattr(result, name) for name in ("status", "gap", "infeasibility")}
        stats |= {"warnings": result.warnings}
        attributes = {
            names.SOLVE_TIME: solution["seconds"],
            names.NUM_ITERS: result.iterations,
            names.EXTRA_STATS: stats,
        }
        if status not in names.SOLUTION_PRESENT:
            return failure_solution(status, attributes)
        offset, certificate = float(inverse_data[names.OFFSET]), result.certificate
        stats |= {
            "bound": _sum_below(result.lower_bound, offset),
            "conditional_bound": _sum_below(certificate.conditional_bound, offset),
            "assumed_trace": certificate.assumed_trace,
            "failure_probability": certificate.failure_probability,
        }
        duals, start = {}, 0
        for constraint in inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]:
            own = solution["y"][start : start + constraint.size]
            duals[constraint.id] = own if len(own) > 1 else own[0]
            start += constraint.size
        value = _Minimum(result.objective + offset)
        value.stats = stats
        return Solution(
            status, value, {inverse_data[self.VAR_ID]: solution["x"]}, duals, attributes
        )


class _Minimum(float):
    """CVXPY gives its solvers only minimizations, and negates the value if the model maximizes.

    That is the only sign of the model's sense that reaches us, so the bounds turn with the value.
    """

    stats: dict[str, Any]

    def __neg__(self) -> float:
        for name in ("bound", "conditional_bound"):
            if self.stats[name] is not None:
                self.stats[name] *= -1
        return -float(self)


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
    return SolverError(
        f"sketchycgal cannot solve this model: {cause}. It takes real psd matrices (PSD=True, or "
        "symmetric=True with X >> 0) and nonnegative vectors, under linear equalities and "
        "inequalities. Functions such as abs and max bring in variables of other kinds."
    )


def _status(result: Result, tolerance: float) -> str:
    if result.status is not Status.STALLED:
        known = {Status.CONVERGED: names.OPTIMAL, Status.INFEASIBLE: names.INFEASIBLE}
        return known.get(result.status, names.USER_LIMIT)
    nearly_feasible = result.infeasibility <= _INACCURATE * tolerance
    if SEEMS_UNBOUNDED.intersection(result.warnings):
        return names.UNBOUNDED_INACCURATE if nearly_feasible else names.INFEASIBLE_OR_UNBOUNDED
    if SEEMS_INFEASIBLE.intersection(result.warnings):
        return names.INFEASIBLE_INACCURATE
    if nearly_feasible and abs(result.gap) <= _INACCURATE * tolerance:
        return names.OPTIMAL_INACCURATE
    raise SolverError(f"sketchycgal has {result.warnings[-1]}")


def _sum_below(bound: float | None, offset: float) -> float | None:
    if bound is None or not math.isfinite(bound):
        return bound
    return float_below(Fraction(bound) + Fraction(offset))


def _print(progress: Progress) -> None:
    gap = f"{'' if progress.certified else '~'}{progress.gap:.1e}"
    print(f"iteration {progress.iteration}: gap {gap}, infeasibility {progress.infeasibility:.1e}")
