"""Coded diffraction patterns: frame j is fftn(masks[j] * x)."""

import numpy as np
import scipy.fft

from sketchycgal_cli.problems.phase.optics import Optics, Tuning


class CodedDiffraction(Optics):
    TUNING = Tuning(cost=0.3, noisy_cost=4.0, first_dual=2.0, dual_step=1.0, lanczos_steps=5)
    HEADROOM = 3.0

    def __init__(self, masks: np.ndarray) -> None:
        """`masks` is complex, with one mask of the signal's shape for each frame."""
        super().__init__(masks.shape[1:], len(masks), masks.shape[1:])
        self._masks = masks
        self._single = masks.astype(np.complex64, copy=False)
        self._axes = tuple(range(1, masks.ndim))

    def coverage(self, frame_weights: np.ndarray) -> np.ndarray:
        total = np.zeros(self.size)
        for weight, mask in zip(frame_weights, self._masks, strict=True):
            total += weight * self.pixels * _transmission(mask)
        return total

    def row_energies(self) -> np.ndarray:
        return np.array([_transmission(mask).sum() for mask in self._masks])

    def estimate_energy(self, frame_sums: np.ndarray) -> float:
        return float(frame_sums.sum() / self.row_energies().sum())

    def _masks_for(self, array: np.ndarray, batch: slice) -> np.ndarray:
        return (self._single if array.dtype == np.complex64 else self._masks)[batch]

    def _forward(self, unknown: np.ndarray, batch: slice) -> np.ndarray:
        masked = self._masks_for(unknown, batch) * unknown.reshape(self.shape)
        return scipy.fft.fftn(masked, axes=self._axes, overwrite_x=True)

    def _backward(self, fields: np.ndarray, batch: slice) -> np.ndarray:
        # This is the conjugate of the answer, which spares a conjugated copy of the masks.
        fields = scipy.fft.fftn(np.conjugate(fields, out=fields), axes=self._axes, overwrite_x=True)
        fields *= self._masks_for(fields, batch)
        part = fields[0] if len(fields) == 1 else fields.sum(axis=0)
        return np.conjugate(part, out=part)

    def _gather(self, total: np.ndarray, part: np.ndarray, batch: slice) -> None:
        total += part.reshape(-1)


def _transmission(mask: np.ndarray) -> np.ndarray:
    return (np.square(mask.real, dtype=float) + np.square(mask.imag, dtype=float)).reshape(-1)
