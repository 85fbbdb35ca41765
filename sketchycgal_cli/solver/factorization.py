"""The factored form in which a stepper gives back its matrix."""

from typing import NamedTuple

import numpy as np

from sketchycgal_cli.solver.tall import orthonormalize


class Factorization(NamedTuple):
    """X ~ U diag(eigenvalues) U*, with orthonormal columns, the largest first, and tr X."""

    U: np.ndarray
    eigenvalues: np.ndarray
    trace: float

    def rank_errors(self) -> np.ndarray:
        """Return |X - X_r| in the nuclear norm for each rank r. It is exact, as X - X_r is psd."""
        return np.maximum(self.trace - np.cumsum(self.eigenvalues), 0.0)

    def trace_corrected(self) -> np.ndarray:
        """Return the eigenvalues with the missing trace shared out equally."""
        return self.eigenvalues + self.rank_errors()[-1] / len(self.eigenvalues)


def factorization_of(factor: np.ndarray, scales: float | np.ndarray) -> Factorization:
    """Return that of W W* for W = diag(`scales`) `factor`, which it overwrites."""
    factor *= np.reshape(scales, (-1, 1))
    squares = orthonormalize(factor) ** 2
    return Factorization(factor, squares, float(squares.sum()))
