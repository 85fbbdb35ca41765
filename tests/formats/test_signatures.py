"""A file of another kind is refused by its name, whichever command is given it."""

import gzip

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.assignments import read_assignment
from sketchycgal_cli.formats.graphs import read_graph
from sketchycgal_cli.formats.programs import read_program
from tests.formats.graphs.writers import edges_of, saved, table, tar

READERS = {"maxcut": read_graph, "qap": read_assignment, "sdp": read_program}
PETERSEN = nx.petersen_graph()
EDGES = [(i + 1, j + 1, 1) for i, j in PETERSEN.edges]
GSET = table((10, 15), *EDGES)
SDPA_HEADER = '"an example\n2 =mDIM\n2 =nBLOCK\n2 -1\n10 20\n'
SEDUMI = {"A": np.eye(4), "b": np.ones(4), "c": np.ones(4), "K": {"s": 2}}
HARWELL_BOEING = (
    "A title".ljust(72) + "key\n" + "3".rjust(14) + "1".rjust(14) * 2 + "0".rjust(14) * 2 + "\n"
    "PSA" + "2".rjust(25) + "2".rjust(14) + "1".rjust(14) + "0".rjust(14) + "\n"
    "(16I5)          (16I5)\n    1    2    2\n    2\n"
)


def from_networkx(write, graph=PETERSEN, **options):
    return saved(lambda buffer: write(graph, buffer, **options))


def lines(rows):
    return "".join(f"{row}\n" for row in rows)


# Each is the content, words of the error, and the command that takes it.
KINDS = {
    "adjacency list": (from_networkx(nx.write_adjlist), "adjacency list", None),
    "bare adjacency list": (lines(nx.generate_adjlist(PETERSEN)), "adjacency list", None),
    "multi-line list": (lines(nx.generate_multiline_adjlist(PETERSEN)), "adjacency list", None),
    "both ways": (table(*((v, *PETERSEN[v]) for v in PETERSEN)), "adjacency list", None),
    "colons": ("1: 2 3\n2: 1 3\n3: 1 2\n", "adjacency list", None),
    "graph6": (from_networkx(nx.write_graph6), "graph6", None),
    "sparse6": (from_networkx(nx.write_sparse6, header=False), "sparse6", None),
    "Pajek": (b"% a comment\n" + from_networkx(nx.write_pajek), "Pajek", None),
    "DOT": ("/* made by hand */\ngraph {\n  1 -- 2;\n}\n", "DOT", None),
    "LEDA": ("LEDA.GRAPH\nvoid\nvoid\n-2\n2\n|{}|\n|{}|\n1\n1 2 0 |{}|\n", "LEDA", None),
    "LGL": ("# 0\n1 20\n2 30\n# 1\n2 40\n", "LGL", None),
    "LGL of a star": ("# hub\na 2\nb 0.5\n", "LGL", None),
    "unweighted LGL": ("# a\nb\nc\n# b\nc\n", "LGL", None),
    "Harwell-Boeing": (HARWELL_BOEING, "Harwell-Boeing", None),
    "binary DIMACS": (b"23\nc a graph\np edge 3 2\n\n\x00\x80\x40", "binary DIMACS", None),
    "CBF": ("# a cone\nVER\n3\n\nOBJSENSE\nMIN\n\nPSDVAR\n1\n2\n", "CBF", None),
    "dense SDPA": (SDPA_HEADER + "{\n{ {1, 2}, {2, 3} }\n{4}\n}\n" * 3, "dense format", None),
    "SeDuMi": (saved(scipy.io.savemat, SEDUMI), "SeDuMi.*sketchycgal sdp", "sdp"),
    "qbsolv": ("c x\np qubo 0 2 2 1\n0 0 1\n1 1 -2\n0 1 3\n", "sketchycgal qubo", None),
    "dimod": ("# vartype=SPIN\n0 1 1.0\n1 2 -1.0\n", "sketchycgal qubo", None),
    "QOBLIB": ("# ObjectiveOffset 2\n2 1\n1 2 3\n", "sketchycgal qubo", None),
    "QPLIB": ("a\nQBN\nminimize\n2\n1\n2 1 4\n", "QPLIB.*sketchycgal qubo", None),
    "OPB": ("min: +1 x1 -2 x1 x2 ;\n", "OPB.*sketchycgal qubo", None),
    "dimod's JSON": ('{"version": {"bqm_schema": "3.0.0"}}', "dimod.*sketchycgal qubo", None),
    "dimod's binary": (b"DIMODBQM\2\0", "dimod's binary.*sketchycgal qubo", None),
    "OR-Library": ("2\n2 1\n1 2 3\n2 1\n1 1 3\n", "OR-Library.*sketchycgal qubo", None),
    "CPLEX LP": ("\\ a model\nMinimize\n x + [ 2 x * y ] / 2\nBinary\n x y\nEnd\n", "CPLEX", None),
    "MPS": ("NAME a\nROWS\n N obj\nCOLUMNS\n x obj 1\nENDATA\n", "MPS", None),
    "TSPLIB": (
        "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 5 7\n2 6 1\n3 9 9\n",
        "TSPLIB.*sketchycgal qap",
        "qap",
    ),
    "QAPLIB": (table((4,), *[*(1 - np.eye(4, dtype=int))] * 2), "QAPLIB.*sketchycgal qap", "qap"),
    "large QAPLIB": (table((60,), *[*(1 - np.eye(60, dtype=int))] * 2), "QAPLIB", "qap"),
    "SDPA": (SDPA_HEADER + "1 1 1 1 1\n2 2 1 1 1\n", "SDPA.*sketchycgal sdp", "sdp"),
    "Gset": (GSET, "graph.*sketchycgal maxcut", "maxcut"),
    "DIMACS": ("p edge 2 1\ne 1 2\n", "DIMACS.*sketchycgal maxcut", "maxcut"),
    "GraphML": (from_networkx(nx.write_graphml), "GraphML.*sketchycgal maxcut", "maxcut"),
    "Matrix Market": (saved(scipy.io.mmwrite, 1 - np.eye(2)), "Matrix Market", "maxcut"),
    "HTML": ("<!DOCTYPE html>\n<html>404</html>", "HTML", None),
}


