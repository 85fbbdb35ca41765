import pytest

from sketchycgal_cli import InputError
from tests.formats.graphs.writers import edges_of, table

NETS = [(4, 1, 2), (7, 3, 2), (2, 3, 4), (9, 4, 5), (3, 1, 5), (6, 2, 1)]
WEIGHTS = {(1, 2): 10, (2, 3): 7, (3, 4): 2, (4, 5): 9, (1, 5): 3}


@pytest.mark.parametrize("name", ["g.hgr", "g.txt"])
@pytest.mark.parametrize("code", ["", "0", "1", "10", "11"])
def test_nets_of_two_pins_are_edges_and_add_up(read, code, name):
    weighted, vertex_weights = code.endswith("1"), [(2,)] * 5 * (len(code) == 2)
    nets = [net[not weighted :] for net in NETS]
    file = read(table(("% a netlist",), (6, 5, code), *nets, *vertex_weights), name)
    assert file.format == "hmetis"
    assert edges_of(file) == (WEIGHTS if weighted else dict.fromkeys(WEIGHTS, 1) | {(1, 2): 2})
    said = " ".join(file.warnings)
    assert ("hMETIS header" in said) == (name == "g.txt")
    assert ("vertex weights" in said) == bool(vertex_weights)


@pytest.mark.parametrize(
    ("text", "name", "line", "cause"),
    [
        ("3 6\n1 2\n2 3 4 5\n1 5 6\n", "g.txt", 3, "METIS.*hMETIS hypergraph.*line 3.*4 pins"),
        ("2 4\n1 2 3\n2 3 4\n", "g.hgr", 2, "hMETIS hypergraph.*3 pins"),
        ("2 3 1\n1 2\n5 2 3\n", "g.hgr", 2, "hMETIS hypergraph.*1 pin"),
        ("3 3\n1 2\n2 3\n", "g.hgr", 1, "promises 3 nets.*cut off"),
        ("1 3\n1 2\n2 3\n", "g.hgr", 3, "more nets"),
        ("1 3\n1 4\n", "g.hgr", 2, "out of range"),
        ("1 2 10\n1 2\n5\n", "g.hgr", 1, "promises 2 vertex weights"),
        ("1 2 7\n1 2\n", "g.hgr", 1, "expected an hMETIS header"),
    ],
)
def test_refusals(read, text, name, line, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(text, name)
    assert refusal.value.line == line


def test_a_short_edge_list_that_meets_the_counts_stays_one(read):
    file = read("2 3\n1 2\n1 3\n")
    assert (file.format, file.graph.edge_count) == ("edgelist", 3)
    assert "--format hmetis" in file.warnings[0]
