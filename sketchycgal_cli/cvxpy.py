"""A solver for CVXPY: `problem.solve(solver=SketchyCGAL(), tolerance=1e-5)`."""

import inspect
import math
import time
from collections.abc import Mapping
from dataclasses import fields, replace
from fractions import Fraction
from typing import Any

import numpy as np

from sketchycgal_cli.api.callbacks import control_for
from sketchycgal_cli.api.keywords import require_known
from sketchycgal_cli.errors import MissingExtraError, SketchyCGALError
from sketchycgal_cli.outward import float_below
from sketchycgal_cli.problems.conic.answers import Answer, Finding
from sketchycgal_cli.problems.conic.cones import Cones
from sketchycgal_cli.problems.conic.model import Model
from sketchycgal_cli.problems.conic.solve import solve_model
from sketchycgal_cli.problems.sdp.settings import SdpSettings
from sketchycgal_cli.solver.enclosure import ROUNDOFF
from sketchycgal_cli.solver.result import Progress, Stall, Status

try:
    from cvxpy import Problem
    from cvxpy import settings as names
    from cvxpy.atoms import EXP_ATOMS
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

_OTHER_CONES = {ExpCone: "an exponential cone", PowCone3D: "a power cone"}
_TOLERANCE = 1e-4
_ORDER, _PAIRS = "order of the rows", "equations of a complex model"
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
    """Solves any model whose cones are zero, nonnegative, second-order or psd, with a bound.

    `Problem.solve` passes on the keywords of `sketchycgal_cli.solve`, but `method` is CVXPY's own,
    so ours is named `algorithm`. The defaults are "hybrid" and `tolerance=1e-4`.
    The bound is `solver_stats.extra_stats["bound"]`.
    """

    # We claim integers and the other cones so that they reach us unchanged, to be refused by name.
    MIP_CAPABLE = True
    SUPPORTED_CONSTRAINTS: Any = [Zero, NonNeg, SOC, PSD, *_OTHER_CONES]  # noqa: RUF012
    MI_SUPPORTED_CONSTRAINTS = SUPPORTED_CONSTRAINTS

    # CVXPY compiles a model again unless the solver equals the last one.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self)

    def __hash__(self) -> int:
        return hash(type(self))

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
            raise _unfit(_integers())
        for cone, description in _OTHER_CONES.items():
            if problem.constr_map[cone]:
                raise _unfit(f"{_needing(cone)} needs {description}")
        data, inverse_data = super().apply(problem)
        order = inverse_data[_ORDER] = _unbatched(inverse_data[self.NEQ_CONSTR], len(data[names.B]))
        if order is not None:
            data[names.A], data[names.B] = data[names.A].tocsr()[order], data[names.B][order]
        data[_PAIRS] = inverse_data[self.EQ_CONSTR] if _reduced_by(Complex2Real) else []
        return data, inverse_data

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
        refines = not keywords.keys() & {"tolerance", "max_iterations"}
        keywords.setdefault("tolerance", _TOLERANCE)
        settings = SdpSettings(**keywords)
        cache, dims = {} if solver_cache is None else solver_cache, data[self.DIMS]
        start = cache.pop(self.name(), None)
        try:
            cones = Cones(dims.zero, dims.nonneg, dims.soc, dims.psd, [False] * len(dims.psd))
            model = Model.of(data[names.C], data[names.A], data[names.B], cones)
            model = _without_noise(model, [each.size for each in data[_PAIRS]])
            answer = solve_model(
                model, settings, control, start if warm_start else None, refines=refines
            )
        except SketchyCGALError as error:
            raise SolverError(f"sketchycgal cannot solve this model: {error}") from None
        status = _status(answer, settings.tolerance)
        if status in (names.OPTIMAL, names.USER_LIMIT):
            cache[self.name()] = replace(answer, x=None, y=None)
        value = None if answer.x is None else float(model.c @ answer.x)
        return {
            "status": status,
            "answer": answer,
            "value": value,
            "seconds": time.perf_counter() - started,
        }

    def invert(self, solution: Mapping[str, Any], inverse_data: Any) -> Solution:
        status, answer = solution["status"], solution["answer"]
        offset = float(inverse_data[names.OFFSET])
        attributes = {
            names.SOLVE_TIME: solution["seconds"],
            names.NUM_ITERS: answer.result.iterations if answer.result else 0,
            names.EXTRA_STATS: _stats(answer, offset),
        }
        duals, start = {}, 0
        if status in (*names.SOLUTION_PRESENT, names.INFEASIBLE):
            order = inverse_data[_ORDER]
            y = answer.y if order is None else answer.y[np.argsort(order)]
            for constraint in inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]:
                own = y[start : start + constraint.size]
                if _is_batch(constraint):
                    own = own.reshape(constraint.shape, order="F")
                duals[constraint.id] = own if own.size > 1 else own.item()
                start += constraint.size
        if status not in names.SOLUTION_PRESENT:
            failure = failure_solution(status, attributes)
            failure.dual_vars = duals
            return failure
        primal = {inverse_data[self.VAR_ID]: answer.x}
        return Solution(status, solution["value"] + offset, primal, duals, attributes)


