"""Programs whose rows or columns differ in size by many digits, with answers in closed form."""

import json
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sketchycgal_cli import Box, Equality, FixedTrace, MatrixProblem, Problem, solve
from tests.api.programs import matrix_of
from tests.cli.processes import invoke

METHODS = ["sketchycgal", "hybrid"]


def linear_program(gains, rows, constraint):
    matrices = [np.diag(np.array(row, float)) for row in rows]
    cost = np.diag(np.array(gains, float))
    return MatrixProblem(cost=cost, matrices=matrices, constraint=constraint, maximize=True)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("rows", "constraint"),
    [
        ([[1, 0], [0, 1], [0, 1]], Equality([1e5, 2, 1])),
        ([[1e-5, 0], [0, 1e5], [0, 1e-3]], Equality([1, 2e5, 1e-3])),
        ([[1, 0], [0, 1], [0, 1]], Equality([1, 2e-5, 1e-5])),
        ([[1, 0], [0, 1], [0, 1]], Box([1e8, 2, -np.inf], [1e8, np.inf, 1])),
    ],
)
def test_a_large_row_hides_no_contradiction(method, rows, constraint):
    result = solve(linear_program([1, 0], rows, constraint), method=method, max_iterations=300)
    assert result.status != "converged"


def test_nor_does_it_among_functions():
    rows = np.array([[1.0, 0], [0, 1], [0, 1]])
    problem = Problem(
        size=2,
        cost=lambda u: rows[0] * u,
        adjoint=lambda z, u: z @ rows * u,
        measure=lambda u: rows @ u**2,
        constraint=Equality([1e5, 2, 1]),
        domain=FixedTrace(1e5 + 1.5),
    )
    assert solve(problem, max_iterations=300).status != "converged"


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_a_converged_solution_meets_its_small_rows_too(seed):
    values = 10 ** np.random.default_rng(seed).uniform(0, 5, 3)
    problem = linear_program([1, 1, 1, -1], np.eye(3, 4), Equality(values))
    result = solve(problem, method="hybrid", tolerance=1e-3)
    assert result.status == "converged"
    np.testing.assert_allclose(np.diag(matrix_of(result))[:3], values, rtol=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "price"), [("sketchycgal", 1e-5), ("hybrid", 1e-5), ("hybrid", 1e-12)]
)
def test_a_cheap_variable_does_not_make_a_problem_unbounded(method, price):
    result = solve(linear_program([1, 1], [[price, 1]], Equality([1])), method=method)
    assert result.status == "converged"
    assert 1 / Fraction(price) <= result.upper_bound < 1.2 / price


def test_a_given_trace_above_a_loose_proof_is_not_assumed():
    result = solve(linear_program([1, 1], [[1e-3, 1]], Equality([1])), trace_bound=1e4)
    assert 1000 <= result.upper_bound < 1200
    assert result.certificate.assumed_trace is None


@pytest.mark.parametrize("method", METHODS)
def test_a_loose_proof_of_a_negative_trace_is_a_status_and_no_error(method):
    result = solve(linear_program([1, 1], [[1e-3, 1]], Equality([-1])), method=method)
    assert result.status == "infeasible"


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", ["--tol 0.1", "--trace-bound 2000", "--method hybrid --tol 1e-6"]
)
def test_a_checkpoint_from_a_release_that_proved_no_trace_resumes(tmp_path, monkeypatch, options):
    path = tmp_path / "cheap.dat-s"
    path.write_text("1\n1\n-2\n1\n0 1 1 1 1\n0 1 2 2 1\n1 1 1 1 0.01\n1 1 2 2 1\n")
    command = ("sdp", path, *options.split(), "--checkpoint", tmp_path / "state.npz", "--json")
    with monkeypatch.context() as patch:
        patch.setattr("sketchycgal_cli.problems.sdp.solve.implied_trace", lambda program: None)
        assert json.loads(invoke(*command, "--max-iters", 5).stdout)["trace"]["assumed"]
    record = json.loads(invoke(*command).stdout)
    assert (record["resumed"], record["status"]) == (True, "converged")
    assert 100 <= record["upper_bound"] < 120


@pytest.mark.slow
@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from(METHODS))
def test_the_bound_of_a_knapsack_holds_exactly(seed, method):
    rng = np.random.default_rng(seed)
    gains, prices = 10 ** rng.uniform(-8, 8) * rng.random(3), 10 ** rng.uniform(-3, 0, 3)
    budget = 10 ** rng.uniform(-8, 8)
    problem = linear_program(gains, [prices], Equality([budget]))
    result = solve(problem, method=method, tolerance=1e-15, max_iterations=30)
    best = max(Fraction(gain) / Fraction(price) for gain, price in zip(gains, prices, strict=True))
    assert result.upper_bound >= best * Fraction(budget)


def test_without_an_interior_only_the_bound_is_true_at_convergence():
    """X_00 = 0 and X_ii = X_(i-1),4 force X_34 = 0, but X_00 = t lets it reach t^(1/16)."""
    unit = np.eye(5)

    def entry(i, j):
        return (np.outer(unit[i], unit[j]) + np.outer(unit[j], unit[i])) / 2

    chain = [entry(i, i) - entry(i - 1, 4) for i in (1, 2, 3)]
    matrices, targets = [entry(0, 0), *chain, entry(4, 4)], Equality(unit[4])
    result = solve(
        MatrixProblem(cost=entry(3, 4), matrices=matrices, constraint=targets, maximize=True)
    )
    assert (result.status, result.objective > 0.5) == ("converged", True)
    assert result.certificate.conditional_bound >= 0
