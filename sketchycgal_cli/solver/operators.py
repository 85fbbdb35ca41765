"""A Hermitian matrix known by its products, and the Lanczos recurrence on it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np

from sketchycgal_cli.solver.sums import WHOLE, Sums

# A residual this many roundoffs small means that the Krylov space is invariant.
BREAKDOWN_ROUNDOFFS = 16
_ENTRIES_BETWEEN_POLLS = 10**8


class Operator:
    """A Hermitian matrix.

    A subclass may offer a fused recurrence, each step of which reads about `entries` numbers.
    """

    def __init__(
        self,
        multiply: Callable[[np.ndarray], np.ndarray],
        size: int,
        dtype: np.dtype,
        entries: int | None = None,
        sums: Sums = WHOLE,
    ) -> None:
        self._multiply = multiply
        self.size = size
        self.dtype = dtype
        self.sums = sums
        self.products = 0
        # How many steps may pass between two looks at the clock.
        self.steps_at_once = max(1, _ENTRIES_BETWEEN_POLLS // entries) if entries else 1
        self.basis_width = size
        self.basis_dtype = dtype

    @cached_property
    def total_size(self) -> int:
        """The rows on all ranks."""
        return self.sums.count(self.size)

    def apply(self, vector: np.ndarray) -> np.ndarray:
        """Return the product as a new array."""
        self.products += 1
        return self._multiply(vector)

    def dense(self) -> np.ndarray:
        return np.array([self.apply(unit) for unit in np.eye(self.size, dtype=self.dtype)]).T

    def recurrence(self, start: np.ndarray) -> "Recurrence":
        return PlainRecurrence(self, start)


class Recurrence(ABC):
    """The three-term Lanczos recurrence, which holds two vectors.

    After `length` steps `alphas` is the diagonal of the tridiagonal matrix, and `betas` its
    off-diagonal followed by the norm of the residual.
    """

    def __init__(self, operator: Operator, start_norm: float) -> None:
        self.operator = operator
        self.length = 0
        self.exhausted = False
        self._breakdown = BREAKDOWN_ROUNDOFFS * float(np.finfo(operator.dtype).eps)
        self._alphas = np.empty(128)
        self._norms = np.empty(129)
        self._norms[0] = start_norm

    @property
    def alphas(self) -> np.ndarray:
        return self._alphas[: self.length]

    @property
    def betas(self) -> np.ndarray:
        return self._norms[1 : self.length + 1]

    def advance(
        self, count: int, poll: Callable[[], None], basis: np.ndarray | None = None
    ) -> None:
        """Take up to `count` steps, and keep their vectors in the rows of `basis`."""
        first, last = self.length, self.length + count
        if last > len(self._alphas):
            self._alphas = np.resize(self._alphas, 2 * last)
            self._norms = np.resize(self._norms, 2 * last + 1)
        while self.length < last and not self.exhausted:
            poll()
            wanted = min(last - self.length, self.operator.steps_at_once)
            self.length += self._steps(
                wanted, None if basis is None else basis[self.length - first :]
            )
            self._test_for_breakdown()

    def _test_for_breakdown(self) -> None:
        step = self.length - 1
        row = abs(self._alphas[step]) + (self._norms[step] if step else 0.0)
        smallest = max(self._breakdown * row, 1e-150)
        if not self._norms[step + 1] > smallest:
            # What is left is roundoff, so claim no less than that.
            self._norms[step + 1] = smallest
            self.exhausted = True

    @abstractmethod
    def _steps(self, count: int, basis: np.ndarray | None) -> int:
        """Fill in `_alphas` and `_norms` for one to `count` more steps, and say how many."""

    def combine(self, basis: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        """Return the sum of the first rows of `basis`, times `coefficients`."""
        return coefficients.astype(basis.dtype) @ basis[: len(coefficients)]


class PlainRecurrence(Recurrence):
    """The paper's Algorithm 4.1, where rho_i is the norm of v_(i+1)."""

    def __init__(self, operator: Operator, start: np.ndarray) -> None:
        super().__init__(operator, operator.sums.length_of(start))
        self._current = start / float(self._norms[0])
        self._previous = np.zeros_like(start)

    def _steps(self, count: int, basis: np.ndarray | None) -> int:
        step, current = self.length, self._current
        if basis is not None:
            basis[0] = current
        following = self.operator.apply(current)
        self._previous *= float(self._norms[step])
        following -= self._previous
        self._alphas[step] = alpha = self.operator.sums.inner(current, following)
        following -= np.multiply(current, alpha, out=self._previous)
        self._norms[step + 1] = norm = self.operator.sums.length_of(following)
        if norm > 0:
            following *= 1 / norm
        self._previous, self._current = current, following
        return 1
