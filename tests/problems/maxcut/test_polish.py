import itertools

import numpy as np
import pytest
from hypothesis import given

from sketchycgal_cli.graph.generators import generate_graph
from sketchycgal_cli.graph.ordering import order_graph
from sketchycgal_cli.machine import thread_count
from sketchycgal_cli.problems.maxcut import polish
from sketchycgal_cli.problems.maxcut.presolve import Presolve
from sketchycgal_cli.problems.maxcut.recombination import recombine
from sketchycgal_cli.problems.maxcut.rounding import score
from sketchycgal_cli.solver.control import Control
from tests.graphs import (
    cut_weight,
    cycle,
    dense_of,
    graph_of,
    maximum_cut,
    random_weights,
    solve,
    weight_matrices,
)


@pytest.mark.slow
@given(weights=weight_matrices(12))
def test_small_graphs_get_their_maximum_cut(backend, weights):
    result = solve(weights, max_iterations=3, polish_sweeps=100)
    assert result.cuts["polished"] == pytest.approx(maximum_cut(weights), abs=1e-11)


@pytest.mark.parametrize("sweeps", [1, 50])
def test_the_polished_cut_is_a_local_optimum_and_loses_nothing(backend, sweeps):
    weights = random_weights(300, 0.03, "real")
    result = solve(weights, polish_sweeps=sweeps)
    spins = 1.0 - 2.0 * result.sides
    assert (spins * (weights @ spins)).max() <= 1e-11
    assert result.cut == result.cuts["polished"] == max(result.cuts.values())


def test_the_scale_of_the_weights_changes_no_cut():
    weights = random_weights(200, 0.05, "real")
    small, large = (
        solve(weights * 2.0**k, max_iterations=20, polish_sweeps=200) for k in (-40, 40)
    )
    np.testing.assert_array_equal(small.sides, large.sides)


def test_without_polish_the_cut_is_the_best_rounded_one():
    weights = random_weights(100, 0.1)
    result = solve(weights, sketch_rank=70, polish_sweeps=0)
    assert result.cuts["polished"] is None
    assert result.cuts["spectral"] == max(cut_weight(weights, column < 0) for column in result.U.T)
    assert result.cut == max(result.cuts["spectral"], result.cuts["hyperplane"])


@pytest.mark.slow
@given(weights=weight_matrices(40))
def test_ordering_keeps_the_graph(backend, weights):
    ordered = order_graph(graph_of(3e7 * weights))
    restored = dense_of(ordered.graph)[np.ix_(ordered.position, ordered.position)] * ordered.unit
    np.testing.assert_array_equal(restored, 3e7 * weights)


def test_ordering_brings_a_meshs_neighbours_together(backend):
    graph = order_graph(generate_graph("delaunay", 20_000)).graph
    rows = np.repeat(np.arange(graph.size), np.diff(graph.offsets))
    assert np.abs(rows - graph.neighbours).mean() < graph.size / 20


@pytest.mark.slow
def test_recombination_finds_the_maximum_of_a_chain_with_long_bonds(backend):
    """Single flips cannot move its domains."""
    rng, places = np.random.default_rng(0), np.arange(14)
    distances = np.maximum(abs(places[:, None] - places), 1)
    upper = np.triu(rng.normal(size=(14, 14)) / distances**2.5, 1)
    result = solve(upper + upper.T, max_iterations=1, polish_sweeps=1300)
    assert result.cut == pytest.approx(maximum_cut(upper + upper.T))


@given(weights=weight_matrices(11))
def test_a_best_cut_of_the_reduced_graph_extends_to_a_best_cut(weights):
    reduction = Presolve(graph_of(weights), Control())
    rest = dense_of(reduction.graph)
    assert np.count_nonzero(rest, axis=1).min(initial=4) > 3
    cuts = np.array(list(itertools.product((0, 1), repeat=len(rest))), np.uint8)
    best = max(cuts, key=lambda sides: cut_weight(rest, sides))
    assert cut_weight(weights, reduction.extend(best)) == pytest.approx(maximum_cut(weights))
    np.testing.assert_array_equal(reduction.restrict(reduction.extend(best)), best)


def test_recombination_takes_the_best_part_of_each_cut(backend):
    """Each parent has overlapping stretches of a bipartite ladder on the wrong side."""
    weights = np.kron(cycle(60), np.eye(2)) + np.kron(np.eye(60), 1 - np.eye(2))
    graph, rungs = graph_of(weights), np.arange(120) // 2
    best = (rungs + np.arange(120)) % 2
    parents = [score(graph, (best ^ (rungs + 3 * k) // 10 % 2).astype(np.uint8)) for k in range(3)]
    found = recombine(graph, parents, 50, np.random.default_rng(0), Control())
    assert parents[0].weight < found.weight == cut_weight(weights, found.sides) == 180


@pytest.mark.slow
def test_the_threads_change_no_cut(monkeypatch):
    monkeypatch.setattr(polish, "_SWEEPS_TO_SPLIT", 3)
    monkeypatch.setattr(polish, "_LONGEST_COOLING", 0)
    monkeypatch.setattr(polish, "threads_for", lambda entries: thread_count())
    weights = random_weights(300, 0.04, "signed")
    one, two = (solve(weights, polish_sweeps=300, threads=threads) for threads in (1, 2))
    np.testing.assert_array_equal(one.sides, two.sides)
