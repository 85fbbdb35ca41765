import numpy as np
import pytest
from hypothesis import given, strategies

from sketchycgal_cli import kernels
from sketchycgal_cli.graph.summing import summed_graph
from tests.graphs import dense_of


@pytest.fixture
def kernel(backend):
    return kernels.load("adjacency")


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_scatter_groups_entries_in_their_order(kernel, dtype):
    generator = np.random.default_rng(0)
    rows, columns = generator.integers(30, size=(2, 500), dtype=np.int32)
    values = np.arange(500, dtype=dtype)
    degrees = np.zeros(30, np.int64)
    kernel.count(rows, degrees)
    assert np.array_equal(degrees, np.bincount(rows, minlength=30))
    cursors, keys, weights = degrees.cumsum() - degrees, np.empty(500, np.uint32), 0 * values
    kernel.scatter(rows, columns, values, 1, cursors, keys, weights)
    order = np.argsort(rows, kind="stable")
    assert np.array_equal(keys, 2 * columns[order] + 1)
    assert np.array_equal(weights, order)


@pytest.mark.parametrize("largest", [40, 2**17, 2**32])
@pytest.mark.parametrize("length", [0, 1, 2, 7, 48, 49, 600])
def test_sort_rows_is_stable_and_sees_repeats(kernel, length, largest):
    table = np.random.default_rng(length).integers(largest, size=(3, length), dtype=np.uint32)
    keys, weights = table.ravel().copy(), np.tile(np.arange(length, dtype=float), 3)
    repeated = kernel.sort_rows(np.arange(4) * length, keys, weights)
    assert np.array_equal(keys, np.sort(table).ravel())
    assert np.array_equal(weights, np.argsort(table, kind="stable").ravel())
    assert repeated == any(len(set(row // 2)) < length for row in table)


def test_match_mirrors_agrees_with_a_dense_transpose(kernel):
    generator = np.random.default_rng(0)
    for _ in range(300):
        size = generator.integers(2, 25)
        matrix = np.triu(generator.integers(3, size=(size, size)), 1).astype(float)
        matrix += matrix.T
        for _ in range(generator.integers(3)):
            matrix[tuple(generator.choice(size, 2, replace=False))] = generator.integers(3)
        rows, columns = np.nonzero(matrix)
        offsets = np.searchsorted(rows, np.arange(size + 1))
        arrays = offsets, columns.astype(np.int32), matrix[rows, columns], np.zeros(size, np.int32)
        ranges = (0, size // 2), (size // 2, size)
        found = all(kernel.match_mirrors(*arrays, *bounds) for bounds in ranges)
        assert found == np.array_equal(matrix, matrix.T)


@given(strategies.integers(2, 70), strategies.integers(0, 200), strategies.integers(0, 99))
def test_summed_weights_are_those_of_a_dense_sum_and_exactly_symmetric(backend, size, count, seed):
    rng = np.random.default_rng(seed)
    tails = rng.integers(0, rng.integers(1, size + 1), count)
    heads, weights = (tails + rng.integers(1, size, count)) % size, rng.choice([-1, 1, 0.1], count)
    expected = np.zeros((size, size))
    np.add.at(expected, (np.minimum(tails, heads), np.maximum(tails, heads)), weights)
    graph = summed_graph(size, tails, heads, weights)
    assert np.array_equal(dense_of(graph), expected + expected.T)
    assert np.array_equal(graph.neighbours, np.nonzero(expected + expected.T)[1])
