import numpy as np
import pytest

from sketchycgal_cli.problems.qap.assignment import Assignment
from sketchycgal_cli.problems.qap.constraint import EqualThenNonnegative
from sketchycgal_cli.problems.qap.planning import plan_solve
from sketchycgal_cli.problems.qap.relaxation import QapRelaxation
from sketchycgal_cli.problems.qap.settings import QapSettings
from sketchycgal_cli.problems.qap.solve import Qap
from sketchycgal_cli.solver.constraints import Box, Equality, Product
from sketchycgal_cli.solver.control import Control, never_stop
from sketchycgal_cli.solver.lanczos import Lanczos
from tests.problems.qap.instances import KINDS, plain_cost, random_assignment


def relax(assignment):
    plan = plan_solve(assignment, QapSettings())
    return plan, QapRelaxation(plan.assignment, plan.pairs, plan.settings)


def lifting(problem):
    """The matrix that takes the solver's vector to the paper's (u0, U)."""
    face, units = problem.face, np.eye(problem.size)
    return np.array([np.append(face.head * x[0], face.lift(x, face.head)) for x in units]).T


def explicit_constraints(lifted, pairs, order):
    blocks = lifted[1:, 1:].reshape((order,) * 4)
    parts = [np.einsum("iaja->ij", blocks), np.einsum("iaib->ab", blocks)]
    parts += [lifted.diagonal()[1:] - lifted[0, 1:], lifted[0, 0]]
    return np.concatenate([np.ravel(each) for each in parts + [blocks[i, :, j] for i, j in pairs]])


@pytest.mark.parametrize("size", [2, 5, 9])
@pytest.mark.parametrize("kind", KINDS)
def test_the_primitives_match_explicit_matrices(kind, size, backend):
    plan, problem = relax(random_assignment(kind, size))
    rng, lift, trace = np.random.default_rng(1), lifting(problem), problem.face.trace
    vector = rng.normal(size=problem.size)
    point = lift @ vector

    flow, distance, apart = plan.assignment.flow, plan.assignment.distance, 1 - np.eye(size)
    kronecker = np.kron(flow, distance) * (np.kron(apart, apart) + np.eye(size**2))
    centre = kronecker.sum() / size**2
    cost = lift[1:].T @ (kronecker + kronecker.T) @ lift[1:] / 2
    cost += centre * (np.eye(problem.size) / trace - np.outer(lift[0], lift[0]))
    cost *= trace / problem.units.objective
    assert problem.cost(vector) == pytest.approx(cost @ vector, abs=1e-10)

    def measure(left, right):
        lifted = (np.outer(left, right) + np.outer(right, left)) / 2
        return explicit_constraints(lifted, plan.pairs, size) * trace / problem.units.residual

    value, measured = problem.evaluate(vector)
    assert value == pytest.approx(vector @ cost @ vector)
    assert measured == pytest.approx(measure(point, point), abs=1e-10)

    multipliers = rng.normal(size=problem.constraint.size)
    adjoint = np.array([multipliers @ measure(column, point) for column in lift.T])
    assert problem.adjoint(multipliers, vector) == pytest.approx(adjoint, abs=1e-10)
    for dtype, error in ((np.float64, 1e-10), (np.float32, 1e-3)):
        product = problem.gradient(multipliers, np.dtype(dtype)).apply(vector.astype(dtype))
        assert product.dtype == dtype
        assert product == pytest.approx(cost @ vector + adjoint, abs=error)


@pytest.mark.parametrize("kind", KINDS)
def test_every_permutation_is_feasible_at_its_own_cost(kind):
    plan, problem = relax(random_assignment(kind, 6))
    for seed in range(5):
        places = np.random.default_rng(seed).permutation(6)
        point = np.append(1, np.eye(6)[places]) / np.sqrt(problem.face.trace)
        vector = np.linalg.lstsq(lifting(problem), point, rcond=None)[0]
        value, measured = problem.evaluate(vector)
        assert vector @ vector == pytest.approx(1)
        assert problem.constraint.distance(measured, problem.units.residual) < 1e-12
        assert value * problem.units.objective == pytest.approx(plain_cost(plan.assignment, places))


