"""CVXPY models beside Clarabel. `.ci/run` repeats these with the oldest CVXPY that is supported."""

import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.graphs import cycle, laplacian, random_weights

cp = pytest.importorskip("cvxpy")
from sketchycgal_cli.cvxpy import SketchyCGAL  # noqa: E402

pytestmark = pytest.mark.filterwarnings(
    "ignore:Solution may be inaccurate", "ignore:\\s+The problem is"
)
L = laplacian(random_weights(9, 0.6, "real", seed=3))
C = np.random.default_rng(1).normal(size=(5, 5))
STATS = {"bound", "conditional_bound", "assumed_trace", "failure_probability"}
STATS |= {"status", "gap", "infeasibility", "warnings"}


def maxcut():
    X = cp.Variable((9, 9), symmetric=True)
    return cp.Maximize(cp.trace(L @ X) / 4 + 3), [X >> 0, cp.diag(X) == 1]


def repeated_cones():
    X, v = cp.Variable((9, 9), PSD=True), cp.Variable(2, nonneg=True)
    limits = [cp.diag(X) == np.arange(1, 10), cp.sum(v) == 2]
    return cp.Minimize(cp.trace(L @ X) + v @ [1, 2] - 7), [X >> 0, v >= 0, *limits]


def theta():
    X, (rows, columns) = cp.Variable((5, 5), symmetric=True), np.nonzero(np.triu(cycle(5)))
    return cp.Maximize(cp.sum(X)), [cp.trace(X) == 1, X[rows, columns] == 0, X >> 0]


def bounded_trace():
    X = cp.Variable((5, 5), symmetric=True)
    return cp.Minimize(cp.sum(cp.multiply(C, X))), [X >> 0, cp.trace(X) <= 2, X[0, 1] >= 0.1]


def inequalities():
    X = cp.Variable((9, 9), symmetric=True)
    limits = [X[0, 1:] >= -0.2, X[2, 3] <= 0, X[4, 5] <= math.inf]
    return cp.Maximize(cp.trace(L @ X)), [cp.diag(X) == 1, X >> 0, *limits]


def blocks_and_vectors():
    X, Y = cp.Variable((5, 5), PSD=True), cp.Variable((3, 3), symmetric=True)
    v, w = cp.Variable(3), cp.Variable(nonpos=True)
    cost = cp.trace((C @ C.T + np.eye(5)) @ X) + cp.trace(Y) + v @ [0.1, 3, 1] - w
    limits = [X[0, 1] + Y[0, 2] == 1, cp.diag(Y) + v >= [1, 2, 0.5], X[2, 3] + w == -0.5]
    limits += [Y[0, 1] == 0.3, Y[1, 2] == 0, 0 * v[0] == 0]
    return cp.Minimize(cost), [2 * Y >> 0, 3 * v >= 0, *limits]


def nuclear_norm():
    P, Q = (cp.Variable((size, size), symmetric=True) for size in (2, 3))
    M = cp.Variable((2, 3))
    return cp.Minimize(cp.trace(P) + cp.trace(Q)), [
        cp.bmat([[P, M], [M.T, Q]]) >> 0,
        C[:2, :3] == M,
    ]


def clustering():
    X = cp.Variable((5, 5), PSD=True)
    distances = np.square(C[:, None] - C).sum(axis=2)
    return cp.Minimize(cp.trace(distances @ X)), [X >= 0, cp.trace(X) == 2, cp.sum(X, axis=0) == 1]


def linear_program():
    v = cp.Variable(3, nonneg=True)
    return cp.Maximize(v @ [1, 2, 1]), [v @ [1, 1, 1] <= 4, v @ [1, 3, 0] <= 5]


MODELS = [
    maxcut,
    repeated_cones,
    theta,
    bounded_trace,
    inequalities,
    blocks_and_vectors,
    nuclear_norm,
    linear_program,
]


def answers(problem, **keywords):
    problem.solve(**keywords)
    # On some processors Clarabel falls just short of its own 1e-8 where a cone is repeated.
    inaccurate_peer = keywords["solver"] == cp.CLARABEL and problem.status == cp.OPTIMAL_INACCURATE
    assert problem.status == cp.OPTIMAL or inaccurate_peer
    values = [each.value for each in problem.variables()]
    return problem.value, values, [each.dual_value for each in problem.constraints]


