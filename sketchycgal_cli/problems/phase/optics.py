"""The linear map B from a signal to the complex fields whose intensities |B x|^2 are measured."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import ClassVar, TypeVar

import numpy as np

from sketchycgal_cli import kernels

_Part = TypeVar("_Part")

# A batch of frames stays in the cache from its transform to the inverse one.
_BATCH_PIXELS = 2**18
# scipy.fft transforms this many single-precision rows at once.
_LANES = 4
_FEWEST_PIXELS_FOR_THREADS = 2**19


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """The constants of `scaling.conditioned` and of the loop that suit one kind of optics.

    They were tuned on random signals under octanary masks, and on the simulated microscope.
    """

    cost: float
    # With exact intensities the constraints all but decide X. In a ball the cost has to.
    noisy_cost: float
    first_dual: float
    dual_step: float
    lanczos_steps: int


class Optics(ABC):
    """Frames of equal shape, each a Fourier transform of a weighted part of the unknown.

    So B* diag(w) B is diagonal for any w that is constant on each frame. The unknown is a flat
    complex vector in single or double precision, and each answer is in kind. No result depends on
    the number of threads.
    """

    TUNING: ClassVar[Tuning]
    # The default alpha, as a multiple of the signal's estimated energy.
    HEADROOM: ClassVar[float]

    def __init__(self, shape: tuple[int, ...], frames: int, frame_shape: tuple[int, ...]) -> None:
        self.shape = shape
        self.size = math.prod(shape)
        self.frames = frames
        self.frame_shape = frame_shape
        self.pixels = math.prod(frame_shape)
        batch = max(1, _BATCH_PIXELS // (_LANES * self.pixels) * _LANES)
        self._batches = [slice(first, first + batch) for first in range(0, frames, batch)]

    @abstractmethod
    def coverage(self, frame_weights: np.ndarray) -> np.ndarray:
        """Return the diagonal of B* diag(w) B, for w constant on each frame."""

    @abstractmethod
    def row_energies(self) -> np.ndarray:
        """Return for each frame the squared norm that all its rows of B have."""

    @abstractmethod
    def estimate_energy(self, frame_sums: np.ndarray) -> float:
        """Estimate |x|^2 from the total intensity of each frame."""

    def to_signal(self, unknown: np.ndarray) -> np.ndarray:
        """Return what a user sees of the unknown. This map is unitary."""
        return unknown.reshape(self.shape)

    def to_unknown(self, signal: np.ndarray) -> np.ndarray:
        return signal.reshape(-1)

    @abstractmethod
    def _forward(self, unknown: np.ndarray, batch: slice) -> np.ndarray:
        """Return a batch's fields as a new array, each up to a phase that `_backward` undoes."""

    @abstractmethod
    def _backward(self, fields: np.ndarray, batch: slice) -> np.ndarray:
        """Do the part of B* that batches can do side by side. `fields` may be overwritten."""

    @abstractmethod
    def _gather(self, total: np.ndarray, part: np.ndarray, batch: slice) -> None:
        """Add to `total` what `_backward` gave."""

    def intensities(self, unknown: np.ndarray, threads: int = 1) -> np.ndarray:
        """Return |B x|^2, with a row for each frame."""
        result = np.empty((self.frames, self.pixels), unknown.real.dtype)
        squared_moduli = kernels.fields.squared_moduli

        def fill(batch: slice) -> None:
            squared_moduli(parts(self._forward(unknown, batch)).ravel(), result[batch].ravel())

        list(self._each_batch(fill, threads))
        return result

    def round_trip(
        self, unknown: np.ndarray, change: Callable[[np.ndarray, slice], None], threads: int = 1
    ) -> np.ndarray:
        """Return B* f(B x). `change` applies f in place to a batch, with a row for each frame.

        f may scale each field by a real number that depends on its modulus.
        """

        def there_and_back(batch: slice) -> np.ndarray:
            fields = self._forward(unknown, batch)
            change(fields.reshape(-1, self.pixels), batch)
            return self._backward(fields, batch)

        total = np.zeros(self.size, unknown.dtype)
        for batch, part in zip(
            self._batches, self._each_batch(there_and_back, threads), strict=True
        ):
            self._gather(total, part, batch)
        return total

    def weighted(self, weights: np.ndarray, unknown: np.ndarray, threads: int = 1) -> np.ndarray:
        """Return B* diag(weights) B x, for a row of weights for each frame."""
        weigh = kernels.fields.weigh
        return self.round_trip(
            unknown,
            lambda fields, batch: weigh(parts(fields).ravel(), weights[batch].ravel()),
            threads,
        )

    def _each_batch(self, work: Callable[[slice], _Part], threads: int) -> Iterator[_Part]:
        if threads == 1 or self.frames * self.pixels < _FEWEST_PIXELS_FOR_THREADS:
            yield from map(work, self._batches)
            return
        with ThreadPoolExecutor(threads) as pool:
            yield from pool.map(work, self._batches)


def parts(array: np.ndarray) -> np.ndarray:
    """View a complex array as its real and imaginary parts, as the kernels take it."""
    return array.view(array.real.dtype)
