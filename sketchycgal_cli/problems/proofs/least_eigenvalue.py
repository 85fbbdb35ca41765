"""Enclose the least eigenvalue of a sparse symmetric matrix, for the verifications.

An iterative eigensolver alone would not do: if it stops early, or on the wrong eigenvalue, its
answer is too high, which is just the side that makes a false bound.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.linalg
import scipy.sparse

from sketchycgal_cli.problems.proofs.bands import Ones, exceeds, lower_band

FAILURE_PROBABILITY = 1e-9
# Lanczos may visit this many entries, within the least and the most steps.
MAX_LANCZOS_ENTRIES = 4e10
_STEP_LIMITS = (2_000, 50_000)
_STEPS_BEFORE_FACTORING = 1_000
_BISECTION_OPERATIONS = 2e10
_BISECTIONS = 40


@dataclass
class Bracket:
    """The least eigenvalue lies in [low, high]. `method` is what proved `low`."""

    low: float
    high: float
    threshold: float
    method: str = "gershgorin"
    failure_probability: float = 0.0
    refutes: bool = False

    @property
    def decided(self) -> bool:
        return self.refutes or self.low >= self.threshold

    def raise_low(self, low: float, method: str, failure_probability: float = 0.0) -> None:
        if low > self.low:
            self.low, self.method, self.failure_probability = low, method, failure_probability

    def lower_high(self, high: float) -> None:
        self.high = min(self.high, high)
        self.refutes = self.high <= self.threshold and self.low < self.threshold


def enclose_least_eigenvalue(
    coupling: scipy.sparse.csr_matrix,
    diagonal: np.ndarray,
    *,
    radius: float,
    threshold: float,
    ones: Ones = Ones.ABSENT,
) -> Bracket:
    """Narrow down on the matrix diag(diagonal) + coupling until `threshold` is outside.

    `coupling` has a zero diagonal, and its norm is at most `radius`.
    """
    size, least, top = len(diagonal), float(diagonal.min()), float(diagonal.max()) + radius
    subtracted = ones is Ones.SUBTRACTED
    bracket = Bracket(least - radius - size * subtracted, math.inf, threshold)
    bracket.lower_high(top if ones is Ones.EXCLUDED else least - subtracted)
    band = lower_band(coupling, diagonal)
    bisections = 0 if band is None else int(_BISECTION_OPERATIONS / size / len(band) ** 2)
    if bisections < _BISECTIONS // 2:
        affordable = int(np.clip(MAX_LANCZOS_ENTRIES / (coupling.nnz + 8 * size), *_STEP_LIMITS))
        steps = affordable if band is None else _STEPS_BEFORE_FACTORING
        _run_lanczos(bracket, _product(coupling, diagonal, ones, top), size, top, steps)
    if band is not None:
        if not bracket.decided:
            margin = _try_cholesky(bracket, band, threshold, ones)
            if not bracket.decided:
                _try_cholesky(bracket, band, threshold + 2 * margin, ones)
        for _ in range(min(bisections, _BISECTIONS)):
            _try_cholesky(bracket, band, (bracket.low + bracket.high) / 2, ones)
    return bracket


def _try_cholesky(bracket: Bracket, band: np.ndarray, shift: float, ones: Ones) -> float:
    """Return how far to move `shift` so that the same outcome would hold in spite of rounding."""
    above, roundoff = exceeds(band, shift, ones)
    if above:
        bracket.raise_low(shift - roundoff, "cholesky")
    else:
        bracket.lower_high(shift + roundoff)
    return roundoff if above else -roundoff


def _product(
    coupling: scipy.sparse.csr_matrix, diagonal: np.ndarray, ones: Ones, top: float
) -> Callable[[np.ndarray], np.ndarray]:
    """A vector of ones that is excluded becomes an eigenvector at the `top` of the spectrum."""

    def multiply(vector: np.ndarray) -> np.ndarray:
        if ones is not Ones.EXCLUDED:
            image = coupling @ vector + diagonal * vector
            return image - vector.sum() if ones is Ones.SUBTRACTED else image
        mean = vector.mean()
        centred = vector - mean
        image = coupling @ centred + diagonal * centred
        return image + (top * mean - image.mean())

    return multiply


def _run_lanczos(
    bracket: Bracket,
    multiply: Callable[[np.ndarray], np.ndarray],
    size: int,
    top: float,
    steps: int,
) -> None:
    """A Ritz value bounds the eigenvalue above, and with a margin it bounds it below.

    Kuczynski and Wozniakowski: after q steps on the psd matrix top I - M, the top Ritz value
    is off by a share e or more with probability at most 1.648 sqrt(n) exp(-sqrt(e) (2q - 1)).
    """
    checks = {min(steps, round(200 * 1.4**power)) for power in range(20)}
    exponent = math.log(1.648 * math.sqrt(size) * len(checks) / FAILURE_PROBABILITY)
    # The system's entropy: a file's author could craft it against any start that can be foreseen.
    vector = np.random.default_rng().standard_normal(size)
    vector /= np.linalg.norm(vector)
    previous, norm = np.zeros_like(vector), 0.0
    alphas: list[float] = []
    betas: list[float] = []
    for step in range(1, steps + 1):
        residual = multiply(vector) - norm * previous
        alphas.append(float(vector @ residual))
        residual -= alphas[-1] * vector
        norm = float(np.linalg.norm(residual))
        if step in checks or norm == 0:
            (ritz,) = scipy.linalg.eigvalsh_tridiagonal(alphas, betas, "i", (0, 0)).tolist()
            share = (exponent / (2 * step - 1)) ** 2 if norm else 0.0
            low = top - (top - ritz) / (1 - share)
            bracket.raise_low(low, "lanczos", FAILURE_PROBABILITY)
            # Rounding can carry a Ritz value this far outside the spectrum.
            bracket.lower_high(ritz + step * math.ulp(max(abs(top), abs(ritz))))
            if bracket.decided or norm == 0:
                return
        betas.append(norm)
        previous, vector = vector, residual / norm
