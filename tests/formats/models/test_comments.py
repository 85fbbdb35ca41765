from fractions import Fraction

import pytest

from sketchycgal_cli import InputError

TERMS = "0 0 5\n0 1 -12\n1 2 3\n2 2 1\n"


@pytest.mark.parametrize(
    ("comments", "offset", "scale"),
    [
        ("# offset: 0.1", "1/10", 1),
        ("% Offset = -1E3", -1000, 1),
        ("// energy_offset 9007199254740993", 2**53 + 1, 1),
        ("c objective offset: \N{MINUS SIGN}2,5", "-5/2", 1),
        ('"# offset: 4",,', 4, 1),
        ("# vartype=BINARY offset=3", 3, 1),
        ("# offset: 2\n# offset: 2.0", 2, 1),
        ("#scale:-0.3", 0, "-3/10"),
        ("# offset: 0e-999999999", 0, 1),
        ("# made on 3 May from 20 constraints", 0, 1),
    ],
)
def test_a_declaration_is_exact_wherever_it_stands(read, comments, offset, scale):
    for text in (f"{comments}\n{TERMS}", f"{TERMS}{comments}\n"):
        file = read(text, "coo")
        assert (file.model.offset, file.model.scale) == (Fraction(offset), Fraction(scale))
        assert file.warnings == ()


@pytest.mark.parametrize(
    "line",
    [
        "# constant: 4",
        "# offset: 5 (from the penalties)",
        "# offset: 1/2",
        "# offset: nan",
        "# scaling factor 100",
        "# add 5 to the energy",
        "# energy = sum + 12.5",
        "# E0 = 3",
        "3 4 # offset: 4",
    ],
)
def test_what_only_looks_like_an_offset_gets_a_warning(read, line):
    file = read(f"{line}\n{TERMS}", "coo")
    (warning,) = file.warnings
    assert "on line 1; an offset or a scale counts only" in warning
    assert (file.model.offset, file.model.scale) == (0, 1)


def test_the_scale_multiplies_the_offset_and_says_so(read):
    file = read(f"# offset: 1\n# scale: 2\n{TERMS}", "coo")
    assert file.model.energy_at(Fraction(10)) == 22
    assert "multiply the offset too" in file.warnings[0]


@pytest.mark.parametrize(
    ("comments", "line", "cause"),
    [
        ("# offset: 1\n# offset: 2", 2, "both here and on line 1"),
        ("# scale: 0", 1, "scale is 0"),
        ("# offset: 1e999", 1, "offset is inf"),
        ("# offset: 1,234", 1, "thousands"),
        ("# maximize\n# sense: min", 2, "sense is declared both"),
    ],
)
def test_refusals(read, comments, line, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(f"{comments}\n{TERMS}", "coo")
    assert refusal.value.line == line


@pytest.mark.parametrize(
    ("comment", "asked", "maximize", "warning"),
    [
        ("# sense: max", False, True, None),
        ("# Maximize", False, True, None),
        ("# minimize", False, False, None),
        ("# minimize", True, True, "says to minimize"),
        ("# maximize the profit", False, False, "takes --maximize"),
        ("# maximize the profit", True, True, None),
    ],
)
def test_the_sense(read, comment, asked, maximize, warning):
    file = read(f"{comment}\n{TERMS}", "coo", maximize=asked)
    assert file.maximize is maximize
    assert [warning in each for each in file.warnings] == [True] * bool(warning)
