"""How the MaxCut relaxation is scaled, which decides how fast the loop converges."""

import math
from typing import NamedTuple

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.problems.maxcut import tuning
from sketchycgal_cli.solver.settings import Settings
from sketchycgal_cli.solver.tuning import CgalTuning


class VertexScaling(NamedTuple):
    """The masses d = 1 / `metric` and the cost's divisor `kappa` (see `relaxation`).

    `metric` is float32 by definition, so no precision rounds it. `degrees` is the Laplacian's
    diagonal. `dual_estimates` guess the optimal dual: the p for which W + diag(p) is just psd.
    No tolerance has a say in these, so a checkpoint serves any tolerance.
    """

    metric: np.ndarray
    kappa: float
    degrees: np.ndarray
    dual_estimates: np.ndarray | None
    absolute_weight: float


def choose_scaling(graph: Graph, settings: Settings) -> VertexScaling:
    degrees, absolute, squares = kernels.scores.degree_sums(graph.offsets, graph.weights)
    size, total = graph.vertex_count, graph.sums.total
    metric: np.ndarray
    if settings.choices.precondition:
        duals = _estimate_duals(absolute.astype(np.float32), squares.astype(np.float32))
        mean = total(float(duals.sum(dtype=float))) / size
        # Masses of sqrt(dual) make the penalty on X_ii proportional to the dual.
        least = tuning.LEAST_DUAL_SHARE * mean
        masses = np.sqrt(np.maximum(np.where(duals > 0, duals, mean), least))
        metric = total(float(masses.sum(dtype=float))) / size / masses
        kappa = mean / 4 * size * tuning.PENALTIES[0]
    else:
        duals, metric = None, np.ones(graph.size, np.float32)
        kappa = math.sqrt(total(degrees @ degrees + squares.sum())) / 4
    return VertexScaling(
        metric=metric,
        kappa=kappa,
        degrees=degrees,
        dual_estimates=duals,
        absolute_weight=total(float(absolute.sum())) / 2,
    )


def choose_tuning(size: int, tolerance: float) -> CgalTuning:
    # 0 at a tolerance of 0.1 up to 1e4 vertices, 0.7 from 1e6 on, and 1 at a tolerance of 0.01.
    difficulty = math.log10(0.1 / tolerance) + float(np.interp(math.log10(size), (4, 6), (0, 0.7)))
    steps = float(np.interp(difficulty, (0, 1), tuning.LANCZOS_STEPS))
    return CgalTuning(
        penalty=float(np.interp(difficulty, (0, 1), tuning.PENALTIES)) / tuning.PENALTIES[0],
        dual_step=tuning.DUAL_STEP,
        lanczos_steps=lambda iteration, size: steps * iteration**tuning.LANCZOS_EXPONENT,
        largest_jump=tuning.LARGEST_JUMP,
    )


def _estimate_duals(absolute: np.ndarray, squares: np.ndarray) -> np.ndarray:
    """Guess |sum_j w_ij v_j| at the optimum.

    Where the neighbours agree that is near the absolute degree. Where they are frustrated, as in
    a random graph, it is near twice the root of the squared weights. This is a geometric mean.
    """
    return np.sqrt(0.6 * absolute * np.minimum(absolute, 1.8 * np.sqrt(squares)))
