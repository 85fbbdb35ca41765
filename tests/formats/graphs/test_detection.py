"""Ordinary files in all their forms are read, and doubtful ones are not guessed at."""

import itertools
import re
from pathlib import Path

import networkx
import pytest

from sketchycgal_cli.errors import InputError
from tests.formats.graphs.writers import edges_of, saved, table, tar

PATH = {(1, 2): 1, (2, 3): 1}
WEIGHTED = {(1, 2): 0.5, (2, 3): 4}
NAMED = {("a", "b"): 0.5, ("b", "c"): 4}
GRAPHML = """<graphml><key id="d" for="edge" attr.name="Weight" attr.type="double">
<default>4</default></key><graph edgedefault="undirected"><node id="a"/><node id="b"/><node id="c"/>
<edge source="a" target="b"><data key="d">0.5</data></edge><edge source="b" target="c"/>
<edge source="b" target="a"><data key="d">0.5</data></edge></graph></graphml>"""
GEXF = """<gexf xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz" version="1.3">
<graph><nodes><node id="a"><viz:size value="1"/></node><node id="b"/><node id="c"/></nodes>
<edges><edge source="a" target="b" weight="0.5"/>
<edge source="c" target="b" weight="4" type="directed"/></edges></graph></gexf>"""
GML = """Creator "x"\ngraph\n[ directed 0 node [ id 1 ] node [ id 2 ] node [ id 3 label "1e5" ]
edge [ source 1 target 2 value 5e-1 ] edge [ source 2 target 1 value 0.5 ]
edge [ source 2 target 3 value 4 ] ]"""


@pytest.mark.parametrize(
    ("name", "text", "format", "edges"),
    [
        ("g", "3 2\n1 2\n2 3\n", "gset", PATH),
        ("g", "3 0\n", "gset", {}),
        ("g.graph", "3 2\n1 2 .5\n2 3 4\n", "gset", WEIGHTED),
        ("g.csv", "3,2,\n1,2,.5\n2,3,4\n,,\n", "gset", WEIGHTED),
        ("g.csv", '3,2\n1,2,"0,5"\n2,3,4\n', "gset", WEIGHTED),
        ("g.csv", "sep=;\n3;2\n1;2;0,5\n2;3;4\n", "gset", WEIGHTED),
        ("g", "c made by hand\n3 2\n// x\n1 2 1\nc 1 3\n2 3 1 # last\n\x1a", "gset", PATH),
        ("g", "2 1\n1\N{NO-BREAK SPACE}2 \N{MINUS SIGN}1\n", "gset", {(1, 2): -1}),
        ("g", "3 2\n1 2 1,250\n2 3 0,5\n", "gset", {(1, 2): 1.25, (2, 3): 0.5}),
        ("g", "3 2\n2\n1 3\n2\n", "metis", PATH),
        ("g", "4 2\n2\n1 3\n2\n\n\n\n", "metis", PATH),
        ("g", "3 2 10 2\n1 1 2\n1 1 1 3\n1 1 2\n", "metis", PATH),
        ("g", "3 3 2\n2 1 .5\n3 2 4\n", "mtx", WEIGHTED),
        (
            "g",
            "%matrixmarket MATRIX Coordinate Pattern Symmetric\n\n 3 3 2\n2 1\n\n3 2",
            "mtx",
            PATH,
        ),
        ("g", "c x\n" * 200 + "p col 3 2\nn 1 5\ne 1 2\nc x\ne\t3 2\n", "dimacs", PATH),
        ("g", "p edge 3 2\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n", "dimacs", PATH),
        ("g", "p sp 3 2\na 1 2 .5\na 2 3 4\n", "dimacs", WEIGHTED),
        ("g", "1 2\n2 3\n", "edgelist", PATH),
        ("g", "1 2\n", "edgelist", {(1, 2): 1}),
        ("g", "2 3\n1 2\n", "edgelist", PATH),
        ("g", "1 2\n2 3\n3 1\n", "edgelist", {**PATH, (1, 3): 1}),
        ("g", "2 0\n2 1\n", "edgelist", {(0, 2): 1, (1, 2): 1}),
        ("g.graph", "1 2 .5\n2 3 4\n", "edgelist", WEIGHTED),
        ("g", "3 2 4\n1 2 .5\n", "edgelist", WEIGHTED),
        ("g", "3 2 1\n1 2 1\n", "edgelist", PATH),
        ("g", "1;2;0,5\n2;3;4\n", "edgelist", WEIGHTED),
        ("g", "# Nodes: 3 Edges: 2\n3\t1\n1\t2\n", "edgelist", {(1, 2): 1, (1, 3): 1}),
        ("g", "% sym positive\n% 2 4 4\n1 2 .5 99\n3 2 4 99\n", "edgelist", WEIGHTED),
        ("g", "source,target\n3,2\n1,2\n", "edgelist", PATH),
        ("g", "from,to\n3,1\n1,2\n", "edgelist", {(1, 2): 1, (1, 3): 1}),
        ("g", "Who knows whom here\n\nperson,friend\n1,2\n2,3\n", "edgelist", PATH),
        ("g", "u v w\n1 2 .5\n2 3 4\n", "edgelist", WEIGHTED),
        ("g", "weight,to,from\n.5,1,2\n4,2,3\n", "edgelist", WEIGHTED),
        ("g", ",source,target\n0,1,2\n1,2,3\n", "edgelist", PATH),
        ("g", "src,dst,timestamp\n1,2,77\n2,3,88\n", "edgelist", PATH),
        ("g", "# src dst time\n1 2 77\n2 3 88\n", "edgelist", PATH),
        ("g", "1 2 {'weight': 0.5, 'a': 2}\n2 3 {'weight': np.int64(4)}\n", "edgelist", WEIGHTED),
        ("g", "1 2 {}\n2 3 {}\n", "edgelist", PATH),
        ("g", "1 2 {'weight': 0,5}\n2 3 {'weight': 4}\n", "edgelist", WEIGHTED),
        ("g", "00 01\n", "edgelist", {("00", "01"): 1}),
        ("g", "00 01\n02 03\n", "edgelist", {("00", "01"): 1, ("02", "03"): 1}),
        ("g", "a b 0,5\nb c 4\n", "edgelist", NAMED),
        ("g", "gene,partner,score\na,b,.5\nb,c,4\n", "edgelist", NAMED),
        ("g", "Source,Target,Type,Weight,Label\na,b,U,.5,\nb,c,U,4,x\n", "edgelist", NAMED),
        ("g", "from,to,note\n2,3,x\n1,2,\n", "edgelist", PATH),
        (
            "g",
            "é a\n".encode() + "é b\n".encode("cp1252"),
            "edgelist",
            {("é", "a"): 1, ("é", "b"): 1},
        ),
        ("g", "c d\nd e\n", "edgelist", {("c", "d"): 1, ("d", "e"): 1}),
        ("g", 'A B,"C, D"\nA B,E\n', "edgelist", {("A B", "C, D"): 1, ("A B", "E"): 1}),
        ("g", "01 02\n02 30\n", "edgelist", {("01", "02"): 1, ("02", "30"): 1}),
        (
            "g",
            f"1 {2**53}\n1 {2**53 + 1}\n",
            "edgelist",
            {(1, 2**53 + i): 1 for i in (0, 1)},
        ),
        ("g", GRAPHML, "graphml", NAMED),
        ("g", GEXF, "gexf", NAMED),
        ("g", GML, "gml", WEIGHTED),
        (
            "g",
            tar({"x/README": b"x", "x/._out.x": b"", "x/out.x": b"1 2\n2 3\n"}),
            "edgelist",
            PATH,
        ),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_ordinary_files(read, name, text, format, edges):
    file = read(text, name)
    assert (file.format, edges_of(file)) == (format, edges)
    assert edges_of(read(text, name, format=format)) == edges


def test_a_cycle_is_both_metis_and_gset(read):
    text = "5 5\n2 5\n1 3\n2 4\n3 5\n4 1\n"
    with pytest.raises(InputError, match="--format gset or --format metis"):
        read(text)
    assert (1, 2) in edges_of(read(text, format="metis"))
    assert (1, 2) in edges_of(read(text, "g.graph"))
    assert (1, 2) not in edges_of(read(text, format="gset"))
    with pytest.raises(InputError, match="not symmetric"):
        read(text.replace("4 1", "4 2"), "g.graph")


def test_a_cubic_graph_in_metis_form_needs_no_hint(read):
    file = read("4 6\n2 3 4\n1 3 4\n1 2 4\n1 2 3\n")
    assert edges_of(file) == dict.fromkeys(itertools.combinations(range(1, 5), 2), 1)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("g.edges", "3 2\n1 2\n1 3\n"),
        ("g", "5 2\n1 2\n2 3\n3 4\n"),
        ("g", "5 3\n1 2\n2 9\n3 4\n"),
        ("g", "5 3\n0 1\n1 2\n3 5\n"),
        ("g.edges", "5 3\n0 1\n1 2\n3 4\n"),
        ("g", "5 3 1\n1 2 1\n2 3 1\n3 4 1\n"),
        ("g", "5 5 9\n1 2 1\n2 3 1\n"),
        ("g", "0 1 1\n1 0 1\n1 1 0\n"),
        ("g", "1 2\n2 3\n3 x\n"),
        ("g", "person,friend\na,b\nb,c\n"),
        ("g", "Not Found\n"),
    ],
)
def test_a_doubtful_edge_list_needs_the_format(read, name, text):
    with pytest.raises(InputError, match="--format edgelist"):
        read(text, name)
    assert read(text, name, format="edgelist").format == "edgelist"


