"""What is known of the trace of a solution, and on whose word."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.problems.sdp.domains import BoundedTrace, FixedTrace, TraceDomain
from sketchycgal_cli.problems.sdp.program import Program
from sketchycgal_cli.solver.enclosure import ROUNDOFF

# Squares of a trace must not overflow.
_LARGEST_TRACE = 1e150
# NumPy's pairwise sum of up to 2^31 terms rounds each of them fewer than 48 times.
_SUM_ROUNDOFF = 24 * float(np.finfo(float).eps)


class InfeasibleError(InputError):
    """Constraints that no psd matrix can meet."""


class Source(str, Enum):
    DOMAIN = "domain"
    CONSTRAINTS = "constraints"
    GIVEN = "given"
    DOUBLING = "doubling"
    ITERATE = "iterate"


@dataclass(frozen=True)
class Trace:
    """`identity` is a u with A* u = I, if that is how a fixed trace is known.

    A bound that the constraints prove may be `spread` times a solution's trace.
    """

    domain: TraceDomain
    source: Source
    identity: np.ndarray | None = None
    spread: float = 1.0

    @property
    def assumed(self) -> bool:
        return self.source in (Source.GIVEN, Source.DOUBLING, Source.ITERATE)


def implied_trace(program: Program) -> Trace | None:
    """Return a trace, or a bound on it, that every feasible matrix obeys.

    If low I <= A* u <= high I with low > 0, then <u, A(X)> lies between low tr X and high tr X.
    """
    found = program.identity_weights()
    if found is None:
        return None
    weights, low, high = found
    constraint = program.constraint
    least = -constraint.support_above(-weights, _SUM_ROUNDOFF)
    most = constraint.support_above(weights, _SUM_ROUNDOFF)
    if not (low > 0 and most / low < _LARGEST_TRACE):
        return None
    smallest, largest = least / high, most / low
    if largest < 0:
        raise InfeasibleError(
            f"the problem is infeasible: its constraints force a negative trace, {largest:.6g}"
        )
    if largest == 0:
        # Only X = 0 can be feasible, and any bound holds for that.
        return Trace(BoundedTrace(1.0), Source.CONSTRAINTS)
    # The certificate allows for this much roundoff in a trace.
    if largest - smallest <= ROUNDOFF * largest:
        trace = float(f"{constraint.support(weights):.15g}")
        return Trace(FixedTrace(trace), Source.CONSTRAINTS, weights)
    return Trace(BoundedTrace(float(largest)), Source.CONSTRAINTS, spread=high / low)
