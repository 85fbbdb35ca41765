import numpy as np
import pytest

from sketchycgal_cli import kernels
from sketchycgal_cli.problems.qap.assignment import Assignment
from sketchycgal_cli.problems.qap.polish import polish
from tests.problems.qap.instances import KINDS, least_cost, plain_cost, random_assignment


def polished(assignment, moves, interrupted=lambda: False):
    rng = np.random.default_rng(0)
    starts = np.array([rng.permutation(assignment.size) for _ in range(2)])
    return polish(assignment, starts, moves, rng, interrupted)


@pytest.mark.parametrize("size", [1, 2, 3, 5, 7])
@pytest.mark.parametrize("kind", KINDS)
def test_the_search_finds_the_optimum_of_small_instances(kind, size, backend):
    assignment = random_assignment(kind, size)
    cost = plain_cost(assignment, polished(assignment, 400))
    assert cost == pytest.approx(least_cost(assignment))


@pytest.mark.parametrize("kind", ["symmetric", "asymmetric", "tour", "directed_tour"])
def test_both_backends_make_the_same_moves(kind, monkeypatch):
    if kernels.backend() != "compiled":
        pytest.skip("the compiled kernels are not in use")
    assignment = random_assignment(kind, 23)
    compiled = polished(assignment, 200)
    monkeypatch.setenv(kernels.BACKEND_VARIABLE, "numpy")
    assert polished(assignment, 200).tolist() == compiled.tolist()


def test_facilities_with_no_flow_do_not_trap_the_search(backend):
    flow, line = np.zeros((20, 20)), np.arange(20)
    chain = [17, 3, 11, 8, 14]
    flow[chain[:-1], chain[1:]] = 1
    assignment = Assignment.of(flow, np.abs(line - line[:, None]))
    assert plain_cost(assignment, polished(assignment, 600)) == 4


def test_a_tour_of_points_on_a_circle_goes_round_it(backend):
    points = np.exp(2j * np.pi * np.random.default_rng(1).permutation(40) / 40)
    assignment = Assignment.of_tour(np.abs(points - points[:, None]))
    tour = polished(assignment, 20)
    assert tour[0] == 0
    assert plain_cost(assignment, tour) == pytest.approx(80 * np.sin(np.pi / 40))


def test_an_interrupt_ends_an_endless_search():
    assignment = random_assignment("asymmetric", 6)
    assert plain_cost(assignment, polished(assignment, 10**30, lambda: True)) == least_cost(
        assignment
    )
