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
    return least if model.is_exact else least * (1 + Fraction(1, 2**52))


def cut_step(model: Model, origin: float) -> Step:
    """Return the step of `origin` less the sum. A spin's flip changes a term by twice its size."""
    size, _, error = model.step
    if not model.spins:
        return model.step
    return Step(2 * size, Fraction(origin) - exact_sum(model.coefficients), 2 * error)
