"""The best answer so far, and the bound on all answers."""

import math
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
    """The value of every answer is `origin` plus a multiple of `size`. A size of 0 says nothing."""

    size: Fraction = Fraction(0)
    origin: Fraction = Fraction(0)


@dataclass
class Incumbent:
    """The `answer` is worth `value`, and it is `proved` that none is worth more than that."""

    sense: Sense
    proved: Number
    step: Step

    def __post_init__(self) -> None:
        self.answer = np.zeros(0)
        self.value: Number = -self.sense * math.inf

    def offer(self, answer: np.ndarray, value: Number) -> None:
        if self.sense * value > self.sense * self.value:
            self.answer, self.value = answer, value

    def offer_bound(self, bound: Number) -> bool:
        """Keep the `bound` if it is the tightest so far, and say so."""
        if tighter := self.sense * bound < self.sense * self.proved:
            self.proved = bound
        return tighter

    def attainable(self, bound: Number) -> Fraction:
        """Return the best value within a finite `bound` that an answer can have."""
        size, origin = self.sense * self.step.size, self.step.origin
        return origin + (Fraction(bound) - origin) // size * size if size else Fraction(bound)

    @property
    def bound(self) -> Fraction:
        return self.attainable(self.proved)

    @property
    def optimal(self) -> bool:
        return self.sense * self.value >= self.sense * self.bound

    def reported(self) -> tuple[float, float]:
        """Return the value and the bound, each rounded away from the other."""
        return self.sense.worse_float(self.value), self.sense.better_float(self.bound)
