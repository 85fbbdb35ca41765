"""What a model's coefficients alone say of the sum of its terms."""

from fractions import Fraction

import numpy as np

from sketchycgal_cli.outward import exact_sum
from sketchycgal_cli.problems.discrete.incumbent import Step
from sketchycgal_cli.problems.qubo.model import Model


def termwise_bound(model: Model) -> Fraction:
    """No term is below its own least value."""
    coefficients = model.coefficients
    least = exact_sum(-np.abs(coefficients) if model.spins else coefficients.clip(max=0))
    # These have one sign, and were rounded once as they were read.
    return least if model.is_whole else least * (1 + Fraction(1, 2**52))


def step_of(model: Model) -> Step:
    """A flip changes the sum by a multiple of the step, so every cut weighs such a multiple."""
    if not model.is_whole:
        return Step()
    divisor = int(np.gcd.reduce(model.coefficients.astype(np.int64)))
    return Step(Fraction(divisor * (2 if model.spins else 1)))
