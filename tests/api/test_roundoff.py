"""Bounds against exact fractions, on data whose terms are far larger than their sums."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from sketchycgal_cli import (
    Ball,
    BoundedTrace,
    Box,
    Equality,
    FixedTrace,
    MatrixProblem,
    Problem,
    Product,
    solve,
)

SEEDS = st.integers(0, 10**6)
SCALES = st.sampled_from([1e-60, 1e-9, 1.0, 1e9, 1e60])
OFFSETS = st.integers(0, 17).map(lambda power: 10.0**power)
STOPS = st.sampled_from([3, 25, 70])


def diagonal_problem(cost, rows, constraint, domain=None, *, functions=False):
    """With diagonal data the SDP is a linear program in the diagonal of X."""
    shared = {"constraint": constraint, "domain": domain}
    if not functions:
        return MatrixProblem(cost=np.diag(cost), matrices=list(map(np.diag, rows)), **shared)
    return Problem(
        size=len(cost),
        cost=lambda u: cost * u,
        adjoint=lambda z, u: (z @ rows) * u,
        measure=lambda u: rows @ (u * u),
        **shared,
    )


def dot(left, right):
    return sum(Fraction(one) * Fraction(other) for one, other in zip(left, right, strict=True))


def exact_support(region, direction):
    """Return the support function, rounded up in the 60th digit if it is irrational."""
    if isinstance(region, Product):
        return sum(exact_support(part, direction[span]) for span, part in region.parts)
    if isinstance(region, Equality):
        return dot(direction, region.target)
    if isinstance(region, Box):
        return dot(direction, np.where(direction > 0, region.upper, region.lower))
    sizes = [abs(Fraction(each)) for each in direction]
    squared = dot(sizes, sizes)
    root = Fraction(math.isqrt(squared.numerator * squared.denominator * 10**120) + 1, 10**60)
    lengths = {1: max(sizes), 2: root / squared.denominator, math.inf: sum(sizes)}
    length = lengths[region.norm] if squared else 0
    return dot(direction, region.centre) + Fraction(region.radius) * length


def far_set(name, near, offset):
    """Return a set that passes by the point `near`, and is about `offset` times as large."""
    reach = offset * np.abs(near).max()
    if name == "equality":
        return Equality(near)
    if name == "box":
        return Box(near, near + reach)
    if name == "product":
        return Product([far_set(2, near[:1], offset), far_set("box", near[1:], offset)])
    return Ball(near + reach, reach * np.linalg.norm(np.ones(len(near)), name), name)


@pytest.mark.slow
@pytest.mark.parametrize("functions", [False, True])
def test_a_huge_ball_that_passes_near_the_origin(functions):
    ball, cost, rows = Ball([1e15 + 1.25], 1e15), np.array([1.0, 0]), np.array([[3.0, 0]])
    problem = diagonal_problem(cost, rows, ball, FixedTrace(1), functions=functions)
    result = solve(problem, tolerance=1e-2, max_iterations=400)
    assert Fraction(result.lower_bound) <= Fraction(5, 12)


@pytest.mark.slow
@settings(max_examples=150)
@given(seed=SEEDS, scales=st.tuples(SCALES, SCALES), offset=OFFSETS, stop=STOPS)
def test_a_bound_is_under_the_exact_optimum(seed, scales, offset, stop):
    rng = np.random.default_rng(seed)
    cost, row = (rng.uniform(1, 3) * scale for scale in scales)
    ball = far_set(rng.choice([1, 2, math.inf]), np.array([0.4 * row]), offset)
    least = Fraction(ball.centre[0]) - Fraction(ball.radius)
    assume(least <= row)
    problem = diagonal_problem([cost, 0], [[row, 0]], ball, FixedTrace(1))
    result = solve(problem, tolerance=1e-2, max_iterations=stop, seed=seed)
    assert Fraction(result.lower_bound) <= Fraction(cost) * max(least, 0) / Fraction(row)


@pytest.mark.slow
@settings(max_examples=200)
@given(
    seed=SEEDS,
    name=st.sampled_from(["equality", "box", "product", 1, 2, math.inf]),
    scales=st.tuples(SCALES, SCALES, st.sampled_from([1e-12, 1.0, 1e12])),
    offsets=st.tuples(OFFSETS, OFFSETS),
    fixed=st.booleans(),
    functions=st.booleans(),
    stop=STOPS,
)
def test_a_bound_is_under_what_its_dual_proves_exactly(
    seed, name, scales, offsets, fixed, functions, stop
):
    rng, (cost_scale, row_scale, trace) = np.random.default_rng(seed), scales
    # The constraints all but cancel each other, and all but cancel the cost.
    common = offsets[0] * rng.normal(size=4)
    rows = row_scale * (rng.normal(size=(3, 4)) + np.outer([1, -1, 0], common))
    cost = cost_scale * (rng.normal(size=4) + common)
    region = far_set(name, rows @ (trace * rng.dirichlet(np.ones(4))), offsets[1])
    domain = FixedTrace(trace) if fixed else BoundedTrace(trace)
    problem = diagonal_problem(cost, rows, region, domain, functions=functions)
    result = solve(problem, tolerance=1e-3, max_iterations=stop, seed=seed)

    slacks = [
        Fraction(each) + dot(result.dual, column) for each, column in zip(cost, rows.T, strict=True)
    ]
    lowest = min(slacks if fixed else [*slacks, 0])
    proved = Fraction(trace) * lowest - exact_support(region, result.dual)
    assert Fraction(result.lower_bound) <= proved


@pytest.mark.slow
@settings(max_examples=150)
@given(seed=SEEDS, offset=OFFSETS, scale=SCALES, norm=st.sampled_from([1, 2, math.inf]))
def test_a_trace_that_a_huge_ball_implies_is_not_too_small(seed, offset, scale, norm):
    rng = np.random.default_rng(seed)
    weight = rng.uniform(1, 3) * scale
    radius = offset * scale * rng.uniform(1, 2)
    ball = Ball([rng.uniform(4, 9) * scale - radius], radius, norm)
    largest_trace = (Fraction(ball.centre[0]) + Fraction(radius)) / Fraction(weight)
    assume(largest_trace >= 0)
    problem = diagonal_problem([-1.0, -1.0], [[weight, weight]], ball)
    result = solve(problem, max_iterations=25)
    assert result.certificate.assumed_trace is None
    assert Fraction(result.lower_bound) <= -largest_trace


def test_ordinary_data_lose_next_to_nothing_to_the_allowance():
    problem = diagonal_problem([3.0, 2.0], [[1.0, 1.0]], Equality([5.0]))
    assert 10 - 1e-9 < solve(problem, tolerance=1e-3).lower_bound <= 10