@pytest.mark.parametrize("model", MODELS)
def test_values_duals_and_the_bound_agree_with_clarabel(model):
    problem = cp.Problem(*model())
    optimum, values, duals = answers(problem, solver=cp.CLARABEL)
    value, own_values, own_duals = answers(problem, solver=SketchyCGAL(), tolerance=1e-7)
    assert value == pytest.approx(optimum, rel=1e-5)
    # Clarabel shares the dual between a cone and its repeat.
    first = 2 if model is repeated_cones else 0
    last = -1 if model is blocks_and_vectors else None  # The dual of 0 == 0 may be anything.
    for own, expected in zip(
        own_values + own_duals[first:last], values + duals[first:last], strict=True
    ):
        assert np.shape(own) == np.shape(expected)
        np.testing.assert_allclose(own, expected, atol=3e-3)
    if first:
        np.testing.assert_allclose(own_duals[0], L + np.diag(own_duals[2]), atol=1e-9)

    stats = problem.solver_stats.extra_stats
    sign = 1 if isinstance(problem.objective, cp.Maximize) else -1
    bound = stats["bound"]
    assert -1e-7 <= sign * (bound - optimum) / (1 + abs(optimum)) <= 1e-5
    assert problem.solver_stats.solver_name == "SKETCHYCGAL"


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([1, -1]), st.sampled_from([2, 100]), st.booleans())
def test_the_bound_is_true_and_the_duals_are_feasible_at_any_stop(seed, sign, iterations, fixed):
    cost = np.random.default_rng(seed).normal(size=(4, 4))
    X = cp.Variable((4, 4), symmetric=True)
    objective = (cp.Maximize if sign > 0 else cp.Minimize)(cp.trace(cost @ X) + 0.1)
    cone, trace = X >> 0, cp.trace(X) == 3 if fixed else cp.trace(X) <= 3
    problem = cp.Problem(objective, [cone, trace])
    method = ["hybrid", "sketchycgal"][seed % 2]
    problem.solve(solver=SketchyCGAL(), max_iterations=iterations, algorithm=method)
    extreme = np.linalg.eigvalsh(sign * (cost + cost.T) / 2)[-1]
    optimum = sign * 3 * (extreme if fixed else max(extreme, 0)) + 0.1
    bound = problem.solver_stats.extra_stats["bound"]
    assert sign * bound >= sign * optimum
    assert np.linalg.eigvalsh(cone.dual_value)[0] >= -1e-9
    assert sign * 3 * trace.dual_value + 0.1 == pytest.approx(bound, abs=1e-8)


def test_inequalities_on_the_diagonal_leave_the_bound_unconditional():
    problem = cp.Problem(*clustering())
    optimum = problem.solve(solver=cp.CLARABEL)
    problem.solve(solver=SketchyCGAL())
    assert 0.999 * optimum < problem.solver_stats.extra_stats["bound"] <= optimum * (1 + 1e-7)
    nonnegative, trace, sums = (each.dual_value for each in problem.constraints)
    assert nonnegative.min() >= 0
    assert -2 * trace - sums.sum() == pytest.approx(optimum, rel=1e-3)


def test_a_parameter_may_change_between_solves():
    X, scale = cp.Variable((5, 5), PSD=True), cp.Parameter()
    problem = cp.Problem(cp.Maximize(cp.trace(laplacian(cycle(5)) @ X) / 4), [cp.diag(X) == scale])
    for scale.value in (1, 3):
        optimum = scale.value * 5 * math.cos(math.pi / 10) ** 2
        assert problem.solve(solver=SketchyCGAL()) == pytest.approx(optimum, rel=2e-4)
        assert optimum <= problem.solver_stats.extra_stats["bound"] < 1.001 * optimum


@pytest.mark.parametrize(
    ("constraints", "statuses"),
    [
        (lambda X: [cp.diag(X) == 1, X[0, 1] == 2], [cp.INFEASIBLE]),
        (lambda X: [cp.trace(X) == -1], [cp.INFEASIBLE]),
        (lambda X: [X[0, 0] == -1], [cp.INFEASIBLE]),
        (lambda X: [cp.diag(X) == 1, 0 * X[0, 0] == 1], [cp.INFEASIBLE]),
        (lambda X: [X[0, 0] == 1], [cp.UNBOUNDED]),
        (lambda X: [], [cp.UNBOUNDED]),
    ],
)
def test_a_model_with_no_solution_says_so(constraints, statuses):
    X = cp.Variable((3, 3), PSD=True)
    problem = cp.Problem(cp.Maximize(X[1, 1]), constraints(X))
    problem.solve(solver=SketchyCGAL())
    assert problem.status in statuses
    assert X.value is None
    stats = problem.solver_stats.extra_stats
    assert set(stats) == STATS
    assert stats["bound"] == (-math.inf if stats["status"] == "infeasible" else math.inf)


@pytest.mark.slow
@pytest.mark.parametrize("large", [1e3, 1e5, 1e9])
@pytest.mark.parametrize("rest", [lambda v: [v == 2, v == 1], lambda v: [v >= 2, v <= 1.9]])
def test_a_large_limit_does_not_make_an_infeasible_model_optimal(large, rest):
    v = cp.Variable(2, nonneg=True)
    problem = cp.Problem(cp.Maximize(v[0]), [v[0] == large, *rest(v[1])])
    problem.solve(solver=SketchyCGAL(), max_iterations=200)
    assert problem.status == cp.INFEASIBLE


