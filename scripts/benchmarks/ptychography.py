"""A ptychography iteration against the same one with plain complex128 NumPy operators.

Both sides run the same loop with the same Lanczos steps. With --iterations, the command then
makes that many on the image and writes its pictures.
"""

import argparse
import functools
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.measure import medians, seconds_of, show, solve
from sketchycgal_cli.formats.intensities import read_sample
from sketchycgal_cli.problems.phase.measurements import Measurements
from sketchycgal_cli.problems.phase.microscope import Microscope
from sketchycgal_cli.problems.phase.relaxation import IntensityRelaxation
from sketchycgal_cli.problems.phase.settings import PhaseSettings
from sketchycgal_cli.problems.phase.simulation import geometry
from sketchycgal_cli.solver.cgal import Cgal
from sketchycgal_cli.solver.control import Control

# No run gets this close, and asking for it keeps the loop in double precision.
_UNREACHABLE = 1e-12


class PlainMicroscope(Microscope):
    """All the frames in one call of numpy.fft."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.pupil, shifts = geometry(shape)
        super().__init__(self.pupil, shifts, shape)
        height, width = self.pupil.shape
        corners = shifts + np.array(shape) // 2 - (height // 2, width // 2)
        self.windows = [np.s_[top : top + height, left : left + width] for top, left in corners]

    def fields(self, unknown: np.ndarray) -> np.ndarray:
        spectrum = unknown.reshape(self.shape)
        stack = np.array([spectrum[window] for window in self.windows])
        return np.fft.ifft2(self.pupil * stack, norm="ortho")

    def intensities(self, unknown: np.ndarray, threads: int = 1) -> np.ndarray:
        return np.abs(self.fields(unknown)).reshape(self.frames, -1) ** 2

    def weighted(self, weights: np.ndarray, unknown: np.ndarray, threads: int = 1) -> np.ndarray:
        fields = self.fields(unknown)
        stack = self.pupil.conj() * np.fft.fft2(
            weights.reshape(fields.shape) * fields, norm="ortho"
        )
        total = np.zeros(self.shape, complex)
        for window, part in zip(self.windows, stack, strict=True):
            total[window] += part
        return total.reshape(-1)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--image", default="images/Cell320.tiff", help="in the data folder")
    parser.add_argument("--iterations", type=int, help="also solve, for this many iterations")
    parser.add_argument("--pictures", type=Path, default=Path(), help="the folder to write to")


def run(arguments: argparse.Namespace) -> None:
    image = arguments.data / arguments.image
    _compare(read_sample(image, seed=0, noise=0).measurements, arguments.repeats)
    if arguments.iterations:
        _solve(image, arguments.iterations, arguments.pictures)


def _compare(ours: Measurements, repeats: int) -> None:
    plain = replace(ours, optics=PlainMicroscope(ours.optics.shape))
    loops = {
        "plain NumPy": _started(plain, PhaseSettings(threads=1, tolerance=_UNREACHABLE)),
        "1 thread": _started(ours, PhaseSettings(threads=1)),
        "2 threads": _started(ours, PhaseSettings(threads=2)),
    }
    times = medians(repeats, *(functools.partial(seconds_of, each.step) for each in loops.values()))
    show(
        ("operators", "ms an iteration", "speed", "products"),
        [
            (name, round(1000 * seconds), times[0] / seconds, loop.state.matvecs)
            for (name, loop), seconds in zip(loops.items(), times, strict=True)
        ],
    )


def _started(measurements: Measurements, settings: PhaseSettings) -> Cgal:
    loop = Cgal(IntensityRelaxation(measurements, settings, alpha=1.5), settings, Control())
    loop.step()
    return loop


def _solve(image: Path, iterations: int, folder: Path) -> None:
    # The default tolerance could end the run early.
    flags = ["--max-iters", iterations, "--tol", 1e-5, "--threads", 1, "--pictures-at", "10,100"]
    for kind in ("amplitude", "phase"):
        flags += [f"--{kind}-out", folder / f"{image.stem}-{kind}.png"]
    [record] = solve("ptychography", image, *flags)
    names = ("instance", "status", "iterations", "relative_error", "gap", "peak_memory_mb")
    show((*names, "seconds"), [(*map(record.get, names), record["time_seconds"]["total"])])
