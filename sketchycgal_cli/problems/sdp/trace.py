"""What is known of the trace of a solution, and on whose word."""

import math
from dataclasses import dataclass
from enum import Enum

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.problems.sdp.domains import BoundedTrace, FixedTrace, TraceDomain
from sketchycgal_cli.problems.sdp.program import Program
from sketchycgal_cli.solver.enclosure import ROUNDOFF

# A proved bound that may be this many times too large slows first-order steps.
TIGHT_SPREAD = 50
# Squares of a trace must not overflow.
_LARGEST_TRACE = 1e150
# NumPy's pairwise sum of up to 2^31 terms rounds each of them fewer than 48 times.
_SUM_ROUNDOFF = 24 * float(np.finfo(float).eps)


class InfeasibleError(InputError):
    """Constraints that no psd matrix can meet. Their `weights` may show that, as Farkas's do."""

    weights: np.ndarray | None = None


class Source(str, Enum):
    DOMAIN = "domain"
    CONSTRAINTS = "constraints"
    GIVEN = "given"
    DOUBLING = "doubling"
    ITERATE = "iterate"


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """Constraints prove a fixed trace by `weights` u with A* u = I, and a bound by A* u >= I.

    Such a bound may be `spread` times a solution's trace, which is infinite if it is not known.
    """

    domain: TraceDomain
    source: Source
    weights: np.ndarray | None = None
    spread: float = 1.0

    @property
    def assumed(self) -> bool:
        return self.source in (Source.GIVEN, Source.DOUBLING, Source.ITERATE)


def implied_trace(program: Program) -> Trace | None:
    """Return a trace, or a bound on it, that every feasible matrix obeys."""
    if (found := program.identity_weights()) and (trace := _proved_by(program, *found)):
        return trace
    found = program.budget_weights()
    return _proved_by(program, *found, spread=math.inf) if found else None


def _proved_by(
    program: Program, weights: np.ndarray, low: float, high: float, spread: float | None = None
) -> Trace | None:
    """If low I <= A* u <= high I with low > 0, <u, A(X)> lies between low tr X and high tr X."""
    constraint = program.constraint
    least = -constraint.support_above(-weights, _SUM_ROUNDOFF)
    most = constraint.support_above(weights, _SUM_ROUNDOFF)
    if not (low > 0 and most / low < _LARGEST_TRACE):
        return None
    smallest, largest, spread = least / high, most / low, spread or high / low
    if spread < TIGHT_SPREAD and largest < 0:
        error = InfeasibleError(
            f"the problem is infeasible: its constraints force a negative trace, {largest:.6g}"
        )
        error.weights = weights
        raise error
    # The certificate allows for this much roundoff in a trace.
    if spread < TIGHT_SPREAD and largest > 0 and largest - smallest <= ROUNDOFF * largest:
        trace = float(f"{constraint.support(weights):.15g}")
        return Trace(FixedTrace(trace), Source.CONSTRAINTS, weights)
    # If no more than X = 0 can be feasible, any bound holds.
    domain = BoundedTrace(float(largest) if largest > 0 else 1.0)
    return Trace(domain, Source.CONSTRAINTS, weights / low, spread)
