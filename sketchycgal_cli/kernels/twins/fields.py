"""The pointwise work between the Fourier transforms of phase retrieval.

Complex arrays come as real views, so their last axis is twice as long.
"""

import numpy as np


def weigh(fields: np.ndarray, weights: np.ndarray) -> None:
    """Multiply each complex number by its real weight."""
    numbers = _complex(fields)
    numbers *= weights


def squared_moduli(fields: np.ndarray, out: np.ndarray) -> None:
    np.add(np.square(fields[0::2]), np.square(fields[1::2]), out=out)


def cut_windows(
    spectrum: np.ndarray, corners: np.ndarray, pupil: np.ndarray, frames: np.ndarray
) -> None:
    """Add to each frame's first rows and columns the pupil times its window of the spectrum."""
    spectrum, pupil = _complex(spectrum), _complex(pupil)
    height, width = pupil.shape
    for frame, (top, left) in zip(_complex(frames), corners, strict=True):
        frame[:height, :width] += pupil * spectrum[top : top + height, left : left + width]


def paste_windows(
    spectrum: np.ndarray, corners: np.ndarray, pupil: np.ndarray, frames: np.ndarray
) -> None:
    """Add to the spectrum the adjoint of `cut_windows`, applied to the frames."""
    spectrum, conjugate = _complex(spectrum), _complex(pupil).conj()
    height, width = conjugate.shape
    for frame, (top, left) in zip(_complex(frames), corners, strict=True):
        spectrum[top : top + height, left : left + width] += conjugate * frame[:height, :width]


def _complex(parts: np.ndarray) -> np.ndarray:
    return parts.view(np.result_type(parts.dtype, np.complex64))
