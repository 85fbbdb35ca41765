"""One predictor-corrector step of Mehrotra's, with the scaling of Nesterov and Todd.

The program is min <C, X> over psd X with A(X) = b, and its dual slack is Z = C + A* y. A matrix is
a list with an array of blocks for each `Group`. In the scaled space X and Z are one diagonal D.
"""

import functools
from typing import NamedTuple

import numpy as np

from sketchycgal_cli.solver.interior.blocks import Group
from sketchycgal_cli.solver.interior.constraints import Constraints, adjoint

Matrix = list[np.ndarray]

# Redundant constraints make the Schur complement singular, so its diagonal gains this share.
_RIDGE = 1e-15


class Point(NamedTuple):
    primal: Matrix
    dual: np.ndarray
    slack: Matrix


def inner(left: Matrix, right: Matrix) -> float:
    return sum(float(np.vdot(a, b).real) for a, b in zip(left, right, strict=True))


def measure(parts: list[Constraints], matrix: Matrix) -> np.ndarray:
    """Return A(X)."""
    return np.sum([part.measure(x) for part, x in zip(parts, matrix, strict=True)], 0)


def combine(parts: list[Constraints], weights: np.ndarray) -> Matrix:
    """Return A* y."""
    return [part.combine(weights) for part in parts]


def slack_residual(groups: list[Group], point: Point) -> Matrix:
    """Return C + A* y - Z."""
    sums = combine([group.constraints for group in groups], point.dual)
    return [g.cost + a - z for g, a, z in zip(groups, sums, point.slack, strict=True)]


def advance(groups: list[Group], target: np.ndarray, point: Point) -> Point:
    """Raise LinAlgError if roundoff has left no interior."""
    scalings, diagonals = zip(*map(_scaling, point.primal, point.slack), strict=True)
    originals = [group.constraints for group in groups]
    scaled = [part.congruent(g) for part, g in zip(originals, scalings, strict=True)]
    schur = functools.reduce(np.add, (part.gram() for part in scaled))
    np.fill_diagonal(schur, np.where(schur.diagonal() > 0, schur.diagonal() * (1 + _RIDGE), 1.0))
    shortfall, excess = target - measure(originals, point.primal), slack_residual(groups, point)
    scaled_excess = [adjoint(g) @ z @ g for z, g in zip(excess, scalings, strict=True)]
    centre = [d[:, :, None] * np.eye(d.shape[1]) for d in diagonals]

    def direction(total: Matrix) -> tuple[Point, float, float]:
        """Return the scaled one with dX + dZ = `total`, and how far X and Z can go along it."""
        free = _moved(total, -1.0, scaled_excess)
        dual = np.linalg.solve(schur, measure(scaled, free) - shortfall)
        slack = _moved(scaled_excess, 1.0, combine(scaled, dual))
        primal = _moved(total, -1.0, slack)
        return Point(primal, dual, slack), _room(diagonals, primal), _room(diagonals, slack)

    guess, forward, backward = direction([-d for d in centre])
    reached = (
        _moved(centre, min(forward, 1), guess.primal),
        _moved(centre, min(backward, 1), guess.slack),
    )
    gap, shortest = inner(centre, centre), min(forward, backward, 1)
    centring = min(max(inner(*reached) / gap, 0.0) ** max(1, 3 * shortest**2), 1.0)
    level = centring * gap / sum(d.size for d in diagonals)
    totals = []
    for d, square, dx, dz in zip(diagonals, centre, guess.primal, guess.slack, strict=True):
        wanted = 2 * (level * np.eye(d.shape[1]) - square**2) - dx @ dz - dz @ dx
        totals.append(wanted / (d[:, :, None] + d[:, None, :]))
    step, forward, backward = direction(totals)

    share = 0.9 + 0.09 * min(forward, backward, 1)
    forward, backward = min(share * forward, 1), min(share * backward, 1)
    primal = [g @ dx @ adjoint(g) for g, dx in zip(scalings, step.primal, strict=True)]
    slack = _moved(excess, 1.0, combine(originals, step.dual))
    return Point(
        [(x + adjoint(x)) / 2 for x in _moved(point.primal, forward, primal)],
        point.dual + backward * step.dual,
        _moved(point.slack, backward, slack),
    )


def _moved(start: Matrix, length: float, direction: Matrix) -> Matrix:
    return [a + length * b for a, b in zip(start, direction, strict=True)]


def _scaling(primal: np.ndarray, slack: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return G and the diagonal of D, for which G* Z G = D and G D G* = X.

    Near the central path D is well-conditioned, so its square loses little and saves an SVD.
    """
    lower = np.linalg.cholesky(primal)
    product = adjoint(np.linalg.cholesky(slack)) @ lower
    squares, right = np.linalg.eigh(adjoint(product) @ product)
    return lower @ right / squares[:, None, :] ** 0.25, np.sqrt(squares)


def _room(diagonals: tuple[np.ndarray, ...], direction: Matrix) -> float:
    """Return the longest step from D that stays psd, or a large number."""
    lowest = min(
        np.linalg.eigvalsh(change / np.sqrt(d[:, :, None] * d[:, None, :])).min()
        for d, change in zip(diagonals, direction, strict=True)
    )
    return 1 / max(-float(lowest), 1e-3)
