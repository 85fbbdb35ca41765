import numpy as np
import pytest

from sketchycgal_cli import qap
from sketchycgal_cli.problems.qap.tours import adjacency, greedy_tour


def edges(tour):
    return set(map(frozenset, zip(tour, np.roll(tour, 1), strict=True)))


@pytest.mark.parametrize("order", [1, 2, 3, 17])
def test_an_even_mixture_of_a_tours_listings_rounds_to_that_tour(order):
    tour = np.random.default_rng(order).permutation(order)
    listings = [np.roll(tour[::way], shift) for way in (1, -1) for shift in range(order)]
    columns = np.array([np.eye(order)[each].ravel() for each in listings])
    _, values, vectors = np.linalg.svd(columns, full_matrices=False)
    factor = (values[:, None] * vectors).reshape(-1, order, order)
    assert edges(greedy_tour(sum(map(adjacency, factor)))) == edges(tour)


def test_any_weights_give_a_tour():
    for weights in (np.zeros((9, 9)), np.random.default_rng(0).normal(size=(30, 30))):
        assert sorted(greedy_tour(weights)) == list(range(len(weights)))


def test_rounding_alone_beats_the_published_peers_on_a_large_tour(data):
    result = qap(data / "tsplib/kroA100.tsp", max_iterations=32, polish_moves=0)
    # CSDP's tour is 5.7 times the optimum of 21282.
    assert result.cost < 2.2 * 21282
