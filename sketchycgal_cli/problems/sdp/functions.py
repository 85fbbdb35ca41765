"""Primitives that are a user's own functions. Every answer is checked, and norms are estimated."""

import math
from collections.abc import Callable

import numpy as np

from sketchycgal_cli.errors import OperatorError
from sketchycgal_cli.problems.sdp.program import Multiply, Primitives
from sketchycgal_cli.solver.operators import length_of
from sketchycgal_cli.solver.randomness import gaussian

_SAMPLES = 24
_POWER_STEPS = 24
# A true identity between the primitives holds to this share of its terms' size.
_MISMATCH = 1e-10
_TRIALS = 2


class FunctionPrimitives(Primitives):
    def __init__(
        self,
        *,
        cost: Multiply,
        adjoint: Callable[[np.ndarray, np.ndarray], np.ndarray],
        measure: Multiply,
        size: int,
        count: int,
        dtype: np.dtype,
        operator_norm: float | None,
    ) -> None:
        self._cost, self._adjoint, self._measure = cost, adjoint, measure
        self.size, self.count, self.dtype = size, count, dtype
        self._given_norm = operator_norm

    # The functions get copies, so that one that works in place does no harm.
    def cost(self, vector: np.ndarray) -> np.ndarray:
        return _checked("cost", self._cost(vector.copy()), self.size, self.dtype)

    def adjoint(self, multipliers: np.ndarray, vector: np.ndarray) -> np.ndarray:
        product = self._adjoint(multipliers.copy(), vector.copy())
        return _checked("adjoint", product, self.size, self.dtype)

    def measure(self, vector: np.ndarray) -> np.ndarray:
        return _checked("measure", self._measure(vector.copy()), self.count, np.dtype(float))

    def cost_norm(self) -> float:
        units = (np.eye(1, self.size, index, self.dtype)[0] for index in range(self.size))
        return math.sqrt(sum(length_of(self.cost(unit)) ** 2 for unit in units))

    def row_norms(self, rng: np.random.Generator) -> np.ndarray:
        """For unit entries of random phase, Re(u* A_i v) has the variance |A_i|_F^2, or half."""
        if self._given_norm is not None:
            # The given norm is of the rows as they are, so they must keep their proportions.
            return np.ones(self.count)
        total = np.zeros(self.count)
        for _ in range(_SAMPLES):
            left, right = self._phases(rng), self._phases(rng)
            total += (self.measure(left + right) - self.measure(left - right)) ** 2
        return np.sqrt(total * (2 if self.dtype.kind == "c" else 1) / _SAMPLES) / 4

    def operator_norm(self, factors: np.ndarray, rng: np.random.Generator) -> float:
        """Climb towards the largest |A(u u*)| over unit u, which is all of |A| the loop meets."""
        if self._given_norm is not None:
            return self._given_norm * float(factors.max(initial=0.0))
        vector, largest = gaussian(rng, (self.size,), self.dtype), 0.0
        for _ in range(_POWER_STEPS):
            if not (length := length_of(vector)):
                break
            vector /= length
            measured = factors * self.measure(vector)
            largest = max(largest, length_of(measured))
            vector = self.adjoint(factors * measured, vector)
        return largest

    def split_cost(
        self, factors: np.ndarray, rng: np.random.Generator, *, fit: bool
    ) -> tuple[np.ndarray, float]:
        squares = sum(length_of(self.cost(self._phases(rng))) ** 2 for _ in range(_SAMPLES))
        return np.zeros(self.count), math.sqrt(squares / _SAMPLES)

    def _phases(self, rng: np.random.Generator) -> np.ndarray:
        draws = gaussian(rng, (self.size,), self.dtype)
        return draws / np.abs(draws)


def _checked(name: str, answer: object, length: int, dtype: np.dtype) -> np.ndarray:
    """Return a primitive's answer as a new array."""
    values = np.asarray(answer)
    if values.shape != (length,) or values.dtype.kind not in "biufc":
        found = f"shape {values.shape}" if values.dtype.kind in "biufc" else type(answer).__name__
        raise OperatorError(f"{name} must return a vector of {length} numbers, not {found}")
    if not np.isfinite(values).all():
        index = int(np.isfinite(values).argmin())
        kind = "NaN" if np.isnan(values[index]) else "infinity"
        raise OperatorError(f"{name} returned {kind} in entry {index}")
    if values.dtype.kind == "c" and dtype.kind != "c":
        if length_of(values.imag) > _MISMATCH * length_of(values.real):
            advice = "it must be real" if name == "measure" else "give the problem dtype=complex"
            raise OperatorError(f"{name} returned a complex vector: {advice}")
        values = values.real
    return np.array(values, dtype)


def check_consistency(primitives: Primitives, rng: np.random.Generator) -> None:
    """Test on random vectors what the certificate takes for granted."""
    for _ in range(_TRIALS):
        left, right = gaussian(rng, (2, primitives.size), primitives.dtype)
        _check_hermitian("cost", primitives.cost, left, right)
        multipliers = rng.standard_normal(primitives.count)
        _check_adjoint(primitives, multipliers, left, right)
        # Rows of very different size would hide a fault in the small ones.
        sizes = np.abs(primitives.measure(left)) + np.abs(primitives.measure(right))
        floor = 1e-12 * sizes.max(initial=0.0) or 1.0
        _check_adjoint(primitives, multipliers / np.maximum(sizes, floor), left, right)


def _check_adjoint(
    primitives: Primitives, multipliers: np.ndarray, left: np.ndarray, right: np.ndarray
) -> None:
    _check_hermitian("adjoint", lambda u: primitives.adjoint(multipliers, u), left, right)
    image, measured = primitives.adjoint(multipliers, left), primitives.measure(left)
    _require_small(
        np.vdot(left, image) - multipliers @ measured,
        length_of(left) * length_of(image) + np.abs(multipliers) @ np.abs(measured),
        "measure and adjoint are not adjoint: z . measure(u) differs from u* adjoint(z, u)",
    )


def _check_hermitian(name: str, multiply: Multiply, left: np.ndarray, right: np.ndarray) -> None:
    of_left, of_right = multiply(left), multiply(right)
    size = length_of(of_left) + length_of(of_right)
    scalar = 0.6 - 0.7j if left.dtype.kind == "c" else -0.7
    _require_small(
        length_of(multiply(left + scalar * right) - of_left - scalar * of_right),
        size,
        f"{name} is not linear in u, in double precision: its value at a sum is off",
    )
    _require_small(
        np.vdot(left, of_right) - np.vdot(of_left, right),
        size * max(length_of(left), length_of(right)),
        f"{name} is not Hermitian: u* (M v) differs from (M u)* v",
    )


def _require_small(error: complex, size: float, complaint: str) -> None:
    if abs(error) > _MISMATCH * size:
        share = abs(error) / size if size else math.inf
        raise OperatorError(f"{complaint} by {share:.1e} of its size")
