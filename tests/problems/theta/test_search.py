import itertools

import numpy as np
import pytest
from hypothesis import given, settings

from sketchycgal_cli import kernels
from sketchycgal_cli.kernels.twins import stable as twin
from sketchycgal_cli.problems.theta.search import anneal_sets, greedy_sets
from sketchycgal_cli.solver.control import Control
from tests.graphs import cycle, graph_of, random_weights, weight_matrices


def found(weights, U=None, enough=None, control=None, seed=0):
    """Search, by default from a useless factor, and check that the set is stable and maximal."""
    U = np.random.default_rng(0).standard_normal((len(weights), 3)) if U is None else U
    graph, limits = graph_of(weights), (enough or len(weights), seed, control or Control())
    members = anneal_sets(graph, greedy_sets(graph, U, np.ones(U.shape[1]), *limits), *limits)
    assert members.dtype == bool
    assert np.array_equal(members, ~(weights != 0)[:, members].any(axis=1))
    return members


def overdue():
    control = Control()
    control.start(-10)
    return control


@settings(max_examples=20)
@given(weight_matrices(12))
def test_small_graphs_get_a_maximum_set(backend, weights):
    sets = np.array(list(itertools.product([0, 1], repeat=len(weights))))
    largest = sets[np.einsum("ki,ij,kj->k", sets, abs(weights), sets) == 0].sum(axis=1).max()
    assert found(weights, enough=largest).sum() == largest


def test_an_odd_cycle_gets_half_of_its_vertices(backend):
    assert found(cycle(21)).sum() == 10


def test_rounding_breaks_the_tie_on_a_hypercube(backend):
    bits = np.arange(256)[:, None] >> np.arange(8) & 1
    weights = ((bits[:, None] != bits).sum(axis=2) == 1).astype(float)
    U = np.column_stack([np.ones(256), (-1.0) ** bits.sum(axis=1)]) / 16
    assert found(weights, U, enough=128).sum() == 128


def test_a_stopped_search_is_valid_and_a_seed_repeats(backend):
    weights = random_weights(150, 0.1)
    first = found(weights, seed=3)
    assert found(weights, control=overdue()).sum() < first.sum()
    assert np.array_equal(first, found(weights, seed=3))


@pytest.mark.parametrize("budget", [1, 3000, 10**9])
def test_the_backends_take_the_same_walk(backend, budget):
    graph, rng = graph_of(random_weights(60, 0.1)), np.random.default_rng(0)
    rows, order = (graph.offsets, graph.neighbours), rng.permutation(60)
    draws = rng.integers(0, 3, 100, np.uint8), rng.integers(0, 40, 20)
    ends = []
    for kernel in (kernels.load("stable"), twin):
        members, best = kernel.fill(*rows, order), np.zeros(60, np.uint8)
        kernel.walk(*rows, members, best, *draws, 5, budget)
        ends.append((members, best))
    assert np.array_equal(*ends)


def test_a_run_with_no_time_left_still_takes_the_leaves_of_a_star(backend):
    weights, control = np.zeros((9, 9)), Control()
    weights[0, 1:] = weights[1:, 0] = 1
    control.start(-10)
    hub_first = np.eye(9, 1)
    members = found(weights, hub_first, control=control)
    assert members.tolist() == [False] + 8 * [True]
