"""What repeats, directions, loops and zeros mean, in files, matrices and networkx graphs."""

import networkx
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

from sketchycgal_cli.errors import InputError, SettingsError
from sketchycgal_cli.formats.graphs import graph_from_matrix, graph_from_networkx, rows
from tests.formats.graphs.writers import edges_of, table

ENTRIES = st.lists(st.tuples(st.integers(1, 5), st.integers(1, 5), st.integers(-2, 2)), max_size=30)
RULES = {"sum": np.add, "mean": lambda a, b: (a + b) / 2, "max": np.maximum}


@pytest.mark.slow
@pytest.mark.usefixtures("backend")
@pytest.mark.parametrize("rule", [None, *RULES])
@given(entries=ENTRIES, weighted=st.booleans())
def test_merging_agrees_with_a_dense_matrix(read, monkeypatch, rule, entries, weighted):
    monkeypatch.setattr(rows, "SLICE_ENTRIES", 4)
    matrix = np.zeros((6, 6))
    for i, j, weight in entries:
        matrix[i, j] = matrix[i, j] + weight if weighted else 1
    banner = f"%%MatrixMarket matrix coordinate {'real' if weighted else 'pattern'} general"
    text = table((banner,), (5, 5, len(entries)), *(entry[: 2 + weighted] for entry in entries))
    if rule is None and np.any((matrix * matrix.T != 0) & (matrix != matrix.T)):
        with pytest.raises(InputError, match=r"directed: the pair .* --symmetrize"):
            read(text)
        return
    merged = RULES[rule](matrix, matrix.T) if rule else np.where(matrix, matrix, matrix.T)
    expected = {(i, j): merged[i, j] for i, j in np.argwhere(np.triu(merged, 1))}
    assert edges_of(read(text, symmetrize=rule)) == expected


@pytest.mark.parametrize(
    ("text", "edges", "warning"),
    [
        ("3 3\n1 2 2\n1 2 3\n2 3 1\n", {(1, 2): 5, (2, 3): 1}, "added up 1 repeat"),
        ("4 3\n1 2\n1 2\n2 3\n", {(1, 2): 1, (2, 3): 1}, "ignored 1 repeat"),
        ("3 2\n1 1 4\n2 3 1\n", {(2, 3): 1}, "dropped 1 self-loop"),
        ("3 2\n1 2 0\n2 3 1\n", {(2, 3): 1}, "dropped 1 entry of weight zero"),
        ("3 2\n1 2 1\n1 2 -1\n", {}, "dropped 1 pair that came to zero"),
        ("0 1\n1 0\n1 2\n", {(0, 1): 1, (1, 2): 1}, "may be directed"),
        ("3 2\n1 2 25\n2 3 1", {(1, 2): 25, (2, 3): 1}, "no final newline"),
        ("3 3 100\n2 2\n1 1 3\n2\n", {(1, 2): 2, (2, 3): 1}, "added up 1 repeat"),
        ("3 7 100\n2 2\n1 1 3\n2 3\n", {(1, 2): 2, (2, 3): 1}, "dropped 1 self-loop"),
        ("3 2 100\n2 2\n3 1 3\n1 2\n", {(1, 2): 1, (2, 3): 1}, "ignored the vertex weights"),
        ("G0\n2 1\n1 2 1\n", {(1, 2): 1}, "skipped line 1, 'G0', as a title"),
        ("4 1\n2 3\n", {(2, 3): 1}, "took line 1 as a Gset header"),
        ("x y\na b\n", {("x", "y"): 1, ("a", "b"): 1}, "took line 1, 'x y', as an edge"),
        ("4 1\n2\n1\n", {(1, 2): 1}, "no line for its last 2 vertices"),
    ],
)
def test_what_is_dropped_or_merged_is_reported(read, text, edges, warning):
    file = read(text)
    assert edges_of(file) == edges
    assert warning in " ".join(file.warnings)


@pytest.mark.parametrize(("large", "small"), [(1e17, 5), (1e9, 1e-9)])
def test_repeats_that_cancel_leave_the_small_one(read, large, small):
    file = read(f"2 3\n1 2 {large}\n1 2 {small}\n1 2 {-large}\n")
    assert edges_of(file) == {(1, 2): small}


