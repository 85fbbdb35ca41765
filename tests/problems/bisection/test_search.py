import itertools
from dataclasses import astuple

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given, settings

from sketchycgal_cli import kernels
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.problems.bisection import cycles, search
from sketchycgal_cli.problems.bisection.rounding import median_cuts
from sketchycgal_cli.problems.bisection.search import evolve_cuts
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.randomness import Stream, generator
from tests.graphs import cut_weight, cycle, dense_of, graph_of, random_weights, weight_matrices


def found(weights, U=None, enough=-np.inf, control=None):
    """Search, by default from a useless factor, and check the balance and the weight."""
    U = np.random.default_rng(0).standard_normal((len(weights), 3)) if U is None else U
    graph, control, rng = graph_of(weights), control or Control(), generator(0, Stream.ROUNDING)
    starts = median_cuts(graph, U, np.ones(U.shape[1]), rng, only_one=control.overdue())
    weight, sides = astuple(evolve_cuts(graph, starts, enough, 0, control))
    assert sides.dtype == np.uint8
    assert np.bincount(sides).tolist() == [len(weights) // 2] * 2
    assert weight == pytest.approx(cut_weight(weights, sides), abs=1e-10)
    return weight, sides


@settings(max_examples=20)
@given(weight_matrices(10))
def test_small_graphs_get_a_minimum_bisection(backend, weights):
    weights = np.pad(weights, (0, len(weights) % 2))
    halves = itertools.combinations(range(len(weights)), len(weights) // 2)
    least = min(cut_weight(weights, np.isin(range(len(weights)), half)) for half in halves)
    assert found(weights, enough=least + 1e-9)[0] == pytest.approx(least)


def test_a_torus_is_cut_across_its_short_way(backend):
    weights = np.kron(cycle(8), np.eye(30)) + np.kron(np.eye(8), cycle(30))
    assert found(weights, enough=16)[0] == 16


def test_components_are_packed_whole(backend):
    weights = scipy.linalg.block_diag(*map(cycle, (50, 40, 30, 20, 10)), np.zeros((10, 10)))
    assert found(weights, enough=0)[0] == 0


@pytest.mark.parametrize("kind", ["unit", "signed", "real"])
def test_a_seed_repeats_and_beats_a_stopped_search(backend, kind):
    weights, control = random_weights(100, 0.05, kind, hub=True), Control()
    control.start(-10)
    weight, sides = found(weights)
    assert weight < found(weights, control=control)[0]
    assert np.array_equal(sides, found(weights)[1])


def test_a_factor_of_ties_is_split_evenly(backend):
    assert found(np.zeros((6, 6)), np.ones((6, 1)))[0] == 0
    assert found(1 - np.eye(6), np.zeros((6, 1)))[0] == 9


def test_levels_that_are_dropped_leave_a_valid_cut(backend, monkeypatch):
    monkeypatch.setattr(cycles, "_LARGE_LEVEL", 0)
    found(random_weights(200, 0.05))


@settings(max_examples=15)
@given(weight_matrices(30))
def test_merging_keeps_colours_apart_and_sums_the_weights(backend, weights):
    graph, kernel = graph_of(weights), kernels.load("multilevel")
    rows, rng = (graph.offsets, graph.neighbours, graph.weights), np.random.default_rng(0)
    sizes, colours = (
        rng.integers(1, 4, graph.size, np.int32),
        rng.integers(0, 2, graph.size, np.uint8),
    )
    labels, count = kernel.match(*rows, sizes, colours, 4, 1.0, 0)
    blocks = np.eye(count)[labels]
    assert (sizes @ blocks).max() <= 4
    assert len(set(zip(labels, colours, strict=True))) == count
    merged = blocks.T @ weights @ blocks * (1 - np.eye(count))
    assert dense_of(Graph(*kernel.contract(*rows, labels, count))) == pytest.approx(
        merged, abs=1e-5
    )


def test_a_band_reaches_as_deep_as_asked(backend):
    graph, colours = graph_of(cycle(20)), np.repeat(np.uint8([0, 1]), 10)
    near = kernels.load("multilevel").band(graph.offsets, graph.neighbours, colours, 2)
    assert np.flatnonzero(~near).tolist() == [3, 4, 5, 6, 13, 14, 15, 16]


def test_a_poor_factor_is_overcome_even_with_no_budget(backend, monkeypatch):
    monkeypatch.setattr(search, "_WORK", 0)
    monkeypatch.setattr(search, "_LEAST_WORK_PER_ENTRY", 0)
    assert found(cycle(400))[0] <= 4
