"""The six DIMACS errors, as the paper's appendix defines them."""

import numpy as np

from sketchycgal_cli.solver.control import Control, never_stop
from sketchycgal_cli.solver.enclosure import enclose_lowest
from sketchycgal_cli.solver.operators import Operator
from sketchycgal_cli.solver.problem import Sdp
from sketchycgal_cli.solver.randomness import Stream, generator
from sketchycgal_cli.solver.stepper import Stepper

# The errors judge a dual of the standard form. With a fixed trace the loop's dual may differ from
# that by a multiple of the identity, so the paper bounds the trace by this much more instead.
TRACE_ROOM = 1.05
_RESOLUTION = 1e-3
_FAILURE_PROBABILITY = 1e-9


def dimacs_errors(
    stepper: Stepper, multipliers: np.ndarray, seed: int, control: Control
) -> tuple[float, ...]:
    """Judge the stepper's X, the `multipliers` y and Z = C + A* y, in the input's units.

    The constraints are equalities. The second and third errors are zero by construction: X is a
    sum of psd terms, and Z is defined by y.
    """
    problem, iterate = stepper.problem, stepper.residuals()
    unit, cost_scale = abs(problem.units.objective), 1 + problem.input_cost_norm()
    primal = unit * iterate.objective
    dual = unit * problem.constraint.support(multipliers)
    slackness = primal + unit * problem.sums.inner(multipliers, stepper.measured())
    scale = 1 + abs(primal) + abs(dual)
    negative = _negative_part(problem, multipliers, 1e-12 * cost_scale, seed, control)
    return (
        iterate.infeasibility,
        0.0,
        0.0,
        negative / cost_scale,
        (primal + dual) / scale,
        slackness / scale,
    )


def _negative_part(
    problem: Sdp, multipliers: np.ndarray, floor: float, seed: int, control: Control
) -> float:
    """Return max(-lambda_min(Z), 0) from above, to three digits or as time allows."""
    gradient = problem.gradient(multipliers, problem.dtype)
    unit, factor = abs(problem.units.objective), np.asarray(problem.units.factor, float)
    slack = Operator(
        lambda vector: unit * gradient.apply(vector / factor) / factor,
        problem.size,
        problem.dtype,
        sums=problem.sums,
    )
    # The certificate's checks count from 1.
    rng = generator(seed, Stream.CERTIFICATE, 0)
    for lowest in enclose_lowest(slack, rng, _FAILURE_PROBABILITY, never_stop):
        close = lowest.high - lowest.low <= max(_RESOLUTION * abs(lowest.high), floor)
        if close or lowest.low >= 0 or control.overdue():
            break
    return max(-lowest.low, 0.0)
