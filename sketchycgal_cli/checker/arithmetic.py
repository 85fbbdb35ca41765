"""Exact sums of floats, bounds on roundoff, and rounding outwards."""

import math
import sys
from fractions import Fraction
from typing import TypeVar

import numpy as np

UNIT_ROUNDOFF = 2.0**-53
# More than 1e20 operations can lose by underflow, even if they flush to zero.
_UNDERFLOW = 1e-280
# Long arrays are taken in blocks of this many numbers, which stay in the cache.
BLOCK = 2**16

_Size = TypeVar("_Size", float, np.ndarray)


class Overflow(ArithmeticError):
    """A number has left the range of floats, so the hints prove nothing."""


def exact(value: float) -> Fraction:
    if not math.isfinite(value):
        raise Overflow
    return Fraction(value)


def exact_sum(values: np.ndarray) -> Fraction:
    """Add the significands of each exponent, in two halves so short that no sum is rounded."""
    total = 0
    for start in range(0, len(values), BLOCK):
        block = values[start : start + BLOCK].astype(np.float64, copy=False)
        if not np.isfinite(block).all():
            raise Overflow
        significands, exponents = np.frexp(block)
        # Each value is (high + low) 2^(exponent - 53), and the least exponent is -1073.
        high = np.trunc(significands * 2.0**26) * 2.0**27
        for half in (high, significands * 2.0**53 - high):
            sums = np.bincount(exponents + 1073, half)
            total += sum(int(sums[place]) << place for place in np.flatnonzero(sums).tolist())
    return Fraction(total, 2 ** (1073 + 53))


def roundoff(roundings: int | np.ndarray, size: _Size) -> _Size:
    """Bound the error of a sum, in any order, if no term passes through more `roundings`.

    `size` is the sum of the terms' magnitudes. The bound is gamma_k size, as in Higham's "Accuracy
    and Stability of Numerical Algorithms", chapter 3. For k under 1e12 the spare 1% covers the
    terms of second order, and all that was rounded in computing `size` and this bound.
    """
    return 1.01 * UNIT_ROUNDOFF * roundings * size + _UNDERFLOW  # type: ignore[return-value]


def sum_of_products(left: np.ndarray, right: np.ndarray) -> tuple[Fraction, Fraction]:
    """Return the ends of an interval that holds the inner product."""
    products = left * right
    total, error = exact_sum(products), exact(roundoff(1, float(np.abs(products).sum())))
    return total - error, total + error


def grouped_sums(
    groups: np.ndarray, terms: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the sum of each group's terms, and its error. A term may have been rounded once."""
    lengths, sizes = np.bincount(groups, minlength=count), np.bincount(groups, np.abs(terms), count)
    return np.bincount(groups, terms, count), roundoff(lengths, sizes)


def nearest(value: Fraction | float) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def above(value: Fraction | float) -> float:
    """Return the least float that is not below `value`."""
    rounded = max(nearest(value), -sys.float_info.max)
    return rounded if rounded >= value else math.nextafter(rounded, math.inf)


def below(value: Fraction | float) -> float:
    return -above(-value) + 0.0  # The sum turns -0 into 0.