def _is_batch(constraint: Any) -> bool:
    return isinstance(constraint, PSD) and len(constraint.shape) > 2


def _unbatched(constraints: list[Any], height: int) -> np.ndarray | None:
    """CVXPY interleaves the matrices of a batch. Return the order that parts them, if any."""
    cones = [each for each in constraints if isinstance(each, PSD)]
    if not any(map(_is_batch, cones)):
        return None
    order, start = np.arange(height), height - sum(each.size for each in cones)
    for cone in cones:
        own = order[start : start + cone.size]
        own[:] = own.reshape(cone.shape[-1] ** 2, -1).T.ravel()
        start += cone.size
    return order


def _without_noise(model: Model, sizes: list[int]) -> Model:
    """Drop the imaginary part of an equation, such as tr(E X) = 1, if it is only roundoff in E.

    It follows the real part. To drop it only relaxes the model, so the bound stays true.
    """
    if len(sizes) < 2:
        return model
    end, noise = sum(sizes), np.zeros(len(model.b), bool)
    terms = abs(model.A[:end]).max(axis=1).toarray().ravel()
    whole = np.maximum(terms, np.abs(model.b[:end]))
    for start, size, following in zip(np.cumsum([0, *sizes]), sizes, sizes[1:], strict=False):
        if size == following:
            real, own = slice(start, start + size), slice(start + size, start + 2 * size)
            noise[own] = (terms[own] <= ROUNDOFF * terms[real]) & (
                whole[own] <= ROUNDOFF * whole[real]
            )
    return model.without(noise) if (noise[:end] & (whole > 0)).any() else model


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
    return keywords


def _caller(kind: type) -> Any:
    """Return the nearest object of this kind that has a method waiting for us, if any.

    CVXPY tells a solver nothing of the user's model, not even whether it maximizes. But it calls
    the solver from methods of the problem and of its chain of reductions.
    """
    frame = inspect.currentframe()
    while frame and not isinstance(frame.f_locals.get("self"), kind):
        frame = frame.f_back
    return frame and frame.f_locals["self"]


def _reduced_by(reduction: type) -> bool:
    chain = _caller(Chain)
    return bool(chain) and any(isinstance(each, reduction) for each in chain.reductions)


def _stats(answer: Answer, offset: float) -> dict[str, Any]:
    """An infeasible minimization has the optimum infinity."""
    bound, conditional = _model_bound(answer.bound, offset), answer.conditional_bound
    if not (result := answer.result):
        return {
            **dict.fromkeys(("gap", "infeasibility", "conditional_bound", "assumed_trace")),
            "status": Status.INFEASIBLE,
            "warnings": (answer.reason,),
            "bound": bound,
            "failure_probability": 0.0,
        }
    warnings = tuple("in the dual: " * answer.is_dual + each for each in result.warnings)
    return {
        **{name: getattr(result, name) for name in ("status", "gap", "infeasibility")},
        "warnings": (answer.reason,) if answer.reason else warnings,
        "bound": bound,
        "conditional_bound": None if conditional is None else _model_bound(conditional, offset),
        "assumed_trace": None if conditional is None else result.certificate.assumed_trace,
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


def _integers() -> str:
    problem = _caller(Problem)
    variables = problem.variables() if problem else []
    whole = [each for each in variables if each.attributes["integer"] or each.attributes["boolean"]]
    if not whole:
        return "it needs integer variables"
    return f"it has integer variables, such as {whole[0].name()} of shape {whole[0].shape}"


def _needing(cone: type) -> str:
    """Name the user's own functions that lead to this cone."""
    problem = _caller(Problem)
    atoms = [each for each in problem.atoms() if each in EXP_ATOMS] if problem else []
    if cone is ExpCone and atoms:
        return f"its use of {' and '.join(sorted(each.__name__ for each in atoms))}"
    return "its logarithmic form" if cone is ExpCone and _reduced_by(Dgp2Dcp) else "it"


def _unfit(cause: str) -> SolverError:
    return SolverError(
        f"sketchycgal cannot solve this model: {cause}. It takes continuous variables under "
        "linear, second-order and psd constraints, as norms and convex quadratics need."
    )


def _status(answer: Answer, tolerance: float) -> str:
    if answer.finding is not Finding.POINT:
        return getattr(names, answer.finding.name)
    result = answer.result
    assert result
    if result.status is not Status.STALLED:
        return names.OPTIMAL if result.status is Status.CONVERGED else names.USER_LIMIT
    if answer.cause in _SUGGESTED:
        return _SUGGESTED[answer.cause]
    close = max(result.infeasibility, abs(result.gap)) <= _INACCURATE * tolerance
    if answer.cause is Stall.INACCURATE and close:
        return names.OPTIMAL_INACCURATE
    raise SolverError(f"sketchycgal has {result.warnings[-1]}")


def _print(progress: Progress) -> None:
    gap = f"{'' if progress.certified else '~'}{progress.gap:.1e}"
    print(f"iteration {progress.iteration}: gap {gap}, infeasibility {progress.infeasibility:.1e}")
