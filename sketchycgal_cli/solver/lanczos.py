"""An approximate minimum eigenvector by randomized Lanczos (the paper's Algorithm 4.1)."""

from collections.abc import Callable

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.solver.operators import Operator

# A run that goes on after its pair has converged finds copies of it. Their sum can cancel, which
# in single precision leaves mostly roundoff. So a shorter vector is sought again in fewer steps.
_LEAST_LENGTH = 0.5


def default_basis_bytes(size: int) -> int:
    """Return the basis's budget, which keeps memory linear in n."""
    return max(2**25, 48 * size)


class Lanczos:
    """Keeps as many of the last Lanczos vectors as fit `basis_bytes`, and regenerates the rest.

    With no budget this is the paper's two-pass method, and with enough it takes one pass.
    """

    def __init__(self, basis_bytes: int) -> None:
        self._basis_bytes = basis_bytes
        self._basis: np.ndarray | None = None

    def lowest_pair(
        self, operator: Operator, start: np.ndarray, steps: int, poll: Callable[[], None]
    ) -> tuple[float, np.ndarray]:
        """Return the lowest Ritz value, which is never below lambda_min, and its unit vector."""
        steps = min(steps, operator.total_size)
        basis = self._basis_for(operator, steps)
        run = operator.recurrence(start)
        run.advance(steps - len(basis), poll)
        dropped = run.length
        run.advance(len(basis), poll, basis)

        tridiagonal = kernels.tridiagonal
        value = tridiagonal.lowest_value(run.alphas, run.betas)
        coefficients = tridiagonal.lowest_vector(run.alphas, run.betas, value)
        vector = run.combine(basis, coefficients[dropped:])
        if dropped:
            run = operator.recurrence(start)
            for first in range(0, dropped, len(basis)):
                part = coefficients[first : min(first + len(basis), dropped)]
                run.advance(len(part), poll, basis)
                vector += run.combine(basis, part)
        length = operator.sums.length_of(vector)
        if length < _LEAST_LENGTH and len(coefficients) > 2 and vector.real.dtype == np.float32:
            return self.lowest_pair(operator, start, 2 * len(coefficients) // 3, poll)
        vector *= 1 / length
        return value, vector

    def release(self) -> None:
        """Give the basis back, to make room for other work."""
        self._basis = None

    def _basis_for(self, operator: Operator, steps: int) -> np.ndarray:
        capacity = self._basis_bytes // (operator.basis_width * operator.basis_dtype.itemsize)
        capacity = -operator.sums.most(-capacity)
        rows = max(1, min(steps, capacity))
        if self._basis is None or len(self._basis) < rows:
            self.release()
            # Rows that are never written cost no memory, so leave room for longer runs.
            shape = (max(1, min(2 * steps, capacity)), operator.basis_width)
            self._basis = np.empty(shape, operator.basis_dtype)
        return self._basis[:rows]
