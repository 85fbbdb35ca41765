"""A program in the input's units: optimize <C, X> over psd X with A(X) in a set K."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from sketchycgal_cli.problems.sdp.domains import TraceDomain
from sketchycgal_cli.solver.constraints import ConstraintSet
from sketchycgal_cli.solver.problem import Sdp
from sketchycgal_cli.solver.randomness import gaussian
from sketchycgal_cli.solver.sums import length_of

_SAMPLES = 24
POWER_STEPS = 24
_FEWEST_STEPS = 3


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Statement:
    """All of a program but C and A. With no `domain` X need only be psd: the standard form.

    A gap is relative to the objective plus the `offset`. The `arrows` are those of an `Sdp`.
    """

    constraint: ConstraintSet
    domain: TraceDomain | None = None
    maximize: bool = False
    offset: float = 0.0
    arrows: np.ndarray | None = None


class Program(Sdp):
    """It also has the norms that scaling needs, which it estimates from random vectors."""

    def __init__(self, size: int, dtype: np.dtype, statement: Statement) -> None:
        self.size, self.dtype, self.loop_dtype = size, dtype, dtype
        self.statement = statement
        self.constraint = statement.constraint
        self.count = statement.constraint.size
        self.hurried: Callable[[], object] = lambda: False
        if statement.arrows is not None:
            self.arrows = statement.arrows

    def steps(self, count: int) -> Iterator[int]:
        """Count the steps of an estimate. In a run that is `hurried` it gets only a few."""
        return takewhile(lambda step: step < _FEWEST_STEPS or not self.hurried(), range(count))

    def row_norms(self, rng: np.random.Generator) -> np.ndarray:
        """Estimate each |A_i|_F.

        For unit entries of random phase, Re(u* A_i v) has its square as the variance, or half.
        """
        total, samples = np.zeros(self.count), 0
        for _ in self.steps(_SAMPLES):
            samples += 1
            left, right = self._phases(rng), self._phases(rng)
            total += (self.measure(left + right) - self.measure(left - right)) ** 2
        return np.sqrt(total * (2 if self.dtype.kind == "c" else 1) / samples) / 4

    def operator_norm(self, factors: np.ndarray, rng: np.random.Generator) -> float:
        """Estimate the norm of diag(factors) A, on the matrices u u* that the loop meets."""
        vector, largest = gaussian(rng, (self.size,), self.dtype), 0.0
        for _ in self.steps(POWER_STEPS):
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
        """Return a y, and an estimate of |C - A* y|_F. Only with `fit` may y be other than 0."""
        squares = [length_of(self.cost(self._phases(rng))) ** 2 for _ in self.steps(_SAMPLES)]
        return np.zeros(self.count), math.sqrt(sum(squares) / len(squares))

    def term_size(self, multipliers: np.ndarray, weight: float = 1.0) -> float:
        """Return NaN unless the entries are known."""
        return math.nan

    def entry_sizes(self, ratios: np.ndarray) -> np.ndarray:
        """Guess the size of the entries of X that each row touches, from each |b_i| / |A_i|_F."""
        known = np.sort(ratios[ratios > 0])
        return np.full(self.count, known[(len(known) - 1) // 2])

    def diagonal_rows(self, rng: np.random.Generator) -> np.ndarray:
        """Say which A_i are diagonal. Those give one value for all vectors of unit entries."""
        first, same = self.measure(self._phases(rng)), np.ones(self.count, bool)
        for _ in self.steps(_SAMPLES):
            same &= np.isclose(self.measure(self._phases(rng)), first, rtol=1e-12, atol=0)
        return same

    def identity_weights(self) -> tuple[np.ndarray, float, float] | None:
        """Return a u that brings A* u near I, with proven ends of the spectrum of A* u."""
        return None

    def budget_weights(self) -> tuple[np.ndarray, float, float] | None:
        """Return the like for a u that adds up the limits on positive sums of diagonal entries."""
        return None

    def least_cost(self) -> float:
        """Return a proven limit under the eigenvalues of C, or of -C for a maximum, if above 0."""
        return 0.0

    def _phases(self, rng: np.random.Generator) -> np.ndarray:
        draws = gaussian(rng, (self.size,), self.dtype)
        return draws / np.abs(draws)
