"""Preconditioned L-BFGS, on points that the function puts back on their spheres."""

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
# Only an unbounded function falls so low. The descent must end before it overflows.
_RUNAWAY = -1e20


def minimize(
    function: Function, start: np.ndarray, scales: np.ndarray, steps: int, poll: Callable[[], None]
) -> np.ndarray:
    """Descend until the gradient has shrunk enough or the `steps` are spent.

    `scales` guess the inverse of the Hessian's diagonal, in single precision.
    """
    memory = _Memory(scales)
    point, gradient, trial, trial_gradient = (scratch.empty(len(start), float) for _ in range(4))
    point[:] = start
    value = function(point, gradient)
    enough = tuning.REDUCTION**2 * (gradient @ gradient)
    for count in range(1, steps + 1):
        poll()
        memory.aim(gradient)
        length, gain = 1.0, None
        for _ in range(_MOST_HALVINGS):
            slope = memory.step(point, length, gradient, trial)
            if not slope > 0:
                break
            found = value - function(trial, trial_gradient)
            if found >= _ARMIJO * length * slope - _NOISE * abs(value):
                gain = found
                break
            # The lowest point of the parabola, but no less than a tenth of the step.
            length *= max(0.1, length * slope / (2 * (length * slope - found)))
        if gain is None:
            if memory.forget():
                continue
            break
        memory.remember(trial, point, trial_gradient, gradient)
        point, trial, gradient, trial_gradient = trial, point, trial_gradient, gradient
        value -= gain
        looks = count % tuning.STEPS_BETWEEN_LOOKS == 0
        if value < _RUNAWAY or (looks and gradient @ gradient <= enough):
            break
    return point


class _Memory:
    """The last steps and their changes of the gradient, which stand for the inverse Hessian."""

    def __init__(self, scales: np.ndarray) -> None:
        size = len(scales)
        count = max(2, min(tuning.MEMORY, tuning.MEMORY_BYTES // (8 * size)))
        self._kernel, self._threads = kernels.lowrank, threads_for(4 * size)
        self._pairs = scratch.empty(2 * count * size, np.float32).reshape(count, 2, size)
        self._scales, self._direction = scales, scratch.empty(size, np.float32)
        self._curvatures = np.empty(count)
        # The slots of the pairs, of which the first `_used` are in use, the newest first.
        self._order, self._used, self._scale, self._length = np.arange(count), 0, 1.0, 1.0

    def aim(self, gradient: np.ndarray) -> None:
        self._kernel.two_loops(
            gradient,
            self._pairs,
            self._order[: self._used],
            self._curvatures,
            self._scales,
            self._scale,
            self._direction,
            self._threads,
        )

    def step(
        self, point: np.ndarray, length: float, gradient: np.ndarray, out: np.ndarray
    ) -> float:
        """Set `out` to the point so far along the direction, and return the rate of descent."""
        self._length = length
        return self._kernel.step_from(point, length, self._direction, gradient, out, self._threads)

    def remember(self, new: np.ndarray, old: np.ndarray, *gradients: np.ndarray) -> None:
        order, slot = self._order, self._order[-1]
        curvature, squared = self._kernel.differences(
            new, old, gradients[0], gradients[1], self._scales, self._pairs[slot], self._threads
        )
        self._used = min(self._used, len(order) - 1)
        if curvature > 0 and squared > 0:
            order[1:] = order[:-1]
            order[0], self._curvatures[slot], self._scale = slot, curvature, curvature / squared
            self._used += 1
        else:
            # The function curves downwards here, so the next step should be longer.
            self._scale *= 2 * self._length

    def forget(self) -> bool:
        """Say whether there was anything to forget."""
        used, self._used, self._scale = self._used, 0, 1.0
        return used > 0
