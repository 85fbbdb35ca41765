"""The random test matrix Omega of the sketch."""

from typing import Protocol

import numpy as np

from sketchycgal_cli.solver.randomness import Stream, gaussian, generator
from sketchycgal_cli.solver.tall import stretches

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
    def __init__(self, size: int, rank: int, dtype: np.dtype, seed: int, *, exact: bool) -> None:
        rng = generator(seed, Stream.SKETCH)
        self._dtype = dtype
        self._spans = list(stretches(size, rank))
        if exact or size * rank <= _MOST_EXACT_ENTRIES:
            self._entries = gaussian(rng, (size, rank), dtype)
            if size < 4 * rank:
                # Only the range matters, and a nearly square Gaussian matrix is ill-conditioned.
                self._entries = np.ascontiguousarray(np.linalg.qr(self._entries)[0])
            return
        self._entries = np.empty((size, rank * (2 if dtype.kind == "c" else 1)), np.int8)
        for span in self._spans:
            draws = rng.standard_normal(self._entries[span].shape, np.float32)
            self._entries[span] = np.rint(draws * _LEVELS_PER_DEVIATION).clip(-127, 127)

    def rows(self, span: slice) -> np.ndarray:
        if self._entries.dtype == self._dtype:
            return self._entries[span]
        return self._entries[span].astype(np.finfo(self._dtype).dtype).view(self._dtype)

    def apply(self, vectors: np.ndarray) -> np.ndarray:
        return np.sum([vectors[:, span] @ self.rows(span) for span in self._spans], axis=0)
