"""Decide by Cholesky's factorization of a band whether a matrix is positive definite."""

from enum import Enum, auto

import numpy as np
import scipy.sparse
from scipy.linalg import blas, lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee

# A band of width b takes n b numbers, and n b^2 operations to factor.
MAX_BAND_NUMBERS = 6e7
MAX_FACTOR_OPERATIONS = 5e11
_LIFT_ROUNDOFF = 16 * float(np.finfo(float).eps)


class Ones(Enum):
    """The part that the vector of ones plays beside a sparse matrix M."""

    ABSENT = auto()
    SUBTRACTED = auto()
    """The matrix is M - 1 1^T."""
    EXCLUDED = auto()
    """Only the vectors orthogonal to 1 count."""


def lower_band(coupling: scipy.sparse.csr_matrix, diagonal: np.ndarray) -> np.ndarray | None:
    """Return the reordered matrix as LAPACK stores a band, if it is cheap to factor."""
    size = len(diagonal)
    if 2 * size > MAX_BAND_NUMBERS:
        return None
    order = reverse_cuthill_mckee(coupling, symmetric_mode=True)
    lower = scipy.sparse.tril(coupling[order][:, order])
    width = int((lower.row - lower.col).max(initial=0)) + 1
    if size * width > MAX_BAND_NUMBERS or size * width**2 > MAX_FACTOR_OPERATIONS:
        return None
    band = np.zeros((width, size), order="F")
    band[lower.row - lower.col, lower.col] = lower.data
    band[0] = diagonal[order]
    return band


def exceeds(band: np.ndarray, shift: float, ones: Ones) -> tuple[bool, float]:
    """Say whether every eigenvalue is above `shift`.

    The number is how far rounding may move that shift, beyond what it does in any factorization.
    """
    factor, failed_at = _cholesky(_shifted(band, shift))
    if failed_at is None:
        if ones is not Ones.SUBTRACTED:
            return True, 0.0
        # For a positive definite A, A - 1 1^T is so exactly if 1^T A^(-1) 1 < 1.
        solved = _forward(factor, np.ones(band.shape[1]))
        return bool(solved @ solved < 1), 0.0
    if ones is not Ones.EXCLUDED:
        return False, 0.0
    return _definite_off_ones(_shifted(band, shift), factor, failed_at)


def _definite_off_ones(band: np.ndarray, partial: np.ndarray, failed_at: int) -> tuple[bool, float]:
    """Orthogonal to 1, a matrix A with one negative eigenvalue may still be positive definite.

    Let r r^T be the term that its negative pivot would subtract. Then A + 2 r r^T has the same
    band, and the same pivots but for that sign, so it is L L^T unless a second one is negative.
    On our subspace L L^T - 2 r r^T is positive definite exactly if the part of L^(-1) r that is
    orthogonal to L^(-1) 1 has a squared length under 1/2. That holds however r was rounded.
    """
    size = band.shape[1]
    column = _eliminated_column(band, partial, failed_at)
    if not column[0] < 0:
        return False, 0.0
    lift = column / np.sqrt(-column[0])
    end, roundoff = failed_at + len(lift), _LIFT_ROUNDOFF * float(lift @ lift)
    for offset in range(len(lift)):
        band[offset, failed_at : end - offset] += 2 * lift[offset:] * lift[: len(lift) - offset]
    factor, failed_again = _cholesky(band)
    if failed_again is not None:
        return False, roundoff
    solved = _forward(factor, np.pad(lift, (failed_at, size - end)))
    normal = _forward(factor, np.ones(size))
    solved -= normal * (solved @ normal) / (normal @ normal)
    return bool(solved @ solved < 1 / 2), roundoff


def _eliminated_column(band: np.ndarray, partial: np.ndarray, at: int) -> np.ndarray:
    """Return column `at` from its pivot down, once the `partial` factor's rows are eliminated."""
    width, size = band.shape
    vector = np.eye(1, size, at)[0]
    if at:
        above = blas.dsbmv(width - 1, 1.0, band, vector, lower=1)[:at]
        vector[:at] = -lapack.dpbtrs(partial[:, :at], above, lower=1)[0]
    return blas.dsbmv(width - 1, 1.0, band, vector, lower=1)[at : at + width]


def _shifted(band: np.ndarray, shift: float) -> np.ndarray:
    shifted = band.copy(order="F")
    shifted[0] -= shift
    return shifted


def _cholesky(band: np.ndarray) -> tuple[np.ndarray, int | None]:
    """Overwrite `band`, and return it with the place of the first pivot that is not positive."""
    factor, info = lapack.dpbtrf(band, lower=1, overwrite_ab=1)
    # LAPACK lets a NaN pass for a positive pivot.
    overflowed = np.flatnonzero(~np.isfinite(factor[0, : info or None]))
    return factor, int(overflowed[0]) if len(overflowed) else info - 1 if info else None


def _forward(factor: np.ndarray, vector: np.ndarray) -> np.ndarray:
    return blas.dtbsv(len(factor) - 1, factor, vector, lower=1)
