"""Judge a claimed upper bound on a maximum by weak duality."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse

from sketchycgal_cli.problems.proofs.bands import Ones
from sketchycgal_cli.problems.proofs.least_eigenvalue import Bracket, enclose_least_eigenvalue

# What rounding may do to a sum or an eigenvalue, as a share of its terms' magnitudes.
ROUNDOFF = 1e-13
# A dual vector that leaves more of the claim than this to rounding is no evidence for it.
_MOST_BLUR = 1e-3
# Sums of squares of larger terms would overflow.
_LARGEST_TERMS = 1e150


@dataclass(frozen=True, kw_only=True)
class Dual:
    """The optimum is at most `offset` - t lambda_min(`slack`), where t is a solution's trace.

    That lies within `traces`. `offset_terms` and `slack_terms` are the sizes that the offset and
    the rows of the slack would have if nothing in them cancelled.
    """

    slack: scipy.sparse.csr_matrix
    slack_terms: float
    ones: Ones = Ones.ABSENT
    offset: float = 0.0
    offset_terms: float = 0.0
    traces: tuple[float, float]

    def bound(self, eigenvalue: float) -> float:
        return self.offset - min(eigenvalue * trace for trace in self.traces)

    def eigenvalue_for(self, bound: float) -> float:
        """Return the least eigenvalue that gives this `bound`."""
        excess = self.offset - bound
        trace = min(self.traces) if excess > 0 else max(self.traces)
        return excess / trace if trace else math.inf


@dataclass(frozen=True, kw_only=True)
class Proof:
    """The bound that was `proved` holds whatever was claimed. The dual can give none past `limit`.

    If neither `holds` nor `refuted` is set, the claim was too close to call.
    """

    proved: float
    limit: float
    holds: bool
    refuted: bool
    method: str
    failure_probability: float = 0.0

    @classmethod
    def plain(cls, bound: float) -> "Proof":
        """Return the proof of a claim that is no tighter than a `bound` which needs no dual."""
        return cls(proved=bound, limit=bound, holds=True, refuted=False, method="trivial")

    def failures(self, name: str, claim: float) -> list[str]:
        if not self.refuted:
            return []
        if self.limit == self.proved:
            cause = f"the dual vector proves only {self.proved!r}"
        else:
            cause = f"the dual vector proves nothing better than {self.limit!r}"
        return [f"the {name} is claimed to be {claim!r}, but {cause}"]


def prove_upper_bound(dual: Dual, claim: float, allowance: float) -> Proof:
    """A claim holds if it is within `allowance` of a bound that allows for all of our rounding."""
    if not dual.slack_terms < _LARGEST_TERMS:
        return replace(Proof.plain(math.inf), holds=False, refuted=True)
    drift, blur = ROUNDOFF * dual.offset_terms, ROUNDOFF * dual.slack_terms

    def enclose(threshold: float) -> Bracket:
        diagonal = dual.slack.diagonal()
        coupling = (dual.slack - scipy.sparse.diags(diagonal)).tocsr()
        radius = float(np.max(abs(coupling).sum(axis=1)))
        # A threshold outside the spectrum decides nothing that its ends do not.
        threshold = float(np.clip(threshold, -4 * dual.slack_terms, 4 * dual.slack_terms))
        return enclose_least_eigenvalue(
            coupling, diagonal, radius=radius, threshold=threshold, ones=dual.ones
        )

    least = enclose(dual.eigenvalue_for(claim + allowance / 2 - drift) + blur)
    proved = dual.bound(least.low - blur) + drift
    limit = dual.bound(least.high + blur) - drift
    holds = proved <= claim + allowance
    if not holds and limit <= claim and least.refutes:
        # Our own rounding might be all that stands against the claim, so look beyond it.
        beyond = enclose(dual.eigenvalue_for(claim + allowance + drift) - 2 * blur)
        limit = max(limit, dual.bound(beyond.high + blur) - drift)
    refuted = not holds and limit > claim
    if not (holds or refuted) and not drift + blur * dual.traces[1] < _MOST_BLUR * (1 + abs(claim)):
        refuted, limit = True, proved
    return Proof(
        proved=proved,
        limit=limit,
        holds=holds,
        refuted=refuted,
        method=least.method,
        failure_probability=least.failure_probability,
    )
