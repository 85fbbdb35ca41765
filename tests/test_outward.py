"""Exact sums and outward rounding, against Python's fractions."""

import math
from fractions import Fraction

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from sketchycgal_cli.outward import exact_sum, float_above, float_below


@settings(max_examples=100, deadline=None, derandomize=True)
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False)))
def test_a_sum_is_exact_over_the_whole_range_of_floats(values):
    assert exact_sum(np.array(values)) == sum(map(Fraction, values))


def test_a_long_sum_of_full_mantissas_is_exact():
    for value in (math.nextafter(1, 0), np.float32(0.1)):
        assert exact_sum(np.full(100_001, value)) == 100_001 * Fraction(float(value))


@settings(max_examples=100, deadline=None, derandomize=True)
@given(st.fractions(-10, 10), st.integers(-1100, 1000))
def test_rounding_gives_the_neighbouring_floats(fraction, exponent):
    value = fraction * Fraction(2) ** exponent
    below, above = float_below(value), float_above(value)
    assert below <= value < math.nextafter(below, math.inf)
    assert above >= value > math.nextafter(above, -math.inf)
