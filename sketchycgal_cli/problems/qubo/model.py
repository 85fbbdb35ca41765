"""A QUBO or an Ising model, as the list of terms that its input gave."""

import hashlib
import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from sketchycgal_cli.outward import exact_sum
from sketchycgal_cli.problems.discrete.incumbent import Step
from sketchycgal_cli.problems.discrete.steps import sum_step

# Within these sizes no product or sum on the way to a bound overflows or underflows.
_LEAST_COEFFICIENT, _MOST_COEFFICIENT = 1e-100, 1e100
# Whole numbers whose sizes add up to less than this have exact sums, halves and doubles.
_EXACT_TOTAL = 2.0**49


@dataclass(frozen=True, eq=False)
class Model:
    """Term k is `coefficients[k]` times the variables `rows[k]` and `columns[k]`.

    Where those are one variable, the term is linear. The variables are numbered from 0. They take
    the values -1 and 1 if they are `spins`, else 0 and 1. A pair may have several terms.

    The energy is `scale` times (`offset` plus the terms). Both are exact, and `scale` is not 0.
    """

    size: int
    rows: np.ndarray
    columns: np.ndarray
    coefficients: np.ndarray
    spins: bool
    offset: Fraction = Fraction(0)
    scale: Fraction = Fraction(1)

    @cached_property
    def magnitude(self) -> float:
        """The sum of the coefficients' sizes, which no sum of the terms exceeds."""
        return float(np.abs(self.coefficients).sum())

    @cached_property
    def total(self) -> float:
        """The sum of the terms where every variable is 1."""
        return math.fsum(self.coefficients)

    @cached_property
    def step(self) -> Step:
        """The step of a sum of coefficients."""
        return sum_step(self.coefficients, whole=not np.any(self.coefficients % 1))

    @cached_property
    def is_exact(self) -> bool:
        """Whether no coefficient was rounded as it was read, and no sum of them will be."""
        size, _, error = self.step
        return bool(size) and not error and self.magnitude * size.denominator < _EXACT_TOTAL

    def digest(self) -> str:
        """Hash the model, whatever the order of its terms."""
        ends = np.sort([self.rows, self.columns], axis=0)
        terms = np.vstack([ends, self.coefficients + 0.0]).astype("<f8")
        head = f"{self.size} {self.spins} {self.offset} {self.scale}\n".encode()
        return hashlib.sha256(head + terms[:, np.lexsort(terms)].tobytes()).hexdigest()

    def energy(self, sample: np.ndarray) -> float:
        """Return the energy, rounded once."""
        return float(self.energy_at(self.sum_of_terms(sample)))

    def energy_at(self, sum_of_terms: Fraction) -> Fraction:
        return self.scale * (self.offset + sum_of_terms)

    def sum_of_terms(self, sample: np.ndarray) -> Fraction:
        products = sample[self.rows] * np.where(self.rows == self.columns, 1, sample[self.columns])
        return exact_sum(self.coefficients * products)


def unusable_coefficient(
    coefficients: np.ndarray, what: str = "coefficient"
) -> tuple[int, str] | None:
    """Return the place of the first coefficient that a model may not have, and why."""
    sizes = np.abs(coefficients)
    usable = (sizes == 0) | ((sizes >= _LEAST_COEFFICIENT) & (sizes <= _MOST_COEFFICIENT))
    if usable.all():
        return None
    place = int(usable.argmin())
    return place, (
        f"the {what} is {coefficients[place]:g}, but must be 0 or have a size from "
        f"{_LEAST_COEFFICIENT:g} to {_MOST_COEFFICIENT:g}"
    )
