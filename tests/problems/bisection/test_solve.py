import itertools
from fractions import Fraction

import numpy as np
import pytest

from sketchycgal_cli import bisection
from sketchycgal_cli.problems.bisection import solve
from sketchycgal_cli.problems.bisection.relaxation import BisectionRelaxation
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.settings import TightSettings
from tests.graphs import cut_weight, cycle, graph_of, random_weights


def mixed_weights(seed, heavy):
    rng = np.random.default_rng(seed)
    size = 2 * int(rng.integers(2, 6))
    upper = np.triu(rng.choice([0, 0, 0, 0, 1, -1, 2, heavy], (size, size)), 1)
    return upper + upper.T


def is_definite(matrix):
    """Eliminate in exact fractions."""
    while len(matrix) and matrix[0, 0] > 0:
        matrix = matrix[1:, 1:] - np.outer(matrix[1:, 0], matrix[0, 1:]) / matrix[0, 0]
    return not len(matrix)


@pytest.mark.slow
@pytest.mark.parametrize("heavy", [1e4, 1e6, 1e8])
@pytest.mark.parametrize("seed", range(8))
def test_heavy_edges_beside_light_ones_converge_with_a_true_dual(seed, heavy):
    weights = mixed_weights(seed, heavy)
    result, size = bisection(weights, max_iterations=100), len(weights)
    halves = itertools.combinations(range(size), size // 2)
    least = min(cut_weight(weights, np.isin(range(size), half)) for half in halves)
    assert result.status == "converged"
    assert result.lower_bound <= least

    exact = np.vectorize(Fraction, otypes=[object])
    y, t = exact(result.dual[:-1]), Fraction(result.dual[-1])
    laplacian = exact(np.diag(weights.sum(axis=1)) - weights)
    assert is_definite(laplacian / 4 + np.diag(y + Fraction(1, 10**12)) + t)
    assert result.lower_bound == pytest.approx(-float(y.sum()), rel=1e-9, abs=1e-6)


def test_heavy_paths_that_force_the_sides_are_bounded_by_their_cut():
    """The only balanced vectors that are equal along the heavy paths are those of one cut."""
    weights = np.zeros((8, 8))
    for first, second in [(0, 1), (1, 2), (2, 3), (4, 5), (5, 6)]:
        weights[first, second] = 1e7
    weights[0, 4], weights[3, 7], weights[6, 7] = 3, 2, -1
    result = bisection(weights + weights.T, max_iterations=100)
    assert (result.status, result.cut) == ("converged", 5)
    assert 4.99 <= result.lower_bound <= 5


@pytest.mark.parametrize("balance", [0.5, 50.0, 1e3, 1e5])
def test_a_huge_balance_costs_the_lowest_eigenvalue_little(balance):
    problem = BisectionRelaxation(graph_of(random_weights(12, 0.4, "signed")))
    y = np.random.default_rng(0).standard_normal(12)
    slack = problem.gradient(np.append(y, 0.0), problem.dtype).dense()
    true = np.linalg.eigvalsh(slack + balance / 12)[0]
    used = np.linalg.eigvalsh(problem.gradient(np.append(y, balance), problem.dtype).dense())[0]
    assert true - 0.2 / balance <= used <= true + 1e-10


def test_a_relaxation_that_uses_up_the_limit_leaves_a_good_cut(backend, monkeypatch):
    control, build = Control(), BisectionRelaxation.__init__

    def slowly(self, graph):
        build(self, graph)
        control._started -= 1e4
        control.start(1e3)

    monkeypatch.setattr(solve.BisectionRelaxation, "__init__", slowly)
    graph = graph_of(cycle(600))
    result = solve.Bisection(graph, TightSettings(time_limit=1e3), control).solve()
    assert (result.status, result.iterations) == ("time_limit", 1)
    assert result.cut <= 4


def test_a_limit_that_is_not_met_changes_nothing():
    weights = random_weights(60, 0.1)
    assert np.array_equal(bisection(weights).sides, bisection(weights, time_limit=1e4).sides)
