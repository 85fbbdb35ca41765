"""L-BFGS with a diagonal preconditioner, on points that the function puts back on their spheres."""

from collections.abc import Callable

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.machine import threads_for
from sketchycgal_cli.solver import scratch
from sketchycgal_cli.solver.lowrank import tuning

# It moves its first argument onto the spheres, fills the second with the gradient there, and
# returns the value.
Function = Callable[[np.ndarray, np.ndarray], float]

_ARMIJO = 1e-4
_MOST_HALVINGS = 25
# Values that differ by less than this share cannot be told apart.
_NOISE = 1e-14


def minimize(
    function: Function,
    start: np.ndarray,
    scales: np.ndarray,
    poll: Callable[[], None],
) -> np.ndarray:
    """Descend until the gradient has shrunk enough or the round's steps are spent.

    `scales` guess the inverse of the Hessian's diagonal, in single precision.
    """
    kernel, size, threads = kernels.load("lowrank"), len(start), threads_for(4 * len(start))
    memory = max(2, min(tuning.MEMORY, tuning.MEMORY_BYTES // (8 * size)))
    point, gradient, trial, trial_gradient = (scratch.empty(size, float) for _ in range(4))
    pairs = scratch.empty(2 * memory * size, np.float32).reshape(memory, 2, size)
    direction, curvatures = scratch.empty(size, np.float32), np.empty(memory)
    order, scale = np.zeros(0, np.int64), 1.0

    def squared_gradient() -> float:
        return float(np.einsum("i,i,i", gradient, gradient, scales, dtype=float, casting="safe"))

    point[:] = start
    value = function(point, gradient)
    enough = tuning.REDUCTION**2 * squared_gradient()
    for count in range(1, tuning.STEPS + 1):
        poll()
        kernel.two_loops(gradient, pairs, order, curvatures, scales, scale, direction, threads)
        step = 1.0
        for _ in range(_MOST_HALVINGS):
            slope = kernel.step_from(point, step, direction, gradient, trial, threads)
            if not slope > 0:
                break
            gain = value - function(trial, trial_gradient)
            if gain >= _ARMIJO * step * slope - _NOISE * abs(value):
                break
            # The lowest point of the parabola, but no less than a tenth of the step.
            step *= max(0.1, step * slope / (2 * (step * slope - gain)))
        else:
            slope = 0.0
        if not slope > 0:
            if not len(order):
                break
            order, scale = order[:0], 1.0
            continue

        slot = order[-1] if len(order) == memory else min(set(range(memory)) - set(order.tolist()))
        order = order[order != slot]
        curvature, squared = kernel.differences(
            trial, point, trial_gradient, gradient, scales, pairs[slot], threads
        )
        if curvature > 0 and squared > 0:
            order, curvatures[slot] = np.concatenate([[slot], order]), curvature
            scale = curvature / squared
        else:
            # The function curves downwards here, so the next step should be longer.
            scale *= 2 * step
        point, trial, gradient, trial_gradient = trial, point, trial_gradient, gradient
        value -= gain
        if count % tuning.STEPS_BETWEEN_LOOKS == 0 and squared_gradient() <= enough:
            break
    return point
