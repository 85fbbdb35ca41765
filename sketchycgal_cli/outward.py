"""Exact sums of floats, and the rounding that keeps a bound true when it becomes a float again."""

import math
from fractions import Fraction

import numpy as np

# A block of whole numbers that have so many bits each adds up exactly in double precision.
_BLOCK = 2**15
_BITS = 53 - 15


def float_below(value: Fraction) -> float:
    """Return the largest float that is not above `value`."""
    nearest = float(value)
    return nearest if nearest <= value else math.nextafter(nearest, -math.inf)


def float_above(value: Fraction) -> float:
    """Return the least float that is not below `value`."""
    nearest = float(value)
    return nearest if nearest >= value else math.nextafter(nearest, math.inf)


def exact_sum(values: np.ndarray) -> Fraction:
    """Add up a vector of finite floats with no roundoff.

    Each pass takes the leading bits off a block. Whole numbers need one pass, and decimals two.
    """
    total = Fraction(0)
    for start in range(0, len(values), _BLOCK):
        rest = values[start : start + _BLOCK].astype(float)
        while largest := max(rest.max(), -rest.min()):
            grid = max(math.ldexp(1.0, math.frexp(largest)[1] - _BITS), math.ulp(0.0))
            leading = np.trunc(rest / grid)
            total += int(leading.sum()) * Fraction(grid)
            leading *= grid
            rest -= leading
    return total