@pytest.mark.parametrize("basis_bytes", [0, 2**20])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_fused_lanczos_finds_the_lowest_pair(dtype, basis_bytes, backend):
    _, problem = relax(random_assignment("asymmetric", 9))
    rng = np.random.default_rng(2)
    multipliers = rng.normal(size=problem.constraint.size)
    dense = problem.gradient(multipliers, problem.dtype).dense()
    operator = problem.gradient(multipliers, np.dtype(dtype))
    start = rng.normal(size=problem.size).astype(dtype)
    value, vector = Lanczos(basis_bytes).lowest_pair(operator, start, 40, never_stop)
    assert value == pytest.approx(np.linalg.eigvalsh(dense)[0], rel=1e-4)
    assert vector @ dense @ vector == pytest.approx(value, rel=1e-4)


@pytest.mark.parametrize("step_bound", [0.01, 1e6])
def test_the_fused_constraint_matches_the_general_sets(step_bound, backend):
    rng = np.random.default_rng(3)
    target, (z, y) = rng.normal(size=5), rng.normal(size=(2, 42))
    fused = EqualThenNonnegative(target, 37)
    general = Product([Equality(target), Box(lower=np.zeros(37))])
    multipliers = general.multipliers(z, y, 3.0)
    assert fused.project(z) == pytest.approx(general.project(z))
    assert fused.multipliers(z, y, 3.0) == pytest.approx(multipliers)
    assert fused.support(multipliers) == pytest.approx(general.support(multipliers))
    assert fused.support(y) == general.support(y) == np.inf
    for scale in (2.0, np.append(rng.random(5), np.full(37, 3.0))):
        assert fused.distance(z, scale) == pytest.approx(general.distance(z, scale))
    moved = y.copy()
    fused.ascend(z, moved, 3.0, 1.0, step_bound)
    general.ascend(z, y, 3.0, 1.0, step_bound)
    assert moved == pytest.approx(y)


def printed_relaxation_value(assignment, signed=None):
    """Solve the SDP as the paper prints it, with explicit Kronecker products."""
    cvxpy = pytest.importorskip("cvxpy")
    size, flow = assignment.size, assignment.flow
    lifted = cvxpy.Variable((size**2 + 1,) * 2, PSD=True)
    inner, matrix = lifted[1:, 1:], cvxpy.reshape(lifted[0, 1:], (size, size), order="C")
    constraints = [lifted[0, 0] == 1, cvxpy.diag(inner) == lifted[0, 1:], matrix >= 0]
    signed = flow != 0 if signed is None else signed
    constraints += [cvxpy.multiply(np.kron(signed, np.ones((size, size))), inner) >= 0]
    for axis in (0, 1):
        constraints += [cvxpy.partial_trace(inner, (size, size), axis) == np.eye(size)]
        constraints += [cvxpy.sum(matrix, axis=axis) == 1]
    cost = cvxpy.sum(cvxpy.multiply(np.kron(flow, assignment.distance), inner))
    return cvxpy.Problem(cvxpy.Minimize(cost), constraints).solve("SCS", eps=1e-5, max_iters=5000)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "preset", "share"), [("asymmetric", None, 0.98), ("tour", "paper", 0.95)]
)
def test_the_bound_approaches_the_printed_relaxation(kind, preset, share):
    assignment = random_assignment(kind, 6, seed=1)
    value = printed_relaxation_value(assignment)
    settings = QapSettings(tolerance=1e-4, max_iterations=3000, polish_moves=0, preset=preset)
    result = Qap(assignment, settings, Control()).solve()
    assert share * value <= result.lower_bound <= 1.001 * value
    assert result.objective == pytest.approx(value, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("max_pairs", [0, 2])
def test_fewer_inequalities_give_the_bound_and_the_gap_of_that_relaxation(max_pairs):
    assignment = Assignment.of_tour(random_assignment("tour", 7, seed=1).distance * (1 - np.eye(7)))
    settings = QapSettings(tolerance=0.05, max_iterations=3000, max_pairs=max_pairs)
    signed = np.zeros((7, 7), bool)
    signed[tuple(plan_solve(assignment, settings).pairs.T)] = True
    value = printed_relaxation_value(assignment, signed)
    result = Qap(assignment, settings, Control()).solve()
    assert result.status == "converged"
    assert abs(result.gap) <= 0.05
    assert result.lower_bound <= value + 1e-3 * abs(value)
    # Every city is left by its shortest way or a longer one, whatever the relaxation says.
    nearest = (assignment.distance + np.diag(np.full(7, np.inf))).min(axis=1).sum()
    assert value < nearest <= result.cost_bound <= result.cost
