"""The low end of the spectrum of a Lanczos matrix T.

T has the diagonal `alphas` and the off-diagonal `betas[:-1]`. The last of the `betas` is the norm
of the final residual. All of them are positive.
"""

import numpy as np
import scipy.linalg


def lowest_value(alphas: np.ndarray, betas: np.ndarray) -> float:
    """Return the smallest eigenvalue."""
    if len(alphas) == 1:
        return float(alphas[0])
    values = scipy.linalg.eigvalsh_tridiagonal(alphas, betas[:-1], "i", (0, 0), check_finite=False)
    return float(values[0])


def lowest_vector(alphas: np.ndarray, betas: np.ndarray, value: float) -> np.ndarray:
    """Return a unit eigenvector for the smallest eigenvalue, `value`."""
    if len(alphas) == 1:
        return np.ones(1)
    _, vectors = scipy.linalg.eigh_tridiagonal(alphas, betas[:-1], False, "i", (0, 0), False)
    return np.ascontiguousarray(vectors[:, 0])


def growth_point(alphas: np.ndarray, betas: np.ndarray, value: float, log_growth: float) -> float:
    """Return a point t < `value`, nearly the last, where log |p(t)| >= `log_growth`.

    Here p(t) = det(T - t I) / prod(betas) is the last Lanczos polynomial, and `value` is its
    smallest root. Left of that root |p| only grows.
    """
    needed = log_growth + np.log(betas).sum()

    def is_below(point: float) -> bool:
        if len(alphas) == 1:
            pivots, failed = alphas - point, alphas[0] <= point
        else:
            pivots, _, failed = scipy.linalg.lapack.dpttrf(alphas - point, betas[:-1])
        return not failed and bool(np.log(pivots).sum() >= needed)

    distance = float(np.finfo(float).eps * 2 * (np.abs(alphas) + 2 * betas).max())
    while not is_below(value - distance):
        distance *= 16
        if not distance < np.inf:
            return -np.inf
    low, high = value - distance, value
    for _ in range(12):
        middle = (low + high) / 2
        low, high = (middle, high) if is_below(middle) else (low, middle)
    return low
