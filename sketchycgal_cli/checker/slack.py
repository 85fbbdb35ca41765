"""The symmetric matrix whose least eigenvalue decides a bound, and what is known of that."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse


@dataclass(frozen=True, eq=False)
class Slack:
    """The matrix diag(`diagonal`) + U + U^T - (u a^T + a u^T), as these floats give it exactly.

    U is `upper`, which has entries only above the diagonal, and none twice. The vectors u and a
    are `rank_two`, if there is such a term.
    """

    diagonal: np.ndarray
    upper: scipy.sparse.csr_matrix
    rank_two: tuple[np.ndarray, np.ndarray] | None = None

    @property
    def size(self) -> int:
        return len(self.diagonal)

    @cached_property
    def radii(self) -> np.ndarray:
        """For each row, the sum of the magnitudes of all terms but that of `diagonal`."""
        radii = absolute_row_sums(self.upper)
        if self.rank_two:
            u, a = map(np.abs, self.rank_two)
            radii += u * a.sum() + a * u.sum()
        return radii

    @cached_property
    def magnitude(self) -> float:
        """The largest sum of the magnitudes of a row's terms, which bounds the norm."""
        return float(np.max(np.abs(self.diagonal) + self.radii))

    @cached_property
    def longest_row(self) -> int:
        """The most entries that U + U^T has in a row."""
        lengths = np.diff(self.upper.indptr) + np.bincount(self.upper.indices, None, self.size)
        return int(lengths.max())

    @property
    def longest_sum(self) -> int:
        """The most roundings that a term meets in a product with a vector, or in `radii`."""
        return self.longest_row + 2 + self.size * bool(self.rank_two)

    def times(self, vector: np.ndarray) -> np.ndarray:
        image = self.upper @ vector
        image += self._lower @ vector
        image += self.diagonal * vector
        if self.rank_two:
            u, a = self.rank_two
            image -= u * (a @ vector)
            image -= a * (u @ vector)
        return image

    @cached_property
    def _lower(self) -> scipy.sparse.csc_matrix:
        return self.upper.T


def row_sums(upper: scipy.sparse.csr_matrix) -> np.ndarray:
    """Return those of the symmetric matrix with this `upper` triangle."""
    ones = np.ones(upper.shape[0], upper.dtype)
    return upper @ ones + upper.T @ ones


def absolute_row_sums(upper: scipy.sparse.csr_matrix) -> np.ndarray:
    return row_sums(with_entries(upper, np.abs(upper.data)))


def with_entries(upper: scipy.sparse.csr_matrix, entries: np.ndarray) -> scipy.sparse.csr_matrix:
    """Return a matrix with other `entries` in the same places."""
    return scipy.sparse.csr_matrix((entries, upper.indices, upper.indptr), upper.shape)


@dataclass
class Bracket:
    """The least eigenvalue is at least `low`, as `method` has proved.

    It is at most about `high`. That proves no bound, and only tells false claims from close ones.
    """

    low: float
    high: float
    method: str
    failure_probability: float = 0.0

    def raise_low(self, low: float, method: str, failure_probability: float = 0.0) -> None:
        if low > self.low:
            self.low, self.method, self.failure_probability = low, method, failure_probability

    def lower_high(self, high: float) -> None:
        self.high = min(self.high, high)

    def decides(self, threshold: float) -> bool:
        return self.low >= threshold or self.high < threshold
