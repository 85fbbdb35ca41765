"""The registration of Fourier ptychography, with its pictures."""

import functools
import os
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from sketchycgal_cli.errors import OutputError, SettingsError
from sketchycgal_cli.formats.atomic import require_writable
from sketchycgal_cli.formats.names import PICTURE_FORMATS
from sketchycgal_cli.kinds import FILE, Kind, whole
from sketchycgal_cli.problems.phase.settings import PhaseSettings
from sketchycgal_cli.report.record import add_errors
from sketchycgal_cli.runs import intensities
from sketchycgal_cli.runs.options import Option, Role, Values
from sketchycgal_cli.runs.problem import Help, Instance, Outcome, ProblemKind

if TYPE_CHECKING:
    import numpy as np

    from sketchycgal_cli.solver.control import Control

_PICTURES = ("amplitude_out", "phase_out")
_HELP = Help(
    "IMAGE",
    "Recover a sharp picture from a microscope's frames.",
    """Recover a sharp picture from a microscope's low-resolution frames.

    IMAGE is a picture to put under a simulated microscope, or an .npz file with the measured
    intensities, the pupil and the shifts.
    """,
    [
        "cells.tiff --amplitude-out amplitude.png --pictures-at 10,100",
        "stack.npz --noise 0.02 --refine 200 --amplitude-out a.png --phase-out p.png",
    ],
)


def _iteration_list(text: str) -> str | None:
    """The value stays text, so that a suite does not take it for a sweep."""
    numbers = [whole(1).read(word) for word in text.replace(",", " ").split()]
    return None if not numbers or None in numbers else ",".join(map(str, sorted(set(numbers))))


OPTIONS = (
    intensities.SAVE_SOLUTION,
    Option("amplitude_out", FILE, "Write the amplitude as a .png or .tiff picture.", Role.OUTPUT),
    Option("phase_out", FILE, "Write the phase as a .png or .tiff picture.", Role.OUTPUT),
    Option(
        "pictures_at",
        Kind("N,N,...", "iterations with commas between them, like 10,100", _iteration_list),
        "Also write the pictures after these iterations: a.png as a-10.png.",
        Role.SETTING,
    ),
)


def _check(values: Values) -> None:
    for key in _PICTURES:
        if values[key] and os.path.splitext(values[key])[1].lower() not in PICTURE_FORMATS:
            raise SettingsError(f"{key} must end in one of {', '.join(PICTURE_FORMATS)}")
    if values["pictures_at"] and not any(values[key] for key in _PICTURES):
        raise SettingsError("pictures_at needs amplitude_out or phase_out")


class _Album:
    """The pictures of one run. One that cannot be written must not end the solve."""

    def __init__(self, source: str, values: Values) -> None:
        from sketchycgal_cli.formats import images

        both = zip(_PICTURES, (images.write_amplitude, images.write_phase), strict=True)
        self._writers = {key: write for key, write in both if values[key]}
        self._values = values
        self.iterations = [int(word) for word in (values["pictures_at"] or "").split(",") if word]
        self.failures: list[str] = []
        if self._writers:
            images.require_pillow()
        finals = [values[key] for key in self._writers]
        taken = {os.path.realpath(path) for path in (source, *finals)}
        for path in (_numbered(final, each) for final in finals for each in self.iterations):
            if os.path.realpath(path) in taken:
                raise SettingsError(f"pictures_at would overwrite {path}")
            require_writable(path)

    def show(self, iteration: int, signal: "np.ndarray") -> None:
        for key, write in self._writers.items():
            try:
                write(_numbered(self._values[key], iteration), signal)
            except OutputError as error:
                self.failures.append(str(error))

    def final_writers(self, signal: "np.ndarray") -> dict[str, Callable[[str], object]]:
        return {
            key: functools.partial(write, signal=signal) for key, write in self._writers.items()
        }


def _numbered(path: str, iteration: int) -> str:
    stem, extension = os.path.splitext(path)
    return f"{stem}-{iteration}{extension}"


def _read(path: str, values: Values) -> Instance:
    from sketchycgal_cli.formats.intensities import read_sample
    from sketchycgal_cli.problems.phase.preview import Preview
    from sketchycgal_cli.problems.phase.solve import PhaseRetrieval

    album = _Album(path, values)
    file = read_sample(path, seed=values["seed"], noise=values["noise"])

    def solve(control: "Control") -> Outcome:
        preview = Preview(album.iterations, album.show)
        settings = PROBLEM.settings_of(values)
        result = PhaseRetrieval(file.measurements, settings, control, preview).solve()
        warnings = list(result.warnings)
        if missed := [str(each) for each in album.iterations if each > result.iterations]:
            warnings.append(f"the solve ended before the pictures at {', '.join(missed)}")
        result = replace(result, warnings=tuple(warnings))
        outcome = intensities.outcome_of(result, album.final_writers(result.signal))
        fields = dict(outcome.fields)
        add_errors(fields, *album.failures)
        return replace(outcome, fields=fields)

    kept = any(values[key] for key in (*_PICTURES, "save_solution"))
    lost = "the picture will not be kept: set amplitude_out, phase_out or save_solution"
    return Instance(
        format=file.format,
        sha256=file.sha256,
        fields=intensities.instance_fields(file.measurements),
        solve=solve,
        warnings=file.warnings if kept else (*file.warnings, lost),
    )


PROBLEM = ProblemKind(
    name="ptychography",
    help=_HELP,
    settings=PhaseSettings,
    own_options=OPTIONS,
    check=_check,
    read=_read,
    reported=intensities.REPORTED,
    rows=intensities.signal_rows,
    score=intensities.signal_score,
    modules=intensities.MODULES,
)