def test_a_large_limit_hides_no_small_constraint():
    v = cp.Variable(3, nonneg=True)
    problem = cp.Problem(cp.Minimize(cp.sum(v)), [v[0] >= 1e5, v[1] == 2, v[1] == 1])
    problem.solve(solver=SketchyCGAL())
    assert problem.status == cp.INFEASIBLE


def test_a_stall_with_its_constraints_met_is_inaccurate():
    problem = cp.Problem(*theta())
    assert problem.solve(solver=SketchyCGAL(), tolerance=1e-13) == pytest.approx(math.sqrt(5))
    assert problem.status == cp.OPTIMAL_INACCURATE


@pytest.mark.parametrize(("sense", "optimum"), [(cp.Maximize, 48), (cp.Minimize, 12)])
def test_the_bound_of_a_geometric_program_is_no_logarithm(sense, optimum):
    x = cp.Variable(2, pos=True)
    problem = cp.Problem(sense(3 * x[0] ** 2 * x[1]), [x >= 1, x[0] * x[1] == 4])
    problem.solve(solver=SketchyCGAL(), gp=True)
    excess = problem.solver_stats.extra_stats["bound"] / optimum - 1
    assert 0 <= (excess if sense is cp.Maximize else -excess) < 1e-2


@pytest.mark.parametrize("model", [theta, bounded_trace])
def test_using_the_value_leaves_the_bound_alone(model):
    problem = cp.Problem(*model())
    problem.solve(solver=SketchyCGAL())
    assert -problem.solution.opt_val == pytest.approx(-problem.value)
    assert problem.solver_stats.extra_stats["bound"] == pytest.approx(problem.value, rel=1e-2)


def test_the_bound_keeps_its_sign_when_the_steps_of_a_solve_are_taken_by_hand():
    problem = cp.Problem(*theta())
    data, chain, inverse = problem.get_problem_data(SketchyCGAL())
    problem.unpack_results(chain.solve_via_data(problem, data), chain, inverse)
    assert math.sqrt(5) <= problem.solver_stats.extra_stats["bound"] < 2.24


def test_a_constant_that_swallows_the_optimum_rounds_the_bound_outwards():
    X = cp.Variable((2, 2), PSD=True)
    problem = cp.Problem(cp.Maximize(X[0, 1] / 2 + 1e16), [cp.diag(X) == 1])
    problem.solve(solver=SketchyCGAL())
    assert problem.solver_stats.extra_stats["bound"] == 1e16 + 2


def test_the_keywords_of_other_solvers_are_taken_or_answered():
    problem = cp.Problem(*inequalities())
    problem.solve(solver=SketchyCGAL(), max_iters=2, eps=1e-9, time_limit_secs=0)
    assert (problem.status, problem.solver_stats.num_iters) == (cp.USER_LIMIT, 2)
    with pytest.raises(TypeError, match="'eps_abs': did you mean tolerance"):
        problem.solve(solver=SketchyCGAL(), eps_abs=1e-3)
    with pytest.raises(TypeError, match="max_iterations is given twice"):
        problem.solve(solver=SketchyCGAL(), max_iter=2, max_iterations=3)


def test_a_limit_keeps_the_values_and_the_bound(capsys):
    problem = cp.Problem(*inequalities())
    optimum = problem.solve(solver=cp.CLARABEL)
    problem.solve(solver=SketchyCGAL(), max_iterations=1, tolerance=1e-9, verbose=True)
    assert problem.status == cp.USER_LIMIT
    assert problem.variables()[0].value.shape == (9, 9)
    assert problem.solver_stats.extra_stats["bound"] >= optimum
    assert "iteration 1: gap" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (lambda X: cp.log(X[0, 0]) + cp.entr(X[1, 1]) >= 0, "use of entr and log needs an expon"),
        (lambda X: cp.PowCone3D(X[0, 0], X[1, 1], X[0, 1], 0.3), "it needs a power cone"),
        (lambda X: cp.Variable(2, "pick", boolean=True) == X[0, :2], r"such as pick of shape \(2,"),
    ],
)
def test_any_other_model_is_refused_with_the_cause(more, cause):
    X = cp.Variable((3, 3), PSD=True)
    with pytest.raises(cp.SolverError, match=cause):
        cp.Problem(cp.Minimize(cp.trace(X)), [more(X)]).solve(solver=SketchyCGAL())


def test_a_model_is_compiled_once_for_solvers_that_are_made_anew():
    problem = cp.Problem(*theta())
    chains = [problem.get_problem_data(SketchyCGAL())[1] for _ in range(2)]
    assert chains[0] is chains[1]


@pytest.mark.slow
def test_neither_library_is_imported_unless_its_module_is():
    code = (
        "import sys; from sketchycgal_cli import *; import sketchycgal_cli.cli\n"
        "assert not {'cvxpy', 'dimod'} & set(sys.modules); sys.modules['cvxpy'] = None\n"
        "import sketchycgal_cli.cvxpy"
    )
    errors = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert "needs the 'cvxpy' extra" in errors
