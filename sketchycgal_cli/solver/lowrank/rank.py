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
    squares: np.ndarray
    used: int

    @classmethod
    def of(cls, factor: np.ndarray) -> "Columns":
        squares, rotation = np.linalg.eigh(factor.conj().T @ factor)
        least = tuning.IDLE * squares.sum() / max(len(squares), 1)
        return cls(rotation[:, ::-1], squares[::-1], int(np.count_nonzero(squares > least)))

    @property
    def all_used(self) -> bool:
        return self.used == len(self.rotation)

    def next_rank(self, *, escapes: bool) -> int:
        if self.all_used:
            return padded(self.used * tuning.RANK_GROWTH) if escapes else self.used
        roomy = padded(1.1 * self.used + 1)
        return roomy if escapes else min(roomy, len(self.rotation))

    @property
    def _orthonormalizer(self) -> np.ndarray:
        return self.rotation[:, : self.used] / np.sqrt(self.squares[: self.used])

    def outside(self, spheres: Spheres, point: np.ndarray, vector: np.ndarray) -> np.ndarray:
        """Take the used columns' span out of `vector`, in place, but for a trace of it."""
        factor, rows, turn = (
            spheres.split(point)[0],
            spheres.order[: spheres.tall],
            self._orthonormalizer,
        )
        vector[rows] -= 0.999 * (
            factor @ (turn @ (turn.conj().T @ (factor.conj().T @ vector[rows])))
        )
        return vector

    def lowest_ritz_value(self, spheres: Spheres, point: np.ndarray, image: np.ndarray) -> float:
        """Return that of S on the used columns' span, given the `image` S V."""
        core, turn = (
            spheres.split(point)[0].conj().T @ spheres.split(image)[0],
            self._orthonormalizer,
        )
        return float(np.linalg.eigvalsh(turn.conj().T @ core @ turn).min(initial=math.inf))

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
