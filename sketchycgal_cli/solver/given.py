"""A warm start, as a stepper that never moves. The monitor judges it like any other iterate."""

import math

import numpy as np

from sketchycgal_cli.solver.certificate import Finding
from sketchycgal_cli.solver.control import Snapshot
from sketchycgal_cli.solver.factorization import Factorization, factorization_of
from sketchycgal_cli.solver.fantope import UnitFantope
from sketchycgal_cli.solver.problem import Sdp
from sketchycgal_cli.solver.result import Ending
from sketchycgal_cli.solver.stepper import Residuals, Stage, TraceRule, judged

# A start is dropped if it meets the constraints worse than X = 0 could, or if its trace or its
# multipliers are so far beyond those of a scaled problem.
_WORST_INFEASIBILITY = 1.0
_LARGEST = 1e7


class Given:
    """A `Stepper`. The `factor` and the `dual` are in the input's units."""

    def __init__(
        self,
        problem: Sdp,
        factor: np.ndarray,
        dual: np.ndarray,
        ending: Ending,
        *,
        free_trace: bool,
    ) -> None:
        self.problem, self.ending, self._free = problem, ending, free_trace
        self.iterations = self.matvecs = 0
        self._factor = factor = (factor / problem.units.factor).astype(problem.dtype)
        dual = dual * problem.units.residual / abs(problem.units.objective)
        # A multiplier of the wrong sign proves nothing.
        lower, upper = problem.constraint.limits()
        self._dual = np.where(np.isinf(np.where(dual > 0, upper, lower)), 0.0, dual)
        scalar = problem.structure().is_scalar(problem.size)
        parts = np.ascontiguousarray(factor[~scalar]), np.linalg.norm(factor[scalar], axis=1)
        self._objective, self._measured = problem.block_evaluate(*parts)
        self._trace = float(np.vdot(factor, factor).real)

    @property
    def usable(self) -> bool:
        near = self.problem.infeasibility(self._measured) <= _WORST_INFEASIBILITY
        return near and max(self._trace, np.abs(self._dual).max(initial=0.0)) <= _LARGEST

    def stage(self, trace: TraceRule) -> Stage:
        return Stage(lambda _: self, trace=trace, margin=1.0, exhausted=lambda iterations: True)

    def step(self, most: int) -> None:
        self.iterations, self.matvecs = 1, self._factor.shape[1]

    def settle(self) -> None:
        """The residuals are never stale."""

    def residuals(self) -> Residuals:
        now = judged(self, self._objective, self._trace, -math.inf, free_trace=self._free)
        error = now.primal_error
        if isinstance(domain := self.problem.domain, UnitFantope):
            error = max(error, domain.rank * float(np.linalg.norm(self._factor, 2)) ** 2 - 1)
        return now._replace(primal_error=error, estimate=None, trace=None)

    def multipliers(self) -> np.ndarray:
        return self._dual

    def measured(self) -> np.ndarray:
        return self._measured

    def learn(self, finding: Finding) -> None:
        """It takes no further step."""

    def release(self) -> None:
        """It keeps no working memory."""

    def factorize(self) -> Factorization:
        return factorization_of(self._factor.copy(), self.problem.units.factor)

    def snapshot(self) -> Snapshot:
        return {}

    def restore(self, snapshot: Snapshot) -> None:
        """Only the Python functions take a start, and they have no checkpoints."""
