"""A bound on the least sum of a model's terms, as an exact fraction."""

import math
from fractions import Fraction

import numpy as np

from sketchycgal_cli.outward import exact_sum
from sketchycgal_cli.problems.qubo.model import Model


def least_sum(model: Model, relaxed: Fraction) -> Fraction:
    """Return a value that no sum of the terms is below, given such a bound from the relaxation."""
    coefficients = model.coefficients
    # No term is below its own least value.
    termwise = exact_sum(-np.abs(coefficients) if model.spins else coefficients.clip(max=0))
    if not model.is_whole:
        # The terms have one sign, and were rounded once as they were read.
        return max(relaxed, termwise * (1 + Fraction(1, 2**52)))
    # A flip changes the sum by a multiple of the step.
    step = int(np.gcd.reduce(coefficients.astype(np.int64))) * (2 if model.spins else 1) or 1
    start = int(model.total)
    return Fraction(start + step * math.ceil((max(relaxed, termwise) - start) / step))
