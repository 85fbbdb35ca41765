"""A Fourier ptychography microscope. The unknown is the picture's centred, unitary spectrum.

Frame j is the unitary inverse transform of the pupil times a window of the spectrum, whose
centre lies `shifts[j]` from the zero frequency. The centre of m entries is entry m // 2.
"""

import math
from collections.abc import Callable

import numpy as np
import scipy.fft

from sketchycgal_cli import kernels
from sketchycgal_cli.errors import InputError
from sketchycgal_cli.problems.phase.optics import Optics, Tuning, parts


class Microscope(Optics):
    TUNING = Tuning(cost=1.0, noisy_cost=3.0, first_dual=4.0, dual_step=0.1, lanczos_steps=10)
    HEADROOM = 1.5

    def __init__(self, pupil: np.ndarray, shifts: np.ndarray, shape: tuple[int, ...]) -> None:
        """`pupil` has the shape of a frame and is not all zero, and `shifts` is whole."""
        super().__init__(shape, len(shifts), pupil.shape)
        # Only the box around the pupil is transformed. Moving it changes no intensity.
        occupied = np.argwhere(pupil)
        first, last = occupied.min(axis=0), occupied.max(axis=0) + 1
        box = pupil[first[0] : last[0], first[1] : last[1]] / math.sqrt(self.pixels)
        self._pupil = np.ascontiguousarray(box, np.complex128)
        self._single = self._pupil.astype(np.complex64)
        corners = shifts + np.array(shape) // 2 - np.array(pupil.shape) // 2 + first
        self._corners = np.ascontiguousarray(corners, np.int64)
        outside = ((corners < 0) | (corners + box.shape > shape)).any(axis=1)
        if outside.any():
            index = int(outside.argmax())
            raise InputError(
                f"shifts[{index}] = {shifts[index].tolist()} puts the pupil outside the spectrum "
                f"of a {shape[0]} x {shape[1]} picture"
            )

    def coverage(self, frame_weights: np.ndarray) -> np.ndarray:
        total = np.zeros(self.shape)
        transmission = np.abs(self._pupil) ** 2 * self.pixels
        height, width = transmission.shape
        for weight, (top, left) in zip(frame_weights, self._corners, strict=True):
            total[top : top + height, left : left + width] += weight * transmission
        return total.reshape(-1)

    def row_energies(self) -> np.ndarray:
        return np.full(self.frames, np.sum(np.abs(self._pupil) ** 2))

    def estimate_energy(self, frame_sums: np.ndarray) -> float:
        """The brightest frame holds the zero frequency, and with it most of the energy."""
        typical = np.median(np.abs(self._pupil[self._pupil != 0]) ** 2) * self.pixels
        return float(frame_sums.max() / typical)

    def to_signal(self, unknown: np.ndarray) -> np.ndarray:
        return scipy.fft.ifft2(scipy.fft.ifftshift(unknown.reshape(self.shape)), norm="ortho")

    def to_unknown(self, signal: np.ndarray) -> np.ndarray:
        return scipy.fft.fftshift(scipy.fft.fft2(signal, norm="ortho")).reshape(-1)

    def _forward(self, unknown: np.ndarray, batch: slice) -> np.ndarray:
        fields = np.zeros((len(self._corners[batch]), *self.frame_shape), unknown.dtype)
        self._move_windows(kernels.fields.cut_windows, unknown, fields, batch)
        _transform(scipy.fft.ifft, fields[:, : len(self._pupil)], axis=2, norm="forward")
        _transform(scipy.fft.ifft, fields, axis=1, norm="forward")
        return fields

    def _backward(self, fields: np.ndarray, batch: slice) -> np.ndarray:
        _transform(scipy.fft.fft, fields, axis=1, norm="backward")
        _transform(scipy.fft.fft, fields[:, : len(self._pupil)], axis=2, norm="backward")
        return fields

    def _gather(self, total: np.ndarray, part: np.ndarray, batch: slice) -> None:
        self._move_windows(kernels.fields.paste_windows, total, part, batch)

    def _move_windows(
        self, kernel: Callable[..., None], spectrum: np.ndarray, fields: np.ndarray, batch: slice
    ) -> None:
        pupil = self._single if fields.dtype == np.complex64 else self._pupil
        kernel(
            parts(spectrum.reshape(self.shape)), self._corners[batch], parts(pupil), parts(fields)
        )


def _transform(fft: Callable[..., np.ndarray], array: np.ndarray, axis: int, norm: str) -> None:
    """Transform `array` in place. SciPy does so when it may, but does not promise to."""
    result = fft(array, axis=axis, norm=norm, overwrite_x=True)
    if not np.may_share_memory(result, array):
        array[...] = result
