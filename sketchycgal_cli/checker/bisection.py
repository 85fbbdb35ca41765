"""Check the claims of a bisection. Its least cut is the largest of the negated graph."""

from dataclasses import replace

import numpy as np

from sketchycgal_cli.checker.arithmetic import below
from sketchycgal_cli.checker.claims import BisectionClaims
from sketchycgal_cli.checker.cuts import bound_cuts
from sketchycgal_cli.checker.graphs import EdgeList, side_sizes
from sketchycgal_cli.checker.verdict import Verdict


@np.errstate(all="ignore")
def check_bisection(
    graph: EdgeList, claims: BisectionClaims, sides: np.ndarray | None = None
) -> Verdict:
    """`sides` are those of the user's own cut, which must be balanced."""
    verdict, scale, value = Verdict(sign=-1), graph.scale, -graph.cut_weight(claims.sides)
    verdict.judge_value("cut", claims.cut, value, scale)
    zeros, ones = verdict.found["side_sizes"] = side_sizes(claims.sides)
    balanced = abs(zeros - ones) <= 1
    if not balanced:
        verdict.failures.append(
            f"the cut is not balanced: its sides have {zeros:,} and {ones:,} vertices"
        )

    # An odd graph gets one more vertex, with no edge. The dual's last entry is the multiplier of
    # the balance, which may be huge and is not needed.
    negated = replace(graph, size=graph.size + graph.size % 2, weights=-graph.weights)
    claim = scale.claim(-claims.lower_bound)
    proof = bound_cuts(negated, claims.dual[:-1], claim, balanced=True)
    own = None if sides is None else -graph.cut_weight(sides)
    answers = [value] * balanced + ([] if own is None else [own])
    verdict.judge_bound("lower_bound", claim, proof, answer=max(answers, default=None))
    verdict.found["cut_bound"] = below(-scale.round_down(proof.bound))
    verdict.judge_optimality("cut", value, own, proof.bound, scale)
    if not balanced and own is None:
        verdict.found |= {"optimal": False, "optimality_gap": None}
    verdict.name_certificate(proof)
    if proof.method == "positive_weights":
        verdict.found["certificate"]["method"] = "trivial"
    return verdict
