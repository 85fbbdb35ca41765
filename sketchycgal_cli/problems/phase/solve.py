"""Solve the relaxation, round it to a signal and refine that."""

import math
from collections.abc import Iterator
from dataclasses import replace

from sketchycgal_cli.errors import SettingsError
from sketchycgal_cli.machine import thread_count
from sketchycgal_cli.problems.discrete.driver import RelaxedProblem, Reserve
from sketchycgal_cli.problems.phase.measurements import Measurements
from sketchycgal_cli.problems.phase.memory import require_room
from sketchycgal_cli.problems.phase.preview import Preview, Previewer
from sketchycgal_cli.problems.phase.refinement import refine
from sketchycgal_cli.problems.phase.relaxation import IntensityRelaxation
from sketchycgal_cli.problems.phase.result import PhaseResult
from sketchycgal_cli.problems.phase.settings import PhaseSettings
from sketchycgal_cli.problems.phase.stages import stages
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.factorization import Factorization
from sketchycgal_cli.solver.monitor import Monitor
from sketchycgal_cli.solver.result import Result, Status
from sketchycgal_cli.solver.stepper import Stepper

# A complex signal of n entries is determined by 4n - 4 generic intensities, and seldom by fewer.
_FEWEST_INTENSITIES_PER_UNKNOWN = 4
# What a time limit must leave for a pass over the data, and for each entry of the sketch. Measured
# on a signal of a million entries, on Zen 3.
_SECONDS_PER_INTENSITY = 3e-8
_SECONDS_PER_ENTRY = 1e-7


class PhaseRetrieval(RelaxedProblem[PhaseSettings, PhaseResult]):
    def __init__(
        self,
        measurements: Measurements,
        settings: PhaseSettings,
        control: Control,
        preview: Preview | None = None,
    ) -> None:
        super().__init__(settings, control)
        if settings.target_error is not None and measurements.truth is None:
            raise SettingsError("target_error needs the true signal, and the data has no truth")
        self._measurements, self._preview, optics = measurements, preview, measurements.optics
        require_room(optics.size, measurements.intensities.size)
        guess = measurements.alpha or optics.HEADROOM * measurements.energy
        self._alpha = float(settings.alpha or guess)
        one_pass = _SECONDS_PER_INTENSITY * measurements.intensities.size
        rounding = _SECONDS_PER_ENTRY * optics.size * settings.sketch_rank
        self.reserve = Reserve(rounding, settings.refine_steps * one_pass, 3 * one_pass)

    def relax(self) -> Result:
        measurements, settings, control = self._measurements, self.settings, self.control
        problem = IntensityRelaxation(measurements, settings, self._alpha)
        target = settings.target_error

        def on_target(stepper: Stepper) -> bool:
            error = measurements.error(problem.round(stepper.factorize()))
            return error is not None and target is not None and error <= target

        def earlier() -> int:
            return monitor.counters.iterations

        previewer = Previewer(problem, self._preview, earlier) if self._preview else None
        monitor: Monitor = Monitor(
            stages(problem, settings, control),
            settings,
            control,
            observer=previewer,
            goal=on_target if target else None,
            risk=self.risk,
        )
        result = monitor.run()
        if previewer and monitor.stepper.residuals().stale:
            # An observer sees a round only after its probe, for which the run has ended too soon.
            previewer(monitor.stepper)
        self._rounded = problem.round(Factorization(result.U, result.eigenvalues, math.nan))
        columns, energy = problem.embed(result.U), measurements.energy
        for column in columns.T:
            column[:] = measurements.optics.to_signal(column).reshape(-1)
        eigenvalues, rank_errors = result.eigenvalues * energy, result.rank_errors * energy
        return replace(result, U=columns, eigenvalues=eigenvalues, rank_errors=rank_errors)

    def finish(self, relaxed: Result) -> PhaseResult:
        measurements, settings, rounded = self._measurements, self.settings, self._rounded
        found, threads = {"rounded": rounded}, thread_count(settings.threads)
        if steps := settings.refine_steps:
            found["refined"] = refine(measurements, rounded, steps, threads, self.control)
        best = list(found)[-1]
        misfits = {name: measurements.misfit(each, threads) for name, each in found.items()}
        errors = {name: measurements.error(each) for name, each in found.items()}
        warnings = (*relaxed.warnings, *_warnings(measurements, settings, relaxed, self._alpha))
        return PhaseResult(
            **vars(replace(relaxed, warnings=warnings)),
            signal=measurements.optics.to_signal(found[best]),
            rounded=measurements.optics.to_signal(rounded),
            misfit=misfits[best],
            misfits={name: misfits.get(name) for name in ("rounded", "refined")},
            relative_error=errors[best],
            relative_errors={name: errors.get(name) for name in ("rounded", "refined")},
            alpha=self._alpha,
        )


def _warnings(
    measurements: Measurements, settings: PhaseSettings, result: Result, alpha: float
) -> Iterator[str]:
    unknowns, count = int(measurements.seen.sum()), measurements.intensities.size
    if count < _FEWEST_INTENSITIES_PER_UNKNOWN * (unknowns - 1):
        yield (
            f"{count:,} intensities seldom determine {unknowns:,} complex numbers: "
            "a signal that fits them may not be the true one"
        )
    if result.lower_bound > alpha:
        yield (
            f"no matrix of trace at most alpha = {alpha:.6g} fits the intensities: "
            "raise alpha or, if they are noisy, noise"
        )
    missed = max(result.gap, result.infeasibility) > settings.tolerance
    if settings.target_error is not None and result.status is Status.CONVERGED and missed:
        yield "the target error has ended the solve before the tolerance was reached"
    ended = result.status in (Status.ITERATION_LIMIT, Status.INFEASIBLE, Status.STALLED)
    stuck = ended and result.infeasibility > settings.tolerance
    if stuck and measurements.alpha is None and not settings.noise:
        yield (
            f"the intensities are matched only to {result.infeasibility:.2g}; "
            "if they are noisy, set noise to their relative error, and else check their layout"
        )
