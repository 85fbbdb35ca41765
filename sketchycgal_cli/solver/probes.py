"""The random test matrix Omega of the sketch."""

import math
from typing import Protocol

import numpy as np

from sketchycgal_cli.solver.randomness import Stream, gaussian, generator
from sketchycgal_cli.solver.sums import WHOLE, Sums
from sketchycgal_cli.solver.tall import over_stretches, stretches

# A Gaussian test matrix of more entries than this is rounded to 8 bits a number. The Nystrom
# approximation is valid for any test matrix, and this one adds a quarter to the sketch's memory.
_MOST_EXACT_ENTRIES = 2**21
_LEVELS_PER_DEVIATION = 32


class Probe(Protocol):
    """An n x R test matrix."""

    def rows(self, span: slice) -> np.ndarray:
        """Return a stretch of Omega's rows."""

    def apply(self, vectors: np.ndarray) -> np.ndarray:
        """Return vectors Omega, for row vectors."""


class GaussianProbe:
    def __init__(
        self, size: int, rank: int, dtype: np.dtype, seed: int, *, exact: bool, sums: Sums = WHOLE
    ) -> None:
        rng = generator(seed, Stream.SKETCH)
        self._dtype = dtype
        self._spans = list(stretches(size, rank))
        if exact or sums.most(size) * rank <= _MOST_EXACT_ENTRIES:
            self._entries = gaussian(rng, (size, rank), dtype)
            if size < 4 * rank and sums.ranks == 1:
                # Only the range matters, and a nearly square Gaussian matrix is ill-conditioned.
                self._entries = np.ascontiguousarray(np.linalg.qr(self._entries)[0])
            return
        self._entries = np.empty((size, rank * (2 if dtype.kind == "c" else 1)), np.int8)
        levels = _gaussian_levels()
        for span in self._spans:
            draws = rng.integers(0, 256, self._entries[span].shape, np.uint8)
            self._entries[span] = levels.take(draws)

    def rows(self, span: slice) -> np.ndarray:
        if self._entries.dtype == self._dtype:
            return self._entries[span]
        return self._entries[span].astype(np.finfo(self._dtype).dtype).view(self._dtype)

    def apply(self, vectors: np.ndarray) -> np.ndarray:
        parts = over_stretches(lambda span: vectors[:, span] @ self.rows(span), self._spans)
        return np.sum(parts, axis=0)


def _gaussian_levels() -> np.ndarray:
    """Return 256 equally likely values of a rounded Gaussian number."""
    from statistics import NormalDist

    quantiles = [NormalDist().inv_cdf((level + 0.5) / 256) for level in range(256)]
    return np.rint(_LEVELS_PER_DEVIATION * np.array(quantiles)).astype(np.int8)


class TensorProbe:
    """Each column is the Kronecker product of two short Gaussian vectors, cut to length n.

    This is the tensor random projection of Sun, Guo, Tropp and Udell, which the paper cites. It
    stores 2 sqrt(n) R numbers in place of n R.
    """

    def __init__(self, size: int, rank: int, dtype: np.dtype, seed: int) -> None:
        rng = generator(seed, Stream.SKETCH)
        self._size = size
        self._width = math.isqrt(size)
        self._coarse = gaussian(rng, (-(-size // self._width), rank), dtype)
        self._fine = gaussian(rng, (self._width, rank), dtype)

    def rows(self, span: slice) -> np.ndarray:
        coarse, fine = np.divmod(np.arange(*span.indices(self._size)), self._width)
        return self._coarse[coarse] * self._fine[fine]

    def apply(self, vectors: np.ndarray) -> np.ndarray:
        height = self._size // self._width
        whole = height * self._width
        product = vectors[:, whole:] @ self.rows(slice(whole, self._size))
        for row, vector in zip(product, vectors, strict=True):
            folded = vector[:whole].reshape(height, self._width) @ self._fine
            row += (folded * self._coarse[:height]).sum(axis=0)
        return product
