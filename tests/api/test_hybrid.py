"""The hybrid method of `solve`."""

import itertools
import math

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

from sketchycgal_cli import (
    BoundedTrace,
    Box,
    Equality,
    Fantope,
    FixedTrace,
    MatrixProblem,
    SettingsError,
    solve,
)
from sketchycgal_cli.solver.interior.stepper import InteriorPoint
from sketchycgal_cli.solver.lowrank import stages, tuning
from tests.api.programs import SETS, RandomProgram, corner_problem, hermitian, matrix_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CASES = list(itertools.product(("fixed", "bounded", "standard"), SETS))


@pytest.fixture(autouse=True, params=["at once", "after rounds"])
def _interior_start(request, monkeypatch):
    if request.param == "after rounds":
        monkeypatch.setattr(tuning, "AT_ONCE", (-1, -1))
    monkeypatch.setattr(stages, "_SPLITTING_COPIES", math.inf)


def hybrid(problem, *, interior=True, **keywords):
    with pytest.MonkeyPatch.context() as patch:
        if not interior:
            patch.setattr(stages, "may_suit", lambda problem: False)
            patch.setattr(stages, "is_small", lambda problem: False)
        return solve(problem, **{"method": "hybrid", "tolerance": 1e-5} | keywords)


def bound_of(result):
    """Return the lower bound of a minimum, conditional or not."""
    conditional = result.certificate.conditional_bound
    return result.lower_bound if conditional is None else conditional


def require_solved(result, optimum, cost):
    scale = 1 + abs(optimum)
    assert result.status == "converged"
    assert abs(result.objective - optimum) <= 3e-5 * scale
    assert optimum - 3e-5 * scale <= bound_of(result) <= optimum + 1e-7 * scale
    assert result.upper_bound >= optimum - 1e-7 * scale
    assert np.vdot(cost, matrix_of(result)).real == pytest.approx(result.objective, abs=1e-6)


def units(size):
    return [np.diag(row) for row in np.eye(size)]


def diagonal_problem(domain):
    return corner_problem(1, matrices=units(2), domain=domain)


@pytest.fixture
def interior_steps(monkeypatch):
    """Hand over after one round, and list the interior-point steps."""
    steps, step = [], InteriorPoint.step
    monkeypatch.setattr(tuning, "LEAST_ROUNDS", 1)
    monkeypatch.setattr(tuning, "WORK_PER_ROUND", math.inf)
    monkeypatch.setattr(InteriorPoint, "step", lambda *given: steps.append(step(*given)))
    return steps


@pytest.mark.slow
@pytest.mark.parametrize(("domain", "constraint"), CASES)
def test_low_rank_steps_agree_with_clarabel(domain, constraint):
    pytest.importorskip("cvxpy")
    index = CASES.index((domain, constraint))
    program = RandomProgram(domain, constraint, (float, complex)[index % 2], seed=index)
    problem = program.by_matrices() if index % 3 else program.by_primitives()
    require_solved(hybrid(problem, interior=False), program.optimum(), program.cost)


@pytest.mark.slow
@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("domain", ["fixed", "bounded", "standard"])
def test_interior_point_steps_agree_with_clarabel(domain, dtype, interior_steps):
    pytest.importorskip("cvxpy")
    program, blocks = RandomProgram(domain, size=8, dtype=dtype), np.array([0, 1, 2, 0, 3, 1, 0, 1])
    program.cost *= blocks[:, None] == blocks
    program.matrices *= blocks[:, None] == blocks
    problem = program.by_matrices() if dtype is float else program.by_primitives()
    require_solved(hybrid(problem), program.optimum(), program.cost)
    assert 3 < len(interior_steps) < 30


def test_a_repeated_constraint_does_not_stop_interior_point_steps(interior_steps):
    problem = corner_problem(3)
    matrices, target = 2 * problem.matrices, [1, 3, 1, 3]
    result = hybrid(corner_problem(3, matrices=matrices, constraint=Equality(target)))
    require_solved(result, 9, problem.cost)
    assert interior_steps


def test_with_no_constraint_only_the_trace_is_left_to_meet(interior_steps):
    cost = hermitian(np.random.default_rng(0), 30, float)
    problem = MatrixProblem(cost=cost, matrices=[], constraint=Equality([]), domain=FixedTrace(2))
    result = hybrid(problem, tolerance=1e-9)
    require_solved(result, 2 * np.linalg.eigvalsh(cost)[0], cost)
    assert (result.eigenvalues.sum(), bool(interior_steps)) == (pytest.approx(2, rel=1e-9), True)


def test_a_linear_program_is_all_scalars(backend):
    cost, rows = np.diag([3.0, 1, 2]), [np.diag([1.0, 2, 1]), np.diag([0.0, 1, 0])]
    constraint = Box([4, -math.inf], [4, 1.5])
    result = hybrid(MatrixProblem(cost=cost, matrices=rows, constraint=constraint))
    require_solved(result, 3.5, cost)


