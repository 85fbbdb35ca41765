"""Models of every cone through CVXPY, beside closed forms, Clarabel and CVXPY's own tests."""

import contextlib

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

cp = pytest.importorskip("cvxpy")
from cvxpy.tests import solver_test_helpers as standard  # noqa: E402

from sketchycgal_cli.cvxpy import SketchyCGAL  # noqa: E402
from sketchycgal_cli.problems.conic import answers, elimination  # noqa: E402
from sketchycgal_cli.problems.conic import solve as conic  # noqa: E402
from tests.api.models import random_model  # noqa: E402
from tests.api.programs import hermitian  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
# These need integers, other cones, another solver, or bounds on variables as a solver's own input.
FOREIGN = "_mi_", "exp", "power", "lp_7", "bound_attr"
STANDARD = [
    getattr(group, name)
    for kind in ("LPs", "QPs", "SOCPs", "SDPs", "InfeasibleProblems")
    if (group := getattr(standard, f"StandardTest{kind}", None))
    for name in dir(group)
    if name.startswith("test_") and not any(word in name for word in FOREIGN)
]


def normal(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def bound_of(problem):
    return problem.solver_stats.extra_stats["bound"]


@pytest.fixture
def programs(monkeypatch):
    """List the standard forms that are solved."""
    seen, solve = [], answers.solve_program
    monkeypatch.setattr(
        answers,
        "solve_program",
        lambda *given: solve(seen.append(given[0]) or given[0], *given[1:]),
    )
    return seen


@pytest.mark.parametrize("test", STANDARD, ids=lambda test: test.__name__)
def test_cvxpys_own_tests_of_a_conic_solver(test):
    test(solver=SketchyCGAL())


@pytest.mark.slow
@pytest.mark.parametrize("form", ["as it stands", "dual"])
@settings(max_examples=30)
@given(seed=st.integers(0, 10**6))
def test_random_models_agree_with_clarabel(form, seed):
    problem = random_model(seed)
    feasibility = cp.Problem(cp.Minimize(0), problem.constraints)
    try:
        feasibility.solve(solver=cp.CLARABEL)
        optimum, status = problem.solve(solver=cp.CLARABEL), problem.status.split("_")[0]
    except BaseException as error:
        # Clarabel fails on a few, and on some of those its Rust code panics.
        assume(type(error).__name__ not in ("SolverError", "PanicException"))
        raise
    assume(status != "user")
    with pytest.MonkeyPatch.context() as patch:
        if form == "dual":
            patch.setattr(conic, "_DUAL_FROM", (-np.inf, -np.inf))
        problem.solve(solver=SketchyCGAL(), tolerance=1e-5)
    if feasibility.status.startswith(cp.INFEASIBLE):
        assert problem.status in (
            cp.INFEASIBLE,
            cp.INFEASIBLE_INACCURATE,
            "infeasible_or_unbounded",
        )
        return
    assert problem.status.removesuffix("_inaccurate" * (form == "dual")) == status
    if status == cp.OPTIMAL:
        sign, scale = 1 if isinstance(problem.objective, cp.Minimize) else -1, 1 + abs(optimum)
        assert abs(problem.value - optimum) < 1e-3 * scale
        assert sign * (bound_of(problem) - optimum) < 1e-6 * scale
        assert max(np.max(each.violation()) for each in problem.constraints) < 1e-3


def require_like_clarabel(problem, *, duals=True, **keywords):
    def outcome(**keywords):
        problem.solve(**keywords)
        values = [each.value for each in problem.variables()]
        return problem.value, values + [each.dual_value for each in problem.constraints if duals]

    optimum, expected = outcome(solver=cp.CLARABEL)
    value, found = outcome(solver=SketchyCGAL(), **keywords)
    assert (problem.status, value) == (cp.OPTIMAL, pytest.approx(optimum, rel=1e-5))
    for own, other in zip(found, expected, strict=True):
        np.testing.assert_allclose(own, other, atol=2e-3 * (1 + np.abs(other).max()))
    assert bound_of(problem) == pytest.approx(optimum, rel=1e-3)


def test_angular_synchronization_is_solved_as_complex(programs):
    truth, X = np.exp(9j * normal(20)), cp.Variable((20, 20), hermitian=True)
    data, diagonal = np.outer(truth, truth.conj()), cp.diag(X) == 1
    problem = cp.Problem(cp.Maximize(cp.real(cp.trace(data @ X))), [X >> 0, diagonal])
    assert problem.solve(solver=SketchyCGAL()) == pytest.approx(400)
    assert 400 <= bound_of(problem) < 400.01
    np.testing.assert_allclose(X.value, data, atol=1e-4)
    np.testing.assert_allclose(diagonal.dual_value, 20, rtol=1e-4)
    assert (programs[0].size, programs[0].count, programs[0].dtype) == (20, 20, complex)


def test_the_quantum_state_of_least_energy_is_the_lowest_eigenvector():
    energy, state = (
        hermitian(np.random.default_rng(0), 6, complex),
        cp.Variable((6, 6), hermitian=True),
    )
    cone, (values, vectors) = state >> 0, np.linalg.eigh(energy)
    problem = cp.Problem(
        cp.Minimize(cp.real(cp.trace(energy @ state))), [cone, cp.trace(state) == 1]
    )
    assert problem.solve(solver=SketchyCGAL()) == pytest.approx(values[0])
    np.testing.assert_allclose(
        state.value, np.outer(vectors[:, 0], vectors[:, 0].conj()), atol=1e-4
    )
    # Older versions of CVXPY give half of a complex cone's dual, for every solver.
    slack = energy - values[0] * np.eye(6)
    np.testing.assert_allclose(
        cone.dual_value / np.trace(cone.dual_value), slack / np.trace(slack), atol=1e-4
    )


def test_the_ppt_criterion_finds_where_a_werner_state_is_entangled():
    singlet, share = np.array([0, 1, -1, 0]) / 2**0.5, cp.Variable()
    state = share * np.outer(singlet, singlet) + (1 - share) * np.eye(4) / 4
    problem = cp.Problem(cp.Maximize(share), [cp.partial_transpose(state, (2, 2), 1) >> 0])
    assert problem.solve(solver=SketchyCGAL()) == pytest.approx(1 / 3)
    assert 1 / 3 <= bound_of(problem) < 0.3334


def test_no_ppt_state_has_a_fidelity_above_one_over_the_dimension():
    entangled = (np.eye(3) * np.exp(1j * np.arange(3))).ravel() / 3**0.5
    state = cp.Variable((9, 9), hermitian=True)
    fidelity = cp.real(cp.trace(np.outer(entangled, entangled.conj()) @ state))
    rules = [state >> 0, cp.trace(state) == 1, cp.partial_transpose(state, (3, 3), 1) >> 0]
    problem = cp.Problem(cp.Maximize(fidelity), rules)
    assert problem.solve(solver=SketchyCGAL()) == pytest.approx(1 / 3, abs=1e-4)
    assert 1 / 3 <= bound_of(problem) < 0.334


def test_sparse_pca():
    X = cp.Variable((6, 6), symmetric=True)
    variance = cp.trace(np.cov(normal(6, 20)) @ X) - 0.1 * cp.sum(cp.abs(X))
    require_like_clarabel(
        cp.Problem(cp.Maximize(variance), [X >> 0, cp.trace(X) == 1]), duals=False
    )


def test_the_nearest_correlation_matrix_is_highams():
    given, X = np.array([[1, 1, 0], [1, 1, 1], [0, 1, 1]]), cp.Variable((3, 3))
    problem = cp.Problem(
        cp.Minimize(cp.norm(X - given, "fro")), [X == X.T, X >> 0, cp.diag(X) == 1]
    )
    assert problem.solve(solver=SketchyCGAL()) == pytest.approx(0.5278, abs=1e-4)
    np.testing.assert_allclose(X.value[0], [1, 0.7607, 0.1573], atol=1e-4)


@pytest.mark.slow
def test_a_long_second_order_cone_goes_to_splitting():
    """With a trace in place of the diagonal, the answer shifts and clips the eigenvalues."""
    given, X = hermitian(np.random.default_rng(0), 40, float), cp.Variable((40, 40), PSD=True)
    values, vectors = np.linalg.eigh(given)
    nearest = vectors * np.maximum(values - 2, 0) @ vectors.T
    problem = cp.Problem(cp.Minimize(cp.norm(X - given, "fro")), [cp.trace(X) == nearest.trace()])
    problem.solve(solver=SketchyCGAL(), tolerance=1e-6)
    np.testing.assert_allclose(X.value, nearest, atol=1e-3)


def test_the_least_lyapunov_function_solves_the_equation():
    from scipy.linalg import solve_continuous_lyapunov

    A, P = normal(5, 5) - 3 * np.eye(5), cp.Variable((5, 5), symmetric=True)
    problem = cp.Problem(cp.Minimize(cp.trace(P)), [A.T @ P + P @ A << -np.eye(5)])
    require_like_clarabel(problem)
    np.testing.assert_allclose(P.value, solve_continuous_lyapunov(A.T, -np.eye(5)), atol=1e-6)


def test_an_unstable_system_has_no_lyapunov_function():
    A, P = np.diag([0.5, -1.0]), cp.Variable((2, 2), symmetric=True)
    problem = cp.Problem(cp.Minimize(0), [P >> np.eye(2), A.T @ P + P @ A << -np.eye(2)])
    problem.solve(solver=SketchyCGAL())
    assert problem.status == cp.INFEASIBLE


def test_few_variables_in_a_large_matrix_inequality_go_through_the_dual(programs):
    terms, x, t = normal(4, 30, 30), cp.Variable(3), cp.Variable()
    terms += terms.transpose(0, 2, 1)
    matrix = terms[3] + sum(x[k] * terms[k] for k in range(3))
    problem = cp.Problem(cp.Minimize(t), [t * np.eye(30) - matrix >> 0, cp.sum(x) == 1])
    require_like_clarabel(problem, tolerance=1e-7)
    assert programs[-1].count == 3
    assert (
        bound_of(problem) <= np.linalg.eigvalsh(matrix.value + (1 - x.value.sum()) * terms[0])[-1]
    )


def test_free_variables_that_would_fill_the_table_are_split(monkeypatch, programs):
    monkeypatch.setattr(elimination, "_FILL", (0, 0))
    A, b, x = normal(9, 3), normal(9, seed=1), cp.Variable(3)
    cp.Problem(cp.Minimize(cp.norm(A @ x - b))).solve(solver=SketchyCGAL(), tolerance=1e-6)
    np.testing.assert_allclose(x.value, np.linalg.lstsq(A, b)[0], atol=1e-3)
    assert programs[0].count >= 9


def test_dense_equations_with_a_repeat_are_eliminated():
    A, x = normal(12, 30), cp.Variable(30)
    A, b = np.vstack([A, A[0] - 3 * A[5]]), normal(12, seed=1)
    problem = cp.Problem(
        cp.Minimize(cp.norm(x @ normal(30, 40, seed=2))), [A @ x == np.append(b, b[0] - 3 * b[5])]
    )
    gram = normal(30, 40, seed=2) @ normal(30, 40, seed=2).T
    optimum = (b @ np.linalg.solve(A[:-1] @ np.linalg.solve(gram, A[:-1].T), b)) ** 0.5
    assert problem.solve(solver=SketchyCGAL()) == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("iterations", [1, 3, 100])
def test_a_cost_that_is_a_trace_makes_the_bound_unconditional(iterations):
    given, X = normal(4, 3), cp.Variable((4, 3))
    problem = cp.Problem(cp.Minimize(cp.normNuc(X)), [given == X])
    problem.solve(solver=SketchyCGAL(), algorithm="sketchycgal", max_iters=iterations)
    assert -np.inf < bound_of(problem) <= np.linalg.norm(given, "nuc")


def test_a_changed_parameter_starts_from_the_last_solution():
    weights, shift, X = (
        np.abs(normal(30, 30)),
        cp.Parameter(value=0),
        cp.Variable((30, 30), PSD=True),
    )
    cost = cp.trace(weights @ X) + shift * cp.trace(normal(30, 30, seed=1) @ X)
    problem = cp.Problem(cp.Minimize(cost), [cp.diag(X) == 1, X >= -0.5])
    runs = []
    for shift.value, warm in ((0, True), (0, True), (0.01, True), (0.01, False)):
        value = problem.solve(solver=SketchyCGAL(), warm_start=warm)
        runs.append((problem.solver_stats.num_iters, value))
    assert runs[1][0] == 1 < runs[2][0] < runs[3][0]
    assert runs[2][1] == pytest.approx(runs[3][1], rel=3e-4)


@pytest.mark.parametrize(
    "rule", [lambda X, E: cp.trace(E @ X) == 2, lambda X, E: cp.trace(X) == np.trace(E) / 5]
)
def test_roundoff_in_complex_data_is_no_constraint(rule):
    """E has the eigenvalues 1 to 4, and is Hermitian but for roundoff."""
    turn = np.linalg.eigh(hermitian(np.random.default_rng(0), 4, complex))[1]
    E, X = turn * [1, 2, 3, 4] @ turn.conj().T, cp.Variable((4, 4), hermitian=True)
    E += 1e-16j * np.eye(4)
    problem = cp.Problem(cp.Maximize(cp.real(cp.trace(X))), [X >> 0, rule(X, E)])
    assert problem.solve(solver=SketchyCGAL()) == pytest.approx(2)
    assert bound_of(problem) >= 2 - 1e-12


@pytest.mark.parametrize(
    ("rules", "optimum"),
    [
        (lambda x, y: [y >= 1, x >= 1e13, x <= 1e13 + 5, x - y >= 1e13 + 2], 3),
        (lambda x, y: [y >= 1, x == 1.7e12, x + y == 1.7e12 + 3], 3),
        (lambda x, y: [y <= -1, y >= -1e12], -1),
        (lambda x, y: [cp.abs(x - 1) <= -y, cp.hstack([x, y]) >= -1e9], 0),
    ],
)
def test_huge_constants_hide_no_small_one(rules, optimum):
    x, y = cp.Variable(), cp.Variable()
    problem = cp.Problem(cp.Maximize(y), rules(x, y))
    assert problem.solve(solver=SketchyCGAL()) == pytest.approx(optimum, abs=1e-3)
    assert bound_of(problem) >= optimum


@pytest.mark.parametrize(
    ("rules", "optimum"),
    [
        (lambda x, y: [x + y == 1, x + (1 + 2**-40) * y == 2], 2**40),
        (
            lambda x, y: (
                [(1e9 * x - k * y + 1) * np.eye(2) >> 0 for k in (1e-8, 0)] + [x == 0, y <= 1e9]
            ),
            1e8,
        ),
    ],
)
def test_a_model_beyond_the_precision_gets_no_false_optimum_or_proof(rules, optimum):
    x, y = cp.Variable(), cp.Variable()
    problem = cp.Problem(cp.Maximize(y), rules(x, y))
    with contextlib.suppress(cp.SolverError):
        problem.solve(solver=SketchyCGAL())
    assert problem.status != cp.OPTIMAL or problem.value == pytest.approx(optimum, rel=1e-3)
    assert problem.status is None or bound_of(problem) >= optimum


def test_a_limit_that_the_set_up_has_used_still_gives_an_answer():
    x = cp.Variable()
    problem = cp.Problem(cp.Minimize(x), [x >= 1])
    problem.solve(solver=SketchyCGAL(), time_limit=1e-9)
    assert (problem.status, bound_of(problem) <= 1) == (cp.USER_LIMIT, True)


def test_a_ray_in_an_infeasible_model_does_not_make_it_unbounded():
    problem = cp.Problem(cp.Minimize(cp.Variable()), [normal(300, 3) @ cp.Variable(3) <= -1])
    problem.solve(solver=SketchyCGAL())
    assert problem.status == cp.INFEASIBLE
