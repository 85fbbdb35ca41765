"""How the MaxCut relaxation is scaled, which decides how fast the loop converges."""

import math
from dataclasses import dataclass

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.problems.maxcut.graph import Graph
from sketchycgal_cli.solver.settings import Settings

# At first, an error of 100% in X_ii moves the gradient's diagonal by this share of the vertex's
# pull. Tied to the pull, and not to |C|_F, it keeps the iteration count nearly free of n.
# The first value is for short runs on small graphs. In the others an eigenvector often sits on a
# few vertices, where a strong penalty overshoots, so they get the second.
_PENALTIES = (1 / 30, 1 / 65)
# Iteration t gets this many Lanczos steps times t^(3/8), likewise.
_STEPS = (2.4, 2.8)
# No vertex gets less than this share of the mean pull, which bounds the masses' spread.
_LEAST_PULL = 0.05


@dataclass(frozen=True, kw_only=True)
class Scaling:
    """The masses d = 1 / `metric` and the cost's divisor `kappa` (see `relaxation`).

    `metric` is float32 by definition, so no precision rounds it. `degrees` is the Laplacian's
    diagonal. `pulls` guesses the optimal dual: the p for which W + diag(p) is just psd.
    """

    metric: np.ndarray
    kappa: float
    degrees: np.ndarray
    pulls: np.ndarray | None
    absolute_weight: float
    first_steps: float


def choose_scaling(graph: Graph, settings: Settings) -> Scaling:
    degrees, absolute, squares = kernels.load("scores").degree_sums(graph.offsets, graph.weights)
    absolute_weight = float(absolute.sum()) / 2
    # 0 at a tolerance of 0.1 up to 1e4 vertices, 0.7 from 1e6 on, and 1 at a tolerance of 0.01.
    difficulty = math.log10(0.1 / settings.tolerance)
    difficulty += float(np.interp(math.log10(graph.size), (4, 6), (0, 0.7)))
    metric: np.ndarray
    if settings.as_printed:
        pulls, metric = None, np.ones(graph.size, np.float32)
        kappa = math.sqrt(degrees @ degrees + squares.sum()) / 4
    else:
        pulls = _guess_pulls(absolute.astype(np.float32), squares.astype(np.float32))
        mean = float(pulls.mean(dtype=float))
        # Masses of sqrt(pull) make the penalty on X_ii proportional to the pull.
        masses = np.sqrt(np.maximum(np.where(pulls > 0, pulls, mean), _LEAST_PULL * mean))
        metric = float(masses.mean(dtype=float)) / masses
        kappa = mean / 4 * graph.size * float(np.interp(difficulty, (0, 1), _PENALTIES))
    return Scaling(
        metric=metric,
        kappa=kappa,
        degrees=degrees,
        pulls=pulls,
        absolute_weight=absolute_weight,
        first_steps=float(np.interp(difficulty, (0, 1), _STEPS)),
    )


def _guess_pulls(absolute: np.ndarray, squares: np.ndarray) -> np.ndarray:
    """Guess |sum_j w_ij v_j| at the optimum.

    Where the neighbours agree that is near the absolute degree. Where they are frustrated, as in
    a random graph, it is near twice the root of the squared weights. This is a geometric mean.
    """
    return np.sqrt(0.6 * absolute * np.minimum(absolute, 1.8 * np.sqrt(squares)))
