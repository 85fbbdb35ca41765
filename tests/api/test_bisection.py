import itertools
import math

import networkx
import numpy as np
import pytest
from hypothesis import given, settings, strategies

from sketchycgal_cli import bisection
from sketchycgal_cli.checker.bisection import check_bisection
from sketchycgal_cli.checker.claims import BisectionClaims
from tests.checker.exact import claims_of, edges_of
from tests.graphs import cut_weight, cycle, random_weights, weight_matrices


def minimum_bisection(weights):
    vertices = np.arange(len(weights))
    halves = itertools.combinations(vertices, len(weights) // 2)
    return min(cut_weight(weights, np.isin(vertices, half)) for half in halves)


@pytest.mark.parametrize(
    ("weights", "value", "least"),
    [
        # On a graph whose vertices are all alike, the optimum is n / 4 times lambda_2(L).
        pytest.param(cycle(12), 6 * (1 - math.cos(math.pi / 6)), 2, id="cycle"),
        pytest.param(1 - np.eye(6), 9, 9, id="complete"),
        pytest.param(1 - np.eye(7), 12, 12, id="odd complete"),
        pytest.param(-cycle(6), -6, -6, id="negative"),
        pytest.param(0.1 * (1 - np.eye(2)), 0.1, 0.1, id="one edge"),
        pytest.param(np.kron(np.eye(2), cycle(5)), 0, 0, id="apart"),
        pytest.param(np.zeros((1, 1)), 0, 0, id="one vertex"),
        pytest.param(np.zeros((5, 5)), 0, 0, id="no edges"),
    ],
)
def test_closed_forms_are_enclosed(weights, value, least):
    result = bisection(weights, tolerance=1e-5)
    assert (result.status, result.cut) == ("converged", least)
    assert value - 3e-5 * (1 + abs(value)) <= result.lower_bound <= value <= result.upper_bound


@pytest.mark.slow
@settings(max_examples=25)
@given(weight_matrices(9), strategies.sampled_from([1, 12, 30]))
def test_the_bound_and_the_cut_against_brute_force(weights, iterations):
    result, size = bisection(weights, max_iterations=iterations), len(weights)
    assert (len(result.sides), len(result.U)) == (size, size + size % 2)
    assert abs(2 * int(result.sides.sum()) - size) == size % 2
    assert result.cut == pytest.approx(cut_weight(weights, result.sides))
    assert result.cut == pytest.approx(minimum_bisection(weights))
    assert result.lower_bound <= result.upper_bound <= result.cut

    verdict = check_bisection(edges_of(weights), claims_of(BisectionClaims, result))
    assert (verdict.failures, verdict.doubts) == ([], [])


@pytest.mark.parametrize("seed", range(12))
def test_a_vertex_with_no_edge_may_have_a_negative_multiplier(seed):
    weights = random_weights(7, 0.4, "signed", seed)
    claims = claims_of(BisectionClaims, bisection(weights, max_iterations=12))
    verdict = check_bisection(edges_of(weights), claims)
    assert (verdict.failures, verdict.doubts) == ([], [])


def test_an_odd_graph_of_named_vertices():
    result = bisection(networkx.Graph(["ab", "bc", "ca", "cd", "de"]), tolerance=1e-5)
    assert (result.labels, result.cut, result.status) == (list("abcde"), 1, "converged")
    assert result.sides.tolist() in ([0, 0, 0, 1, 1], [1, 1, 1, 0, 0])
