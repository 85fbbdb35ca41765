"""The Nystrom sketch S = X Omega (the paper's Algorithm 5.1)."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from sketchycgal_cli.solver.control import Snapshot
from sketchycgal_cli.solver.factorization import Factorization
from sketchycgal_cli.solver.probes import Probe
from sketchycgal_cli.solver.sums import WHOLE, Sums
from sketchycgal_cli.solver.tall import (
    double,
    orthonormalize,
    over_stretches,
    stretches,
    sum_over_stretches,
)

# Updates wait in a block, so that one pass over the sketch applies many of them.
_BLOCK_BYTES = 2**21
_BLOCK_RANGE = (6, 32)


class NystromSketch:
    """X = decay * (what the sketch holds) + the waiting updates.

    `draw` returns the test matrix in a given precision.
    """

    def __init__(
        self,
        size: int,
        rank: int,
        dtype: np.dtype,
        draw: Callable[[np.dtype], Probe],
        sums: Sums = WHOLE,
    ) -> None:
        self._draw, self._sums = draw, sums
        self._allocate(size, rank, dtype)

    def _allocate(self, size: int, rank: int, dtype: np.dtype) -> None:
        self._probe = self._draw(dtype)
        self._spans = list(stretches(size, rank))
        self._sketch = np.zeros((size, rank), dtype)
        vector_bytes = self._sums.most(size) * dtype.itemsize
        block = int(np.clip(_BLOCK_BYTES // vector_bytes, *_BLOCK_RANGE))
        self._waiting = np.empty((block, size), dtype)
        self._weights = np.zeros(block)
        self._count = 0
        self._decay = 1.0
        self._trace = 0.0

    def update(self, eta: float, weight: float, vectors: Sequence[np.ndarray]) -> None:
        self._decay *= 1 - eta
        self._weights *= 1 - eta
        self._trace *= 1 - eta
        for vector in vectors:
            self._waiting[self._count] = vector
            self._weights[self._count] = eta * weight
            self._trace += eta * weight * self._sums.length_of(self._waiting[self._count]) ** 2
            self._count += 1
            if self._count == len(self._waiting):
                self._apply_waiting(self._sketch)
                self._count, self._decay = 0, 1.0

    def _apply_waiting(self, out: np.ndarray) -> None:
        vectors = self._waiting[: self._count]
        rows = self._weights[: self._count, None] * self._sums.total(
            self._probe.apply(vectors.conj())
        )
        rows = rows.astype(out.dtype)

        def add(span: slice) -> None:
            np.multiply(self._sketch[span], self._decay, out=out[span])
            out[span] += vectors[:, span].T @ rows

        over_stretches(add, self._spans)

    def factorize(self) -> Factorization:
        factor = np.empty_like(self._sketch)
        self._apply_waiting(factor)
        precise = double(factor.dtype)

        def products(span: slice) -> np.ndarray:
            omega = self._probe.rows(span).astype(precise)
            return np.array([omega.conj().T @ factor[span], omega.conj().T @ omega])

        core, gram = self._sums.total(sum_over_stretches(products, self._spans))

        # The sketch of X + shift I has a core that roundoff cannot make singular.
        roundoff = float(np.finfo(factor.dtype).eps)
        length = self._sums.length_of(factor.reshape(-1))
        shift = 4 * roundoff * length / math.sqrt(np.linalg.eigvalsh(gram)[0])
        root = inverse_root((core + core.conj().T) / 2 + shift * gram)

        def whiten(span: slice) -> None:
            factor[span] = (factor[span] + shift * self._probe.rows(span).astype(precise)) @ root

        over_stretches(whiten, self._spans)
        eigenvalues = np.maximum(orthonormalize(factor, self._sums) ** 2 - shift, 0.0)
        return Factorization(factor, eigenvalues, self._trace)

    def snapshot(self) -> Snapshot:
        return {
            "sketch": self._sketch,
            "waiting": self._waiting[: self._count],
            "waiting_weights": self._weights[: self._count],
            "decay": np.array(self._decay),
            "trace": np.array(self._trace),
        }

    def restore(self, snapshot: Snapshot) -> None:
        saved = snapshot["sketch"]
        if saved.dtype != self._sketch.dtype:
            # Another tolerance chose the precision, and the sketch belongs to its test matrix.
            self._allocate(len(saved), saved.shape[1], saved.dtype)
        self._sketch = saved
        self._count = len(snapshot["waiting"])
        self._waiting[: self._count] = snapshot["waiting"]
        self._weights[: self._count] = snapshot["waiting_weights"]
        self._decay = float(snapshot["decay"])
        self._trace = float(snapshot["trace"])


def inverse_root(core: np.ndarray) -> np.ndarray:
    """Return T with T T* = pinv(core).

    The paper's Cholesky factor fails when roundoff beats the shift. This drops those directions.
    """
    values, vectors = np.linalg.eigh(core)
    usable = values > max(len(values) * np.finfo(float).eps * values[-1], 0.0)
    return vectors * (usable / np.sqrt(np.where(usable, values, 1.0)))
