"""Find a number of which all weights or coefficients are whole multiples."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from sketchycgal_cli.checker.arithmetic import exact_sum


class Multiples(NamedTuple):
    """Number i stands for `counts[i]` times `step`, and all are off by at most `error` together."""

    step: Fraction
    counts: np.ndarray
    error: Fraction = Fraction(0)


def as_multiples(numbers: np.ndarray) -> Multiples | None:
    """The nearest float to a decimal of up to 15 digits stands for that decimal."""
    largest = float(np.abs(numbers).max(initial=0))
    if not 1e-200 < largest < 1e200:
        return None
    binary = _over(numbers, 2.0 ** (61 - math.frexp(largest)[1]))
    # Powers of ten up to 1e22 are floats.
    digits = min(math.floor(math.log10(2**50 / largest)), 22)
    whole = binary and binary.step.denominator == 1
    decimal = None if whole or digits < 1 else _over(numbers, float(10**digits))
    if not decimal or (binary and (decimal.step == binary.step or 2 * decimal.step <= binary.step)):
        return binary
    return decimal._replace(error=exact_sum(np.abs(numbers)) / 2**53)


def _over(numbers: np.ndarray, denominator: float) -> Multiples | None:
    """A quotient of floats is the nearest float to the true one."""
    counts = np.rint(numbers * denominator)
    if not np.array_equal(counts / denominator, numbers):
        return None
    counts = counts.astype(np.int64)
    divisor = int(np.gcd.reduce(counts))
    counts //= divisor
    return Multiples(divisor / Fraction(denominator), counts)
