"""`phase_retrieval` and `ptychography`, for measurements in a file or in arrays."""

import os
from dataclasses import replace
from typing import Any

from sketchycgal_cli.api.callbacks import Callback, control_for
from sketchycgal_cli.api.keywords import settings_from
from sketchycgal_cli.errors import SettingsError
from sketchycgal_cli.formats.intensities import IntensityFile, read_patterns, read_sample
from sketchycgal_cli.kinds import whole
from sketchycgal_cli.problems.phase.measurements import diffraction_patterns, microscope_stack
from sketchycgal_cli.problems.phase.result import PhaseResult
from sketchycgal_cli.problems.phase.settings import PhaseSettings
from sketchycgal_cli.problems.phase.simulation import photograph, random_patterns
from sketchycgal_cli.problems.phase.solve import PhaseRetrieval
from sketchycgal_cli.solver.control import Control


def phase_retrieval(
    intensities: Any = None,
    masks: Any = None,
    *,
    truth: Any = None,
    n: int | None = None,
    callback: Callback | None = None,
    sketch_rank: int = 5,
    tolerance: float | None = None,
    method: str = "sketchycgal",
    preset: str | None = None,
    max_iterations: int = 1000,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    test_matrix: str = "gaussian",
    noise: float = 0.0,
    alpha: float | None = None,
    target_error: float | None = None,
    refine_steps: int = 0,
) -> PhaseResult:
    """Recover x, up to a global phase, from intensities[j] = |fftn(masks[j] * x)|^2.

    Give the two arrays, or only the path of an .npz file, or only `n` for a random instance. The
    keywords mean what the flags of `sketchycgal phase-retrieval` do.
    """
    settings, control = settings_from(PhaseSettings, locals()), control_for(callback)
    seed, noise = settings.seed, settings.noise
    if n is not None and _absent(intensities, masks, truth):
        whole(1).require("n", n)
        return PhaseRetrieval(random_patterns(int(n), seed, noise), settings, control).solve()
    if _is_path(intensities) and _absent(masks, truth, n):
        return _solve_file(read_patterns(intensities), settings, control)
    if intensities is None or masks is None or n is not None or _is_path(intensities):
        raise SettingsError("give either intensities and masks, or the path of a file, or n")
    return PhaseRetrieval(
        diffraction_patterns(intensities, masks, truth), settings, control
    ).solve()


def ptychography(
    sample: Any,
    pupil: Any = None,
    shifts: Any = None,
    *,
    shape: tuple[int, int] | None = None,
    truth: Any = None,
    callback: Callback | None = None,
    sketch_rank: int = 5,
    tolerance: float | None = None,
    method: str = "sketchycgal",
    preset: str | None = None,
    max_iterations: int = 1000,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    test_matrix: str = "gaussian",
    noise: float = 0.0,
    alpha: float | None = None,
    target_error: float | None = None,
    refine_steps: int = 0,
) -> PhaseResult:
    """Recover a complex picture from a Fourier ptychography microscope's frames.

    `sample` is a stack of intensities with its `pupil` and `shifts`. Or it comes alone: a real or
    complex picture for the simulated microscope, or the path of an image or an .npz file. The
    keywords mean what the flags of `sketchycgal ptychography` do.
    """
    settings, control = settings_from(PhaseSettings, locals()), control_for(callback)
    seed, noise = settings.seed, settings.noise
    if _absent(pupil, shifts, shape, truth):
        if _is_path(sample):
            return _solve_file(read_sample(sample, seed=seed, noise=noise), settings, control)
        return PhaseRetrieval(photograph(sample, seed, noise), settings, control).solve()
    if pupil is None or shifts is None or _is_path(sample):
        raise SettingsError("give either a picture or a path alone, or a stack, pupil and shifts")
    return PhaseRetrieval(
        microscope_stack(sample, pupil, shifts, shape, truth), settings, control
    ).solve()


def _solve_file(file: IntensityFile, settings: PhaseSettings, control: Control) -> PhaseResult:
    result = PhaseRetrieval(file.measurements, settings, control).solve()
    return replace(result, warnings=file.warnings + result.warnings)


def _absent(*arguments: object) -> bool:
    return all(argument is None for argument in arguments)


def _is_path(argument: object) -> bool:
    return isinstance(argument, str | os.PathLike)
