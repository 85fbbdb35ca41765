"""The best answer so far, and the bound on all answers."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from sketchycgal_cli.outward import float_above, float_below

Number = Fraction | float


class Sense(IntEnum):
    """A value times the sense is larger if it is better."""

    MINIMIZE = -1
    MAXIMIZE = 1

    def better_float(self, value: Number) -> float:
        """Round a bound so that it stays true. An `int` stays as it is, however large."""
        if not isinstance(value, Fraction):
            return value
        return float_above(value) if self is Sense.MAXIMIZE else float_below(value)

    def worse_float(self, value: Number) -> float:
        return Sense(-self).better_float(value)


class Step(NamedTuple):
    """The value of every answer is `origin` plus a multiple of `size`. A size of 0 says nothing.

    That is its value in the input's decimals. Its value in floats is within `error` of that.
    """

    size: Fraction = Fraction(0)
    origin: Fraction = Fraction(0)
    error: Fraction = Fraction(0)

    def within(self, error: Fraction) -> "Step":
        """Add to the error. A step is of no use unless it is larger than that."""
        error += self.error
        return self._replace(error=error) if self.size > 4 * error else Step()


@dataclass(eq=False, repr=False)
class Incumbent:
    """The `answer` is worth `value`, and it is `proved` that none is worth more than that.

    Work on the bound may end at a gap of `allowed`, as a share of the value's distance from `zero`.
    """

    sense: Sense
    proved: Number
    step: Step
    allowed: float = 0.0
    zero: Fraction = Fraction(0)

    def __post_init__(self) -> None:
        self.answer = np.zeros(0)
        self.value: Number = -self.sense * math.inf
        self.changed: Callable[[], object] = lambda: None

    def offer(self, answer: np.ndarray, value: Number, *, wins_ties: bool = False) -> None:
        if self.sense * value > self.sense * self.value or (wins_ties and value == self.value):
            self.answer, self.value = answer, value
            self.changed()

    def offer_bound(self, bound: Number) -> bool:
        """Keep the `bound` if it is the tightest so far, and say so."""
        if tighter := self.sense * bound < self.sense * self.proved:
            self.proved = bound
            self.changed()
        return tighter

    def attainable(self, bound: Number) -> Fraction:
        """Return the best value within a finite `bound` that an answer can have."""
        sense, (size, origin, error) = self.sense, self.step
        excess = sense * (Fraction(bound) - origin)
        if size:
            excess = min(excess, (excess + error) // size * size + error)
        return origin + sense * excess

    @property
    def bound(self) -> Fraction:
        return self.attainable(self.proved)

    @property
    def optimal(self) -> bool:
        """No two answers differ by so little, unless they are equal in the input's decimals."""
        return self.sense * (self.bound - Fraction(self.value)) <= 2 * self.step.error

    def is_enough(self, bound: Number) -> bool:
        """Say whether this `bound` would prove the answer optimal, or within the allowed gap."""
        value = Fraction(self.value)
        slack = Fraction(self.allowed) * abs(value - self.zero)
        return self.sense * (self.attainable(bound) - value) <= max(slack, 2 * self.step.error)

    def least_slack(self) -> Fraction:
        """Return the least room that the allowed gap leaves, whichever answer turns out best."""
        low, high = sorted((Fraction(self.value) - self.zero, self.bound - self.zero))
        return Fraction(self.allowed) * max(low, -high, Fraction(0))

    @property
    def gap(self) -> float:
        """The distance from the answer to the bound, as a share of the answer."""
        if self.optimal:
            return 0.0
        value = Fraction(self.value)
        share = abs((self.bound - value) / value) if value else math.inf
        return float_above(Fraction(share)) if share < sys.float_info.max else math.inf

    def reported(self) -> tuple[float, float]:
        """Return the value and the bound, each rounded away from the other."""
        return self.sense.worse_float(self.value), self.sense.better_float(self.bound)
