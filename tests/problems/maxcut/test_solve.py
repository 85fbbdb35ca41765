import numpy as np
import pytest
import scipy.linalg
from hypothesis import given, strategies

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.solver.control import Control
from tests.graphs import (
    cut_weight,
    cycle,
    laplacian,
    maximum_cut,
    random_weights,
    solve,
    weight_matrices,
)

VARIANTS = {"default": {}, "hybrid": {"method": "hybrid"}, "paper": {"preset": "paper"}}


def star(size):
    weights = np.zeros((size, size))
    weights[0, 1:] = weights[1:, 0] = 1
    return weights


def odd_cycle_value(size):
    return size * (1 + np.cos(np.pi / size)) / 2


CLOSED_FORMS = {
    "one vertex": (np.zeros((1, 1)), 0),
    "no edges": (np.zeros((5, 5)), 0),
    "one edge": (star(2), 1),
    "triangle": (cycle(3), 2.25),
    "pentagon": (cycle(5), odd_cycle_value(5)),
    "long odd cycle": (cycle(201), odd_cycle_value(201)),
    "complete": (1 - np.eye(12), 36),
    "large complete": (1 - np.eye(171), 171**2 / 4),
    "bipartite": (np.kron(star(2), np.ones((90, 90))), 8100),
    "star": (star(300), 299),
    "disconnected": (
        scipy.linalg.block_diag(cycle(5), np.zeros((170, 170)), 1 - np.eye(4)),
        odd_cycle_value(5) + 4,
    ),
    "all negative": (-cycle(9), 0),
    "tiny weights": (1e-9 * cycle(5), 1e-9 * odd_cycle_value(5)),
    "huge weights": (1e9 * cycle(5), 1e9 * odd_cycle_value(5)),
    "beyond single precision": (1e100 * cycle(5), 1e100 * odd_cycle_value(5)),
}


def assert_proved(weights, result):
    """Recompute every claim densely, from the result's own witnesses."""
    cost, roundoff = laplacian(weights) / 4, 1e-11 * abs(weights).sum()
    assert result.cut == pytest.approx(cut_weight(weights, result.sides), rel=0, abs=roundoff)
    largest = np.linalg.eigvalsh(cost - np.diag(result.dual))[-1]
    assert result.upper_bound >= result.dual.sum() + len(weights) * largest - roundoff
    rows = result.U * np.sqrt(result.eigenvalues)
    rows[~rows.any(axis=1), 0] = 1
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    feasible = max(np.vdot(cost, rows @ rows.T), result.cut)
    assert result.lower_bound == pytest.approx(feasible, rel=0, abs=roundoff)
    assert result.cut <= result.lower_bound <= result.upper_bound
    floor = min(1, abs(weights).max() or 1)
    gap = (result.upper_bound - result.objective) / (floor + abs(result.objective))
    assert result.gap == pytest.approx(gap, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("variant", ["default", "hybrid"])
@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_closed_forms(backend, name, variant):
    weights, value = CLOSED_FORMS[name]
    tolerance = 1e-4 if variant == "hybrid" else 0.1
    settings = {"tolerance": tolerance, "max_iterations": 1500, "polish_sweeps": 20}
    result = solve(weights, **settings, **VARIANTS[variant])
    assert result.status == "converged"
    assert max(result.gap, result.infeasibility) <= tolerance
    assert result.lower_bound <= value * (1 + 1e-14)
    assert value * (1 - 1e-14) <= result.upper_bound <= value * (1 + 2 * tolerance)
    assert_proved(weights, result)


@pytest.mark.slow
@pytest.mark.parametrize("variant", VARIANTS)
@given(
    weights=weight_matrices(9),
    seed=strategies.integers(0, 2**64),
    iterations=strategies.sampled_from([1, 2, 5, 40]),
    rank=strategies.sampled_from([1, 3, 50]),
)
def test_bounds_hold_against_brute_force(backend, variant, weights, seed, iterations, rank):
    settings = {"seed": seed, "max_iterations": iterations, "sketch_rank": rank}
    result = solve(weights, **settings, polish_sweeps=30, **VARIANTS[variant])
    assert result.iterations <= iterations
    assert result.cut - 1e-12 <= maximum_cut(weights) <= result.upper_bound + 1e-12
    assert_proved(weights, result)


@pytest.mark.slow
@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("iterations", [1, 3, 20, 150])
def test_lanczos_bounds_hold_after_early_stops_on_hub_graphs(backend, variant, iterations):
    for seed, kind in enumerate(["unit", "signed", "real"]):
        weights = random_weights(220, 0.02, kind, seed, hub=True)
        settings = {"seed": seed, "max_iterations": iterations, "tolerance": 1e-3}
        assert_proved(weights, solve(weights, **settings, polish_sweeps=0, **VARIANTS[variant]))


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize(("small", "large"), [(2.0**-60, 2.0**100), (1e-139, 1e139)])
def test_a_small_weight_counts_beside_a_huge_one(backend, variant, small, large):
    weights = scipy.linalg.block_diag(small * star(2), -large * star(2))
    result = solve(weights, max_iterations=5, polish_sweeps=5, **VARIANTS[variant])
    assert result.cut == result.lower_bound == result.upper_bound == small


@pytest.mark.parametrize("pair", [(1e-323, 1e-323), (1e-200, -1e100), (1e306, 1), (1, -1e306)])
def test_weights_that_would_spoil_a_bound_are_refused(pair):
    with pytest.raises(InputError, match="rescale the weights"):
        solve(scipy.linalg.block_diag(*(weight * star(2) for weight in pair)))


def test_a_run_that_converges_on_its_last_iteration_is_converged():
    weights = random_weights(200, 0.05)
    needed = solve(weights, polish_sweeps=0).iterations
    assert solve(weights, max_iterations=needed, polish_sweeps=0).status == "converged"
    assert solve(weights, max_iterations=needed - 1, polish_sweeps=0).status == "iteration_limit"


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_time_limit_leaves_one_iteration_and_true_bounds(variant):
    weights = random_weights(200, 0.05)
    result = solve(weights, time_limit=1e-9, tolerance=1e-3, **VARIANTS[variant])
    assert (result.status, result.iterations) == ("time_limit", 1)
    assert_proved(weights, result)


def test_an_overdue_run_falls_back_on_the_trivial_bound(monkeypatch):
    monkeypatch.setattr("sketchycgal_cli.solver.control._LATE_SECONDS", 0)
    weights = random_weights(200, 0.05, "signed")
    result = solve(weights, time_limit=1e-9)
    assert result.certificate.method == "trivial"
    assert result.upper_bound == (weights > 0).sum() / 2
    assert_proved(weights, result)


def test_every_iteration_is_reported_once_and_the_last_is_the_result():
    seen = []
    result = solve(random_weights(200, 0.05), Control(callback=seen.append), polish_sweeps=0)
    assert [each.iteration for each in seen] == list(range(1, result.iterations + 1))
    assert (seen[-1].gap, seen[-1].certified) == (result.gap, True)


def test_the_preset_rounds_as_the_paper_does():
    weights = random_weights(60, 0.2)
    result = solve(weights, preset="paper")
    best = max(cut_weight(weights, column < 0) for column in result.U.T)
    assert result.cuts == {"spectral": best, "hyperplane": None, "polished": None}
    assert result.cut == best
