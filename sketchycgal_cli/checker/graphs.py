"""A graph as the checker holds it, and the exact weights of its cuts."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
import scipy.sparse

from sketchycgal_cli.checker.arithmetic import exact_sum, grouped_sums
from sketchycgal_cli.checker.steps import as_multiples
from sketchycgal_cli.checker.verdict import Scale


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

    @classmethod
    def summed(
        cls, size: int, tails: np.ndarray, heads: np.ndarray, terms: np.ndarray
    ) -> tuple["EdgeList", Fraction]:
        """Add up the terms of each pair, and bound what roundoff does to the weight of a cut."""
        keys = np.minimum(tails, heads).astype(np.int64) * size + np.maximum(tails, heads)
        pairs, groups = np.unique(keys, return_inverse=True)
        weights, errors = grouped_sums(groups, terms, len(pairs))
        return cls(size, pairs // size, pairs % size, weights), exact_sum(errors)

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

    @cached_property
    def scale(self) -> Scale:
        """A cut weighs the degrees on one side, less twice the weights within that side."""
        scale = Scale.of_terms(self.weights)
        if not (multiples := as_multiples(self.weights)):
            whole = np.array_equal(self.weights, np.rint(self.weights))
            return replace(scale, step=Fraction(whole))
        ends = (each[multiples.counts % 2 == 1] for each in (self.lesser, self.greater))
        odd_degrees = sum(np.bincount(each, minlength=self.size) for each in ends) % 2
        return scale.in_steps(multiples.step * (1 if np.any(odd_degrees) else 2), multiples.error)


def side_sizes(sides: np.ndarray) -> tuple[int, int]:
    ones = int(np.count_nonzero(sides))
    return len(sides) - ones, ones
