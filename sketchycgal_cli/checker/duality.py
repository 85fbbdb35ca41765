"""Bound a maximum by weak duality, with the cheapest test of an eigenvalue that decides."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from sketchycgal_cli.checker.arithmetic import Overflow, above, exact, roundoff
from sketchycgal_cli.checker.lanczos import run_lanczos
from sketchycgal_cli.checker.slack import Bracket, Slack
from sketchycgal_cli.checker.verdict import Claim, Proof

# A band of so many numbers is factored first, as that proof cannot be wrong. One of up to the
# second size is factored if Lanczos leaves the claim open. Each number takes 8 bytes.
CHEAP_BAND, LARGEST_BAND = 2.5e6, 6e7
# A factorization of at most so many operations is repeated, to find the hints' very best bound.
_REPEATED_OPERATIONS, _REPEATS = 2e7, 50
# Lanczos may visit this many entries, within the least and the most steps, and those for each row.
LANCZOS_ENTRIES, _STEP_LIMITS, _STEPS_A_ROW = 1e11, (2_000, 200_000), 10
# Multiples of a larger matrix could overflow.
_LARGEST_MAGNITUDE = 1e300


@dataclass(frozen=True, kw_only=True)
class Dual:
    """The value of a feasible X is at most `offset` - <Z, X>, and its trace lies within `traces`.

    Z is within `error` of `slack` in the spectral norm. X is psd, so <Z, X> >= lambda_min(Z) tr X.
    """

    offset: Fraction
    slack: Slack
    error: Fraction = Fraction(0)
    traces: tuple[Fraction, Fraction]

    def bound(self, eigenvalue: Fraction) -> Fraction:
        """Return the bound that holds if no eigenvalue of Z is under this one."""
        return self.offset - min(eigenvalue * trace for trace in self.traces)

    def eigenvalue_for(self, bound: Fraction) -> float:
        """Return the least eigenvalue of `slack` that gives this `bound`."""
        excess = self.offset - bound
        trace = min(self.traces) if excess > 0 else max(self.traces)
        if not trace:
            return math.inf if excess > 0 else -math.inf
        return above(excess / trace + self.error)


def prove_bound(dual: Dual, claim: Claim) -> Proof:
    """The bound is true whatever the `claim`, which only says how hard to try."""
    if not dual.slack.magnitude < _LARGEST_MAGNITUDE:
        raise Overflow
    enough = dual.eigenvalue_for(claim.accepted)
    least = _least_eigenvalue(
        dual.slack, enough, dual.eigenvalue_for(claim.value - claim.tolerance)
    )
    return Proof(
        bound=dual.bound(exact(least.low) - dual.error),
        limit=dual.bound(exact(least.high) + dual.error),
        method=least.method,
        failure_probability=least.failure_probability,
    )


def gershgorin(slack: Slack) -> float:
    """Return a number that no eigenvalue is under."""
    error = roundoff(slack.longest_sum, slack.magnitude)
    return math.nextafter(float(np.min(slack.diagonal - slack.radii)) - error, -math.inf)


def _least_eigenvalue(slack: Slack, enough: float, hoped: float) -> Bracket:
    """Narrow down until it is clear whether the eigenvalue is `enough`. `hoped` is a bit more."""
    bracket = Bracket(gershgorin(slack), float(slack.diagonal.min()), "gershgorin")
    if slack.rank_two:
        bracket.high = slack.magnitude
    _factor(slack, CHEAP_BAND, bracket, enough, hoped)
    if not bracket.decides(enough):
        entries = slack.upper.nnz * 2 + slack.size * 8
        steps = int(np.clip(LANCZOS_ENTRIES / entries, *_STEP_LIMITS))
        run_lanczos(slack, enough, min(steps, _STEPS_A_ROW * slack.size), bracket)
    if not bracket.decides(enough):
        _factor(slack, LARGEST_BAND, bracket, enough, hoped)
    return bracket


def _factor(slack: Slack, most: float, bracket: Bracket, enough: float, hoped: float) -> None:
    """Narrow the `bracket` by factorizations, if the matrix has a band of at `most` numbers."""
    least_width = slack.size if slack.rank_two else slack.longest_row / 2 + 1
    if slack.size * least_width > most:
        return
    from sketchycgal_cli.checker.cholesky import Band

    band = Band(slack)
    if band.numbers > most:
        return
    if not bracket.decides(enough):
        band.test(min(hoped, bracket.high), bracket)
    if not bracket.decides(enough):
        # A factorization proves its shift less its error, and refutes its shift plus its error.
        error = band.test(enough, bracket)
        for shift in (enough + 1.25 * error, enough - 1.25 * error):
            if not bracket.decides(enough):
                band.test(shift, bracket)
    if band.numbers * band.width <= _REPEATED_OPERATIONS:
        for _ in range(_REPEATS):
            middle = (bracket.low + bracket.high) / 2
            if bracket.high - bracket.low < 4 * band.test(middle, bracket):
                break
