import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sketchycgal_cli import TooLargeError, kernels, machine, maxcut, qubo
from sketchycgal_cli.checker.claims import MaxCutClaims
from sketchycgal_cli.checker.maxcut import check_maxcut
from sketchycgal_cli.graph.generators import generate_graph
from sketchycgal_cli.problems.maxcut.tightening import solve as tightening
from sketchycgal_cli.problems.maxcut.tightening import tuning
from sketchycgal_cli.problems.maxcut.tightening.cycles import Cycles, Edges, all_pairs
from sketchycgal_cli.problems.maxcut.tightening.separators.triangles import violated_triangles
from sketchycgal_cli.solver.control import Control
from tests.checker.exact import claims_of, edges_of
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
from tests.models import best_energy, random_terms


class StopsAtLook(Control):
    """It is interrupted once it has been asked so many times."""

    def __init__(self, looks):
        super().__init__()
        self.looks = looks

    def stop_reason(self):
        self.looks -= 1
        if self.looks < 0:
            self.interrupt()
        return super().stop_reason()


def verdict_of(weights, result):
    return check_maxcut(edges_of(weights), claims_of(MaxCutClaims, result))


@settings(max_examples=30)
@given(
    weights=weight_matrices(10),
    scale=st.sampled_from([1, 0.5, 6, 1e-9, 3e12, "spread"]),
    looks=st.integers(0, 250),
    polish=st.sampled_from([0, 20]),
)
def test_no_bound_is_false_at_any_stop(backend, weights, scale, looks, polish):
    spread = 10.0 ** np.arange(len(weights))
    weights = weights * (np.outer(spread, spread) if scale == "spread" else scale)
    options = {"max_iterations": 2, "polish_sweeps": polish}
    result = solve(weights, StopsAtLook(looks), tighten=True, **options)
    best, roundoff = maximum_cut(weights), 1e-15 * np.abs(weights).sum()
    assert result.cut == pytest.approx(cut_weight(weights, result.sides), abs=roundoff)
    assert best - roundoff <= result.cut_bound <= result.upper_bound
    # Where no float holds an optimal cut's weight, the two are rounded to either side of it.
    assert result.optimal or result.cut < result.cut_bound
    assert not result.optimal or result.cut_bound <= np.nextafter(result.cut, np.inf)
    verdict = verdict_of(weights, result)
    assert (verdict.failures, verdict.doubts) == ([], [])


@pytest.mark.parametrize("weight", [1, 3, 0.3])
def test_without_the_flag_the_bound_is_the_relaxations_rounded_down(weight):
    result = solve(weight * cycle(5), method="hybrid", tolerance=1e-7)
    assert result.upper_bound == pytest.approx(4.522542 * weight, rel=1e-6)
    assert result.cut_bound == pytest.approx(4 * weight, rel=1e-14)
    assert (result.optimal, result.cycle_proof, result.search) == (True, None, None)


@pytest.mark.slow
def test_a_planar_graph_is_proved_with_no_eigenvalue(backend):
    weights = dense_of(generate_graph("delaunay", 120))
    plain, result = solve(weights, polish_sweeps=0), solve(weights, polish_sweeps=0, tighten=True)
    assert plain.cut < result.cut == result.cut_bound < plain.cut_bound
    assert (plain.upper_bound, len(result.cycle_proof.dual)) == (result.upper_bound, 0)
    assert verdict_of(weights, result).found["cut_bound"] == result.cut


@pytest.mark.slow
def test_triangles_of_all_pairs_prove_a_dense_graph(backend):
    weights = random_weights(16, 0.9, seed=1) * (3 + 2 * random_weights(16, 0.5, seed=2))
    reports = []
    result = solve(weights, Control(callback=reports.append), tighten=True, tolerance=0.01)
    assert result.optimal and result.cut == maximum_cut(weights) < result.lower_bound - 1
    assert verdict_of(weights, result).found["cycle_bound_proved"]
    assert len(result.cycle_proof.dual)
    assert [each.iteration for each in reports] == list(range(1, result.iterations + 1))


@pytest.mark.slow
def test_the_work_ends_a_run_and_the_threads_change_nothing(monkeypatch):
    monkeypatch.setattr(tuning, "budget", lambda vertices, edges: 3e7)
    monkeypatch.setattr(tuning, "LEAST_ROUNDS", 1)
    weights = random_weights(320, 0.03)
    plain = solve(weights)
    one, two = (solve(weights, tighten=True, threads=threads) for threads in (1, 2))
    assert one.cut < one.cut_bound < plain.cut_bound
    assert one.cycle_proof.bound == two.cycle_proof.bound
    assert one.search.status == "work_limit"
    assert one.optimality_gap == pytest.approx(one.cut_bound / one.cut - 1)
    risks = [each.certificate.failure_probability for each in (plain, one)]
    assert risks[0] < risks[1] < 1e-6
    assert verdict_of(weights, one).found["cut_bound_proved"]


def test_the_pool_of_cycles_keeps_to_its_cap(monkeypatch):
    monkeypatch.setattr(tuning, "most_steps", lambda edges: 2200)
    monkeypatch.setattr(tuning, "budget", lambda vertices, edges: 1e7)
    result = solve(dense_of(generate_graph("delaunay", 400)), tighten=True)
    assert 1800 < len(result.cycle_proof.vertices) <= 2200


