"""What is cheap to know of the augmented Lagrangian's Hessian, which is 2 S + 4 penalty J^T J.

S is the dual slack matrix, and row i of the Jacobian J is A_i V.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sketchycgal_cli.solver.lowrank import tuning
from sketchycgal_cli.solver.lowrank.face import Slack
from sketchycgal_cli.solver.lowrank.lagrangian import apply
from sketchycgal_cli.solver.lowrank.spheres import Spheres
from sketchycgal_cli.solver.problem import Sdp
from sketchycgal_cli.solver.sorting import median


class Curvature(NamedTuple):
    """For each row of a point, the length of that row of S and the diagonal of J^T J."""

    slack_norms: np.ndarray
    stiffness: np.ndarray

    @property
    def typical_slack_norm(self) -> float:
        return float(np.sqrt(np.mean(self.slack_norms**2))) or 1.0

    @property
    def even_penalty(self) -> float:
        """The penalty under which the two terms are about equal."""
        return self.typical_slack_norm / (float(self.stiffness.mean()) or self.typical_slack_norm)

    def diagonal(self, penalty: float) -> np.ndarray:
        diagonal = 2 * self.slack_norms + 4 * penalty * self.stiffness
        return np.maximum(diagonal, tuning.FLOOR * (median(diagonal) or diagonal.mean() or 1.0))


def sample_curvature(
    problem: Sdp,
    spheres: Spheres,
    point: np.ndarray,
    slack: Slack,
    penalized: np.ndarray,
    signs: Callable[[int, int], np.ndarray],
) -> Curvature:
    """Estimate it by products with random `signs`, which takes an index and a length.

    S is C + A* w + level I for `slack` = (w, level). Only the `penalized` constraints are in J.
    """
    out, widths = np.empty_like(point), np.ones(len(spheres.groups))
    widths[: spheres.tall] = spheres.width(point)
    probe = signs(0, len(point))
    apply(problem, spheres, slack[0], probe, out)
    probe *= slack[1]
    out += probe
    slack_norms, stiffness = np.sqrt(spheres.row_dots(out, out) / widths), np.zeros(len(widths))
    for index in range(tuning.SAMPLES if penalized.any() else 0):
        apply(problem, spheres, penalized * signs(1 + index, len(penalized)), point, out, 0.0)
        stiffness += spheres.row_dots(out, out) / widths / tuning.SAMPLES
    return Curvature(slack_norms, stiffness)
