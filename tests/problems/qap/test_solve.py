import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

import sketchycgal_cli
from sketchycgal_cli.errors import InputError, SettingsError, TooLargeError
from sketchycgal_cli.problems.qap import planning
from sketchycgal_cli.problems.qap.assignment import Assignment
from sketchycgal_cli.solver.result import Status
from tests.cli.processes import DATASETS
from tests.problems.qap.instances import KINDS, least_cost, plain_cost, random_assignment


def solve(assignment, **keywords):
    keywords = {"max_iterations": 100, "polish_moves": 300} | keywords
    return sketchycgal_cli.qap(assignment.flow, assignment.distance, **keywords)


def check(assignment, result):
    least, slack = least_cost(assignment), 1e-14 * assignment.magnitude
    assert result.cost == result.upper_bound == min(filter(None, result.costs.values()), default=0)
    assert result.cost == pytest.approx(plain_cost(assignment, result.permutation), abs=slack)
    assert result.lower_bound <= result.cost_bound <= least
    assert not result.optimal or result.cost == pytest.approx(least, abs=slack)


@pytest.mark.slow
@given(
    kind=st.sampled_from(KINDS),
    size=st.integers(1, 6),
    seed=st.integers(0, 1000),
    scale=st.sampled_from([1, -1, 1e-40, 1e12]),
    offset=st.sampled_from([0, 0, 1e9]),
    max_pairs=st.sampled_from([None, None, 0, 2]),
)
def test_the_bounds_enclose_the_optimum(kind, size, seed, scale, offset, max_pairs):
    plain = random_assignment(kind, size, seed)
    assignment = Assignment.of(plain.flow * scale, plain.distance + offset)
    check(assignment, solve(assignment, max_pairs=max_pairs))


@pytest.mark.parametrize("scale", [1e-45, 1e-98])
def test_distances_beyond_single_precision(scale, backend):
    flow, distance = np.random.default_rng(0).random((2, 5, 5))
    assignment = Assignment.of(flow, distance * scale)
    check(assignment, solve(assignment))


@pytest.mark.parametrize("size", [1, 2, 5])
@pytest.mark.parametrize(("flow", "distance"), [(0, 0), (0, 1), (1, 1), (-1, 3)])
def test_constant_matrices(flow, distance, size, backend):
    assignment = Assignment.of(np.full((size, size), flow), np.full((size, size), distance))
    result = solve(assignment)
    check(assignment, result)
    assert result.optimal


@pytest.mark.slow
@pytest.mark.parametrize(
    "keywords",
    [
        {"method": "cgal"},
        {"method": "thincgal"},
        {"preset": "paper"},
        {"sketch_rank": 1},
        {"sketch_rank": 1000},
        {"test_matrix": "structured"},
        {"max_iterations": 1},
    ],
    ids=str,
)
def test_every_setting_gives_true_bounds(keywords, backend):
    assignment = random_assignment("asymmetric", 6)
    check(assignment, solve(assignment, **keywords))


@pytest.mark.slow
@pytest.mark.parametrize("exchange", [False, True])
def test_the_relaxation_alone_recovers_a_planted_permutation(exchange):
    rng = np.random.default_rng(4)
    graph = np.triu(rng.integers(1, 9, (8, 8)) * (rng.random((8, 8)) < 0.6), 1)
    graph, planted = graph + graph.T, rng.permutation(8)
    distance = np.empty((8, 8))
    distance[np.ix_(planted, planted)] = (9 - graph) * (1 - np.eye(8))
    assignment = Assignment.of(*((distance, graph) if exchange else (graph, distance)))
    expected = np.argsort(planted) if exchange else planted
    result = solve(assignment, polish_moves=0, max_iterations=2000, tolerance=1e-3)
    assert result.permutation.tolist() == expected.tolist()
    assert result.costs == {"rounded": least_cost(assignment), "polished": None}
    assert result.pairs == np.count_nonzero(graph) // 2
    first_row = (result.U * result.eigenvalues) @ result.U[0]
    assert first_row == pytest.approx(np.append(1, np.eye(8)[expected]), abs=0.15)


