"""A bad file gets one line with its name, the line and the cause."""

import pickle
import re

import numpy as np
import pytest
import scipy.io

from sketchycgal_cli.errors import InputError, SketchyCGALError, TooLargeError
from sketchycgal_cli.formats import source
from tests.formats.graphs.writers import WRITERS, edges_of, saved, table, tar, triples, zipped

MTX = "%%MatrixMarket matrix coordinate real general\n"
NODES = '<graphml><graph>\n<node id="a"/>\n'
SPARSE = {"format": "csr", "shape": [2, 2], "data": [1.0], "indices": [1], "indptr": [0, 1, 1]}


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("", None, "empty"),
        ("% x\n", None, "only comments"),
        ("0 0\n", 1, "no vertices"),
        ("800 19176\n", 1, "19176 edges, but the file has 0"),
        ("3 3\n1 2 1\n2 3 1\n", 1, "promises 3 edges, but the file has 2; it may be cut off"),
        ("3 1\n1 2 1\n\n2 3 1\n", 4, "more edges than the header"),
        ("3 2\n1 2 1\n2 3\n", 3, "expected two vertices and a weight, but found 2"),
        ("3 2\n1 2 1\n% x\n2 4 1\n", 4, "vertex 4 is out of range"),
        ("3 2\n0 1 1\n1 3 1\n", 3, "allows 0 to 2 (line 2 has vertex 0"),
        ("3 2\n1 2 1\n2 4294967297 1\n", 3, "out of range"),
        ("3 2\n1 2.5 1\n2 3 1\n", 2, "2.5 is not a whole number"),
        ("3 2\n1 2 1\n2 3 NaN\n", 3, "'NaN' is not a finite number"),
        ("3 1\n1 2 -inf\n", 2, "not a finite number"),
        ("3 2\n1 2 1\n2 3 1e999\n", 3, "finite"),
        ("3 2\n1 2 1e308\n2 3 -1e308\n", None, "sum overflows"),
        ("3 2\n1 2 1\n2 3 1,234\n", 3, "decimal comma or a thousands separator"),
        ("3 2\n1 2 1.5\n2 3 0,5\n", 3, "other numbers have a decimal point"),
        ("3 2x\n1 2 1\n2 3 1\n", 1, "'2x' is not a number"),
        ("x3 2\n1 2 1\n2 3 1\n", 1, "'x3' is not a number"),
        ("1 2 {'weight': 25}\n2 3 {'weight': 2", 2, "not a number"),
        ("3 2\n2\n% x\n1 3\n1\n", 4, "not symmetric: vertex 2 lists 3"),
        ("3 3\n2\n1 3\n2\n", 1, "3 edges, each listed twice, but the lists hold 4"),
        ("3 2\n\n2\n1 3\n2\n", 5, "more lines"),
        ("3 2 1\n2 1\n1 1 3\n2 1\n", 3, "a neighbour has no weight"),
        ("3 2 7\n2\n1 3\n2\n", 1, "fmt must be"),
        (MTX + "2 3 1\n1 2 1\n", 2, "rectangular"),
        (MTX + "2 2\n1 2 1\n", 2, "only two numbers"),
        (MTX + "2 2 2\n1 2 1\n", 2, "2 entries, but the file has 1"),
        (MTX.replace("real", "pattern") + "2 2 1\n1 2 5\n", 3, "found 3 numbers"),
        (MTX.replace("real", "complex") + "2 2 1\n1 2 1 1\n", 1, "complex"),
        (MTX.replace("general", "skew-symmetric") + "2 2 1\n2 1 1\n", 1, "skew"),
        (MTX.replace("coordinate", "array") + "2 2\n0\n1\n1\n", 2, "4 entries, but the file has 3"),
        ("p edge 3 2\ne 1 2\n", 1, "2 edges, but the file has 1"),
        ("p edge 3 1\ne 1 2\ne 2 3\n", 1, "1 edge, but the file has 2"),
        ("p cnf 3 1\n1 2 0\n", 1, "not a graph"),
        ("# Nodes: 4 Edges: 3\n1 2\n2 3\n", 1, "cut off"),
        ("% bip unweighted\n1 1\n1 2\n", 1, "bipartite"),
        ("1 2 1\n2 3 1\n3 4\n", 3, "expected 3 numbers"),
        ("1 2 5 99\n2 3 5 99\n", 1, "2 or 3 columns, not 4"),
        ("a,b,1\n\nb,c,nan\n", 3, "not a finite number"),
        ("a,b,1\nb,c,#N/A\n", 2, "'#N/A' is not a number"),
        ("\t1\n1\t2\n2\t5\n", 1, "columns"),
        ("about 0\t1\n1\t2\n2\t5\n", 1, "'about' is not a number"),
        ('a,b,1\n"b,c,1\nc,d,1\n', 2, "stray quote"),
        ("a,b,1\n,c,1\n", 2, "no name"),
        ("source,target,cost,length\n1,2,3,4\n", None, "name one 'weight'"),
        ("<!DOCTYPE html>\n<html>404</html>", None, "HTML page"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n", None, "Git LFS"),
        (NODES + '<edge source="a" target="b"/></graph></graphml>', 3, "'b', which is not a node"),
        (NODES, 3, "cut off"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><graphml>&b;</graphml>', 1, "entity"),
        ("<graphml>" + "<a>" * 101, 1, "nested more than 100"),
        ("graph [" + " a [" * 101, None, "nested more than 100"),
        ("graph [ node [ id 1 ]", None, "cut off"),
        (pickle.dumps([1]), None, "pickle"),
        (saved(np.savez, **SPARSE | {"data": np.array([{}])}), None, "allow_pickle=False"),
        (saved(np.savez, **SPARSE | {"indptr": [0, 10**6, 1]}), None, "damaged"),
        (saved(np.savez, **SPARSE | {"indices": [-7]}), None, "damaged"),
        (saved(np.savez, x=[1], y=[2]), None, "no matrix"),
        (saved(scipy.io.savemat, {"P": np.eye(2), "Q": np.eye(2)}), None, "several square"),
        (saved(scipy.io.savemat, {"A": np.eye(2) * 1j}), None, "complex"),
        (tar({"a.mtx": b"1" * 2000})[:1500], None, "archive is damaged or cut off"),
        (zipped({"a.mtx": b"", "b.mtx": b""}), None, "several graphs"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_refusal(read, content, line, cause):
    with pytest.raises(InputError, match=re.escape(cause)) as caught:
        read(content)
    assert caught.value.source.endswith("g.txt")
    assert caught.value.line == line


@pytest.mark.parametrize(
    "text",
    [
        "1000000000000 2\n1 2 1\n2 3 1\n",
        "1000000000000 2\n1 2\n2 3\n",
        "5 1000000000000\n1 2\n2 3\n",
        "1000000000000 1 0\n2\n1\n",
        "p edge 9 1000000000000\n",
        MTX + "1000000000000 1000000000000 1\n1 2 1\n",
    ],
)
def test_a_huge_header_is_refused_with_the_estimate(read, text):
    with pytest.raises(TooLargeError, match=r"g\.txt: a graph of .* needs about [\d,.]+ GiB"):
        read(text)


@pytest.mark.usefixtures("backend", "threads")
def test_line_numbers_carry_across_blocks(read, monkeypatch):
    monkeypatch.setattr(source, "BLOCK_BYTES", 50)
    with pytest.raises(InputError, match="line 202: 'x' is not a number"):
        read("9 101\r\n" + "1 2 1\r\n% comment\r\n" * 100 + "1 2 x\r\n")


DAMAGED = {name: write for name, (_, write) in WRITERS.items()} | {
    "numbers": lambda matrix: table(*triples(matrix)),
    "names": lambda matrix: table(
        ("from,to,w",), *((f'"v{i}",v{j},{w}',) for i, j, w in triples(matrix))
    ),
}
PIECES = [
    b"",
    b"\n",
    b" ",
    b",",
    b"-",
    b"0",
    b"99999999999",
    b'"',
    b"\0",
    b"\xff",
    b"%",
    b"e",
    b"<",
]


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", DAMAGED)
def test_a_damaged_file_gives_an_error_or_a_graph(read, name):
    generator = np.random.default_rng(0)
    upper = np.triu(generator.choice([0, 1, -2.5], (6, 6)), 1)
    clean = DAMAGED[name](upper + upper.T)
    for _ in range(60):
        place = generator.integers(len(clean))
        piece = PIECES[generator.integers(len(PIECES))]
        removed = generator.choice([0, 1, len(piece), len(piece), len(clean)])
        content = clean[:place] + piece + clean[place + removed :]
        try:
            file = read(content)
        except SketchyCGALError as error:
            assert "g.txt" in str(error) and str(error).isprintable()
        else:
            assert len(edges_of(file)) == file.graph.edge_count
