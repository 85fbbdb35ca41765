"""An SDP as the plain numbers of its file."""

import hashlib
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, kw_only=True, eq=False)
class StandardForm:
    """Maximize <F_0, Y> over psd Y with <F_i, Y> = `target[i - 1]`.

    Entry k has `values[k]` in F_`matrices[k]`, at row * size + column = `places[k]`. Both triangles
    are given, and no entry twice.
    """

    size: int
    target: np.ndarray
    matrices: np.ndarray
    places: np.ndarray
    values: np.ndarray

    @property
    def digest(self) -> str:
        """A SHA-256 of the numbers, whatever their order and spelling in a file."""
        order = np.lexsort((self.places, self.matrices))
        digest = hashlib.sha256(np.array([self.size, len(self.target)], "<i8").tobytes())
        digest.update((self.target + 0.0).astype("<f8").tobytes())  # The sum turns -0 into 0.
        for array, layout in ((self.matrices, "<i8"), (self.places, "<i8"), (self.values, "<f8")):
            digest.update(array[order].astype(layout).tobytes())
        return digest.hexdigest()
