"""Every bound, and every claim of `optimal`, against brute force in exact fractions."""

import itertools
import math
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sketchycgal_cli import bisection, maxcut, qap, theta
from sketchycgal_cli.problems.maxcut.rounding import Cut
from sketchycgal_cli.problems.maxcut.tightening.cutting_planes import stalled
from tests.graphs import graph_of, random_weights

WEIGHTS = {
    "whole": [1.0, 2.0, 3.0, 7.0],
    "decimal": [0.1, 0.2, 0.3, 0.7, 1.1],
    "huge": [2.0**53, 1e16, 3e16 + 4, 1e17],
    "tiny": [1e-130, 3e-130, 7e-131],
    "just past exact": [1.0, 2.0, 3.0, 1e16],
    "mixed": [1e-9, 0.1, 1.0, 3.0, 1e16, 1e22],
    "whole range": [5e-324, 1e-300, 1.0, 1e139],
}


@st.composite
def matrices(draw, sizes, largest=math.inf):
    """A matrix with entries of one kind. The first is positive and not too small to be refused."""
    values = [each for each in WEIGHTS[draw(st.sampled_from(sorted(WEIGHTS)))] if each < largest]
    values = values or [largest - 1, largest / 3]
    rng, size = np.random.default_rng(draw(st.integers(0, 10**6))), draw(sizes)
    signs = np.where(rng.random((size, size)) < draw(st.sampled_from([0, 0.3, 0.7])), -1, 1)
    present = rng.random((size, size)) < draw(st.sampled_from([0.25, 0.6, 1]))
    matrix = rng.choice(values, (size, size)) * signs * present
    matrix[0, 1] = values[-1]
    return matrix


graphs = matrices(st.integers(2, 8)).map(lambda matrix: np.triu(matrix, 1) + np.triu(matrix, 1).T)


def exact_cut(weights, sides):
    sides = np.array(sides, bool)
    return sum(map(Fraction, weights[np.ix_(sides, ~sides)].ravel().tolist()))


def all_sides(size):
    return ((0, *rest) for rest in itertools.product((0, 1), repeat=size - 1))


def check_maxcut(weights, **keywords):
    result = maxcut(weights, **keywords)
    best = max(exact_cut(weights, sides) for sides in all_sides(len(weights)))
    own = exact_cut(weights, result.sides)
    assert result.cut <= own < math.nextafter(result.cut, math.inf)
    assert best <= result.cut_bound <= result.upper_bound
    assert result.cut <= result.lower_bound <= result.upper_bound
    assert own == best or not result.optimal
    every_positive = sum(map(Fraction, weights[weights > 0].tolist())) / 2
    assert result.lower_bound <= every_positive
    assert result.optimal or own < every_positive
    return result


@settings(max_examples=60)
@given(graphs, st.sampled_from(["sketchycgal", "hybrid", "cgal", "thincgal"]), st.integers(0, 1))
def test_maxcut(weights, method, sweeps):
    check_maxcut(weights, method=method, polish_sweeps=20 * sweeps, max_iterations=20)


@given(graphs, st.integers(0, 1))
def test_maxcut_with_tightening(weights, sweeps):
    check_maxcut(weights, tighten=True, polish_sweeps=20 * sweeps, max_iterations=20)


@pytest.mark.parametrize("tighten", [False, True])
def test_a_light_edge_that_a_sum_loses_still_counts(tighten):
    """Both cuts of the heavy edge weigh 1e16 as floats, so rounding cannot tell which is better."""
    for light, seed in itertools.product([0.5, -0.5, 1e-320], range(4)):
        weights = np.array([[0, 1e16, 0], [1e16, 0, light], [0, light, 0]])
        result = check_maxcut(weights, tighten=tighten, polish_sweeps=0, seed=seed)
        assert result.optimal == ((result.sides[1] != result.sides[2]) == (light > 0))


def test_a_bipartite_graph_of_decimals_is_still_proved():
    half = np.random.default_rng(0).integers(1, 100, (4, 4)) / 10
    assert check_maxcut(np.block([[0 * half, half], [half.T, 0 * half]])).optimal


@pytest.mark.slow
@settings(max_examples=20)
@given(graphs, st.sampled_from(["sketchycgal", "hybrid"]))
def test_bisection(weights, method):
    result, size = bisection(weights, method=method, max_iterations=6), len(weights)
    halves = (sides for sides in all_sides(size) if abs(2 * sum(sides) - size) <= 1)
    assert result.lower_bound <= min(exact_cut(weights, sides) for sides in halves)
    assert result.cut >= exact_cut(weights, result.sides) > math.nextafter(result.cut, -math.inf)
    assert result.lower_bound <= result.upper_bound <= result.cut


@settings(max_examples=10)
@given(st.integers(1, 8), st.integers(0, 999))
def test_theta_where_it_equals_the_stable_set(size, seed):
    """A bipartite graph is perfect, so any roundoff on the wrong side would lose a whole vertex."""
    weights = random_weights(size, 0.6, seed=seed) * (np.add.outer(*[np.arange(size)] * 2) % 2)
    sets = map(np.array, itertools.product((0, 1), repeat=size))
    largest = max(each.sum() for each in sets if each @ weights @ each == 0)
    result = theta(weights, tolerance=1e-10, max_iterations=40)
    assert result.lower_bound <= largest <= result.upper_bound


@pytest.mark.slow
@given(st.data(), st.integers(2, 4))
def test_qap(data, size):
    flow, distance = (data.draw(matrices(st.just(size), largest=2.0**53)) for _ in range(2))
    flow[0, 1], distance[0, 1] = max(flow[0, 1], 1e-99), max(distance[0, 1], 1e-99)

    def cost(places):
        pairs = zip(flow.flat, distance[np.ix_(places, places)].flat, strict=True)
        return sum(Fraction(one) * Fraction(other) for one, other in pairs)

    result = qap(flow, distance, max_iterations=20, polish_moves=2)
    least = min(map(cost, itertools.permutations(range(size))))
    assert result.lower_bound <= result.cost_bound <= least
    assert cost(result.permutation) <= result.cost == result.upper_bound
    assert cost(result.permutation) == least or not result.optimal


def test_the_total_weight_is_exact_where_huge_weights_cancel():
    upper = np.diag([3, 1e16, 1, -1e16, -7], 1)
    assert graph_of(upper + upper.T).total_weight == -3


def test_tightening_ends_when_roundoff_keeps_its_estimates_below_the_cut():
    state = SimpleNamespace(cut=Cut(0.0, np.zeros(2, np.uint8)), bound=5e-18)
    assert not stalled([-1e-17] * 20, [state.bound] * 20, state)
    assert stalled([-1e-17] * 100, [state.bound] * 100, state)
    assert not stalled([-1e-17] * 100, [1.0] * 60 + [state.bound] * 40, state)
