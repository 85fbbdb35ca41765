"""CVXPY models as papers write them. Each takes a size, and has its random data from one seed."""

import cvxpy as cp
import numpy as np


def _normal(*shape: int, seed: int = 0) -> np.ndarray:
    return np.random.default_rng(seed).normal(size=shape)


def k_means(n: int) -> cp.Problem:
    """Peng and Wei's relaxation, for five overlapping clusters in ten dimensions."""
    points = _normal(n, 10) + _normal(5, 10, seed=1)[np.arange(n) % 5]
    squares = (points**2).sum(axis=1)
    X, distances = cp.Variable((n, n), PSD=True), squares + squares[:, None] - 2 * points @ points.T
    constraints = [X >= 0, cp.sum(X, axis=1) == 1, cp.trace(X) == 5]
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(distances, X)) / 2), constraints)


def _laplacian(n: int) -> np.ndarray:
    """Return that of a random graph of mean degree 10."""
    edges = np.triu(np.random.default_rng(0).random((n, n)) < 10 / n, 1) * 1.0
    return np.diag((edges + edges.T).sum(axis=1)) - edges - edges.T


def max_cut(n: int) -> cp.Problem:
    X = cp.Variable((n, n), PSD=True)
    return cp.Problem(cp.Maximize(cp.sum(cp.multiply(_laplacian(n), X)) / 4), [cp.diag(X) == 1])


def max_3_cut(n: int) -> cp.Problem:
    """Frieze and Jerrum's relaxation."""
    X = cp.Variable((n, n), PSD=True)
    cut = cp.sum(cp.multiply(_laplacian(n), X)) / 3
    return cp.Problem(cp.Maximize(cut), [cp.diag(X) == 1, X >= -0.5])


def nearest_correlation(n: int) -> cp.Problem:
    noise, X = _normal(n, n) / n**0.5, cp.Variable((n, n), symmetric=True)
    given = np.corrcoef(_normal(n, 5, seed=1)) + noise + noise.T
    return cp.Problem(cp.Minimize(cp.norm(X - given, "fro")), [X >> 0, cp.diag(X) == 1])


def sparse_pca(n: int) -> cp.Problem:
    spike, X = (np.arange(n) < 5) / 5**0.5, cp.Variable((n, n), PSD=True)
    covariance = np.cov(_normal(n, 2 * n)) + 2 * np.outer(spike, spike)
    variance = cp.sum(cp.multiply(covariance, X))
    return cp.Problem(cp.Maximize(variance), [cp.trace(X) == 1, cp.sum(cp.abs(X)) <= 4])


def synchronization(n: int) -> cp.Problem:
    truth, X = np.exp(1j * 9 * _normal(n)), cp.Variable((n, n), hermitian=True)
    noise = (_normal(n, n, seed=1) + 1j * _normal(n, n, seed=2)) * n**0.5 / 6
    data = np.outer(truth, truth.conj()) + noise + noise.conj().T
    agreement = cp.real(cp.sum(cp.multiply(data.conj(), X)))
    return cp.Problem(cp.Maximize(agreement), [X >> 0, cp.diag(X) == 1])


def completion(n: int) -> cp.Problem:
    truth, X = _normal(n, 2) @ _normal(2, n, seed=1), cp.Variable((n, n))
    known = np.nonzero(_normal(n, n, seed=2) > 0.5)
    return cp.Problem(cp.Minimize(cp.normNuc(X)), [X[known] == truth[known]])


def lyapunov(n: int) -> cp.Problem:
    A, P = _normal(n, n) / n**0.5 - 1.5 * np.eye(n), cp.Variable((n, n), symmetric=True)
    return cp.Problem(cp.Minimize(cp.trace(P)), [P >> 0, A.T @ P + P @ A << -np.eye(n)])


def largest_eigenvalue(n: int) -> cp.Problem:
    """Few variables in a large matrix inequality."""
    terms, x = _normal(11, n, n), cp.Variable(10)
    terms += terms.transpose(0, 2, 1)
    matrix = terms[10] + sum(x[k] * terms[k] for k in range(10))
    return cp.Problem(cp.Minimize(cp.lambda_max(matrix)))


def lasso(n: int) -> cp.Problem:
    A, x = _normal(4 * n, n), cp.Variable(n)
    b = A[:, :5].sum(axis=1) + _normal(4 * n, seed=1)
    return cp.Problem(cp.Minimize(cp.sum_squares(A @ x - b) + n * cp.norm1(x)))
