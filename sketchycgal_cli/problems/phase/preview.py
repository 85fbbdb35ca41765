"""A look at the signal while the loop runs."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from sketchycgal_cli.problems.phase.relaxation import IntensityRelaxation
from sketchycgal_cli.solver.control import Stateful
from sketchycgal_cli.solver.stepper import Stepper


@dataclass(frozen=True)
class Preview:
    """`show` gets the iteration and the rounded signal after each of the `iterations`."""

    iterations: Collection[int]
    show: Callable[[int, np.ndarray], object]


class Previewer:
    """An `Observer`. A resumed run may show its first picture a second time.

    `earlier` returns the iterations of the stages that have ended.
    """

    kept = Stateful()

    def __init__(
        self, problem: IntensityRelaxation, preview: Preview, earlier: Callable[[], int]
    ) -> None:
        self._problem, self._preview, self._earlier = problem, preview, earlier

    def __call__(self, stepper: Stepper) -> None:
        if (iteration := self._earlier() + stepper.iterations) in self._preview.iterations:
            signal = self._problem.optics.to_signal(self._problem.round(stepper.factorize()))
            self._preview.show(iteration, signal)