def test_repeats_add_up_the_same_in_any_order(read):
    file = read("2 6\n1 2 .1\n1 2 .2\n1 2 .3\n2 1 .3\n2 1 .2\n2 1 .1\n")
    assert edges_of(file) == {(1, 2): pytest.approx(0.6)}


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    "text", ["2 1\n1 2 -3\n", "2 1 1\n2 -3\n1 -3\n", "p edge 2 2\ne 1 2 -3\ne 2 1 -3\n"]
)
def test_symmetrize_leaves_an_undirected_file_alone(read, text, rule):
    file = read(text, symmetrize=rule)
    assert edges_of(file) == {(1, 2): -3}
    assert "changed nothing" in file.warnings[0]


@pytest.mark.parametrize("text", ["2 2\n1 2 3\n2 1 5\n", "2 1 1\n2 3\n1 5\n"])
def test_symmetrize_mends_directed_data_in_an_undirected_format(read, text):
    with pytest.raises(InputError, match=r"\(1, 2\) has weight 3, but \(2, 1\) has 5"):
        read(text)
    assert edges_of(read(text, symmetrize="mean")) == {(1, 2): 4}


@pytest.mark.parametrize("layout", ["coo", "csr", "csc", "lil", "dok", "dia", "bsr"])
def test_a_sparse_matrix_is_read_and_left_as_it_was(layout):
    entries = [[7, 2, 0], [2, 0, -1], [0, -1, 0]]
    matrix = scipy.sparse.csr_array(entries).asformat(layout)
    assert edges_of(graph_from_matrix(matrix)) == {(0, 1): 2, (1, 2): -1}
    assert matrix.toarray().tolist() == entries


def test_a_laplacian_gets_a_warning():
    path = np.array([[0, 1, 0], [1, 0, 2], [0, 2, 0]])
    assert "Laplacian" in " ".join(graph_from_matrix(np.diag(path.sum(0)) - path).warnings)
    assert "Laplacian" not in " ".join(graph_from_matrix(path + np.eye(3)).warnings)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (np.ones((2, 3)), "rectangular"),
        (np.ones(3), "two dimensions"),
        (np.ones((0, 0)), "no vertices"),
        (np.eye(2) * 1j, "complex"),
        ([[0, np.nan], [1, 0]], r"entry \(0, 1\) is nan"),
        ([[0, 1], [-1, 0]], "directed"),
        ([[0, 1], [1]], "differ in length"),
        ([["a"]], "not numbers"),
        (np.full((3, 3), 1e308), "overflows"),
    ],
)
def test_bad_matrices(matrix, cause):
    with pytest.raises(InputError, match=cause):
        graph_from_matrix(matrix)


def test_an_unknown_rule():
    with pytest.raises(SettingsError, match="sum, mean, max"):
        graph_from_matrix([[0]], symmetrize="min")


def test_networkx_labels_are_kept():
    graph = networkx.Graph([((0, 0), (0, 1), {"weight": 2.5}), ((0, 1), (1, 1))])
    graph.add_node((9, 9))
    file = graph_from_networkx(graph)
    assert list(file.labels) == list(graph)
    assert edges_of(file) == {((0, 0), (0, 1)): 2.5, ((0, 1), (1, 1)): 1}


def test_networkx_directions_and_parallel_edges():
    edges = [("a", "b", {"weight": 1}), ("b", "a", {"weight": 2})]
    assert edges_of(graph_from_networkx(networkx.MultiGraph(edges))) == {("a", "b"): 3}
    directed = networkx.DiGraph(edges)
    assert edges_of(graph_from_networkx(directed, symmetrize="max")) == {("a", "b"): 2}
    with pytest.raises(InputError, match=r"the pair \('a', 'b'\)"):
        graph_from_networkx(directed)
    with pytest.raises(InputError, match="not a finite number"):
        graph_from_networkx(networkx.Graph([(1, 2, {"weight": None})]))