def test_a_graph_that_cannot_fit_is_refused_before_the_solve(monkeypatch):
    monkeypatch.setattr(tightening, "_BYTES_PER_EDGE", machine.usable_memory())
    with pytest.raises(TooLargeError, match="tightening the bound of 5 edges needs"):
        solve(cycle(5), Control(callback=pytest.fail), tighten=True)


def test_an_interrupt_after_the_solve_is_told_in_a_warning():
    control, activities = Control(), []

    def announce(activity):
        activities.append(activity)
        if "tightening" in activity:
            control.interrupt()

    control.announce = announce
    result = solve(random_weights(30, 0.3), control, tighten=True, polish_sweeps=5)
    assert activities[0] == "polishing the cut"
    assert (result.status, result.optimal, result.search.status) == (
        "converged",
        False,
        "interrupted",
    )
    assert "cut short the work on the answer" in result.warnings[-1]


def test_the_search_says_that_the_time_ran_out():
    result = solve(random_weights(60, 0.5), tighten=True, time_limit=1e-6)
    assert (result.optimal, result.search.status) == (False, "time_limit")


def test_the_search_stalls_where_no_cycle_helps():
    """An odd clique meets every cycle inequality at the optimum of its relaxation."""
    result = solve(100 * (1 - np.eye(9)) + random_weights(9, 0.3), tighten=True)
    assert (result.optimal, result.search.status) == (False, "stalled")


@pytest.mark.slow
def test_a_graph_with_fewer_vertices_than_the_usual_rank_is_tightened():
    result = qubo(np.array([[-4e-6, -6e10], [0, -7e-6]]), maximize=True, tighten=True)
    assert result.energy == 0 <= result.energy_bound < 1


@pytest.mark.slow
def test_a_model_is_proved():
    terms = random_terms(12, seed=3)
    matrix = np.zeros((12, 12))
    for row, column, coefficient in terms:
        matrix[row, column] = coefficient
    plain, result = qubo(matrix), qubo(matrix, tighten=True)
    assert (plain.optimal, result.optimal) == (False, True)
    assert result.energy_bound == best_energy(12, terms)


def shortest_odd_cycle(lengths):
    """By Floyd and Warshall in the doubled graph, where `lengths` has x, or NaN for no edge."""
    doubled = np.nan_to_num(np.block([[lengths, 1 - lengths], [1 - lengths, lengths]]), nan=np.inf)
    for middle in range(len(doubled)):
        doubled = np.minimum(doubled, doubled[:, [middle]] + doubled[middle])
    return doubled.diagonal(len(lengths)).min()


@given(weights=weight_matrices(14), seed=st.integers(0, 99))
def test_the_search_finds_a_violated_cycle_if_there_is_one(backend, weights, seed):
    edges, size = Edges(graph := graph_of(weights)), len(weights)
    values = np.random.default_rng(seed).beta(0.6, 0.6, len(edges))
    separator = kernels.load("cycles").Separator(graph.offsets, graph.neighbours, edges.numbers, 2)
    sources = np.arange(size, dtype=np.int32)
    found = Cycles.found(*separator.search(values.astype("f"), sources, 999, 3, 0.9, 0.0)[:2])
    lengths = np.full((size, size), np.nan)
    lengths[edges.tails, edges.heads] = lengths[edges.heads, edges.tails] = values
    assert bool(len(found)) == (shortest_odd_cycle(lengths) < 0.9)
    for first, end in itertools.pairwise(found.starts):
        walk, odd = found.vertices(edges)[first:end], found.steps[first:end] & 1
        assert odd.sum() % 2 == 1 and len(set(walk)) == len(walk)
        assert np.abs(odd - lengths[walk, np.roll(walk, -1)]).sum() < 0.9 + 1e-6


def test_the_worst_triangle_comes_first(backend):
    factor = np.random.default_rng(0).normal(size=(9, 3))
    factor /= np.linalg.norm(factor, axis=1, keepdims=True)
    edges, cut = Edges(all_pairs(graph_of(cycle(9)))), (1 - factor @ factor.T) / 2
    worst = math.inf
    for i, j, k in itertools.permutations(range(9), 3):
        a, b, c = cut[i, j], cut[j, k], cut[k, i]
        worst = min(worst, 2 - a - b - c, a + b - c)
    slacks = violated_triangles(factor, 5).slacks(cut[edges.tails, edges.heads])
    assert slacks[0] == pytest.approx(worst, abs=1e-3) and len(slacks) == 5 and slacks.max() < 0


@pytest.mark.parametrize(("name", "best"), [("gset/G11.txt", 564), ("biqmac/t2g10_5555", 6049461)])
def test_published_optima_are_proved(data, name, best):
    result = maxcut(data / name, tighten=True)
    assert (result.cut, result.cut_bound, result.optimal) == (best, best, True)


@pytest.mark.slow
def test_tightening_goes_on_while_its_certificates_gain(data):
    """The estimates fall below the cut long before a certificate reaches it."""
    result = maxcut(data / "exact/ising3.0-100_5555", tighten=True)
    assert (result.cut_bound, result.optimal) == (2448189, True)
