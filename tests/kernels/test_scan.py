import math
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sketchycgal_cli import kernels

pytestmark = pytest.mark.usefixtures("backend")


def scan(text):
    values, counts = np.empty(len(text)), np.empty(len(text), np.int32)
    total, lines, fault = kernels.load("scan").scan(text, values, counts)
    return values[:total].tolist(), counts[:lines].tolist(), fault


def assert_rounds_like_python(words):
    values, _, fault = scan(" ".join(words).encode() + b"\n")
    assert fault == -1
    assert values == [float(word) for word in words]


def test_counts_numbers_blank_lines_and_comments():
    text = b"1 2\t-3\n\n  # 4\n5%6 x\n \n%\n+.5 7. 1D2 1e-2\n"
    assert scan(text) == ([1, 2, -3, 5, 0.5, 7, 100, 0.01], [3, 0, -1, 1, 0, -1, 4], -1)


@pytest.mark.parametrize(
    "word",
    [
        "x",
        "nan",
        "inf",
        "-",
        ".",
        "1e",
        "1e+",
        "e5",
        "1.2.3",
        "1-2",
        "1_0",
        "0x1",
        "--1",
        "1\0",
        "é",
    ],
)
def test_stops_before_the_line_of_a_bad_word(word):
    assert scan(b"1 2\n3 " + word.encode() + b" 4\n5\n") == ([1, 2], [2], 6)


def test_extreme_numbers():
    assert_rounds_like_python(
        [
            *("9007199254740993", "9007199254740992.5", "18446744073709551616", "1e23", "8.5e-81"),
            *("4.9e-324", "2.2250738585072011e-308", "1.7976931348623158e308", "1e309", "-1e-400"),
            *("0." + "0" * 40 + "1", "0" * 40 + "7", "1" + "0" * 30, "0e999", "1e" + "9" * 30),
            *(
                "1e-" + "9" * 30,
                "1e" + "0" * 30 + "2",
                "0.99999999999999999",
                "1e18446744073709551617",
            ),
        ]
    )


def test_random_decimals_are_correctly_rounded():
    generator = np.random.default_rng(0)
    numbers = generator.normal(size=4000) * 10.0 ** generator.integers(-90, 90, 4000)
    assert_rounds_like_python(
        [f"{x:.{digits}e}" for x in numbers for digits in (5, 15, 16, 18, 20)]
    )


def test_decimals_next_to_a_midpoint_are_correctly_rounded():
    numbers = np.random.default_rng(1).random(4000) * 10.0 ** np.arange(-20, 20).repeat(100)
    midpoints = [(Decimal(x) + Decimal(math.nextafter(x, math.inf))) / 2 for x in numbers]
    assert_rounds_like_python([f"{x:.{digits}e}" for x in midpoints for digits in (17, 18, 25)])


@pytest.mark.slow
@given(st.lists(st.from_regex(r"[+-]?[0-9]{1,21}(\.[0-9]{0,21})?(e-?[0-9]{1,2})?", fullmatch=True)))
def test_any_spelling(words):
    assert_rounds_like_python(words)
