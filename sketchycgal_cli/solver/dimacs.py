"""The six DIMACS errors, as the paper's appendix defines them."""

import numpy as np

from sketchycgal_cli.solver.cgal import Cgal
from sketchycgal_cli.solver.control import never_stop
from sketchycgal_cli.solver.enclosure import enclose_lowest
from sketchycgal_cli.solver.operators import Operator
from sketchycgal_cli.solver.randomness import Stream, generator

# The errors judge a dual of the standard form. With a fixed trace the loop's dual may differ from
# that by a multiple of the identity, so the paper bounds the trace by this much more instead.
TRACE_ROOM = 1.05
_RESOLUTION = 1e-3
_FAILURE_PROBABILITY = 1e-9


def dimacs_errors(loop: Cgal, cost_norm: float) -> tuple[float, ...]:
    """Judge the implicit X, the certificate's y and Z = C + A* y, in the input's units.

    The constraints are equalities, and `cost_norm` is the input's |C|_F. The second and third
    errors are zero by construction: X is a sum of psd terms, and Z is defined by y.
    """
    problem, state = loop.problem, loop.state
    proved = np.isfinite(loop.certifier.proved)
    multipliers = loop.certifier.multipliers if proved else loop.multipliers()
    unit = abs(problem.units.objective)
    primal = unit * state.objective
    dual = unit * problem.constraint.support(multipliers)
    slackness = primal + unit * float(multipliers @ state.z)
    scale = 1 + abs(primal) + abs(dual)
    negative = _negative_part(loop, multipliers, floor=1e-12 * (1 + cost_norm))
    return (
        state.infeasibility,
        0.0,
        0.0,
        negative / (1 + cost_norm),
        (primal + dual) / scale,
        slackness / scale,
    )


def _negative_part(loop: Cgal, multipliers: np.ndarray, floor: float) -> float:
    """Return max(-lambda_min(Z), 0) from above, to three digits or as time allows."""
    problem = loop.problem
    gradient = problem.gradient(multipliers, problem.dtype)
    unit, factor = abs(problem.units.objective), np.asarray(problem.units.factor, float)
    slack = Operator(
        lambda vector: unit * gradient.apply(vector / factor) / factor, problem.size, problem.dtype
    )
    # The certificate's checks count from 1.
    rng = generator(loop.settings.seed, Stream.CERTIFICATE, 0)
    for lowest in enclose_lowest(slack, rng, _FAILURE_PROBABILITY, never_stop):
        close = lowest.high - lowest.low <= max(_RESOLUTION * abs(lowest.high), floor)
        if close or lowest.low >= 0 or loop.control.overdue():
            break
    return max(-lowest.low, 0.0)
