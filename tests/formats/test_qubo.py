import gzip
import itertools

import numpy as np
import pytest

from sketchycgal_cli import InputError, SettingsError
from sketchycgal_cli.formats import source
from sketchycgal_cli.formats.qubo import read_model
from tests.models import energy_of

# Each file spells these terms, in its own way.
TERMS = [(0, 0, 5), (2, 2, -1.5), (0, 1, -12), (1, 2, 3)]
FROM_0 = "0 0 5\n2 2 -1.5\n0 1 -12\n1 2 3\n"
FROM_1 = "1 1 5\n3 3 -1.5\n1 2 -12\n3 2 3\n"
BIQMAC = "3 4\n1 1 5\n3 3 -1.5\n1 2 -6\n3 2 1.5\n"
QBSOLV = f"c a comment\nc\np qubo 0 3 2 2\nc-----\nC 9 9 9\n{FROM_0}"
FILES = [
    ("a.sparse", BIQMAC, None, "biqmac", False, [1, 2, 3]),
    ("a.txt", f"# MQLib\n{BIQMAC}", "biqmac", "biqmac", False, [1, 2, 3]),
    ("a.sparse", QBSOLV, None, "qbsolv", False, [0, 1, 2]),
    ("a", QBSOLV.replace("qubo 0", "qubo unconstrained"), "qbsolv", "qbsolv", False, [0, 1, 2]),
    ("a", f"# vartype=BINARY\n{FROM_0}", None, "coo", False, [0, 1, 2]),
    ("a", f"# vartype=SPIN\n{FROM_0}", None, "coo", True, [0, 1, 2]),
    ("a", f"{FROM_0}# vartype: SPIN\n", "coo", "coo", True, [0, 1, 2]),
    ("a", f"# vartype=SPIN\n{FROM_0}", "ising", "ising", True, [0, 1, 2]),
    ("a", FROM_0, "coo", "coo", False, [0, 1, 2]),
    ("a.sparse", f"3 4\n{FROM_1}", "coo", "coo", False, [1, 2, 3]),
    ("a", f"3 4\n{FROM_0}", "ising", "ising", True, [0, 1, 2]),
    ("a.ising", f"#\n{FROM_1}", None, "ising", True, [1, 2, 3]),
    ("a", "7 7 5\n900 900 -1.5\n7 80 -12\n80 900 3\n", "ising", "ising", True, [7, 80, 900]),
]
SPELLINGS = {
    "plain": str.encode,
    "gzip": lambda text: gzip.compress(text.encode()),
    "windows": lambda text: text.replace("\n", "\r\n\r\n").encode("utf-16"),
    "commas": lambda text: text.replace(" ", ",").replace("vartype:,", "vartype:").encode(),
    "decimal commas": lambda text: text.replace(".", ",").replace(" ", "\t").encode(),
}


