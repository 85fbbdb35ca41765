"""Check the claims of a general SDP's solution."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from sketchycgal_cli.checker.arithmetic import Overflow, above, below, sum_of_products
from sketchycgal_cli.checker.claims import SdpClaims
from sketchycgal_cli.checker.duality import Dual, prove_bound
from sketchycgal_cli.checker.matrices import Matrices
from sketchycgal_cli.checker.standard_form import StandardForm
from sketchycgal_cli.checker.verdict import Claim, Proof, Scale, Verdict

# An iterate that fills its trace bound may pass it by a little rounding.
_TRACE_ROOM = 1.001

_Traces = tuple[Fraction, Fraction]


@np.errstate(all="ignore")
def check_sdp(form: StandardForm, claims: SdpClaims) -> Verdict:
    matrices, verdict = Matrices(form), Verdict()
    traces, assumed, as_claimed = _traces(matrices.feasible_traces(), claims, verdict)
    bound, proved = math.inf, True
    if claims.upper_bound == math.inf:
        verdict.doubts.append("the solution claims no bound, so there was none to check")
        verdict.name_certificate()
    else:
        name = "conditional_upper_bound" if claims.trace_assumed else "upper_bound"
        claim = _claim(matrices, claims.upper_bound, traces[1])
        proof = _prove(matrices, claims.dual, claim, traces)
        verdict.judge_bound(name, claim, proof)
        verdict.name_certificate(*filter(None, [proof]))
        bound, proved = verdict.found[name], verdict.found.pop(f"{name}_proved") and as_claimed
    verdict.found |= _by_trace(bound, above(traces[1]), assumed=assumed)
    verdict.found["upper_bound_proved"] = proved
    verdict.claimed = _by_trace(claims.upper_bound, claims.trace, assumed=claims.trace_assumed)
    _measure_factor(matrices, claims, verdict)
    return verdict


def _traces(
    feasible: _Traces | None, claims: SdpClaims, verdict: Verdict
) -> tuple[_Traces, bool, bool]:
    """Choose the traces that the bound covers.

    Also say whether they are assumed, and whether a bound on them means what the file says.
    """
    named, covered = Fraction(claims.trace), Scale().claim(claims.trace).accepted
    if not feasible:
        if not claims.trace_assumed:
            verdict.doubts.append(
                f"the solution says that the constraints keep the trace within {claims.trace:.9g}, "
                "which this check could not establish, so the bound is conditional on that"
            )
        return (Fraction(0), named), True, claims.trace_assumed
    least, most = feasible
    if least > covered:
        (verdict.doubts if claims.trace_assumed else verdict.failures).append(
            f"the trace is claimed to be at most {claims.trace!r}, "
            f"but the constraints force {below(least)!r}"
        )
    if claims.trace_assumed:
        # Under too small a trace nothing is feasible, and any bound would hold.
        end = most if named < most <= covered else named
        return (Fraction(0), end), True, least <= end
    if least <= covered < most:
        verdict.doubts.append(
            f"the solution says that the trace is at most {claims.trace:.9g}, but this check "
            f"proves only {above(most):.9g}, and has judged the bound by that"
        )
    return feasible, False, True


def _claim(matrices: Matrices, bound: float, trace: Fraction) -> Claim:
    """A bound near 0 gets no more tolerance for that, but may be too close to call."""
    smallest = Fraction(float(np.abs(matrices.objective_entries).min(initial=1)))
    scale = Scale(
        unit=min(smallest * trace, Fraction(1)), most_roundoff=Scale().claim(bound).tolerance
    )
    return scale.claim(bound)


def _prove(matrices: Matrices, y: np.ndarray, claim: Claim, traces: _Traces) -> Proof | None:
    """For a feasible Y, <F_0, Y> = c.y - <Z, Y>, where Z is the sum of y_i F_i less F_0."""
    if not len(matrices.objective_entries) and claim.value >= 0:
        return Proof.plain(Fraction(0))
    try:
        slack, error = matrices.combine(np.append(-1.0, y))
        least, offset = sum_of_products(matrices.target, y)
        proof = prove_bound(Dual(offset=offset, slack=slack, error=error, traces=traces), claim)
    except Overflow:
        return None
    return replace(proof, limit=proof.limit - (offset - least))


def _by_trace(bound: float, trace: float, *, assumed: bool) -> dict[str, object]:
    """As in a run's record, a bound that rests on an assumed trace is never the `upper_bound`."""
    return {
        "upper_bound": None if assumed else bound,
        "conditional_upper_bound": bound if assumed else None,
        "trace": {"value": trace, "assumed": assumed},
    }


def _measure_factor(matrices: Matrices, claims: SdpClaims, verdict: Verdict) -> None:
    """A sketch only approximates the iterate whose values are claimed, so these fail nothing."""
    measured, trace = matrices.measure(claims.factor, claims.eigenvalues)
    residual = np.linalg.norm(measured[1:] - matrices.target)
    verdict.claimed |= {"objective": claims.objective, "infeasibility": claims.infeasibility}
    verdict.found["objective"] = float(measured[0])
    verdict.found["infeasibility"] = float(residual / (1 + np.linalg.norm(matrices.target)))
    if verdict.found["trace"]["assumed"] and trace > _TRACE_ROOM * claims.trace:
        verdict.doubts.append(
            f"the factor's own trace, {trace:.6g}, is above the assumed one, so the "
            "conditional bound may say nothing about the optimum"
        )
