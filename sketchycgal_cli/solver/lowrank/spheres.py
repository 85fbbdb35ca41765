"""The constraints that are kept exactly, by normalizing: fixed sums of diagonal entries of X."""

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.machine import threads_for
from sketchycgal_cli.solver.domains import Domain
from sketchycgal_cli.solver.problem import Sdp, Structure

# Traces that differ by less than this share are equal but for roundoff.
_SLIP = 1e-12


class Spheres:
    """Groups of a point's rows, each of a fixed squared length.

    A point is a flat real vector. It holds the `tall` rows of V, then the roots of the problem's
    `scalars`, and under a trace that is only bounded the root of its `slack`. `order` has the row
    of X for each. Group g < `count` belongs to a constraint. The last group has all other rows,
    and is free unless it `keeps_trace`.
    """

    def __init__(self, problem: Sdp, structure: Structure, *, keeps_trace: bool) -> None:
        self.dtype, self.scalars = problem.dtype, len(structure.scalar_rows)
        self.tall = problem.size - self.scalars
        self.order = np.argsort(structure.is_scalar(problem.size), kind="stable")
        targets = problem.constraint.project(np.zeros(problem.constraint.size))
        masses = targets[structure.constraints] / structure.coefficients
        if keeps_trace and len(masses) and not _fit(masses, structure, problem.domain):
            structure, masses = Structure(), masses[:0]
        self.constraints, self._coefficients = structure.constraints, structure.coefficients
        groups = structure.groups[self.order] if len(masses) else np.full(problem.size, -1)

        rest = problem.domain.alpha - float(masses.sum())
        self.keeps_trace = keeps_trace and bool((groups < 0).any())
        self.slack = int(self.keeps_trace and not problem.domain.fixes_trace)
        self.count = len(masses)
        groups = np.append(groups, np.full(self.slack, -1))
        self.groups = np.where(groups < 0, self.count, groups).astype(np.int32)
        self._masses = np.append(masses, rest if self.keeps_trace else 0.5)
        self._kernel = kernels.lowrank
        self._idle = not (self.count or self.keeps_trace)

    def width(self, point: np.ndarray) -> int:
        """Return the real numbers in a row of V."""
        return (len(point) - self.scalars - self.slack) // max(self.tall, 1)

    def split(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return views of a point's factor V and of the roots of its scalars."""
        width = self.width(point)
        end = self.tall * width
        factor = point[:end].reshape(self.tall, width).view(self.dtype)
        return factor, point[end : end + self.scalars]

    def with_factor(self, point: np.ndarray, factor: np.ndarray) -> np.ndarray:
        """Return a new point with another V."""
        rest = point[len(point) - self.scalars - self.slack :]
        return np.append(np.ascontiguousarray(factor, self.dtype).view(float), rest)

    def by_entry(self, by_row: np.ndarray, point: np.ndarray) -> np.ndarray:
        return np.append(np.repeat(by_row[: self.tall], self.width(point)), by_row[self.tall :])

    def row_dots(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        dots, threads = np.empty(len(self.groups)), threads_for(len(left))
        self._kernel.row_dots(left, right, self.tall, self.width(left), dots, threads)
        return dots

    def even_out(self, point: np.ndarray) -> None:
        """Give all rows of a group one length."""
        sizes = np.bincount(self.groups, minlength=self.count + 1)
        squares = (self._masses / np.maximum(sizes, 1))[self.groups]
        point *= self.by_entry(np.sqrt(squares / self.row_dots(point, point)), point)

    def normalize(self, point: np.ndarray) -> None:
        if not self._idle:
            squares = self._group_dots(point, point)
            if not self.keeps_trace:
                squares[-1] = self._masses[-1]
            self._combine(point, 0.0, point, np.sqrt(self._masses / squares))

    def project(self, half_gradient: np.ndarray, point: np.ndarray) -> np.ndarray:
        """Turn S V into the gradient along the spheres, 2 (S + diag(shifts)) V.

        Return the shifts, one for each group.
        """
        shifts = np.zeros(self.count + 1)
        if not self._idle:
            shifts -= self._group_dots(half_gradient, point) / self._masses
            shifts[-1] *= self.keeps_trace
        self._combine(half_gradient, 2.0, point, 2 * shifts)
        return shifts

    def multipliers(self, shifts: np.ndarray) -> np.ndarray:
        """Return those of the `constraints` that make diag(shifts), but for the trace's part."""
        return (shifts[:-1] - shifts[-1]) / self._coefficients

    def _group_dots(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return np.bincount(self.groups, self.row_dots(left, right), self.count + 1)

    def _combine(self, out: np.ndarray, weight: float, other: np.ndarray, each: np.ndarray) -> None:
        width, threads = self.width(out), threads_for(len(out))
        self._kernel.combine(out, weight, other, each, self.groups, self.tall, width, threads)


def _fit(masses: np.ndarray, structure: Structure, domain: Domain) -> bool:
    """Say whether the groups can be kept together with the trace. If not, they get a penalty."""
    rest = 1 - float(masses.sum()) / domain.alpha
    if (structure.groups < 0).any():
        return rest > _SLIP
    return rest > -_SLIP and (rest < _SLIP or not domain.fixes_trace)
