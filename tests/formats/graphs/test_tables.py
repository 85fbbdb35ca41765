"""Edge lists as spreadsheets, data frames and networkx write them."""

import networkx as nx
import pytest

from sketchycgal_cli.errors import InputError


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
