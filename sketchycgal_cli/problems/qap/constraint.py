"""Equalities followed by millions of inequalities, which get kernels of their own."""

import math

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.solver.constraints import ConstraintSet, dual_step_size


class EqualThenNonnegative(ConstraintSet):
    """The points that start with `target`, and go on with `inequalities` entries of at least 0."""

    def __init__(self, target: np.ndarray, inequalities: int) -> None:
        self.target = target
        self.size = len(target) + inequalities
        self._head, self._tail = slice(len(target)), slice(len(target), None)
        self._kernel = kernels.orthant

    def project(self, point: np.ndarray) -> np.ndarray:
        return np.concatenate([self.target, np.maximum(point[self._tail], 0)])

    def support_terms(self, direction: np.ndarray) -> np.ndarray:
        if direction[self._tail].max(initial=0.0) > 0:
            return np.array([math.inf])
        return direction[self._head] * self.target

    def multipliers(self, z: np.ndarray, y: np.ndarray, beta: float) -> np.ndarray:
        head, tail, result = self._head, self._tail, np.empty(self.size)
        result[head] = y[head] + beta * (z[head] - self.target)
        self._kernel.multipliers(z[tail], y[tail], beta, result[tail])
        return result

    def ascend(
        self, z: np.ndarray, y: np.ndarray, beta: float, longest: float, step_bound: float
    ) -> None:
        residual, inequalities = z[self._head] - self.target, (z[self._tail], y[self._tail], beta)
        squared = float(residual @ residual) + self._kernel.squared_residual(*inequalities)
        step = dual_step_size(squared, longest, step_bound)
        y[self._head] += step * residual
        self._kernel.ascend(*inequalities, step)

    def distance(self, z: np.ndarray, scale: float | np.ndarray) -> float:
        """An array `scale` must have one value for all the inequalities."""
        first, last = (scale[self._head], scale[-1]) if np.ndim(scale) else (scale, scale)  # type: ignore[index]
        residual = (z[self._head] - self.target) * first
        return math.sqrt(
            residual @ residual + last**2 * self._kernel.squared_distance(z[self._tail])
        )
