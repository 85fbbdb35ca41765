import networkx as nx
import numpy as np
import pytest
import scipy.sparse
import scipy.stats

from sketchycgal_cli.cli.generate import KINDS
from sketchycgal_cli.graph.generators import generate_graph


def as_networkx(graph):
    rows = (np.ones(len(graph.neighbours)), graph.neighbours, graph.offsets)
    return nx.from_scipy_sparse_array(scipy.sparse.csr_array(rows, shape=(graph.size,) * 2))


@pytest.mark.parametrize("kind", KINDS)
def test_every_size_gives_a_canonical_graph(kind):
    sizes = {"lattice": [9, 16, 100], "regular": [1, 2, 3, 4, 6, 98]}
    for size in sizes.get(kind, [*range(1, 20), 97]):
        graph = generate_graph(kind, size, seed=size)
        rows = np.repeat(np.arange(size), np.diff(graph.offsets))
        dense = np.zeros((size, size))
        dense[rows, graph.neighbours] = 1 if graph.weights is None else graph.weights
        assert np.array_equal(dense, dense.T)
        assert not dense.diagonal().any()
        assert np.array_equal(np.nonzero(dense), (rows, graph.neighbours))


@pytest.mark.parametrize("size", [100, 200, 101, 2 * 53])
def test_a_torus_has_degree_four_and_both_signs(size):
    graph = generate_graph("torus", size)
    assert set(np.diff(graph.offsets)) == {4}
    assert set(graph.weights) == {-1, 1}


def test_a_square_torus_is_the_periodic_grid():
    grid = nx.grid_2d_graph(5, 5, periodic=True)
    assert nx.is_isomorphic(as_networkx(generate_graph("torus", 25)), grid)


@pytest.mark.parametrize(("size", "degree"), [(1000, 7), (10, 9), (11, 10)])
def test_a_random_graph_has_exactly_its_degree(size, degree):
    assert generate_graph("random", size, degree=degree).edge_count == size * degree / 2


def test_a_mesh_is_planar_and_in_random_order():
    mesh = as_networkx(generate_graph("delaunay", 300))
    assert nx.is_planar(mesh)
    assert mesh.number_of_edges() > 2.85 * 300
    assert np.mean([abs(first - second) for first, second in mesh.edges]) > 300 / 4


def test_a_road_network_is_connected_planar_and_mostly_chains():
    roads = as_networkx(generate_graph("road", 3000))
    assert roads.number_of_edges() == 3180
    assert nx.is_connected(roads)
    assert nx.is_planar(roads)
    assert nx.degree_histogram(roads)[2] > 0.8 * 3000


def test_only_the_power_law_has_hubs():
    hubs, even = (
        np.diff(generate_graph(kind, 5000, degree=8).offsets) for kind in ("powerlaw", "geometric")
    )
    assert (hubs.mean(), even.mean()) == pytest.approx((8, 8), rel=0.06)
    assert hubs.max() > 200 > 30 > even.max()


@pytest.mark.parametrize(("size", "degree"), [(100, None), (9, 4), (30, 27), (6, 5)])
def test_a_regular_graph_has_one_degree(size, degree):
    graph = generate_graph("regular", size, degree=degree)
    assert (set(np.diff(graph.offsets)), graph.weights) == ({degree or 3}, None)


@pytest.mark.parametrize(("side", "dimensions"), [(3, 2), (6, 2), (3, 3), (4, 3)])
def test_a_lattice_is_the_periodic_grid(side, dimensions):
    grid = nx.grid_graph([side] * dimensions, periodic=True)
    numbered = nx.convert_node_labels_to_integers(grid, ordering="sorted")
    lattice = as_networkx(generate_graph("lattice", side**dimensions, dimensions=dimensions))
    assert set(map(frozenset, lattice.edges)) == set(map(frozenset, numbered.edges))


@pytest.mark.parametrize(("size", "edges", "across"), [(65, 72, 2), (127, 144, 3)])
def test_heavy_hex_is_a_honeycomb_with_a_vertex_on_each_edge(size, edges, across):
    graph, honeycomb = as_networkx(generate_graph("heavy-hex", size)), nx.Graph()
    for edge in nx.hexagonal_lattice_graph(across, 2 * across).edges:
        honeycomb.add_edges_from((end, edge) for end in edge)
    assert graph.number_of_edges() == edges
    assert nx.vf2pp_is_isomorphic(nx.k_core(graph, 2), honeycomb)


def test_heavy_hex_is_connected_at_any_size():
    assert all(nx.is_connected(as_networkx(generate_graph("heavy-hex", n))) for n in range(1, 70))


def test_weights_leave_the_edges_alone_and_have_their_law():
    unit, signs, normal = (
        generate_graph("random", 2000, weights=kind) for kind in ("unit", "signs", "gaussian")
    )
    assert np.array_equal(unit.neighbours, normal.neighbours)
    assert (unit.weights, set(signs.weights)) == (None, {-1, 1})
    assert scipy.stats.kstest(np.unique(normal.weights), "norm").pvalue > 0.01
    assert generate_graph("complete", 20).edge_count == 190