@pytest.mark.slow
def test_more_iterations_never_lose_a_permutation_or_a_bound():
    assignment = random_assignment("symmetric", 10)
    results = [solve(assignment, max_iterations=2**k, tolerance=1e-4) for k in range(1, 9)]
    rounded = [result.costs["rounded"] for result in results]
    bounds = [result.lower_bound for result in results]
    assert rounded == sorted(rounded, reverse=True)
    assert bounds == sorted(bounds)
    assert rounded[-1] < rounded[0]
    assert all(result.rounded_at.bit_count() == 1 for result in results)


@pytest.mark.slow
def test_a_converged_objective_is_near_the_bound_from_either_side():
    for kind in ("tour", "asymmetric"):
        result = solve(random_assignment(kind, 9), max_iterations=5000, tolerance=0.05)
        assert result.status is Status.CONVERGED
        assert abs(result.objective - result.lower_bound) <= 0.05 * (1 + abs(result.objective))


def test_a_large_tour_starts_with_a_useful_bound():
    points = np.exp(2j * np.pi * np.arange(44) / 44)
    result = solve(Assignment.of_tour(np.abs(points - points[:, None])), max_iterations=4)
    assert 0.99 * result.cost < result.lower_bound <= 88 * np.sin(np.pi / 44)


def test_the_search_makes_its_first_moves_at_any_time_limit():
    assignment = random_assignment("asymmetric", 7)
    result = solve(assignment, time_limit=1e-9)
    assert (result.status, result.iterations) == (Status.TIME_LIMIT, 1)
    assert result.cost == least_cost(assignment) < result.costs["rounded"]


def test_a_callback_can_stop_the_solve():
    def stop(progress):
        if progress.iteration == 5:
            raise StopIteration

    assignment = random_assignment("tour", 7)
    result = solve(assignment, callback=stop)
    assert result.status is Status.INTERRUPTED
    check(assignment, result)


def test_huge_whole_costs_are_exact():
    big = 2**40 + 1
    assert Assignment.of([[big]], [[big]]).cost(np.array([0])) == big**2


def test_inequalities_beyond_the_memory_budget_are_dropped_with_a_warning(monkeypatch):
    monkeypatch.setattr(planning, "_MOST_INEQUALITIES", 3 * 36)
    assignment = random_assignment("symmetric", 6)
    result = solve(assignment)
    assert result.pairs == 3
    assert "3 heaviest" in result.warnings[0]
    check(assignment, result)


def test_a_relaxation_beyond_memory_is_refused():
    with pytest.raises(TooLargeError, match="constraints"):
        sketchycgal_cli.qap(np.ones((900, 900)), np.ones((900, 900)), preset="paper")


def test_paths_lists_and_sparse_matrices_are_accepted():
    path, quick = DATASETS / "workshop12.dat", {"max_iterations": 4, "polish_moves": 50}
    flow, distance = np.loadtxt(path, skiprows=1).reshape(2, 12, 12)
    from_file = sketchycgal_cli.qap(path, **quick)
    from_data = sketchycgal_cli.qap(scipy.sparse.csr_array(flow), distance.tolist(), **quick)
    assert from_file.permutation.tolist() == from_data.permutation.tolist()


@pytest.mark.parametrize(
    ("flow", "cause"),
    [
        (np.ones((2, 3)), "square"),
        (np.ones((0, 0)), "not empty"),
        (np.ones((3, 3)), "3 rows"),
        ([[1, 2], [3]], "differ in length"),
        ([[1, np.nan], [0, 0]], "not finite"),
        (np.eye(2) * 1j, "real numbers"),
        (np.eye(2) * 1e200, "rescale"),
    ],
)
def test_bad_matrices_are_refused(flow, cause):
    with pytest.raises(InputError, match=cause):
        sketchycgal_cli.qap(flow, np.eye(2))


@pytest.mark.parametrize(
    "keywords",
    [
        {"polish_moves": -1},
        {"max_pairs": 0.5},
        {"sketch_rank": 0},
        {"tolerance": 0},
        {"distance": None},
    ],
)
def test_bad_settings_are_refused(keywords):
    with pytest.raises(SettingsError):
        sketchycgal_cli.qap(**{"flow": np.eye(2), "distance": np.eye(2)} | keywords)
