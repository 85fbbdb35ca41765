"""The .npz files of phase retrieval: measured intensities in, the recovered signal out."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.atomic import replacing
from sketchycgal_cli.formats.damage import reporting_damage
from sketchycgal_cli.formats.source import Source, open_source, require_modest_expansion
from sketchycgal_cli.formats.versions import require_readable
from sketchycgal_cli.problems.phase.measurements import (
    Measurements,
    diffraction_patterns,
    microscope_stack,
)
from sketchycgal_cli.problems.phase.result import PhaseResult

DATA_VERSION = 1
SIGNAL_VERSION = 1
_SIGNAL_FORMAT = "sketchycgal signal"


@dataclass(frozen=True)
class IntensityFile:
    measurements: Measurements
    format: str
    sha256: str
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Layout:
    """The arrays of one command's files, which are the keywords of `build`."""

    command: str
    required: tuple[str, ...]
    optional: tuple[str, ...]
    build: Callable[..., Measurements]


_PATTERNS = _Layout("phase-retrieval", ("intensities", "masks"), ("truth",), diffraction_patterns)
_STACK = _Layout(
    "ptychography", ("intensities", "pupil", "shifts"), ("shape", "truth"), microscope_stack
)


def read_patterns(path: str | os.PathLike[str]) -> IntensityFile:
    with open_source(path) as source:
        if not _is_archive(source):
            raise InputError("not an .npz file: save masks and intensities with numpy.savez")
        return _read_arrays(source, _PATTERNS)


def read_sample(path: str | os.PathLike[str], *, seed: int, noise: float) -> IntensityFile:
    """Read a microscope's stack, or an image to put under the simulated microscope."""
    with open_source(path) as source:
        if _is_archive(source):
            return _read_arrays(source, _STACK)
        from sketchycgal_cli.formats.images import read_image
        from sketchycgal_cli.problems.phase.simulation import photograph

        image = read_image(source)
        measurements = photograph(image.grey, seed, noise)
        return IntensityFile(measurements, image.format, source.sha256(), image.warnings)


def write_signal(path: str | Path, result: PhaseResult) -> None:
    with replacing(path) as file:
        np.savez(
            file,
            format=_SIGNAL_FORMAT,
            version=SIGNAL_VERSION,
            signal=result.signal,
            rounded=result.rounded,
            factor=result.U,
            eigenvalues=result.eigenvalues,
            dual=result.dual,
            alpha=result.alpha,
            lower_bound=float(result.lower_bound),
        )


def _is_archive(source: Source) -> bool:
    return source.stream().read(2) == b"PK"


def _read_arrays(source: Source, layout: _Layout) -> IntensityFile:
    known = (*layout.required, *layout.optional)
    with reporting_damage("the .npz file"), np.load(source.content(), allow_pickle=False) as file:
        require_modest_expansion(
            sum(member.file_size for member in file.zip.infolist()), source.stored_size
        )
        _require_known_version(file)
        _require_members(file.files, layout)
        arrays = {name: _member(file, name) for name in known if name in file.files}
        unused = [repr(name) for name in file.files if name not in (*known, "version")]
    warnings = [f"ignored {', '.join(unused)}: the arrays are {', '.join(known)}"] if unused else []
    return IntensityFile(layout.build(**arrays), "npz", source.sha256(), tuple(warnings))


def _member(file: Mapping[str, np.ndarray], name: str) -> np.ndarray:
    try:
        return file[name]
    except ValueError as error:
        if "allow_pickle" not in str(error):
            raise
        raise InputError(f"{name} holds Python objects, not one array of numbers") from None


def _require_known_version(file: Mapping[str, np.ndarray]) -> None:
    version = _member(file, "version") if "version" in file else np.array(DATA_VERSION)
    if version.size != 1 or version.dtype.kind not in "iuf":
        raise InputError("version must be one number")
    require_readable("the file", version.item(), DATA_VERSION)


def _require_members(present: list[str], layout: _Layout) -> None:
    missing = [name for name in layout.required if name not in present]
    if not missing:
        return
    for other in (_PATTERNS, _STACK):
        if set(other.required) <= set(present):
            raise InputError(f"this file is for 'sketchycgal {other.command}'")
    found = ", ".join(map(repr, present)) or "nothing"
    raise InputError(f"the file lacks {' and '.join(missing)}; it holds {found}")
