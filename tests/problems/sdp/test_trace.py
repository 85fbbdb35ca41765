import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sketchycgal_cli import BoundedTrace, Box, Equality, FixedTrace
from sketchycgal_cli.problems.sdp.hermitian import matrix_program
from sketchycgal_cli.problems.sdp.program import Statement
from sketchycgal_cli.problems.sdp.trace import implied_trace
from tests.api.programs import hermitian


def implied(matrices, constraint):
    statement = Statement(constraint=constraint)
    found = implied_trace(matrix_program(np.eye(len(matrices[0])), matrices, statement))
    return found and found.domain


def test_a_fixed_diagonal_or_an_identity_fixes_the_trace():
    diagonal = [np.diag([2.0, 0, 0]), np.diag([0, -1e6, 0]), np.diag([0, 0, 1e-6]), np.ones((3, 3))]
    assert implied(diagonal, Equality([2, -2e6, 4e-6, 0])) == FixedTrace(7)
    assert implied([np.eye(3), np.ones((3, 3))], Equality([2, 1])) == FixedTrace(2)


def test_an_inequality_bounds_the_trace_from_its_own_side_only():
    bounded = implied([np.eye(2)], Box(upper=[3.0]))
    assert isinstance(bounded, BoundedTrace)
    assert 3 <= bounded.trace < 3 + 1e-12
    assert implied([np.eye(2)], Box(lower=[3.0])) is None


@pytest.mark.parametrize("weight", [1 - 1e-9, 0.5, 1e-5, 1e-12])
def test_a_weighted_trace_is_only_a_bound(weight):
    bounded = implied([np.diag([1.0, weight])], Equality([1]))
    assert isinstance(bounded, BoundedTrace)
    assert 1 / weight <= bounded.trace < (1 + 1e-13) / weight


@given(seed=st.integers(0, 10**6), sign=st.sampled_from([1, -1]))
def test_a_budget_bounds_the_trace_whatever_the_other_constraints(seed, sign):
    rng = np.random.default_rng(seed)
    prices, root = 10 ** rng.uniform(-6, 0, 4), hermitian(rng, 4, float)
    matrices = [sign * np.diag(prices), hermitian(rng, 4, float), np.diag(rng.normal(size=4))]
    targets = [np.vdot(each, root @ root) for each in matrices]
    assert np.trace(root @ root) <= implied(matrices, Equality(targets)).trace


def test_a_budget_needs_a_limit_on_its_own_side_and_on_every_row():
    first, second = np.diag([1.0, 1e-3, 0]), np.diag([0, 0, -2.0])
    assert implied([first, second], Box([-np.inf, -4], [1, np.inf])).trace >= 1002
    assert implied([first, second], Box(upper=[1, 4])) is None
    assert implied([first, second], Box(lower=[1, -4])) is None


@pytest.mark.parametrize("matrix", [np.diag([1.0, 0]), np.diag([1.0, -0.1]), np.ones((2, 2))])
def test_an_unbounded_set_has_no_trace(matrix):
    assert implied([matrix], Equality([1])) is None


@given(seed=st.integers(0, 10**6), dtype=st.sampled_from([float, complex]))
def test_an_identity_hidden_in_a_combination_is_found(seed, dtype):
    rng = np.random.default_rng(seed)
    matrices = [hermitian(rng, 4, dtype) for _ in range(3)]
    matrices.append(np.eye(4) - sum(rng.normal() * matrix for matrix in matrices))
    root = hermitian(rng, 4, dtype)
    feasible = root @ root
    found = implied(matrices, Equality([np.vdot(each, feasible).real for each in matrices]))
    assert 1 - 1e-13 <= found.trace / np.trace(feasible).real <= 1 + 1e-9
