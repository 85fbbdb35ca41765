"""What a vector proves about a model, judged by the model's own data."""

import math

import numpy as np

from sketchycgal_cli.problems.conic.model import Model
from sketchycgal_cli.solver.enclosure import ROUNDOFF

# A ray counts if its relative error is under this share of its relative gain.
_RAY_ERROR = 1e-6
# Dense work is done for at most so many variables.
_MOST_DENSE = 2048


def shows_infeasible(model: Model, y: np.ndarray) -> bool:
    """Say whether y is in the dual cone with A'y = 0 and b'y < 0, to the accuracy of a ray."""
    outside = _share(-model.cones.depths(y), np.abs(y))
    unbalanced = _share(np.abs(model.A.T @ y), abs(model.A).T @ np.abs(y))
    return max(outside, unbalanced) < _RAY_ERROR * _gain(model.b, y)


def shows_unbounded(model: Model, x: np.ndarray) -> bool:
    """Say whether x keeps -A x in the cones with c'x < 0, to the accuracy of a ray."""
    moved, zeros = -(model.A @ x), model.cones.free
    errors = np.append(np.abs(moved[:zeros]), -model.cones.depths(moved)[zeros:])
    return _share(errors, abs(model.A).max(axis=1).toarray() * np.abs(x).max()) < (
        _RAY_ERROR * _gain(model.c, x)
    )


def violation(model: Model, x: np.ndarray) -> float:
    """Return the most by which b - A x is outside a cone, as a share of that cone's own terms."""
    slack, zeros, magnitudes = model.b - model.A @ x, model.cones.free, abs(model.A)
    floors = np.minimum(magnitudes @ np.full(len(x), max(np.abs(x).max(), 1.0)), 1.0)
    terms = np.abs(model.b) + magnitudes @ np.abs(x) + floors
    errors, sizes = -model.cones.depths(slack), -model.cones.depths(-terms)
    errors[:zeros], sizes[:zeros] = np.abs(slack[:zeros]), terms[:zeros]
    return float((errors / np.where(sizes > 0, sizes, 1.0)).max(initial=0.0))


def _share(errors: np.ndarray, sizes: np.ndarray) -> float:
    return float(errors.max(initial=0.0) / (sizes.max(initial=0.0) or 1.0))


def _gain(cost: np.ndarray, ray: np.ndarray) -> float:
    return float(
        -(cost @ ray) / (np.abs(cost).max(initial=0.0) * np.abs(ray).max(initial=0.0) or 1.0)
    )


def interior_bound(model: Model, y: np.ndarray) -> float:
    """Return a bound on the minimum that needs no trace, if y is well inside the dual cone.

    With r = c + A'y, some move no longer than |r| / sigma_min(A) makes y balance c exactly. If that
    cannot leave the cone, weak duality holds. The parts of y that are not inside become zero.
    """
    cones, mirrors = model.cones, np.arange(len(y))
    for matrix in cones.matrices(mirrors):
        matrix[:] = matrix.T.copy()
    movable = cones.depths(y) > 0
    rows, y = np.flatnonzero(movable), np.where(movable, (y + y[mirrors]) / 2, 0.0)
    A, b = (model.A[rows] + model.A[mirrors[rows]]) / 2, model.b[rows]
    # A variable that is in no such row and costs nothing needs no balance.
    used = np.flatnonzero(np.bincount(A.indices, minlength=len(model.c)) + np.abs(model.c))
    A, c = A[:, used], model.c[used]

    def bound(least_square: float) -> float:
        terms = np.abs(c) + abs(A).T @ np.abs(y[rows])
        reach = np.linalg.norm(np.abs(c + A.T @ y[rows]) + ROUNDOFF * terms) / math.sqrt(
            least_square
        )
        if not np.all(cones.depths(y)[rows] > reach + ROUNDOFF * np.linalg.norm(y)):
            return -math.inf
        return float(
            -(b @ y[rows]) - reach * np.linalg.norm(b) - ROUNDOFF * np.abs(b) @ np.abs(y[rows])
        )

    single = A[np.flatnonzero(np.diff(A.indptr) == 1)]
    least = float(np.append(np.bincount(single.indices, single.data**2, len(c)), math.inf).min())
    if least > 0 and ((found := bound(least)) > -math.inf or len(c) > len(y) / 4):
        return found
    if len(c) > _MOST_DENSE:
        return -math.inf
    squares, turn = np.linalg.eigh((A.T @ A).toarray())
    least = squares[0] - ROUNDOFF * float((abs(A).T @ (abs(A) @ np.ones(len(c)))).max())
    if not least > 0:
        return -math.inf
    y[rows] -= A @ (turn @ (turn.T @ (c + A.T @ y[rows]) / squares))
    return bound(least)
