"""The data of a quadratic assignment problem, and the cost of a permutation."""

import hashlib
import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.outward import float_above

# Whole numbers up to here are exact in double precision.
LARGEST_ENTRY = 2.0**53
_SMALLEST_SCALE = 1e-100


@dataclass(frozen=True)
class Assignment:
    """Minimize the sum of flow[i, j] * distance[p[i], p[j]] over the permutations p."""

    flow: np.ndarray
    distance: np.ndarray

    @classmethod
    def of(cls, flow: object, distance: object) -> "Assignment":
        """Check two matrices, and copy them."""
        first, second = _square("flow", flow), _square("distance", distance)
        if len(first) != len(second):
            raise InputError(
                f"the flow matrix has {len(first)} rows, and the distance matrix has {len(second)}"
            )
        return cls(first, second)

    @classmethod
    def of_tour(cls, distance: object) -> "Assignment":
        """Return the travelling salesman's problem, in which p[i] is the i-th city visited."""
        checked = _square("distance", distance)
        return cls(_cycle(len(checked)), checked)

    @property
    def size(self) -> int:
        return len(self.flow)

    @cached_property
    def is_tour(self) -> bool:
        return np.array_equal(self.flow, _cycle(self.size))

    @cached_property
    def is_integral(self) -> bool:
        return all(np.array_equal(each, np.rint(each)) for each in (self.flow, self.distance))

    @cached_property
    def magnitude(self) -> float:
        """A bound on the sum of the absolute terms of any permutation's cost."""
        return float(np.abs(self.flow).sum() * np.abs(self.distance).max())

    def cost(self, permutation: np.ndarray) -> float:
        """Return the cost: an exact `int` for whole-number data."""
        flows, distances = self._terms(permutation)
        if not self.is_integral:
            return math.fsum((flows * distances).tolist())
        if self.magnitude < LARGEST_ENTRY:
            return int(flows @ distances)
        return sum(int(one) * int(other) for one, other in zip(flows, distances, strict=True))

    def cost_above(self, permutation: np.ndarray) -> float:
        """Return the exact cost, or the next float above it. For fractions this is slow."""
        if self.is_integral:
            return self.cost(permutation)
        terms = zip(*(each.tolist() for each in self._terms(permutation)), strict=True)
        return float_above(sum((Fraction(a) * Fraction(b) for a, b in terms), Fraction(0)))

    def exchanged(self) -> "Assignment":
        """Return the problem whose permutations are the inverses of this one's."""
        return Assignment(self.distance, self.flow)

    def digest(self) -> str:
        """Hash the numbers, so that an instance is known however its file is laid out."""
        # Adding zero turns -0.0 into 0.0.
        numbers = np.array([self.flow, self.distance]) + 0.0
        return hashlib.sha256(numbers.astype("<f8").tobytes()).hexdigest()

    def _terms(self, permutation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the flows that are not zero, and the distances that they go."""
        rows, columns = self._links
        return self.flow[rows, columns], self.distance[permutation[rows], permutation[columns]]

    @cached_property
    def _links(self) -> tuple[np.ndarray, ...]:
        return np.nonzero(self.flow)


def _cycle(size: int) -> np.ndarray:
    return np.roll(np.eye(size), 1, axis=1)


def _square(name: str, values: object) -> np.ndarray:
    try:
        matrix = np.asarray(values.toarray() if hasattr(values, "toarray") else values)
    except ValueError:
        raise InputError(f"the rows of the {name} matrix differ in length") from None
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"the {name} matrix must hold real numbers, not {matrix.dtype}")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise InputError(f"the {name} matrix must be square and not empty, not {matrix.shape}")
    matrix = np.array(matrix, float, order="C")
    largest = np.abs(matrix).max()
    if not np.isfinite(largest):
        raise InputError(f"the {name} matrix has an entry that is not finite")
    if largest >= LARGEST_ENTRY or 0 < largest < _SMALLEST_SCALE:
        raise InputError(
            f"the largest entry of the {name} matrix is {largest:.3g}: "
            f"rescale it to lie between {_SMALLEST_SCALE:g} and {LARGEST_ENTRY:.0e}"
        )
    return matrix