@pytest.mark.parametrize("interior", [False, True])
def test_the_assumed_trace_is_twice_the_iterates(interior):
    result = hybrid(corner_problem(30), interior=interior)
    require_solved(result, 900, corner_problem(30).cost)
    assert result.lower_bound == -math.inf
    assert result.certificate.assumed_trace == pytest.approx(2 * 901, rel=1e-4)
    assert f"{result.certificate.assumed_trace:.15g}" in result.warnings[0]


@pytest.mark.parametrize("iterations", [1, 6, 9, 40])
def test_the_dual_proves_the_conditional_bound_at_any_stop(iterations):
    program = RandomProgram("standard", "box", seed=3)
    result = hybrid(program.by_matrices(), tolerance=1e-12, max_iterations=iterations)
    lowest = np.linalg.eigvalsh(program.cost + np.tensordot(result.dual, program.matrices, 1))[0]
    trace, support = result.certificate.assumed_trace, program.constraint.support(result.dual)
    assert bound_of(result) == pytest.approx(trace * min(lowest, 0) - support, rel=1e-11, abs=1e-8)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("size", [7, 24])
def test_semidefinite_constraints_that_must_give_zero(size, dtype):
    """The optimum is the lowest eigenvalue on their null space. The larger size has rank ones."""
    rng = np.random.default_rng(size)
    cost, vectors = hermitian(rng, size, dtype), hermitian(rng, size, dtype)[:, :3]
    matrices = [
        -np.outer(vectors[:, 0], vectors[:, 0].conj()),
        vectors[:, 1:] @ vectors[:, 1:].conj().T,
    ]
    rest = np.linalg.svd(vectors)[0][:, 3:]
    problem = MatrixProblem(
        cost=cost, matrices=matrices, constraint=Equality([0, 0]), domain=FixedTrace(1)
    )
    result = hybrid(problem, max_iterations=40)
    require_solved(result, np.linalg.eigvalsh(rest.conj().T @ cost @ rest)[0], cost)


@pytest.mark.parametrize("seed", [39, 44, 45])
def test_a_face_with_no_bound_on_the_trace(seed):
    """With these seeds a round runs away off the face. The optimum is a generalized eigenvalue."""
    rng = np.random.default_rng(seed)
    root, other = hermitian(rng, 6, float), hermitian(rng, 6, float)
    cost, rest = root @ root + 0.1 * np.eye(6), scipy.linalg.null_space(np.ones((1, 6)))
    matrices, constraint = [np.ones((6, 6)), other], Equality([0, 1])
    result = hybrid(MatrixProblem(cost=cost, matrices=matrices, constraint=constraint))
    largest = scipy.linalg.eigvalsh(rest.T @ other @ rest, rest.T @ cost @ rest)[-1]
    require_solved(result, 1 / largest, cost)


def test_the_rank_grows_and_sheds_what_is_idle():
    """Only X = I on the first 14 rows is optimal, and the start has rank 4."""
    size, rank = 40, 14
    rows, columns = np.triu_indices(rank)
    matrices = np.zeros((len(rows), size, size))
    matrices[range(len(rows)), rows, columns] = matrices[range(len(rows)), columns, rows] = 1
    cost = np.eye(size) + np.diag(np.full(size - 1, 0.3) * (np.arange(size - 1) >= rank), 1)
    cost, constraint = (cost + cost.T) / 2, Equality(1.0 * (rows == columns))
    problem = MatrixProblem(cost=cost, matrices=matrices, constraint=constraint)
    for start in (2, 36):
        result = hybrid(problem, sketch_rank=start, interior=False)
        require_solved(result, rank, cost)
        assert rank <= result.U.shape[1] <= 20


def test_too_low_a_cap_on_the_rank_stalls_with_a_true_bound():
    cost = hermitian(np.random.default_rng(0), 30, complex)
    problem = MatrixProblem(cost=cost, matrices=units(30), constraint=Equality(np.ones(30)))
    capped, free = hybrid(problem, max_rank=1), hybrid(problem)
    assert (capped.status, free.status, capped.U.shape[1]) == ("stalled", "converged", 1)
    assert "raise max rank" in capped.warnings[-1]
    assert capped.lower_bound <= free.lower_bound <= free.upper_bound <= capped.upper_bound


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("scale", [1, 1e-6])
def test_a_fixed_diagonal_is_solved_by_sweeps(maximize, scale):
    rng, sign = np.random.default_rng(1), -1 if maximize else 1
    cost, order = scale * hermitian(rng, 12, float), rng.permutation(12)
    factors, diagonal = rng.choice([-2, 1, 0.3], 12), rng.uniform(0.1, 9, 12)
    matrices = np.array(units(12))[order] * factors[:, None, None]
    constraint, seen = Equality(factors * diagonal[order]), []
    problem = MatrixProblem(cost=cost, matrices=matrices, constraint=constraint, maximize=maximize)
    result = hybrid(problem, callback=seen.append)
    assert (result.status, result.infeasibility) == ("converged", 0)
    np.testing.assert_allclose(matrix_of(result).diagonal(), diagonal)

    proved, reached = (result.lower_bound, result.upper_bound)[::sign]
    assert np.vdot(cost, matrix_of(result)) == pytest.approx(reached, rel=1e-9)
    assert seen[-1].objective == result.objective == pytest.approx(reached, rel=1e-9)
    slack = sign * cost + np.tensordot(result.dual, matrices, 1)
    assert np.linalg.eigvalsh(slack)[0] >= -1e-12 * scale
    assert -sign * result.dual @ constraint.target == pytest.approx(proved, rel=1e-9)
    assert proved == pytest.approx(reached, rel=2e-5)


