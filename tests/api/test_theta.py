import itertools
import math

import networkx
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings, strategies

from sketchycgal_cli import SettingsError, TooLargeError, theta
from sketchycgal_cli.checker.claims import ThetaClaims
from sketchycgal_cli.checker.theta import check_theta
from sketchycgal_cli.graph import complement as complements
from sketchycgal_cli.problems.theta import presolve
from sketchycgal_cli.problems.theta.relaxation import ThetaRelaxation
from tests.checker.exact import claims_of, edges_of
from tests.graphs import cycle, dense_of, graph_of, random_weights, weight_matrices


def joined(vertices, adjacent):
    return np.array([[float(adjacent(u, v)) for v in vertices] for u in vertices])


def paley(prime):
    squares = {x * x % prime for x in range(1, prime)}
    return joined(range(prime), lambda u, v: (u - v) % prime in squares)


def kneser(n, k):
    return joined(list(map(set, itertools.combinations(range(n), k))), set.isdisjoint)


def hamming(length, letters):
    words = list(itertools.product(range(letters), repeat=length))
    return joined(words, lambda u, v: np.not_equal(u, v).sum() == 1)


def cycle_theta(n):
    return n / (1 + 1 / math.cos(math.pi / n))


def stability(adjacency):
    subsets = np.array(list(itertools.product([0, 1], repeat=len(adjacency))))
    return subsets[np.einsum("ki,ij,kj->k", subsets, adjacency, subsets) == 0].sum(axis=1).max()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("adjacency", "value", "largest"),
    [
        pytest.param(cycle(5), math.sqrt(5), 2, id="C5"),
        pytest.param(cycle(21), cycle_theta(21), 10, id="C21"),
        pytest.param(paley(13), math.sqrt(13), 3, id="Paley13"),
        pytest.param(paley(29), math.sqrt(29), 4, id="Paley29"),
        pytest.param(kneser(5, 2), 4, 4, id="Petersen"),
        pytest.param(kneser(7, 3), 15, 15, id="Kneser7,3"),
        pytest.param(hamming(5, 2), 16, 16, id="Hamming5,2"),
        pytest.param(hamming(3, 3), 9, 9, id="Hamming3,3"),
        pytest.param(np.zeros((1, 1)), 1, 1, id="one vertex"),
        pytest.param(np.zeros((4, 4)), 4, 4, id="no edges"),
        pytest.param(1 - np.eye(2), 1, 1, id="one edge"),
        pytest.param(1 - np.eye(7), 1, 1, id="complete"),
        pytest.param(np.pad(np.kron(np.eye(2), cycle(5)), (0, 1)), 1 + 20**0.5, 5, id="apart"),
    ],
)
def test_closed_forms_are_enclosed(adjacency, value, largest):
    result = theta(adjacency, tolerance=1e-5)
    assert result.status == "converged"
    assert result.lower_bound <= value <= result.upper_bound <= value + 3e-5 * (1 + value)
    assert result.stable_set_size == largest
    assert result.optimal == (largest == math.floor(value))


@settings(max_examples=25)
@given(weight_matrices(9), strategies.booleans(), strategies.sampled_from([1, 12, 10**5]))
def test_the_bound_and_the_set_against_brute_force(weights, complement, iterations):
    result = theta(weights, complement=complement, max_iterations=iterations)
    pattern, size = (weights != 0) * 1.0, len(weights)
    solved = 1 - np.eye(size) - pattern if complement else pattern
    assert not solved[np.ix_(result.members, result.members)].any()
    assert result.members.sum() == result.stable_set_size == stability(solved)
    assert result.stable_set_size <= result.lower_bound <= result.upper_bound <= size * (1 + 1e-12)
    multipliers = np.zeros((size, size))
    multipliers[np.nonzero(np.triu(solved))] = result.dual
    assert np.linalg.eigvalsh(1 - multipliers - multipliers.T)[-1] <= result.upper_bound + 1e-12

    verdict = check_theta(edges_of(pattern), claims_of(ThetaClaims, result, complement=complement))
    assert (verdict.failures, verdict.doubts) == ([], [])


@settings(max_examples=30)
@given(weight_matrices(10))
def test_presolve_keeps_a_largest_set_and_leaves_no_vertex_that_it_could_remove(backend, weights):
    pattern = (weights != 0) * 1.0
    reduced = presolve.Presolve(graph_of(pattern), removes=True)
    left = dense_of(reduced.graph)
    assert np.array_equal(left, pattern[np.ix_(reduced.kept, reduced.kept)])
    assert stability(left) == stability(pattern)
    closed = left + np.eye(len(left))
    assert not any((closed[u] <= closed[v]).all() for u, v in np.argwhere(left))


def test_a_wheel_has_the_theta_of_its_rim_and_a_dual_for_all_its_edges(backend):
    wheel = np.pad(cycle(9), (1, 0), constant_values=1) - np.diag(np.eye(10)[0])
    result = theta(wheel, tolerance=1e-6)
    assert result.lower_bound <= cycle_theta(9) <= result.upper_bound < cycle_theta(9) + 1e-5
    assert not result.U[0].any()
    verdict = check_theta(edges_of(wheel), claims_of(ThetaClaims, result, complement=False))
    assert (verdict.failures, verdict.doubts) == ([], [])


def test_a_clique_of_named_vertices():
    graph = networkx.Graph(["ab", "bc", "ca", "cd", "de", "ee"])
    graph.edges["a", "b"]["weight"] = -2
    result = theta(graph, complement=True)
    assert list(itertools.compress(result.labels, result.members)) == ["a", "b", "c"]
    assert result.optimal
    assert all(word in " ".join(result.warnings) for word in ("ignored the weights", "self-loop"))


def test_the_complement_is_built_in_blocks(monkeypatch):
    monkeypatch.setattr(complements, "_BLOCK_PAIRS", 70)
    weights = random_weights(20, 0.3)
    assert np.array_equal(
        dense_of(complements.complement(graph_of(weights))), 1 - np.eye(20) - weights
    )


def test_a_complement_that_cannot_fit_is_refused():
    with pytest.raises(TooLargeError, match=r"the complement, which .* 499,999,500,000 edges"):
        theta(scipy.sparse.csr_matrix((10**6, 10**6)), complement=True)


def test_a_bad_keyword_is_named():
    with pytest.raises(SettingsError, match="complement"):
        theta(cycle(5), complement="yes")


def test_a_mend_takes_an_eigenvalue_off_the_few_vertices_that_hold_it():
    """The edges of a matching are best weighed at theta, and one here has half as much again."""
    graph = graph_of(np.kron(np.eye(40), 1 - np.eye(2)))
    problem = ThetaRelaxation(graph)
    multipliers = np.full(40, math.sqrt(0.5)) * np.append(1.5, np.ones(39))

    def bound(multipliers):
        return -80 * np.linalg.eigvalsh(problem.gradient(multipliers, problem.dtype).dense())[0]

    assert bound(multipliers) == pytest.approx(60)
    assert (
        40 < bound(problem.shift_dual(multipliers, np.append([0.45, 0.45], np.zeros(78)))) < 40.01
    )
