"""What is known of the trace of a solution, and on whose word."""

import math
from dataclasses import dataclass
from enum import Enum

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.problems.sdp.domains import BoundedTrace, FixedTrace, TraceDomain
from sketchycgal_cli.problems.sdp.program import Program
from sketchycgal_cli.solver.enclosure import ROUNDOFF

# A proven bound that may be this many times too large would slow the loop more than it is worth.
_MOST_SPREAD = 50


class Source(str, Enum):
    DOMAIN = "domain"
    CONSTRAINTS = "constraints"
    GIVEN = "given"
    DOUBLING = "doubling"


@dataclass(frozen=True)
class Trace:
    """`identity` is a u with A* u = I, if that is how a fixed trace is known."""

    domain: TraceDomain
    source: Source
    identity: np.ndarray | None = None

    @property
    def assumed(self) -> bool:
        return self.source in (Source.GIVEN, Source.DOUBLING)


def implied_trace(program: Program) -> Trace | None:
    """Return a trace, or a bound on it, that every feasible matrix obeys.

    If low I <= A* u <= high I with low > 0, then <u, A(X)> lies between low tr X and high tr X.
    """
    found = program.primitives.identity_weights()
    if found is None:
        return None
    weights, low, high = found
    constraint = program.constraint
    least, most = -constraint.support(-weights), constraint.support(weights)
    if not (low * _MOST_SPREAD > high > 0 and most < math.inf):
        return None
    member = constraint.project(np.zeros(constraint.size))
    # The terms of <u, b> may cancel.
    roundoff = 8 * np.finfo(float).eps * (abs(most) + float(np.abs(weights) @ np.abs(member)))
    smallest, largest = (least - roundoff) / high, (most + roundoff) / low
    if largest < 0:
        raise InputError(
            f"the problem is infeasible: its constraints force a negative trace, {largest:.6g}"
        )
    if largest == 0:
        # Only X = 0 can be feasible, and any bound holds for that.
        return Trace(BoundedTrace(1.0), Source.CONSTRAINTS)
    # The certificate allows for this much roundoff in a trace.
    if largest - smallest <= ROUNDOFF * largest:
        return Trace(FixedTrace(float(f"{most:.15g}")), Source.CONSTRAINTS, weights)
    return Trace(BoundedTrace(float(largest)), Source.CONSTRAINTS)
