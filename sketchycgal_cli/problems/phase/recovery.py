"""The CGAL loop with a look at its signal: for a target error, and at chosen iterations."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np

from sketchycgal_cli.problems.phase.measurements import Measurements
from sketchycgal_cli.problems.phase.relaxation import IntensityRelaxation, WarmSpectrahedron
from sketchycgal_cli.problems.phase.settings import PhaseSettings
from sketchycgal_cli.solver.cgal import Cgal
from sketchycgal_cli.solver.control import Control, Snapshot
from sketchycgal_cli.solver.result import Result, Status
from sketchycgal_cli.solver.storage import Factorization


@dataclass(frozen=True)
class Preview:
    """`show` gets the iteration and the rounded signal after each of the `iterations`."""

    iterations: Collection[int]
    show: Callable[[int, np.ndarray], object]


class Recovery(Cgal):
    problem: IntensityRelaxation

    def __init__(
        self,
        measurements: Measurements,
        problem: IntensityRelaxation,
        settings: PhaseSettings,
        control: Control,
        preview: Preview | None = None,
    ) -> None:
        super().__init__(problem, settings, control)
        self._measurements = measurements
        self._target = settings.target_error
        self._preview = preview

    def step(self) -> None:
        super().step()
        if self._preview and self.iterations in self._preview.iterations:
            self._preview.show(self.iterations, self._measurements.optics.to_signal(self.rounded()))

    def rounded(self) -> np.ndarray:
        """Return the unknown that the top eigenpair gives."""
        factors = self.storage.factorize()
        if not len(factors.eigenvalues):
            return np.zeros(self._measurements.optics.size, complex)
        length = math.sqrt(factors.eigenvalues[0] * self._measurements.energy)
        return self.problem.embed(length * factors.U[:, 0].astype(complex))

    def converged(self) -> bool:
        return super().converged() if self._target is None else self._on_target(self._target)

    def conclude(self) -> bool:
        within_tolerance = super().conclude()
        return within_tolerance if self._target is None else self._on_target(self._target)

    def _on_target(self, target: float) -> bool:
        error = self._measurements.error(self.rounded())
        return error is not None and error <= target

    def result(self, status: Status) -> Result:
        result = super().result(status)
        factors = self._factors_for_users()
        warnings = result.warnings if self._target is None else ()
        return replace(
            result,
            U=factors.U,
            eigenvalues=factors.eigenvalues,
            rank_errors=factors.rank_errors(),
            warnings=warnings,
        )

    def _factors_for_users(self) -> Factorization:
        """They get no trace correction: the trace that the domain fixes is not that of X."""
        factors, energy = self.storage.factorize(), self._measurements.energy
        columns = self.problem.embed(factors.U)
        for column in columns.T:
            column[:] = self._measurements.optics.to_signal(column).reshape(-1)
        return Factorization(columns, factors.eigenvalues * energy, factors.trace * energy)

    def snapshot(self) -> Snapshot:
        domain = self.problem.domain
        if isinstance(domain, WarmSpectrahedron) and domain.last is not None:
            return super().snapshot() | {"last_eigenvector": domain.last}
        return super().snapshot()

    def restore(self, snapshot: Snapshot) -> None:
        super().restore(snapshot)
        if isinstance(self.problem.domain, WarmSpectrahedron):
            self.problem.domain.last = snapshot.get("last_eigenvector")
