"""Bound the cuts of a graph, and their semidefinite relaxation, from a hint at the dual vector.

Let A be the adjacency matrix and W the total weight. The cut with sides x in {-1, 1}^n weighs
W / 2 - <A, X> / 4 for X = x x^T. The diagonal of X is 1, so for any vector d that is

    (2 W + sum(d)) / 4 - <diag(d) + A, X> / 4.

For any positive vector s, let S = diag(s) and Z = S (diag(d) + A) S. The last term is then
<Z, S^-1 X S^-1> / 4, with a psd matrix whose trace is the sum of 1 / (4 s_i^2). The choices of d
and s are only hints.
"""

from fractions import Fraction

import numpy as np

from sketchycgal_cli.checker.arithmetic import (
    Overflow,
    exact,
    exact_sum,
    nearest,
    roundoff,
)
from sketchycgal_cli.checker.duality import Dual, prove_bound
from sketchycgal_cli.checker.graphs import EdgeList
from sketchycgal_cli.checker.slack import Slack, absolute_row_sums, row_sums
from sketchycgal_cli.checker.verdict import Claim, Proof

# Z gets a unit diagonal, which keeps hubs from drowning the rest of the spectrum. But no entry of d
# counts as less than this share of its vertex's absolute degree.
_LEAST_DIAGONAL = 1 / 64
# Within this range of 1 / s^2, no product of two entries of s overflows or underflows.
_MASSES = 1e-200, 1e200


def bound_cuts(
    graph: EdgeList,
    dual: np.ndarray,
    claim: Claim,
    *,
    offset: Fraction = Fraction(0),
    balanced: bool = False,
) -> Proof:
    """Bound `offset` plus the weight of any cut, or of any with equal sides if `balanced`.

    The hint is a `dual` vector y for which diag(y) - L/4 is about psd. It may be empty.
    """
    plain = Proof.plain(offset + graph.positive_weight, "positive_weights")
    if plain.supports(claim) or not len(dual):
        return plain
    try:
        return plain.or_else(prove_bound(_dual(graph, dual, claim, offset, balanced), claim))
    except Overflow:
        return plain


def _dual(graph: EdgeList, y: np.ndarray, claim: Claim, offset: Fraction, balanced: bool) -> Dual:
    adjacency = graph.upper_triangle(graph.weights)
    # The claim holds if y is feasible once it is shifted to the sum that the claim allows.
    spare = claim.value + claim.tolerance / 4 - offset - exact_sum(y)
    d = 4 * (y + nearest(spare / graph.size)) - row_sums(adjacency)
    degrees = absolute_row_sums(adjacency)
    # A vertex with no edge is apart from the rest, unless the balance ties it to them.
    degrees[(degrees == 0) & (balanced | (d <= 0))] = degrees.mean()
    masses = np.maximum(np.abs(d), _LEAST_DIAGONAL * degrees)
    offset += (2 * (graph.positive_weight + graph.negative_weight) + exact_sum(d)) / 4
    s = np.clip(masses, *_MASSES) ** -0.5

    slack = Slack(
        s * s * d, graph.upper_triangle(s[graph.lesser] * s[graph.greater] * graph.weights)
    )
    # Each entry was rounded twice, and so was each term of the trace.
    error, trace = exact(roundoff(2, slack.magnitude)), exact_sum(0.25 / (s * s))
    drift = exact(roundoff(2, nearest(trace)))
    return Dual(
        offset=offset,
        slack=_orthogonal_to(s, slack) if balanced else slack,
        error=error,
        traces=(trace - drift, trace + drift),
    )


def _orthogonal_to(s: np.ndarray, slack: Slack) -> Slack:
    """With equal sides X 1 = 0, so S^-1 X S^-1 is orthogonal to s a^T + a s^T for any vector a.

    This a makes s an eigenvector with the eigenvalue 2, and changes nothing orthogonal to s.
    """
    square = s @ s
    image = slack.times(s) / square
    a = image - s * ((s @ image + 2) / (2 * square))
    return Slack(slack.diagonal, slack.upper, (s, a))
