"""An instance of phase retrieval, and the checks on the arrays that make one."""

import functools
import math
from dataclasses import dataclass

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.problems.phase.diffraction import CodedDiffraction
from sketchycgal_cli.problems.phase.memory import require_room
from sketchycgal_cli.problems.phase.microscope import Microscope
from sketchycgal_cli.problems.phase.optics import Optics
from sketchycgal_cli.solver.sums import length_of

# Masks and pupils are used in single precision, and the other arrays get squared in double.
_OPTICS_RANGE = 1e12
_DATA_RANGE = 1e100
_LARGEST_SHIFT = 2**30


@dataclass(frozen=True)
class Measurements:
    """`intensities` has a row for each frame. `truth` is the true unknown of the optics.

    `alpha` is the bound on the trace that goes with a simulated instance.
    """

    optics: Optics
    intensities: np.ndarray
    truth: np.ndarray | None = None
    alpha: float | None = None

    @functools.cached_property
    def seen(self) -> np.ndarray:
        """Which entries of the unknown reach a frame. The others are zero in any solution."""
        return self.optics.coverage(np.ones(self.optics.frames)) > 0

    @functools.cached_property
    def energy(self) -> float:
        """An estimate of |x|^2 from the intensities alone."""
        return self.optics.estimate_energy(self.intensities.sum(axis=1))

    def error(self, unknown: np.ndarray) -> float | None:
        """Return the relative distance to the truth where it is seen, up to a global phase."""
        if self.truth is None:
            return None
        found, truth = unknown[self.seen], self.truth[self.seen]
        found = found * np.exp(1j * np.angle(np.vdot(found, truth)))
        return length_of(found - truth) / length_of(truth)

    def misfit(self, unknown: np.ndarray, threads: int) -> float:
        """Return the relative distance of the unknown's intensities from the measured ones."""
        residual = self.optics.intensities(unknown, threads)
        residual -= self.intensities
        return length_of(residual.ravel()) / length_of(self.intensities.ravel())


def diffraction_patterns(
    intensities: ArrayLike, masks: ArrayLike, truth: ArrayLike | None = None
) -> Measurements:
    """Check a user's intensities[j] = |fftn(masks[j] * x)|^2."""
    masks = numbers("masks", masks, "biufc", _OPTICS_RANGE)
    if masks.ndim < 2:
        raise InputError(
            f"masks has the shape {masks.shape}, but needs one mask for each pattern: "
            "(patterns, n) or (patterns, rows, columns)"
        )
    measured = _intensities(intensities)
    if measured.shape != masks.shape:
        raise InputError(
            f"intensities has the shape {measured.shape} and masks {masks.shape}; they must agree"
        )
    closed = ~masks.reshape(len(masks), -1).any(axis=1)
    if closed.any():
        raise InputError(f"masks[{closed.argmax()}] is all zero")
    if masks.size < 2 * len(masks):
        raise InputError(f"masks has the shape {masks.shape}: the patterns go along the first axis")
    masks = np.ascontiguousarray(masks, np.result_type(masks.dtype, np.complex64))
    return _assemble(CodedDiffraction(masks), measured, truth)


def microscope_stack(
    intensities: ArrayLike,
    pupil: ArrayLike,
    shifts: ArrayLike,
    shape: ArrayLike | None = None,
    truth: ArrayLike | None = None,
) -> Measurements:
    """Check a user's stack. `shape` is the truth's, or else just holds every window."""
    measured = _intensities(intensities)
    if measured.ndim != 3:
        raise InputError(f"intensities has the shape {measured.shape}, not (frames, rows, columns)")
    pupil = numbers("pupil", pupil, "biufc", _OPTICS_RANGE)
    _require_shape("pupil", pupil, measured.shape[1:], "that of one frame")
    shifts = _whole("shifts", shifts, (len(measured), 2), "a row and a column for each frame")
    if shape is None and np.ndim(truth) == 2:  # type: ignore[arg-type]
        shape = np.shape(truth)  # type: ignore[arg-type]
    if shape is None:
        sides = 2 * np.abs(shifts).max(axis=0) + pupil.shape
        shape = [scipy.fft.next_fast_len(int(side)) for side in sides]
    size = tuple(_whole("shape", shape, (2,), "the picture's rows and columns").tolist())
    if min(size) < 1:
        raise InputError(f"shape must be positive, not {size}")
    require_room(math.prod(size), measured.size)
    return _assemble(Microscope(pupil.astype(complex), shifts, size), measured, truth)


def numbers(name: str, values: ArrayLike, kinds: str, limit: float = _DATA_RANGE) -> np.ndarray:
    """Return a finite array of one of NumPy's `kinds`, whose peak is within `limit` of 1."""
    array = _array(name, values, kinds)
    if array.dtype.kind in "biu" or array.dtype.char not in "fdFD":
        array = array.astype(complex if array.dtype.kind == "c" else float)
    if not np.isfinite(array).all():
        raise InputError(f"{_first(name, ~np.isfinite(array))} is not a finite number")
    peak = float(np.abs(array).max())
    if peak == 0:
        raise InputError(f"{name} is all zero")
    if not 1 / limit <= peak <= limit:
        raise InputError(
            f"the largest entry of {name} is {peak:.3g}; "
            f"rescale it to between {1 / limit:g} and {limit:g}"
        )
    return array


def _array(name: str, values: ArrayLike, kinds: str) -> np.ndarray:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of unequal length") from None
    if array.dtype.kind not in kinds:
        wanted = "numbers" if "c" in kinds else "real numbers"
        raise InputError(f"{name} must hold {wanted}, not values of type {array.dtype}")
    if array.size == 0:
        raise InputError(f"{name} is empty")
    return array


def _intensities(values: ArrayLike) -> np.ndarray:
    array = numbers("intensities", values, "iuf")
    if array.min() < 0:
        negative = array < 0
        cause = f"{_first('intensities', negative)} is negative ({array[negative][0]:g})"
        raise InputError(f"{cause}; if that is noise, clip it at zero")
    return np.ascontiguousarray(array, float)


def _whole(name: str, values: ArrayLike, shape: tuple[int, ...], meaning: str) -> np.ndarray:
    array = _array(name, values, "iuf").astype(float)
    # MATLAB has no vectors, only matrices of one row.
    array = array.squeeze() if len(shape) == 1 else array
    _require_shape(name, array, shape, meaning)
    wrong = (array != np.rint(array)) | (np.abs(array) > _LARGEST_SHIFT)
    if wrong.any():
        raise InputError(f"{_first(name, wrong)} is {array[wrong][0]:g}, not a whole pixel count")
    return array.astype(np.int64)


def _require_shape(name: str, array: np.ndarray, shape: tuple[int, ...], meaning: str) -> None:
    if array.shape != shape:
        raise InputError(f"{name} has the shape {array.shape}, not {shape}: {meaning}")


def _first(name: str, flags: np.ndarray) -> str:
    index = np.unravel_index(flags.argmax(), flags.shape)
    return f"{name}[{', '.join(map(str, index))}]" if index else name


def _assemble(optics: Optics, intensities: np.ndarray, truth: ArrayLike | None) -> Measurements:
    rows = intensities.reshape(optics.frames, -1)
    if truth is None:
        return Measurements(optics, rows)
    signal = numbers("truth", truth, "biufc")
    _require_shape("truth", signal, optics.shape, "that of the signal")
    unknown = optics.to_unknown(signal.astype(complex))
    measurements = Measurements(optics, rows, unknown)
    if not unknown[measurements.seen].any():
        raise InputError("truth is zero wherever it is measured")
    return measurements
