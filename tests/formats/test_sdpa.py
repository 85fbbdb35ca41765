import gzip

import numpy as np
import pytest

from sketchycgal_cli.errors import InputError, TooLargeError
from sketchycgal_cli.formats.programs import read_program

HEADER = "2\n2\n2 -2\n10 -0.5\n"
ENTRIES = "0 1 1 2 3\n0 2 2 2 -1\n1 1 1 1 1\n1 2 1 1 2.5\n2 1 1 2 4\n"
PLAIN = HEADER + ENTRIES
MATRICES = np.zeros((3, 4, 4))
MATRICES[0, 0, 1] = MATRICES[0, 1, 0] = 3
MATRICES[2, 0, 1] = MATRICES[2, 1, 0] = 4
MATRICES[0, 3, 3], MATRICES[1, 0, 0], MATRICES[1, 2, 2] = -1, 1, 2.5

SPELLINGS = {
    "plain": PLAIN,
    "comments": '"a title\n* 7 8 9\n\n' + HEADER + "* more\n" + ENTRIES + "\n\n",
    "remarks": "2 =mdim\n2=nblocks\n(2, -2) = bLOCKsTRUCT\n{+10.0,-5e-1} * c\n" + ENTRIES,
    "bare remarks": "2 constraints\n2 blocks\n2 -2\n10 -.5\n" + ENTRIES,
    "wrapped": "2\n2\n2\n-2\n{\n10,\n-0.5\n}\n" + ENTRIES,
    "commas": HEADER + ENTRIES.replace(" ", ", "),
    "tabs and CRLF": PLAIN.replace(" ", "\t").replace("\n", "\r\n"),
    "Fortran": PLAIN.replace("2.5", "0.25D+01").replace("10 ", "1.d1 "),
    "lower triangle": PLAIN.replace("0 1 1 2", "0 1 2 1"),
    "any order": HEADER + "".join(reversed(ENTRIES.splitlines(True))),
    "explicit zero": PLAIN + "2 2 1 1 0.0\n",
}


def read(tmp_path, content):
    path = tmp_path / "problem.dat-s"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_program(path)


def assert_is_the_problem(file):
    program, vectors = file.program, np.eye(4)
    assert (file.blocks, file.program.statement.maximize) == ((2, -2), True)
    assert file.program.constraint.target.tolist() == [10, -0.5]
    assert np.array_equal([program.cost(u) for u in vectors], MATRICES[0])
    for weights, matrix in zip(np.eye(2), MATRICES[1:], strict=True):
        assert np.array_equal([program.adjoint(weights, u) for u in vectors], matrix)


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_is_the_same_problem(tmp_path, name):
    file = read(tmp_path, SPELLINGS[name])
    assert_is_the_problem(file)
    assert file.warnings == ()


@pytest.mark.parametrize("content", [gzip.compress(PLAIN.encode()), PLAIN.encode("utf-16")])
def test_compression_and_encodings(tmp_path, content):
    assert_is_the_problem(read(tmp_path, content))


@pytest.mark.parametrize(
    ("content", "warning"), [(PLAIN + "0 1 2 1 3\n", "both triangles"), (PLAIN[:-1], "cut off")]
)
def test_what_is_doubtful_gets_a_warning(tmp_path, content, warning):
    file = read(tmp_path, content)
    assert_is_the_problem(file)
    assert warning in file.warnings[0]


def test_an_empty_constraint_must_say_nothing(tmp_path):
    assert "0 = 0" in read(tmp_path, "2\n1\n1\n0 1\n2 1 1 1 1\n").warnings[0]
    with pytest.raises(InputError, match="no entry for matrix 1 of 2"):
        read(tmp_path, "2\n1\n1\n1 1\n2 1 1 1 1\n")


def test_lines_are_counted_across_blocks_of_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr("sketchycgal_cli.formats.source.BLOCK_BYTES", 7)
    assert_is_the_problem(read(tmp_path, SPELLINGS["comments"]))
    with pytest.raises(InputError, match="line 11: the row"):
        read(tmp_path, PLAIN + "\n2 1 3 3 1\n")


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("", None, "ends before the number of constraints"),
        ("hello\n", 1, "the number of constraints, not 'hello'"),
        ("800 19176\n1 2 1\n", 1, "expected 1 number"),
        ("-2\n", 1, "whole and positive"),
        ("2\n1.5\n", 2, "whole and positive"),
        ("2\n2\n2 0\n", 3, "not 0"),
        ("2\n1\n2 2\n", 3, "expected 1 number for the block sizes"),
        ("2\n1\n1e30\n", 3, "rows"),
        ("2\n2\n2 -2\n10\n", 4, "ends before the vector c"),
        ("2\n2\n2 -2\n10\n" + ENTRIES, 5, "2 numbers for the vector c, but found 1 before"),
        ("2\n2\n2 -2\n10 1 1\n" + ENTRIES, 4, "2 numbers for the vector c"),
        ("2\n2\n2 -2\n10 nan\n", 4, "not 'nan'"),
        (HEADER, None, "no entry for matrix 1 of 2"),
        (PLAIN[:-10], 8, "no entry for matrix 2 of 2"),
        (PLAIN + "2 1 2\n", 10, "5 fields"),
        (PLAIN + "2 1 2 2 1,5\n", 10, "this has 6"),
        (PLAIN + "2 1 2 2 x\n", 10, "the value, not 'x'"),
        (PLAIN + "2 1 2 2 1e999\n", 10, "finite"),
        (PLAIN + "2 1 2 2 1_0\n", 10, "finite"),
        (PLAIN + "3 1 1 1 1\n", 10, "matrix must be a whole number from 0 to 2, not 3"),
        (PLAIN + "2 3 1 1 1\n", 10, "block must be a whole number from 1 to 2"),
        (PLAIN + "2 1 0 1 1\n", 10, "row must be a whole number from 1 to 2, not 0"),
        (PLAIN + "2 1 1 1.5 1\n", 10, "column must be"),
        (PLAIN + "2 2 1 2 1\n", 10, "block 2 is diagonal"),
        (PLAIN + "1 1 1 1 1\n", 10, "line 7 gave this entry"),
        (PLAIN + "0 1 2 1 -3\n", 10, "line 5 gave this entry"),
        (PLAIN + "*INTEGER\n*1\n", 10, "INTEGER"),
    ],
)
def test_a_bad_file_gets_its_name_line_and_cause(tmp_path, content, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(tmp_path, content)
    assert (caught.value.source, caught.value.line) == (str(tmp_path / "problem.dat-s"), line)


def test_a_huge_block_is_refused_before_it_is_allocated(tmp_path, monkeypatch):
    monkeypatch.setattr("sketchycgal_cli.machine.usable_memory", lambda: 2**30)
    with pytest.raises(TooLargeError, match="2,000,000,000 rows"):
        read(tmp_path, "1\n1\n2000000000\n1\n1 1 1 1 1\n")


@pytest.mark.parametrize(("target", "entry", "line"), [("1.#INF", "1", 4), ("1", "-1.#IND", 5)])
def test_an_infinity_is_not_read_as_one(tmp_path, target, entry, line):
    path = tmp_path / "p.dat-s"
    path.write_text(f"1\n1\n1\n{target}\n1 1 1 1 {entry}\n")
    with pytest.raises(InputError, match=f"line {line}: .* missing or not finite"):
        read_program(path)
