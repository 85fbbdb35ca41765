"""The augmented Lagrangian as a function of the factor."""

from dataclasses import dataclass

import numpy as np

from sketchycgal_cli.solver import scratch
from sketchycgal_cli.solver.lowrank.face import FaceTerm
from sketchycgal_cli.solver.lowrank.spheres import Spheres
from sketchycgal_cli.solver.problem import Sdp


@dataclass(eq=False)
class Lagrangian:
    """L(V) = <C, X> + penalty / 2 dist(A(X) + y / penalty, K)^2, for X = V V* and y = `dual`.

    After a call, `objective`, `measured`, `multipliers` and `shifts` belong to its point, and so
    does `off_face`, the term that a `face` adds.
    """

    problem: Sdp
    spheres: Spheres
    dual: np.ndarray
    penalty: float
    face: FaceTerm | None = None
    calls: int = 0

    def __call__(self, point: np.ndarray, gradient: np.ndarray) -> float:
        """Move `point` onto the spheres, set the `gradient` along them, and return the value."""
        problem, spheres, dual = self.problem, self.spheres, self.dual
        self.calls += 1
        spheres.normalize(point)
        self.objective, self.measured = problem.block_evaluate(*spheres.split(point))
        self.multipliers = w = problem.constraint.multipliers(self.measured, dual, self.penalty)
        if self.face:
            w[self.face.constraints] = 0
        change = np.subtract(w, dual, out=scratch.empty(len(w), float))
        value = self.objective + float(change @ w + change @ dual) / (2 * self.penalty)
        del change
        apply(problem, spheres, w, point, gradient)
        self.off_face = 0.0
        if self.face:
            self.off_face = self.face.add(spheres.split(point)[0], spheres.split(gradient)[0])
        self.shifts = spheres.project(gradient, point)
        return value + self.off_face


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