@pytest.fixture
def save(tmp_path):
    def save(content, name="input", pack=bytes):
        (tmp_path / name).write_bytes(
            pack(content.encode() if isinstance(content, str) else content)
        )
        return tmp_path / name

    return save


@pytest.mark.parametrize("pack", [bytes, gzip.compress], ids=["plain", "gzip"])
@pytest.mark.parametrize("command", READERS)
@pytest.mark.parametrize("kind", KINDS)
def test_each_command_takes_a_file_or_names_it(save, kind, command, pack):
    content, words, owner = KINDS[kind]
    path = save(content, pack=pack)
    if command == owner:
        assert READERS[command](path).warnings == ()
        return
    with pytest.raises(InputError, match=rf"input[:,].*{words}"):
        READERS[command](path)


@pytest.mark.parametrize("size", [2, 5, 28, 36, 60, 62, 63, 300])
def test_graph6_needs_no_header_at_any_size(save, size):
    content = from_networkx(nx.write_graph6, nx.gnp_random_graph(size, 0.5, seed=0), header=False)
    with pytest.raises(InputError, match="graph6"):
        read_graph(save(content))


def test_what_scipy_writes_as_harwell_boeing(tmp_path):
    scipy.io.hb_write(str(tmp_path / "m"), scipy.sparse.csc_matrix(1 - np.eye(3)))
    with pytest.raises(InputError, match="Harwell-Boeing"):
        read_graph(tmp_path / "m")


@pytest.mark.parametrize("matrix", ["1 2\n2 3\n4\n", "1 2 2 3 4\n"])
def test_dense_sdpa_needs_no_braces(save, matrix):
    with pytest.raises(InputError, match="dense format"):
        read_program(save(SDPA_HEADER + matrix * 3))


@pytest.mark.parametrize(
    ("name", "pack"),
    [
        ("q.sparse", bytes),
        ("q.QUBO", bytes),
        ("q.sparse.gz", gzip.compress),
        ("q.tar", lambda content: tar({"q.sparse": content})),
    ],
)
def test_an_extension_declares_a_qubo_unless_the_format_is_given(save, name, pack):
    path = save(GSET, name, pack)
    with pytest.raises(InputError, match="sketchycgal qubo"):
        read_graph(path)
    file = read_graph(path, format="gset")
    assert file.graph.edge_count == 15
    assert "QUBO" in file.warnings[0]


@pytest.mark.parametrize("kind", ["qbsolv", "dimod", "TSPLIB"])
def test_no_format_outranks_what_the_content_declares(save, kind):
    with pytest.raises(InputError, match=KINDS[kind][1]):
        read_graph(save(KINDS[kind][0]), format="edgelist")


def test_a_binary_file_is_never_read_as_text(save):
    with pytest.raises(InputError, match="NumPy array, so it does not go with --format edgelist"):
        read_graph(save(saved(np.save, np.eye(2))), format="edgelist")


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("# edges\n1 2\n# more\n3 4\n", [(1, 2), (3, 4)]),
        ("# 3\n0 1\n1 2\n", [(0, 1), (1, 2)]),
        ("# 0\n1 2\n1 3\n", [(1, 2), (1, 3)]),
        ("graph theory {}\ngraph paper {}\n", [("graph", "theory"), ("graph", "paper")]),
        ("VER 3\nVER MEX\n", [("VER", "3"), ("VER", "MEX")]),
        ("p q 3\np r 4\n", [("p", "q"), ("p", "r")]),
        ("a,b,{'weight': 3}\nb,c,{'weight': 4}\n", [("a", "b"), ("b", "c")]),
    ],
)
def test_an_edge_list_that_recalls_a_signature_is_read(save, text, edges):
    assert list(edges_of(read_graph(save(text)))) == edges


def test_a_graph_beside_vectors_is_no_sedumi_problem(save):
    file = read_graph(save(saved(scipy.io.savemat, SEDUMI | {"A": 1 - np.eye(4), "K": 3})))
    assert file.graph.edge_count == 6
    assert "ignored 'b', 'c', 'K'" in file.warnings[0]


@pytest.mark.parametrize("line", ['"1" "2"  \n', "c 1\n \n", "# a\nb 1  \n", "*  \n1 \n{\n", "( ("])
@pytest.mark.parametrize("command", READERS)
def test_no_pattern_is_lost_in_a_repeated_line(save, command, line):
    """A pattern that could match a line in two ways would not come back from this."""
    with pytest.raises(InputError):
        READERS[command](save(line * 2000 + "1 2 3 4 5 6 ?\n"))
