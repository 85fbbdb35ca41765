"""The augmented Lagrangian as a function of the factor."""

from dataclasses import dataclass

import numpy as np

from sketchycgal_cli.solver.lowrank.spheres import Spheres
from sketchycgal_cli.solver.problem import Sdp


@dataclass(eq=False)
class Lagrangian:
    """L(V) = <C, X> + penalty / 2 dist(A(X) + y / penalty, K)^2, for X = V V* and y = `dual`.

    A constraint <N, X> = 0 with N psd has no finite multiplier, so N V = 0 is imposed in its place.
    That adds <`null_dual`, V> + <N, X>, where N = A* `null_weights` holds the penalty.

    After a call, `objective`, `measured`, `multipliers` and `shifts` belong to its point.
    """

    problem: Sdp
    spheres: Spheres
    dual: np.ndarray
    penalty: float
    null_weights: np.ndarray | None
    null_dual: np.ndarray
    calls: int = 0

    def __call__(self, point: np.ndarray, gradient: np.ndarray) -> float:
        """Move `point` onto the spheres, set the `gradient` along them, and return the value."""
        problem, spheres, dual = self.problem, self.spheres, self.dual
        self.calls += 1
        spheres.normalize(point)
        self.objective, self.measured = problem.block_evaluate(*spheres.split(point))
        self.multipliers = w = problem.constraint.multipliers(self.measured, dual, self.penalty)
        change = w - dual
        value = self.objective + float(change @ w + change @ dual) / (2 * self.penalty)
        del change
        if self.null_weights is not None:
            value += float(self.null_weights @ self.measured + self.null_dual @ point)
            w = w + self.null_weights
        apply(problem, spheres, w, point, gradient)
        if self.null_weights is not None:
            gradient += self.null_dual / 2
        self.shifts = spheres.project(gradient, point)
        return value


def apply(
    problem: Sdp,
    spheres: Spheres,
    multipliers: np.ndarray,
    point: np.ndarray,
    out: np.ndarray,
    weight: float = 1.0,
) -> np.ndarray:
    """Set `out` to (weight C + A* w) times the point, and return it."""
    problem.block_gradient(multipliers, *spheres.split(point), spheres.split(out), weight)
    if spheres.slack:
        out[-1] = 0
    return out
