"""Edge lists as spreadsheets, data frames and networkx write them."""

import re
import unicodedata

import networkx as nx
import pytest

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.cut_reader import read_answer
from tests.formats.graphs.writers import edges_of


@pytest.mark.parametrize("value", ["#N/A", "#DIV/0!", "#NAME?", "#WERT!"])
@pytest.mark.parametrize(
    ("template", "line"),
    [
        ("{},3,4\n1,2,3\n3,4,5\n", 1),
        ("1,2,3\n{},3,4\n3,4,5\n", 2),
        ("1,2\n2,3\n3,4,{}\n", 3),
        ("source,target\na,b\n{},c\n", 3),
        ("source,target\na,b\nc,{}\n", 3),
        ("source,target\n" + "a,b\n" * 60 + "{},c\n", 62),
        ("1 2\n" * 60 + "{} 3\n", 61),
    ],
)
def test_an_error_value_is_no_comment(read, value, template, line):
    with pytest.raises(InputError, match="missing or not finite") as refusal:
        read(template.format(value), "g.csv")
    assert refusal.value.line == line


@pytest.mark.parametrize("value", ["1.#INF", "-1.#IND00", "1.#QNAN"])
@pytest.mark.parametrize("start", ["3 2\n1 2 1\n2 3", "p edge 3 2\ne 1 2 1\ne 2 3", "1 2 1\n2 3"])
def test_an_infinity_is_not_read_as_one(read, start, value):
    with pytest.raises(InputError, match="missing or not finite"):
        read(f"{start} {value}\n")


def test_a_real_comment_may_mention_an_error_value(read):
    text = "# no #N/A here\n3 2\n1 2 1 % was #N/A\nc N/A\nc #N/A\n2 3 1\n"
    assert read(text).graph.edge_count == 2


def test_rows_lost_to_a_hashtag_are_reported(read):
    file = read("#source,target\n#a,b\nb,c\n# a note, too\n#c,d\nc,b2\n", "g.csv")
    assert file.graph.edge_count == 2
    assert any("2 comments with the shape of an edge, such as line 2" in w for w in file.warnings)


@pytest.mark.parametrize("header", ["target,weight", "source value", "id,label", "Unnamed: 0,a,b"])
def test_a_header_that_lacks_an_end_is_refused(read, header):
    rows = "0,5,6\n1,6,7\n" if header.count(",") == 2 else "a,1\nb,2\n"
    with pytest.raises(InputError, match="which columns are source and target"):
        read(f"{header}\n{rows if ',' in header else rows.replace(',', ' ')}")


@pytest.mark.parametrize("name", ["", "Unnamed: 0", "idx", "X"])
@pytest.mark.parametrize("first", [0, 1])
def test_an_index_column_is_no_weight(read, name, first):
    rows = "".join(f"{first + row},{row + 5},{row + 6}\n" for row in range(3))
    file = read(f"{name},source,target\n{rows}", "g.csv")
    assert (list(file.labels), file.graph.edge_count, file.graph.weights) == ([5, 6, 7, 8], 3, None)


def test_an_adjacency_list_is_no_edge_list(read):
    lines = nx.generate_multiline_adjlist(nx.petersen_graph())
    with pytest.raises(InputError):
        read("\n".join(lines) + "\n")


def test_a_lone_edge_is_not_taken_for_an_empty_graph(read):
    with pytest.raises(InputError, match="--format edgelist"):
        read("2 0\n", "g.edges")


@pytest.mark.parametrize("text", ["77 254 1\n", "77 254 1\n2 1 3"])
def test_the_stump_of_a_metis_file_is_no_edge_list(read, text):
    with pytest.raises(InputError, match="read as METIS"):
        read(text, "g.graph")


ROWS = [(4, 7, 3), (4, 5, 1), (5, 6, 2), (6, 7, 9), (7, 8, 4), (5, 8, 6)]


