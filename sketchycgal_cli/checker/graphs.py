"""A graph as the checker holds it, and the exact weights of its cuts."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
import scipy.sparse

from sketchycgal_cli.checker.arithmetic import exact_sum
from sketchycgal_cli.checker.slack import row_sums
from sketchycgal_cli.checker.verdict import Scale

# The most that the solver's roundoff may account for, as a share of the absolute weights' sum.
_MOST_ROUNDOFF = Fraction(4, 10**12)


@dataclass(frozen=True, eq=False)
class EdgeList:
    """Edge k joins `lesser[k]` < `greater[k]`. The edges are sorted, and none is there twice."""

    size: int
    lesser: np.ndarray
    greater: np.ndarray
    weights: np.ndarray

    @classmethod
    def of_rows(
        cls, offsets: np.ndarray, neighbours: np.ndarray, weights: np.ndarray | None
    ) -> "EdgeList":
        """Take a symmetric matrix in sorted, compressed rows. With no `weights`, each is 1."""
        size = len(offsets) - 1
        rows = np.repeat(np.arange(size, dtype=np.int32), np.diff(offsets))
        upper = rows < neighbours
        lesser = rows[upper]
        kept = np.ones(len(lesser)) if weights is None else weights[upper].astype(np.float64)
        return cls(size, lesser, neighbours[upper], kept)

    def upper_triangle(self, entries: np.ndarray) -> scipy.sparse.csr_matrix:
        """Return the matrix that has these `entries` on the edges."""
        offsets = np.append(0, np.cumsum(np.bincount(self.lesser, minlength=self.size)))
        return scipy.sparse.csr_matrix((entries, self.greater, offsets), (self.size, self.size))

    def cut_weight(self, sides: np.ndarray) -> Fraction:
        return exact_sum(self.weights[sides[self.lesser] != sides[self.greater]])

    @cached_property
    def positive_weight(self) -> Fraction:
        return exact_sum(self.weights[self.weights > 0])

    @cached_property
    def negative_weight(self) -> Fraction:
        return exact_sum(self.weights[self.weights < 0])

    @property
    def magnitude(self) -> Fraction:
        return self.positive_weight - self.negative_weight

    def scale(self) -> Scale:
        """It has no step if floats cannot hold every sum, as a solver may then miss by a step."""
        return Scale(
            unit=Fraction(float(np.abs(self.weights).min())) if self.magnitude else Fraction(0),
            most_roundoff=_MOST_ROUNDOFF * self.magnitude,
            step=self.step if self.magnitude <= 2**52 else Fraction(0),
        )

    @cached_property
    def step(self) -> Fraction:
        """A number of which every cut's weight is a multiple, or 0.

        A cut weighs the degrees on one side, less twice the weights within that side.
        """
        whole = np.array_equal(self.weights, np.rint(self.weights))
        if self.magnitude >= 2**60:
            return Fraction(whole)
        halves = 2 * self.weights
        if not (whole or np.array_equal(halves, np.rint(halves))):
            return Fraction(0)
        # These are sums of 64-bit whole numbers that cannot overflow.
        upper = self.upper_triangle(halves.astype(np.int64))
        divisor = np.gcd(np.gcd.reduce(row_sums(upper)), 2 * np.gcd.reduce(upper.data))
        return Fraction(int(divisor), 2)


def side_sizes(sides: np.ndarray) -> tuple[int, int]:
    ones = int(np.count_nonzero(sides))
    return len(sides) - ones, ones