def unweighted_files():
    for graph in networkx.petersen_graph(), networkx.path_graph(12), networkx.cycle_graph(12):
        counts = len(graph), graph.number_of_edges()
        edges = [(i + 1, j + 1) for i, j in graph.edges]
        lists = [[j + 1 for j in graph[i]] for i in graph]
        yield table(counts, *edges)
        yield table(counts, *((*edge, -1) for edge in edges))
        yield table(counts, *lists)
        yield table((*counts, 0), *lists)
        yield table((*counts, 10), *([1, *row] for row in lists))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["g.txt", "g.graph", "g.csv"])
def test_no_cut_off_file_passes_in_silence(read, name):
    for text in unweighted_files():
        sizes = range(text.index(b"\n"), len(text) - 1)
        for size in [*sizes[:8], *sizes[8:-14:5], *sizes[-14:]]:
            try:
                file = read(text[:size], name)
            except InputError:
                continue
            assert file.format == "gset" and size == len(text) - 2, text[:size]
            assert "no final newline" in file.warnings[-1]


@pytest.mark.parametrize("write", [networkx.write_edgelist, networkx.write_weighted_edgelist])
def test_networkx_edge_lists(read, write):
    graph = networkx.les_miserables_graph()
    file = read(saved(lambda buffer: write(graph, buffer)))
    assert (file.graph.size, file.graph.total_weight) == (len(graph), graph.size("weight"))


def test_the_examples_in_the_manual(read):
    page = (Path(__file__).parents[3] / "docs/formats.md").read_text(encoding="utf-8")
    examples = dict(re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL))
    for format in ("gset", "metis", "dense", "edgelist"):
        file = read(examples[format], "g.txt")
        assert (file.format, list(edges_of(file).values()), file.warnings) == (format, [2, -1], ())
