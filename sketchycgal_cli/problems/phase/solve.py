"""Solve the relaxation, round it to a signal and refine that."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sketchycgal_cli.errors import SettingsError
from sketchycgal_cli.machine import thread_count
from sketchycgal_cli.problems.phase.measurements import Measurements
from sketchycgal_cli.problems.phase.memory import require_room
from sketchycgal_cli.problems.phase.recovery import Preview, Recovery
from sketchycgal_cli.problems.phase.refinement import refine
from sketchycgal_cli.problems.phase.relaxation import IntensityRelaxation
from sketchycgal_cli.problems.phase.result import PhaseResult
from sketchycgal_cli.problems.phase.settings import PhaseSettings
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.driver import drive
from sketchycgal_cli.solver.result import Result, Status

# A complex signal of n entries is determined by 4n - 4 generic intensities, and seldom by fewer.
_FEWEST_INTENSITIES_PER_UNKNOWN = 4


def solve_phase(
    measurements: Measurements,
    settings: PhaseSettings,
    control: Control | None = None,
    preview: Preview | None = None,
) -> PhaseResult:
    if settings.target_error is not None and measurements.truth is None:
        raise SettingsError("target_error needs the true signal, and the data has no truth")
    optics, threads = measurements.optics, thread_count(settings.threads)
    require_room(optics.size, measurements.intensities.size)
    control = control or Control()
    control.start(settings.time_limit)
    alpha = float(settings.alpha or measurements.alpha or optics.HEADROOM * measurements.energy)
    relaxed, rounded = _solve_relaxation(measurements, settings, alpha, control, preview)
    solve_seconds = control.seconds

    found = {"rounded": rounded}
    if settings.refine_steps:
        found["refined"] = refine(measurements, rounded, settings.refine_steps, threads, control)
    best = list(found)[-1]
    misfits = {name: measurements.misfit(each, threads) for name, each in found.items()}
    errors = {name: measurements.error(each) for name, each in found.items()}
    warnings = (*relaxed.warnings, *_warnings(measurements, settings, relaxed, alpha))
    return PhaseResult(
        **vars(replace(relaxed, warnings=warnings)),
        signal=optics.to_signal(found[best]),
        rounded=optics.to_signal(rounded),
        misfit=misfits[best],
        misfits={name: misfits.get(name) for name in ("rounded", "refined")},
        relative_error=errors[best],
        relative_errors={name: errors.get(name) for name in ("rounded", "refined")},
        alpha=alpha,
        solve_seconds=solve_seconds,
        round_seconds=control.seconds - solve_seconds,
    )


def _solve_relaxation(
    measurements: Measurements,
    settings: PhaseSettings,
    alpha: float,
    control: Control,
    preview: Preview | None,
) -> tuple[Result, np.ndarray]:
    """Return the solution and its rounding. The solver's memory is free when this returns."""
    problem = IntensityRelaxation(measurements, settings, alpha)
    method = Recovery(measurements, problem, settings, control, preview)
    status = drive(method, settings.max_iterations, control)
    rounded = method.rounded()
    return method.result(status), rounded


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
    stuck = result.status is Status.ITERATION_LIMIT and result.infeasibility > settings.tolerance
    if stuck and measurements.alpha is None and not settings.noise:
        yield (
            f"the intensities are matched only to {result.infeasibility:.2g}; "
            "if they are noisy, set noise to their relative error, and else check their layout"
        )
