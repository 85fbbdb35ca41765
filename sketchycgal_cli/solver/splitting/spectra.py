"""The positive part of Hermitian blocks that change slowly from one call to the next."""

import numpy as np

from sketchycgal_cli.solver.interior.constraints import adjoint

# Tuned on k-means and max-3-cut of 200 to 1,000 points. A block is tracked if it has so many rows,
# and if its rank and a share more, or at least so many more, are within this share of those.
_LEAST_SIDE = 100
_SPARE = 0.2, 8
_MOST_SHARE = 0.25
_DEPENDENT = 1e-10


class Spectrum:
    """If it `tracks` one large block of low rank, `basis` has its top eigenvectors, roughly.

    One Rayleigh-Ritz step on those and their residuals then takes the place of a whole
    decomposition, as in the approximate ADMM of Rontsis, Goulart and Nakatsukasa.
    """

    def __init__(self, side: int, dtype: np.dtype, *, tracks: bool) -> None:
        self.basis = np.zeros((side, 0), dtype)
        self._most = _MOST_SHARE * side if tracks and side >= _LEAST_SIDE else 0

    def positive_part(self, blocks: np.ndarray) -> np.ndarray:
        """Return a factor for each."""
        values, vectors = self._ritz(blocks[0]) if self.basis.size else np.linalg.eigh(blocks)
        if self._most:
            rank = np.count_nonzero(values > 0)
            width = rank + max(int(_SPARE[0] * rank), _SPARE[1])
            self.basis = vectors[0, :, -width:] if width <= self._most else self.basis[:, :0]
        return _factors(values, vectors, 0.0)

    def whole(self, blocks: np.ndarray, least: float) -> np.ndarray:
        """Return the same for blocks that are psd already, with no change to the `basis`."""
        if not self.basis.size:
            return _factors(*np.linalg.eigh(blocks), least)
        values, turn = np.linalg.eigh(adjoint(self.basis) @ blocks @ self.basis)
        return _factors(values, self.basis @ turn, least)

    def lowest(self, blocks: np.ndarray) -> float:
        """Return the lowest eigenvalue of the dual slack, whose null space the `basis` spans."""
        if self.basis.size:
            return -float(self._ritz(-blocks[0])[0].max())
        return float(np.linalg.eigvalsh(blocks).min())

    def _ritz(self, block: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        basis, image = self.basis, block @ self.basis
        extra = image - basis @ (adjoint(basis) @ image)
        extra /= np.maximum(np.linalg.norm(extra, axis=0), 1e-150)
        extra -= basis @ (adjoint(basis) @ extra)
        squares, turn = np.linalg.eigh(adjoint(extra) @ extra)
        kept = squares > _DEPENDENT * max(squares[-1], 1.0)
        extra = extra @ (turn[:, kept] / np.sqrt(squares[kept]))
        basis, image = np.hstack([basis, extra]), np.hstack([image, block @ extra])
        values, turn = np.linalg.eigh(adjoint(basis) @ image)
        return values[None], (basis @ turn)[None]


def _factors(values: np.ndarray, vectors: np.ndarray, least: float) -> np.ndarray:
    rank = np.count_nonzero(values > least, axis=1).max()
    values, vectors = values[:, ::-1][:, :rank], vectors[:, :, ::-1][:, :, :rank]
    return vectors * np.sqrt(np.where(values > least, values, 0.0))[:, None, :]
