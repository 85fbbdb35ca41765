"""The dense engine's kernel, against dense linear algebra and brute force."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sketchycgal_cli import kernels
from sketchycgal_cli.kernels.twins import hypermetric as twin
from sketchycgal_cli.problems.maxcut.branching.nodes import classes

RATES = (0.5, 4, 0.1, 0.8, 0.2, 1.5, 3, 0.01, 0.02, 0.6, 0.8, 1.01, 1.5)


def random_pool(rng, size, count, places=None):
    lengths = rng.choice([3, 5, 7], count).astype(np.uint8)
    codes = rng.integers(0, 2 * size, lengths.sum()).astype(np.uint16)
    multipliers = rng.integers(1, 50, count).astype(np.float32)
    places = 2 * np.arange(size) if places is None else places
    return lengths, codes, multipliers, places


def vectors_of(members, size):
    rows = np.zeros((len(members), size), int)
    for row, (length, *codes) in zip(rows, members.tolist(), strict=True):
        for code in codes[:length]:
            row[code >> 1] += 1 - 2 * (code & 1)
    return rows


def unit_factor(rng, rank, size, width):
    factor = np.zeros((rank, width), np.float32)
    factor[:, :size] = rng.normal(size=(rank, size))
    factor[:, :size] /= np.linalg.norm(factor[:, :size], axis=0)
    return factor


@given(st.integers(0, 10**6))
def test_merging_and_reweighting_are_exact(backend, seed):
    rng, kernel = np.random.default_rng(seed), kernels.hypermetric
    tails, heads = (each.astype(np.int32) for each in np.triu_indices(8, 1))
    weights = rng.integers(-(2**55), 2**55, len(tails))
    names, places = classes(8, ((5, 2, 1), (0, 5, int(rng.integers(2)))))
    matrix, twice = kernel.merged(tails, heads, weights, places, 6)
    members, columns = kernel.pooled(*random_pool(rng, 8, 12, places))
    changed, constant = kernel.reweighted(matrix, members, columns[1])
    sums, multipliers = vectors_of(members, 6), columns[1].astype(int)
    assert (sums.sum(axis=1) % 2 == 1).all()
    assert len(np.unique(members, axis=0)) == len(members)
    for signs in map(np.array, itertools.product((1, -1), repeat=6)):
        sides = signs[places >> 1] * (1 - 2 * (places & 1))
        assert 4 * weights @ (sides[tails] != sides[heads]) == 2 * twice - signs @ matrix @ signs
        slack = multipliers @ ((sums @ signs) ** 2 - 1)
        assert signs @ (matrix - changed) @ signs + constant == slack
    again = kernel.pooled(*kernel.flattened(members, columns[1], names), places)
    assert all(map(np.array_equal, again, (members, columns)))


@pytest.mark.parametrize("size", [5, 13])
def test_the_searches_find_violated_inequalities(backend, size):
    factor = unit_factor(np.random.default_rng(1), 2, size, 16)
    gram, pool = factor.T @ factor, (np.zeros((0, 12), np.int16), np.zeros((3, 0), np.float32))

    def renewed(pool, triangles, seeds):
        return kernels.hypermetric.renewed(gram, size, *pool, triangles, seeds, 7, 0.05, 1, -1)

    def squares(sums):
        return np.einsum("ti,ij,tj->t", sums, gram[:size, :size], sums)

    every = np.array(list(itertools.product((-1, 0, 1), repeat=min(size, 8))))
    every = np.pad(every[np.abs(every).sum(axis=1) == 3], ((0, 0), (0, size - every.shape[1])))
    triangles = renewed(pool, 6, np.zeros(0, np.int64))
    found = squares(vectors_of(triangles[0], size))
    assert 0 < len(found) <= 6
    assert found.max() < 0.95
    assert found.min() < squares(every).min() + 0.01
    grown = renewed(triangles, 0, np.arange(len(found)))[0]
    assert set(grown[:, 0]) == {5}
    assert squares(vectors_of(grown, size)).max() < 0.95


@pytest.mark.parametrize(
    ("size", "width"), [(5, 8), (30, 32), (50, 56), pytest.param(430, 432, marks=pytest.mark.slow)]
)
def test_the_steps_agree_with_the_twins_on_any_threads(backend, size, width):
    rng = np.random.default_rng(0)
    weights = np.zeros((width, width), np.float32)
    weights[:size, :size] = np.triu(rng.normal(size=(size, size)), 1) / size**0.5
    factor = unit_factor(rng, 12, size, width)
    members, columns = twin.pooled(*random_pool(rng, size, 3 * size))
    vectors = np.array([[0], [0], [1], [0.4]], np.float32) * (np.arange(width) < size)

    def steps(kernel, threads):
        state = np.stack([factor, 0 * factor]), vectors.copy(), members, columns / 1000
        gram = np.empty_like(weights)
        value = kernel.ascend(weights + weights.T, size, *state, gram, RATES, 4, threads)
        assert gram == pytest.approx(state[0][0].T @ state[0][0], abs=1e-5)
        assert gram.diagonal()[:size] == pytest.approx(1, abs=1e-5)
        return np.concatenate([[value / size], state[0].ravel(), state[1][1], state[3].ravel()])

    own = steps(kernels.hypermetric, 1)
    assert np.array_equal(own, steps(kernels.hypermetric, 3))
    assert own == pytest.approx(steps(twin, 1), abs=2e-3)
