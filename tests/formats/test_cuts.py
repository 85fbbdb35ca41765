import json
import random

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.cut_reader import read_answer
from sketchycgal_cli.formats.cuts import write_cut, write_set
from sketchycgal_cli.formats.digits import format_ragged_lines

WHOLE = st.integers(-(2**63), 2**63 - 1) | st.integers(-12, 300)


def read(tmp_path, text, labels=range(1, 5)):
    (tmp_path / "cut").write_text(text)
    return read_answer(tmp_path / "cut", labels).tolist()


@given(st.lists(st.lists(WHOLE, max_size=3), min_size=1))
def test_numbers_are_spelled_as_python_spells_them(rows):
    numbers = np.array([number for row in rows for number in row], np.int64)
    text = format_ragged_lines(numbers, np.array(list(map(len, rows)))).decode()
    assert text == "".join(" ".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    "labels",
    [
        range(1, 70_001),
        range(1),
        range(2),
        np.array([30, -7, 10**17]),
        np.array(["Jean Valjean", "#tag", "a,b", "Éponine", "1"]),
        np.array(["1 0", "x"], dtype=object),
    ],
)
def test_a_written_cut_reads_back(tmp_path, labels):
    sides = np.random.default_rng(0).integers(2, size=len(labels))
    write_cut(tmp_path / "cut", labels, sides)
    lines = [f"{label} {side}" for label, side in zip(labels, sides, strict=True)]
    assert (tmp_path / "cut").read_text(encoding="utf-8").splitlines() == lines
    assert np.array_equal(read_answer(tmp_path / "cut", labels), sides)


AWKWARD = st.sampled_from(
    [*" \t\n\r\"'\\,;:[]#%01-a\x1b\x1a\x85\xa0\u2028\ufeff\udcff", "BZh", "n"]
)
NAMES = st.lists(st.lists(AWKWARD, max_size=4).map("".join) | st.text(), min_size=1, unique=True)


@pytest.mark.slow
@settings(max_examples=400)
@given(NAMES, st.randoms(use_true_random=False))
@example([" a", '" a"', "a", "a ", ""], random.Random(0))
@example(["\xe9", "e\u0301"], random.Random(0))
def test_any_names_survive_a_cut_and_a_set(tmp_path, names, draws):
    labels, path = np.array(names, object), tmp_path / "cut"
    sides = np.array([draws.randrange(2) for _ in names])
    write_cut(path, labels, sides)
    lines = path.read_text(encoding="utf-8").splitlines()
    assert len(lines) == len(names)
    assert np.array_equal(read_answer(path, labels), sides)
    if not any(name.startswith('"') for name in names):
        path.write_text("\r\n".join(reversed(lines)), encoding="utf-8")
        assert np.array_equal(read_answer(path, labels), sides)
    write_set(path, labels, sides == 1)
    lines = path.read_text(encoding="utf-8").splitlines()
    members = [json.loads(line) if line.startswith('"') else line for line in lines]
    assert members == labels[sides == 1].tolist()


def test_names_that_earlier_releases_wrote_bare_still_read(tmp_path):
    labels = np.array(['"a"', "a", "b\tc", "d "], object)
    assert read(tmp_path, '"a" 1\na 0\nb\tc 0\nd  1\n', labels) == [1, 0, 0, 1]
    assert read(tmp_path, 'd  1\nb\tc 0\n"a" 1\na 0\n', labels) == [1, 0, 0, 1]


@pytest.mark.parametrize(
    "text",
    [
        "1\n0\n0\n1\n",
        "+1\r\n-1\r\n-1\r\n+1",
        "1 -1 -1 1",
        "[1, 0, 0, 1]",
        "[ 1. -1. -1.\n  1.]",
        "1001",
        "+--+",
        "# from a tool\n1.000000e+00\n-1.000000e+00\n-1.000000e+00\n1.000000e+00\n\n",
        "side\nTrue\nFalse\nFalse\nTrue\n",
        "4 1\n2 0\n1 1\n3 0\n",
        'vertex,side\n"1",1\n2, -1\n3\t-1\n4;1\n',
    ],
)
def test_other_tools_cuts(tmp_path, text):
    assert read(tmp_path, text) == [1, 0, 0, 1]


def test_two_sides_on_one_line_are_not_a_label_and_a_side(tmp_path):
    assert read(tmp_path, "1 0", range(1, 3)) == [1, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the cut has 0 vertices, and the graph has 4"),
        ("1 0 1", "wrong length: the cut has 3"),
        ("1 0 1 1 0", "wrong length: the cut has 5"),
        ("1 0\n2 1\n", "wrong length: the cut has 2"),
        ("1\n2\n1\n2\n", "line 2: a side is 0 or 1"),
        ("1 0 -1 1", "mix 0 and -1"),
        ("0 1\n1 1\n2 0\n3 0\n", "line 1: vertex 0 is not in the graph, whose vertices are 1 to 4"),
        ("1 1\n2 1\n2 0\n4 0\n", "line 3: vertex 2 is listed twice"),
        ("1 1\n2 1\n3\n", "line 3: expected a vertex and its side"),
    ],
)
def test_bad_cuts_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
