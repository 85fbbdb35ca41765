"""Prove a bound on the least eigenvalue by Lanczos from a random start, but for a tiny chance.

The lowest Ritz value alone would not do: it is too high, which is the side that makes a false
bound. After q steps the next Lanczos vector, of length 1, is p(M) v for the unit start v. Here
p(x) = det(x I - T) / (beta_1 ... beta_q), and T is the run's tridiagonal matrix. So if c is the
cosine between v and a lowest eigenvector, then |c p(lambda_min)| <= 1. Left of the Ritz values |p|
only grows. Where it has reached 1 / delta, lambda_min lies further right unless |c| < delta, and
that has a chance of at most delta sqrt(2 n / pi). This one event decides all steps at once (van
Dorsselaer, Hochstenbach and van der Vorst, CWI report, 1999).

That argument is for exact arithmetic. Roundoff gets an allowance from the sizes of all terms,
which is generous but is not itself proved.
"""

import math
from collections.abc import Callable

import numpy as np

from sketchycgal_cli.checker.arithmetic import roundoff
from sketchycgal_cli.checker.slack import Bracket, Slack

FAILURE_PROBABILITY = 1e-9
# Beside the sum of a row, the allowance counts this many roundings for the recurrence.
_RECURRENCE_ROUNDINGS = 500
# A shorter residual ends the run, and counts as this long, which only weakens the proof.
_LEAST_BETA = 1e-100
_BISECTIONS = 60


def run_lanczos(slack: Slack, threshold: float, most_steps: int, bracket: Bracket) -> None:
    """Narrow the `bracket` until it decides the `threshold`, or the steps are spent."""
    # In this unit the spectrum lies within [-1, 1], so that no square overflows.
    unit = 2.0 ** math.frexp(slack.magnitude)[1]
    allowance = roundoff(_RECURRENCE_ROUNDINGS + slack.longest_sum, slack.magnitude)
    needed = math.log(math.sqrt(2 * slack.size / math.pi) / FAILURE_PROBABILITY)
    # The system's entropy: a file's author could craft it against any start that can be foreseen.
    vector = np.random.default_rng().standard_normal(slack.size)
    vector /= np.linalg.norm(vector)
    previous, beta = np.zeros(slack.size), 0.0
    steps: list[tuple[float, float]] = []
    proving, refuting = (_Growth((threshold + sign * allowance) / unit) for sign in (1, -1))
    while len(steps) < most_steps and proving.log < needed and refuting.log > -math.inf:
        residual = slack.times(vector)
        residual /= unit
        previous *= beta
        residual -= previous
        alpha = float(vector @ residual)
        residual -= np.multiply(vector, alpha, out=previous)
        beta = math.sqrt(residual @ residual)
        steps.append((alpha, beta))
        proving.add(alpha, beta)
        refuting.add(alpha, beta)
        if beta < _LEAST_BETA:
            break
        residual /= beta
        previous, vector = vector, residual

    def growth(point: float) -> float:
        found = _Growth(point)
        for alpha, beta in steps:
            found.add(alpha, beta)
        return found.log

    low = _last_where(lambda point: growth(point) >= needed)
    ritz = _last_where(lambda point: growth(point) > -math.inf)
    bracket.raise_low(low * unit - allowance, "lanczos", FAILURE_PROBABILITY)
    bracket.lower_high(ritz * unit + allowance)


class _Growth:
    """`log` is that of |p| at a point, or minus infinity unless that is left of all Ritz values.

    The determinant of T - x I is the product of its pivots, which are all positive only there.
    """

    def __init__(self, point: float) -> None:
        self.log, self._point, self._carried = 0.0, point, 0.0

    def add(self, alpha: float, beta: float) -> None:
        pivot, beta = alpha - self._point - self._carried, max(beta, _LEAST_BETA)
        if pivot > 0:
            self.log += math.log(pivot) - math.log(beta)
            self._carried = beta * beta / pivot
        else:
            self.log = -math.inf


def _last_where(holds: Callable[[float], bool]) -> float:
    """Return about the last point at which `holds`, or -2, which is left of the whole spectrum."""
    left, right = -2.0, 2.0
    for _ in range(_BISECTIONS):
        middle = (left + right) / 2
        left, right = (middle, right) if holds(middle) else (left, middle)
    return left
