"""A run that cannot converge ends soon, under a status that is true, and says why."""

import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sketchycgal_cli as sketchycgal
from sketchycgal_cli import Ball, BoundedTrace, Equality, FixedTrace, MatrixProblem, solve
from tests.api.programs import SETS, RandomProgram, corner_problem, hermitian
from tests.cli.processes import DATASETS
from tests.graphs import random_weights


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "keywords", "reason"),
    [
        (corner_problem(2, maximize=True), {"trace_bound": 20}, "holds the objective back"),
        (corner_problem(2, maximize=True), {}, "probably unbounded"),
        (corner_problem(2), {"trace_bound": 2}, "cannot be met under the trace bound"),
    ],
)
def test_what_rests_on_an_assumed_trace_only_stalls(problem, keywords, reason):
    result = solve(problem, **keywords)
    assert result.status == "stalled"
    assert reason in result.warnings[-1]


@pytest.mark.parametrize(
    "problem",
    [
        corner_problem(2, domain=BoundedTrace(2)),
        corner_problem(0, domain=FixedTrace(0.5)),
        corner_problem(2, domain=sketchycgal.Fantope(1)),
    ],
)
@pytest.mark.parametrize("preset", [None, "paper"])
def test_constraints_that_the_domain_cannot_meet_are_infeasible(problem, preset):
    result = solve(problem, preset=preset)
    assert result.status is sketchycgal.Status.INFEASIBLE
    assert result.iterations < 1000
    assert "a certificate shows" in result.warnings[-1]


def test_infeasibility_with_no_strict_proof_is_only_probable():
    result = solve(corner_problem(2, constraint=Equality([-0.01, 0])))
    assert result.status == "stalled"
    assert "probably infeasible" in result.warnings[-1]


@pytest.mark.slow
@pytest.mark.parametrize(("size", "dtype"), [(8, float), (8, complex), (170, float)])
def test_a_planted_farkas_vector_is_found_for_every_trace(size, dtype):
    rng = np.random.default_rng(size)
    matrices = [hermitian(rng, size, dtype) for _ in range(4)]
    root, target = hermitian(rng, size, dtype)[:, : size - 1], rng.normal(size=4)
    # The sum of all is positive definite, and far from a multiple of I, but must come out negative.
    definite = root @ root.conj().T / size + size / 100 * np.eye(size)
    matrices.append(definite - sum(matrices))
    constraint = Equality(np.append(target, -1 - target.sum()))
    result = solve(MatrixProblem(cost=np.eye(size), matrices=matrices, constraint=constraint))
    assert result.status == "infeasible"


@pytest.mark.slow
@settings(max_examples=25)
@given(seed=st.integers(0, 999), name=st.sampled_from(SETS), trace=st.sampled_from([0.05, 0.5]))
def test_a_feasible_program_is_never_infeasible_under_too_small_a_trace(seed, name, trace):
    problem = RandomProgram("standard", name, seed=seed).by_matrices()
    assert solve(problem, trace_bound=trace, max_iterations=120).status != "infeasible"


@pytest.mark.slow
def test_data_that_drown_in_roundoff_stall_with_that_reason():
    data = {"cost": np.diag([1.0, 0]), "matrices": [np.diag([3.0, 0])], "domain": FixedTrace(1)}
    result = solve(MatrixProblem(**data, constraint=Ball([1e15 + 1.25], 1e15)), tolerance=1e-2)
    assert (result.status, result.lower_bound <= 5 / 12) == ("stalled", True)
    assert "roundoff" in result.warnings[-1]


def test_a_tolerance_beyond_double_precision_stalls_with_a_tight_bound():
    result = sketchycgal.maxcut(random_weights(30, 0.3), method="hybrid", tolerance=1e-17)
    assert (result.status, result.gap < 1e-10) == ("stalled", True)
    assert result.iterations < 50_000
    assert "roundoff" in result.warnings[-1]


@pytest.mark.slow
def test_slow_progress_is_no_stall():
    result = sketchycgal.maxcut(random_weights(30, 0.3), tolerance=1e-7, max_iterations=9000)
    assert result.status == "iteration_limit"


@pytest.mark.slow
def test_asking_for_more_gives_no_less():
    """With short Lanczos runs a picture is good long before its bound is."""
    solve = functools.partial(sketchycgal.ptychography, DATASETS / "cells.png", max_iterations=500)
    loose, tight = solve(tolerance=1e-2), solve(tolerance=1e-5, max_iterations=135)
    assert (loose.status, tight.status) == ("converged", "iteration_limit")
    assert tight.gap < 1e-2


@pytest.mark.parametrize("size", [1, 3])
def test_a_descent_with_nothing_to_stop_it_stalls_before_it_overflows(size):
    problem = MatrixProblem(cost=-np.eye(size), matrices=[], constraint=Equality(np.zeros(0)))
    result = solve(problem, method="hybrid")
    assert (result.status, np.isfinite(result.objective)) == ("stalled", True)
    assert "probably unbounded" in result.warnings[-1]
