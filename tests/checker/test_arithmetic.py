import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sketchycgal_cli.checker import arithmetic
from tests.checker.exact import HOSTILE, fractions, vectors


@given(st.lists(HOSTILE, max_size=30))
def test_a_sum_is_exact(values):
    assert arithmetic.exact_sum(np.array(values)) == sum(map(Fraction, values))


def test_a_long_sum_of_full_significands_is_exact():
    value, count = 2 - 2.0**-52, 3 * arithmetic.BLOCK + 1
    assert arithmetic.exact_sum(np.full(count, value)) == count * Fraction(value)


@pytest.mark.parametrize("value", [math.inf, -math.inf, math.nan])
def test_what_is_not_finite_has_no_sum(value):
    with pytest.raises(arithmetic.Overflow):
        arithmetic.exact_sum(np.array([1.0, value]))


@np.errstate(all="ignore")
@given(vectors(6), vectors(6))
def test_an_inner_product_lies_in_its_interval(left, right):
    try:
        least, most = arithmetic.sum_of_products(left, right)
    except arithmetic.Overflow:
        assert not np.isfinite(np.abs(left * right).sum())
    else:
        assert least <= fractions(left) @ fractions(right) <= most


@given(HOSTILE, HOSTILE)
def test_rounding_outwards_gives_the_neighbours(left, right):
    value = Fraction(left) * Fraction(right)
    below, above = arithmetic.below(value), arithmetic.above(value)
    assert below <= value <= above <= math.nextafter(below, math.inf)
