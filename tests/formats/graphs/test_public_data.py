import csv
import subprocess
import sys

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs import read_graph


def sparse(graph):
    weights = np.ones(len(graph.neighbours)) if graph.weights is None else graph.weights
    return scipy.sparse.csr_array((weights, graph.neighbours, graph.offsets), (graph.size,) * 2)


@pytest.mark.slow
def test_every_reference_graph(data, backend):
    with open(data / "reference.csv") as table:
        for row in list(csv.DictReader(table))[:: 1 if backend == "compiled" else 4]:
            graph = read_graph(data / row["file"]).graph
            assert (graph.size, graph.edge_count) == (int(row["vertices"]), int(row["edges"])), row
            assert graph.total_weight == pytest.approx(float(row["total_weight"]), rel=1e-8), row


def test_matrix_market_files_agree_with_scipy(data):
    paths = sorted(data.glob("mtx/*.mtx"))
    assert paths
    for path in paths:
        upper = scipy.sparse.triu(scipy.io.mmread(path), 1)
        assert abs(sparse(read_graph(path).graph) - upper - upper.T).sum() == 0, path


def test_matlab_files_agree_with_scipy(data):
    path = data / "waldspurger/C1.mat"
    expected = scipy.io.loadmat(path)["C"]
    np.fill_diagonal(expected, 0)
    assert np.array_equal(sparse(read_graph(path).graph).toarray(), expected)


@pytest.mark.parametrize(
    "names",
    [
        ("gset/G1.txt", "mtx/G1.mtx"),
        ("gset/G67.txt", "mat/G67.mat"),
        ("dimacs10/delaunay_n10.graph", "mtx/delaunay_n10.mtx"),
    ],
)
def test_one_graph_in_two_formats_has_equal_arrays(data, names):
    first, second = (read_graph(data / name).graph for name in names)
    for part in "offsets", "neighbours", "weights":
        assert np.array_equal(getattr(first, part), getattr(second, part))


def test_metis_files_need_no_extension(data, read):
    paths = [path for path in data.glob("dimacs10/**/*graph") if path.stat().st_size < 10**6]
    assert paths
    for path in paths:
        assert read(path.read_bytes(), "graph").format == "metis", path


@pytest.mark.parametrize(
    ("name", "cause", "remedy", "size"),
    [
        ("mtx/directed/comments_cover.mtx", "directed", {"symmetrize": "sum"}, 7),
        ("mtx/directed/sherman4.mtx", "directed", {"symmetrize": "mean"}, 1104),
        ("other/foodweb-baydry.konect", "directed", {"symmetrize": "max"}, 128),
        ("other/hamming6-4.edgelist", "only two numbers", {"format": "edgelist"}, 64),
        ("mtx/not_graphs/complex.mtx", "complex", None, None),
        ("mtx/not_graphs/lp_afiro.mtx", "rectangular", None, None),
        ("mtx/not_graphs/skew_fp64.mtx", "skew", None, None),
    ],
)
def test_refused_files(data, name, cause, remedy, size):
    with pytest.raises(InputError) as caught:
        read_graph(data / name)
    assert cause in caught.value.cause
    assert remedy is None or read_graph(data / name, **remedy).graph.size == size


def test_text_formats_load_no_heavy_library(data):
    program = (
        "import sys; from sketchycgal_cli.formats.graphs import read_graph;"
        "[read_graph(path) for path in sys.argv[1:]];"
        "print([name for name in ('scipy', 'networkx', 'tarfile') if name in sys.modules])"
    )
    paths = [data / name for name in ("gset/G1.txt", "dimacs10/karate.graph", "mtx/G1.mtx")]
    assert subprocess.check_output([sys.executable, "-c", program, *paths]).strip() == b"[]"
