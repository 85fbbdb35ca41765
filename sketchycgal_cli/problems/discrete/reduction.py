"""Map the values and bounds of a reduced problem back to the problem that was asked."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, TypeVar

from sketchycgal_cli.problems.discrete.incumbent import Incumbent, Number, Sense, Step
from sketchycgal_cli.solver.result import Result

_Result = TypeVar("_Result", bound=Result)


class Reduction(NamedTuple):
    """What is worth v in the reduced problem is worth `scale` (v - `origin`) in the given one.

    That would be exact but for the roundoff in reducing, which moves v by at most `error`.
    """

    scale: Fraction
    origin: Fraction
    error: Fraction

    def exact(self, value: Number) -> Fraction:
        return self.scale * (Fraction(value) - self.origin)

    def nearest(self, value: float) -> float:
        return float(self.exact(value)) if math.isfinite(value) else value * self.scale

    def relaxation(self, result: _Result) -> _Result:
        """Map the objective, and two bounds that must be finite."""
        lower, upper = sorted(
            self.exact(Fraction(bound) + sign * self.error)
            for bound, sign in ((result.lower_bound, -1), (result.upper_bound, 1))
        )
        return replace(
            result,
            objective=self.nearest(result.objective),
            lower_bound=Sense.MINIMIZE.better_float(lower),
            upper_bound=Sense.MAXIMIZE.better_float(upper),
        )

    def incumbent(self, reduced: Incumbent, step: Step) -> Incumbent:
        """Map the sense and the bound. The caller offers the answer, at its exact value."""
        sense = reduced.sense if self.scale > 0 else Sense(-reduced.sense)
        size = abs(self.scale)
        step = Step(size * step.size, self.exact(step.origin), size * step.error)
        return Incumbent(sense, self.exact(reduced.bound + reduced.sense * self.error), step)


IDENTITY = Reduction(Fraction(1), Fraction(0), Fraction(0))