@pytest.fixture
def read(tmp_path):
    def read(content, format=None, name="a"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_model(tmp_path / name, format=format)

    return read


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize(("name", "text", "given", "format", "spins", "labels"), FILES)
def test_each_format_gives_the_same_energies(
    read, spelling, name, text, given, format, spins, labels
):
    file = read(SPELLINGS[spelling](text), given, name)
    assert (file.format, file.model.spins, list(file.labels)) == (format, spins, labels)
    assert file.warnings == ()
    for sample in itertools.product((-1, 1) if spins else (0, 1), repeat=3):
        assert file.model.energy(np.array(sample)) == energy_of(TERMS, sample)


@pytest.mark.parametrize(
    ("text", "format", "line", "cause"),
    [
        (BIQMAC, None, None, "--format biqmac .* twice.* --format coo .* --format ising"),
        (FROM_0, None, None, "give --format coo .* --format ising"),
        ("# nothing\n", "coo", None, "only comments"),
        (FROM_1, "biqmac", 1, "expected a Biq Mac header"),
        (BIQMAC, "qbsolv", 1, "expected a qbsolv line"),
        (QBSOLV, "biqmac", 3, "qbsolv's format, not biqmac"),
        ("p qubo 3 2 2\n" + FROM_0, None, 1, "expected a qbsolv line"),
        (QBSOLV.replace("3 2 2", "3 3 1"), None, 3, "promises 3 nodes, but the file has 2"),
        (QBSOLV.replace("1 2 3\n", ""), None, 3, "promises 2 couplers.*cut off"),
        (QBSOLV.replace("1 2 3\n", "1 3 3\n"), None, 9, "variable 3 is out of range"),
        (QBSOLV.replace("1 2 3\n", "1 0 3\n"), None, 9, "term 1 0 repeats that of line 8"),
        (BIQMAC + "2 2 1\n", "biqmac", 1, "promises 4 terms, but the file has 5"),
        (f"3 4\n{FROM_0}", "biqmac", 2, "variable 0 is out of range"),
        ("2 2\n1 2 4\n\n2 1 4\n", "biqmac", 4, "repeats that of line 2.*--format coo"),
        ("2 2\n0 1 4\n1 2 4\n", "ising", 3, "variable 2 is out of range"),
        ("0 0\n", "biqmac", 1, "no variables"),
        (f"# vartype=BINARY\n{FROM_0}", "ising", 1, "vartype is BINARY"),
        (f"# vartype=SPIN\n{BIQMAC}", "biqmac", 1, "vartype is SPIN"),
        (f"# vartype=INTEGER\n{FROM_0}", None, 1, "'INTEGER', not BINARY or SPIN"),
        (f"# vartype=SPIN\n{FROM_0}# vartype=BINARY\n", None, 6, "both"),
        (f"0 1 nan\n{FROM_0}", "coo", 1, "not a finite number"),
        (f"a b 1\n{FROM_0}", "coo", 1, "'a' is not a number"),
        (f"{FROM_0}3 1\n", "ising", 5, "two variables and a coefficient, but found 2"),
        (f"{FROM_0}3 1.5 1\n", "ising", 5, "variable 1.5 is not a whole number"),
        (f"{FROM_0}-3 1 1\n", "ising", 5, "variable -3 is not a whole number from 0"),
        (f"{FROM_0}3 1 1e999\n", "ising", 5, "coefficient is inf"),
        (f"{FROM_0}3 1 1e-200\n", "ising", 5, "coefficient is 1e-200"),
        ("<!DOCTYPE html>\n<html>404</html>\n", "coo", None, "HTML page"),
        ("p edge 2 1\ne 1 2\n", "coo", None, "DIMACS graph.*maxcut"),
        (f"#N/A 1 2\n{FROM_0}", "coo", 1, "'#N/A' stands for a value that is missing"),
    ],
)
def test_refusals(read, text, format, line, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(text, format)
    assert refusal.value.line == line
    assert refusal.value.source.endswith("a")


def test_an_unknown_format_is_refused(read):
    with pytest.raises(SettingsError, match="biqmac, qbsolv, coo, ising"):
        read(BIQMAC, "gset")


@pytest.mark.parametrize(
    ("text", "warning", "total"),
    [
        ("0 1 2\n1 0 2\n0 0 1\n0 0 1\n", "2 repeated terms (on line 2, the term 1 0 repeats", 6),
        ("one,two,three\n0,1,3\n1,1,2\n", "line 1, 'one,two,three'", 5),
        (f"3\n{FROM_0}", "took line 1 as the count of variables", -5.5),
        (f"4\n{FROM_0}", "took line 1 as the count of terms", -5.5),
        (f"3 3 4\n{FROM_1}", "as a matrix's size line", -5.5),
        (f"3 3 9\n{FROM_1.replace('3 3', '2 2')}", "if it is a size line", 3.5),
        (f"3 4 0.5\n{FROM_1}", "starts as a header of counts", -5),
        ("0,1,2\n0,2,3\n", "pandas", 5),
        ("0 1 25\n0 2 1", "no final newline", 26),
    ],
)
def test_warnings(read, text, warning, total):
    file = read(text, "coo")
    (only,) = file.warnings
    assert warning in only
    assert file.model.total == total


def test_lines_are_counted_across_blocks(read, monkeypatch, backend):
    monkeypatch.setattr(source, "BLOCK_BYTES", 64)
    text = "".join(f"{i} {i + 1} {i}\n\n" for i in range(100))
    assert read(text + "# vartype=SPIN\n").model.total == 4950
    for ending in ("# vartype=REAL\n", "1 2.5 1\n"):
        with pytest.raises(InputError, match="line 201"):
            read(text + ending, "coo")


def test_one_public_instance_in_two_formats(data):
    least, most = (read_model(data / "qubo" / name) for name in ("bqp50-1.sparse", "bqp50_1.qubo"))
    for sample in np.random.default_rng(0).integers(0, 2, (20, 50)):
        assert least.model.energy(sample) == -most.model.energy(sample) != 0