def data_frame(rows, delimiter, index):
    """What pandas' to_csv writes for a frame whose columns have no names."""
    lines = [("", *range(len(rows[0]))), *((3 * i, *row) for i, row in enumerate(rows))]
    return "".join(delimiter.join(map(str, line[not index :])) + "\n" for line in lines)


@pytest.mark.parametrize("delimiter", ",;\t ")
@pytest.mark.parametrize("label", [int, "n{}".format])
@pytest.mark.parametrize(("width", "index"), [(3, True), (2, True), (3, False)])
def test_a_data_frame_with_numbered_columns(read, delimiter, label, width, index):
    rows = [(label(i), label(j), weight)[:width] for i, j, weight in ROWS]
    file = read(data_frame(rows, delimiter, index), "g.csv")
    found = {frozenset(pair): weight for pair, weight in edges_of(file).items()}
    assert found == {frozenset(row[:2]): (*row, 1)[2] for row in rows}
    assert "header row" in file.warnings[0]


@pytest.mark.parametrize(
    ("text", "edges", "doubtful"),
    [
        ("v1,v2,5\nv7,v3,1\n", 2, False),
        ("n0,n1\nn1,n2\nn2,n3\n", 3, False),
        ("start end 5\nstart a 1\n", 2, False),
        ("node1,node2,weight\nnode1,node2,5\nnode2,node3,1\n", 2, False),
        ("v1 v2\nv2 v3\n", 2, True),
        ("node1,node2\nnode7,node1\nnode7,node8\n", 2, True),
    ],
)
def test_vertices_may_be_named_like_columns(read, text, edges, doubtful):
    file = read(text)
    assert (file.graph.edge_count, bool(file.warnings)) == (edges, doubtful)


def test_r_writes_no_cell_above_its_row_names(read):
    file = read('"from" "to" "weight"\n"1" 5 6 2\n"2" 6 7 3\n')
    assert edges_of(file) == {(5, 6): 2, (6, 7): 3}


@pytest.mark.parametrize("header", ["", "source,target,weight\n"])
@pytest.mark.parametrize("name", ["a\tb", "a;b", "a (b)"])
def test_a_name_may_hold_another_delimiter(read, header, name):
    assert edges_of(read(f"{header}{name},c,2\nc,d,3\n")) == {(name, "c"): 2, ("c", "d"): 3}


@pytest.mark.parametrize("forms", [("NFC", "NFD"), ("NFD", "NFC")])
def test_one_name_in_two_unicode_forms(read, tmp_path, forms):
    first, second = (unicodedata.normalize(form, "Erdős") for form in forms)
    file = read(f"{first} b 2\nb c 3\nc {second} 4\n")
    assert edges_of(file) == {(first, "b"): 2, (first, "c"): 4, ("b", "c"): 3}
    assert "Unicode" in file.warnings[0]
    (tmp_path / "cut").write_text(f"b 0\n{second} 1\nc 0\n", encoding="utf-8")
    assert read_answer(tmp_path / "cut", file.labels).tolist() == [1, 0, 0]


@pytest.mark.parametrize("cell", ["1,200.5", "1.200,5", "1,200,300"])
@pytest.mark.parametrize(
    "template",
    [
        "3 2\n1 2 1\n2 3 {}\n",
        "p edge 3 2\ne 1 2 1\ne 2 3 {}\n",
        "1;2;1\n\n2;3;{}\n",
        'source,target,weight\n1,2,1\n2,3,"{}"\n',
        'source,target,weight\na,b,1\nb,c,"{}"\n',
    ],
)
def test_an_error_quotes_a_cell_as_typed(read, template, cell):
    with pytest.raises(InputError, match=re.escape(f"line 3: '{cell}' is not a number")):
        read(template.format(cell))


@pytest.mark.parametrize("text", ["3 2\n1 2 1\n2 1,50 1\n", "1 2 1\n2 1,50 1\n"])
def test_an_error_quotes_a_vertex_as_typed(read, text):
    with pytest.raises(InputError, match="vertex 1,50 is not a whole number"):
        read(text)
