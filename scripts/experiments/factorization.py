"""The Burer-Monteiro heuristic at rank 2, for minimizing <C, X> with diag(X) = 1.

A row of the factor is a point on the circle, so X_ij = cos(a_i - a_j) for free angles a.
"""

import numpy as np
from scipy.optimize import minimize

# A critical point's gradient and negative curvature are under this share of |C|_F.
_STATIONARY = 1e-8
_ESCAPES = 20


def local_minimum(cost: np.ndarray, rng: np.random.Generator) -> float:
    """Descend from a random start to a second-order critical point, and return its value."""
    allowed = _STATIONARY * np.linalg.norm(cost)
    angles = rng.uniform(0, 2 * np.pi, len(cost))
    options = {"ftol": 0, "gtol": allowed / len(cost), "maxiter": 10_000}
    for _ in range(_ESCAPES):
        found = minimize(_value_and_slope, angles, (cost,), "L-BFGS-B", jac=True, options=options)
        curvatures, directions = np.linalg.eigh(_hessian(found.x, cost))
        if np.linalg.norm(found.jac) <= allowed and curvatures[0] >= -allowed:
            return float(found.fun)
        angles = found.x + 0.1 * directions[:, 0]
    raise RuntimeError("the descent reached no second-order critical point")


def _value_and_slope(angles: np.ndarray, cost: np.ndarray) -> tuple[float, np.ndarray]:
    cosines, sines = np.cos(angles), np.sin(angles)
    across, up = cost @ cosines, cost @ sines
    return cosines @ across + sines @ up, 2 * (cosines * up - sines * across)


def _hessian(angles: np.ndarray, cost: np.ndarray) -> np.ndarray:
    terms = 2 * cost * np.cos(angles[:, None] - angles)
    return terms - np.diag(terms.sum(axis=1))
