"""Changes of the factor's rank: idle columns go, and new ones escape a saddle point."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sketchycgal_cli.solver.lowrank import tuning
from sketchycgal_cli.solver.lowrank.lagrangian import Lagrangian
from sketchycgal_cli.solver.lowrank.spheres import Spheres

_MOST_TRIALS = 8


def padded(rank: float) -> int:
    """The kernels take four columns at once."""
    return 4 * math.ceil(rank / 4)


class Columns(NamedTuple):
    """V `rotation` has orthogonal columns, the longest first. Only the first `used` matter."""

    rotation: np.ndarray
    used: int

    @classmethod
    def of(cls, factor: np.ndarray) -> "Columns":
        squares, rotation = np.linalg.eigh(factor.conj().T @ factor)
        least = tuning.IDLE * squares.sum() / max(len(squares), 1)
        return cls(rotation[:, ::-1], int(np.count_nonzero(squares > least)))

    @property
    def all_used(self) -> bool:
        return self.used == len(self.rotation)

    def next_rank(self, *, escapes: bool) -> int:
        if self.all_used:
            return padded(self.used * tuning.RANK_GROWTH) if escapes else self.used
        roomy = padded(1.1 * self.used + 1)
        return roomy if escapes else min(roomy, len(self.rotation))

    def turned(self, spheres: Spheres, point: np.ndarray, rank: int) -> np.ndarray:
        """Return `point` with its columns rotated, and cut or padded with zeros to `rank`."""
        turn = np.zeros((len(self.rotation), rank), self.rotation.dtype)
        turn[:, : len(turn)] = self.rotation[:, :rank]
        return spheres.with_factor(point, spheres.split(point)[0] @ turn)


def escape(
    function: Lagrangian, point: np.ndarray, used: int, lowest_vector: Callable[[int], np.ndarray]
) -> np.ndarray:
    """Add low eigenvectors to the idle columns and to the scalars, as far as that pays."""
    spheres = function.spheres
    factor, roots = spheres.split(point)
    idle = max(factor.shape[1] - used, 0)
    directions = np.array([lowest_vector(index) for index in range(idle or 1)]).T[spheres.order]
    on_scalars = np.sum(abs(directions[spheres.tall :]) ** 2, axis=1)
    mass = 0.1 * float(point @ point) / directions.shape[1]
    best, least, gradient = point, math.inf, np.empty_like(point)
    for _ in range(_MOST_TRIALS):
        trial = point.copy()
        moved, moved_roots = spheres.split(trial)
        moved[:, used:] += math.sqrt(mass) * directions[: spheres.tall, :idle]
        moved_roots[:] = np.sqrt(roots**2 + mass * on_scalars)
        if spheres.slack:
            trial[-1] = math.sqrt(point[-1] ** 2 + mass)
        value = function(trial, gradient)
        if value > least:
            break
        best, least, mass = trial, value, mass / 8
    return best