def test_a_fixed_diagonal_whose_graph_has_no_positive_weight():
    problem = MatrixProblem(
        cost=-np.ones((3, 3)), matrices=units(3), constraint=Equality([1, 4, 9])
    )
    require_solved(hybrid(problem), -36, problem.cost)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "keywords", "status", "reason"),
    [
        (corner_problem(2, maximize=True), {}, "stalled", "probably unbounded"),
        (corner_problem(2, maximize=True), {"trace_bound": 20}, "stalled", "holds the objective"),
        (corner_problem(2), {"trace_bound": 2}, "stalled", "cannot be met under the trace bound"),
        (corner_problem(2, domain=BoundedTrace(2)), {}, "infeasible", "a certificate shows"),
        (corner_problem(0, domain=FixedTrace(0.5)), {}, "infeasible", "a certificate shows"),
        (diagonal_problem(FixedTrace(3)), {}, "infeasible", "a certificate shows"),
        (diagonal_problem(BoundedTrace(1.9)), {}, "infeasible", "a certificate shows"),
        (corner_problem(2, constraint=Equality([-1, 0])), {}, "stalled", "infeasible"),
        (corner_problem(2), {"tolerance": 1e-17}, "stalled", "interior-point solver"),
        (corner_problem(2), {"tolerance": 1e-17, "interior": False}, "stalled", "roundoff"),
    ],
)
def test_a_run_that_cannot_converge_says_why(problem, keywords, status, reason):
    result = hybrid(problem, **keywords)
    assert (result.status, result.iterations < 200) == (status, True)
    assert reason in result.warnings[-1]


def test_the_dimacs_errors_are_those_of_the_result():
    cost, target = hermitian(np.random.default_rng(2), 9, float), np.arange(1.0, 10)
    problem = MatrixProblem(cost=cost, matrices=units(9), constraint=Equality(target))
    result = hybrid(problem, dimacs_errors=True, max_iterations=5)
    matrix, slack = matrix_of(result), cost + np.diag(result.dual)
    scale = 1 + abs(result.objective) + abs(target @ result.dual)
    negative = max(-np.linalg.eigvalsh(slack)[0], 0) / (1 + np.linalg.norm(cost))
    gaps = (result.objective + target @ result.dual) / scale, np.vdot(matrix, slack) / scale
    assert result.dimacs_errors == pytest.approx((0, 0, 0, negative, *gaps), abs=1e-12)
    assert max(hybrid(problem, dimacs_errors=True).dimacs_errors) < 1e-5


def test_what_the_method_cannot_take_is_refused():
    with pytest.raises(SettingsError, match="cannot keep a Fantope"):
        hybrid(corner_problem(0, domain=Fantope(1)))
    with pytest.raises(SettingsError, match="dual bound"):
        hybrid(corner_problem(0), dual_bound=1)


@pytest.mark.slow
def test_a_large_problem_forms_no_square_and_ignores_the_thread_count():
    """Maximize the sum of X_(i, i+1) with X_ii + X_(i+1, i+1) = 2 for even i."""
    size, rows = 40_000, np.arange(40_000)
    cost = scipy.sparse.csr_array((np.full(size, 0.5), (rows, rows ^ 1)))
    places = (rows // 2, rows * (size + 1))
    matrices = scipy.sparse.coo_array((np.ones(size), places), (size // 2, size * size))
    constraint = Equality(np.full(size // 2, 2.0))
    problem = MatrixProblem(cost=cost, matrices=matrices, constraint=constraint, maximize=True)
    one, two = (hybrid(problem, threads=threads, sketch_rank=4) for threads in (1, 2))
    assert one.lower_bound <= size / 2 <= one.upper_bound <= size / 2 * (1 + 2e-5)
    assert (one.upper_bound, one.objective) == (two.upper_bound, two.objective)


def test_a_start_near_zero_does_not_pass_for_the_optimum_of_an_unbounded_problem():
    matrices = [np.diag([1.0, -1, 0]), np.diag([0.0, 0, 1])]
    problem = MatrixProblem(cost=-np.eye(3), matrices=matrices, constraint=Equality([0, 0]))
    other = hybrid(MatrixProblem(cost=np.eye(3), matrices=matrices, constraint=Equality([0, 0])))
    assert hybrid(problem, start=other, tolerance=1e-3).status == "stalled"
